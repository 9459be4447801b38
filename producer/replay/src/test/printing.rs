//! Prints all units as one file for a host's compiler, each token on its own file and line.
//!
//! The names of the second unit end in `_unit1`, and so on, so that no two units clash.
//! The assembler is told which of them stand for the same thing.

use std::collections::BTreeSet;
use std::mem;
use std::ops::Range;

use flatcert_translator::Check;
use flatcert_translator::stages::ir::Moment;
use flatcert_translator::stages::tree::{Definition, SymbolId};
use flatcert_translator::stages::{PACK, Role, TokenKind as Kind, is_keyword, quote};

use super::Test;
use super::edits::{Edit, token};

/// Attributes that a host's compiler rejects or that would move code away.
const FOREIGN: [&str; 6] = ["interrupt", "signal", "naked", "isr", "section", "alias"];

impl Test<'_> {
    pub(super) fn print(
        mut self,
        needed: &BTreeSet<SymbolId>,
        streams: Vec<String>,
        dispatcher: String,
        call: &str,
    ) -> String {
        let (abi, name) = (
            &self.linked.types.abi,
            self.failure.name.replace("*/", "* /"),
        );
        let (target, is_unsigned) = (abi.target.word(), u8::from(abi.unsigned_char));
        let sign = if abi.unsigned_char {
            "unsigned"
        } else {
            "signed"
        };
        let wrong_target = format!("\"use a compiler for the target {target}\"");
        let mut lines = vec![
            format!("/* Replays a run that fails at {name}. Build it with\n"),
            "       cc -fsanitize=undefined -o test test.c\n".into(),
            "   The code is a preprocessed copy, with the run's inputs fed in. */\n".into(),
            format!(
                "_Static_assert(sizeof(int) == {}, {wrong_target});",
                abi.int_bytes
            ),
            format!(
                "_Static_assert(sizeof(long) >= {}, {wrong_target});",
                abi.long_bytes
            ),
            format!(
                "_Static_assert(((char)-1 > 0) == {is_unsigned}, \"compile with -f{sign}-char\");\n"
            ),
            include_str!("runtime.c").into(),
        ];
        lines.extend(streams);
        lines.extend(["#define inline\n#define register\n#undef linux\n#undef unix".into()]);
        let (pragmas, definitions) = self.link(needed);
        lines.extend(pragmas);
        lines.extend([self.edited_tokens(), "#line 1 \"<test>\"".into()]);
        lines.extend(definitions);
        lines.push(dispatcher);
        if self.failure.check == Check::Halt {
            let (path, line) = (&self.failure.path, self.failure.line);
            let what = quote(&format!("{path}:{line}: the program spins"));
            self.setup.push(format!("flatcert_expect_spin({what});"));
        }
        lines.push("int main(void)\n{".into());
        let last = [
            call.into(),
            "flatcert_pass(\"the program has ended\");".into(),
        ];
        lines.extend(
            self.setup
                .into_iter()
                .chain(last)
                .map(|it| format!("    {it}")),
        );
        lines.join("\n") + "\n}\n"
    }

    /// Drops the bodies that the run has no use for, assembly, and the attributes of a target.
    pub(super) fn drop_foreign_code(&mut self, needed: &BTreeSet<SymbolId>) {
        let end_of = |id: &SymbolId| match &self.linked.symbols[id.0].definition {
            Some(Definition::Function(typed)) => Some(token(typed.as_ref().as_ref().ok()?.end) + 1),
            _ => None,
        };
        let is_own = |id: &SymbolId| self.linked.role(*id) != Role::BuiltIn;
        let all = (0..self.linked.symbols.len()).map(SymbolId).filter(is_own);
        let overridden = all.filter(|id| self.linked.definition(*id) != *id);
        let overridden = BTreeSet::from_iter(overridden.filter_map(|id| end_of(&id)));
        let kept = BTreeSet::from_iter(
            needed
                .iter()
                .copied()
                .filter(is_own)
                .filter_map(|id| end_of(&id)),
        );
        let (mut at, mut is_initialiser, mut follows_parameters) = (0, false, false);
        while at < self.tokens.len() {
            let end = if self.depth(at) > 0 {
                self.past_group(at)
            } else {
                at + 1
            };
            let is_body = self.text(at) == "{" && follows_parameters && !is_initialiser;
            if is_body && !kept.contains(&end) {
                let body = if overridden.contains(&end) {
                    ";"
                } else {
                    "{ __builtin_abort(); }"
                };
                self.edits.replace(at..end, body);
            } else {
                (at..end).for_each(|it| self.drop_if_foreign(it, is_body));
            }
            is_initialiser = (is_initialiser || self.text(at) == "=") && self.text(at) != ";";
            follows_parameters =
                self.text(at) == "(" && !self.text(at.wrapping_sub(1)).starts_with("__attribute");
            at = end;
        }
    }

    fn drop_if_foreign(&mut self, at: usize, is_in_body: bool) {
        let is_foreign = |it: usize| FOREIGN.contains(&self.text(it).trim_matches('_'));
        match self.text(at) {
            "asm" | "__asm" | "__asm__" if is_in_body => {
                let open = (at..self.tokens.len())
                    .find(|it| self.text(*it) == "(")
                    .unwrap_or(at);
                let hook = self.hook(&[Moment::AfterStep], at);
                (self.edits).replace(at..self.past_group(open), format!("({{ {hook}}})"));
            }
            "__flatcert_invariant" | "__CPROVER_loop_invariant" if is_in_body => {
                self.edits.replace(at..self.past_group(at + 1), "");
            }
            "__attribute__" | "__attribute" if (at..self.past_group(at + 1)).any(is_foreign) => {
                self.edits.replace(at..self.past_group(at + 1), "");
            }
            _ => {}
        }
    }

    /// What must precede the units, and what must follow them, for the program to link.
    fn link(&mut self, needed: &BTreeSet<SymbolId>) -> (BTreeSet<String>, Vec<String>) {
        let (linked, mut pragmas, mut definitions) = (self.linked, BTreeSet::new(), Vec::new());
        for (index, symbol) in linked.symbols.iter().enumerate() {
            let (id, at) = (SymbolId(index), token(symbol.pos));
            if linked.role(id) == Role::BuiltIn
                || self.text(at) != &*symbol.name
                || self.is_prelude(at)
            {
                continue;
            }
            let (name, defining) = (self.spelling(at), linked.definition(id));
            if defining != id && linked.role(defining) != Role::BuiltIn {
                let other = self.spelling(token(linked.symbols[defining.0].pos));
                if other != name {
                    definitions.push(format!("__asm__(\".set {name}, {other}\");"));
                }
                continue;
            }
            if name != *symbol.name && (defining != id || symbol.definition.is_none()) {
                pragmas.insert(format!("#pragma redefine_extname {name} {}", symbol.name));
            }
            let is_function = symbol.ty.as_function().is_some();
            match &linked.symbols[defining.0].definition {
                None if is_function || !needed.contains(&id) => {
                    _ = pragmas.insert(format!("#pragma weak {name}"))
                }
                None => definitions.push(format!("__typeof__({name}) {name};")),
                Some(Definition::Tentative | Definition::Object(_)) if defining == id => {
                    self.space_out(&symbol.ty, self.declarator(symbol.pos));
                }
                _ => {}
            }
        }
        (pragmas, definitions)
    }

    /// The declarations that flatcert's own library is written in.
    fn is_prelude(&self, at: usize) -> bool {
        self.files[self.tokens[at].pos.file].path == "<built in>"
    }

    fn edited_tokens(&mut self) -> String {
        let edits = mem::take(&mut self.edits).sorted();
        let (mut edits, mut open) = (edits.iter().peekable(), Vec::<&Edit>::new());
        let (mut output, mut place, mut hidden_until) = (String::new(), None, 0);
        for (index, token) in self.tokens.iter().enumerate() {
            let (file, line) = (token.pos.file, token.pos.line);
            if self.is_prelude(index) {
                hidden_until = hidden_until.max(index + 1);
            } else if token.is(PACK) && index >= hidden_until {
                hidden_until = self.past_group(index + 1);
                output += &format!("\n#pragma pack{}", self.joined(index + 1..hidden_until));
                place = None;
            }
            if index >= hidden_until && place != Some((file, line)) {
                output += &match place {
                    Some((same, last))
                        if same == file && (1..4).contains(&line.wrapping_sub(last)) =>
                    {
                        "\n".repeat((line - last) as usize)
                    }
                    _ => format!("\n#line {line} {}\n", quote(&self.files[file].path)),
                };
                output += &" ".repeat(token.pos.column.min(40).saturating_sub(2) as usize);
                place = Some((file, line));
            }
            while let Some(edit) = edits.next_if(|edit| edit.tokens.start <= index) {
                if index >= hidden_until && !edit.tokens.is_empty() {
                    output.extend([" ", &edit.before]);
                    hidden_until = if edit.hides { edit.tokens.end } else { 0 };
                    open.push(edit);
                }
            }
            if index >= hidden_until {
                output.extend([" ", &self.spelling(index)]);
            }
            while let Some(edit) = open.pop_if(|edit| edit.tokens.end <= index + 1) {
                output += &edit.after;
            }
        }
        output + "\n"
    }

    fn joined(&self, tokens: Range<usize>) -> String {
        tokens.map(|at| self.text(at)).collect()
    }

    /// The token as a host with wide enums and a 64-bit `long` must see it.
    pub(super) fn spelling(&self, at: usize) -> String {
        let (token, abi) = (&self.tokens[at], &self.linked.types.abi);
        let is_narrow = (abi.int_bytes, abi.long_bytes) == (4, 4);
        let is_library = self.files[token.pos.file].digest.is_none();
        let unit = self.starts.partition_point(|start| *start <= at) - 1;
        match (token.kind, &*token.text) {
            // The host's library has its own `size_t`.
            (Kind::Name, "size_t") if is_library && self.text(at + 1) != ";" => {
                "__SIZE_TYPE__".into()
            }
            (Kind::Name, "main") => "flatcert_main".into(),
            (Kind::Name, "enum") if abi.short_enums => "enum __attribute__((packed))".into(),
            (Kind::Name, "long") if is_narrow => self.narrow_long(at).into(),
            // `1L` and `1UL` lose their `L`. `1LU` is left as it is.
            (Kind::Number, text)
                if is_narrow && text.matches(['l', 'L']).count() == 1 && !text.contains('.') =>
            {
                text.trim_end_matches(['l', 'L']).into()
            }
            (Kind::Name, name) if unit > 0 && !self.is_compilers(at) => {
                format!("{name}_unit{unit}")
            }
            (_, text) => text.into(),
        }
    }

    /// Whether the name means something to the compiler itself.
    fn is_compilers(&self, at: usize) -> bool {
        let name = self.text(at);
        let mut before = (0..at)
            .rev()
            .take(32)
            .filter(|it| self.text(*it).starts_with("__attribute"));
        let is_attribute = before.next().is_some_and(|it| at < self.past_group(it + 1));
        let prefixes = [
            "__builtin_",
            "__atomic_",
            "__sync_",
            "__func__",
            "__FUNCTION__",
            "__PRETTY_",
        ];
        is_keyword(name) || is_attribute || prefixes.iter().any(|it| name.starts_with(it))
    }

    fn narrow_long(&self, at: usize) -> &'static str {
        let words = [
            "long", "int", "signed", "unsigned", "double", "const", "volatile", "static",
        ];
        let is_word = |it: &usize| words.contains(&self.text(*it));
        let (before, after) = (
            (0..at).rev().take_while(is_word),
            (at + 1..).take_while(is_word),
        );
        let others = Vec::from_iter(before.chain(after).map(|it| self.text(it)));
        match others.contains(&"long") || others.contains(&"double") {
            true => "long",
            false if others.contains(&"int") => "",
            false => "int",
        }
    }
}
