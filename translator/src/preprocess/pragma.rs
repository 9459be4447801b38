//! `#pragma` and `_Pragma`.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use super::Preprocessor;
use super::lexer::{Kind, Token};
use crate::Check;
use crate::error::{Pos, Result};

/// The token that `#pragma pack` leaves, before its parentheses.
pub const PACK: &str = "#pack";

/// With some compiler, these change what a name means, where a variable lies or how it starts.
const UNSUPPORTED: &str = "push_macro pop_macro redefine_extname weak scalar_storage_order startup \
    NOINIT PERSISTENT LOCATION location DATA_SECTION SET_DATA_SECTION dataseg default_variable_attributes";

const OF_INTERRUPTS: &str = "vector interrupt interrupt_handler INTERRUPT";

/// Checks, by CBMC's names for them.
type Names = BTreeSet<Rc<str>>;

/// By place in one unit, the checks that `#pragma CPROVER check` has disabled there.
pub type Disabled = HashMap<Pos, Names>;

/// What those pragmas have said so far.
#[derive(Default)]
pub struct Switches {
    /// From which token on which checks are disabled, in order.
    changes: Vec<(usize, Names)>,
    pushed: Vec<Names>,
}

impl Switches {
    /// The tokens of a macro share a place. A check is disabled there only if it is for all of them.
    pub fn disabled(&self, tokens: &[Token]) -> Disabled {
        let none = Names::new();
        let names_at = |index: usize| {
            let count = self.changes.partition_point(|(from, _)| *from <= index);
            self.changes[..count].last().map_or(&none, |it| &it.1)
        };
        let all = || {
            tokens
                .iter()
                .enumerate()
                .map(|(at, it)| (it.pos, names_at(at)))
        };
        let some = all().filter(|(_, names)| !names.is_empty());
        let mut disabled: Disabled = some.map(|(pos, names)| (pos, names.clone())).collect();
        for (pos, names) in all() {
            if let Some(common) = disabled.get_mut(&pos) {
                common.retain(|it| names.contains(it));
            }
        }
        disabled
    }
}

impl Preprocessor<'_> {
    pub(super) fn pragma(&mut self, words: &[Token], pos: Pos) -> Result<()> {
        let Some((first, rest)) = words.split_first() else {
            return Ok(());
        };
        let is_among = |list: &str| list.split(' ').any(|word| first.is(word));
        match &*first.text {
            "once" => {
                let digest = self.files[pos.file].digest;
                self.once.extend(digest);
                self.once_of_harness
                    .extend(digest.filter(|_| self.source.is_none()));
            }
            "pack" => {
                self.output.tokens.push(Token::new(Kind::Symbol, PACK, pos));
                self.output.tokens.extend_from_slice(rest);
            }
            "CPROVER" if self.options.cbmc => self.switch_checks(rest, pos)?,
            word if is_among(UNSUPPORTED) => self.output.refusals.push(pos.refusal(format!(
                "`#pragma {word}` is not supported: put it under `#ifndef __FLATCERT__`, with plain C for its effect"
            ))),
            "GCC"
                if let [word, levels @ ..] = rest
                    && word.is("optimize") =>
            {
                let mut texts = levels.iter().filter(|it| it.kind == Kind::String);
                if !texts.all(|it| keeps_meaning(it.text.trim_matches('"'))) {
                    self.output.refusals.push(pos.refusal(
                        "this optimisation may change what the code means: put it under `#ifndef __FLATCERT__` if the proof does not depend on it",
                    ));
                }
            }
            word if is_among(OF_INTERRUPTS) => {
                let sign = Token::new(Kind::Name, &format!("#pragma {word}"), pos);
                self.output.interrupt_word.get_or_insert(sign);
            }
            _ => {}
        }
        Ok(())
    }

    fn switch_checks(&mut self, words: &[Token], pos: Pos) -> Result<()> {
        let Switches { changes, pushed } = &mut self.switches;
        let mut names = changes.last().map(|it| it.1.clone()).unwrap_or_default();
        match Vec::from_iter(words.iter().map(|it| it.text.trim_matches('"')))[..] {
            ["check", "push"] => pushed.push(names.clone()),
            ["check", "pop"] => names = pushed.pop().unwrap_or_default(),
            ["check", "disable", name] => _ = names.insert(name.into()),
            ["check", "enable", name] => {
                let optional = match name {
                    "unsigned-overflow" => Some(Check::UnsignedWrap),
                    "conversion" => Some(Check::Conversion),
                    _ => None,
                };
                if let Some(check) = optional.filter(|it| !self.options.checks.contains(*it)) {
                    let word = check.word();
                    return pos.refuse(format!(
                        "no pragma turns `{word}` on: give `--checks all,{word}`"
                    ));
                }
                names.remove(name);
            }
            _ => {
                return pos.refuse(
                    "after `#pragma CPROVER check` comes `push`, `pop`, `disable \"CHECK\"` or `enable \"CHECK\"`",
                );
            }
        }
        changes.push((self.output.tokens.len(), names));
        Ok(())
    }
}

/// Whether these words of GCC's `optimize`, such as `O2,unroll-loops`, change only speed and size.
pub fn keeps_meaning(words: &str) -> bool {
    const LEVELS: &str = "O O0 O1 O2 O3 Os Og Oz 0 1 2 3 s";
    const PARTS: &str = "unroll inline tree- align- frame-pointer stack-protector jump-tables \
        no-strict-aliasing no-fast-math";
    words.split(',').all(|word| {
        let word = word.trim().trim_start_matches('-');
        LEVELS.split(' ').any(|it| it == word) || PARTS.split(' ').any(|it| word.contains(it))
    })
}
