//! The preprocessor: from the main file to the tokens of its translation unit.

mod cmsis;
mod condition;
mod headers;
mod include;
pub mod lexer;
mod macros;
mod pragma;
mod sources;

use std::collections::{BTreeSet, HashSet};
use std::mem;
use std::rc::Rc;

use flatcert_formats::certificate::Digest;

pub use self::include::not_a_source;
use self::lexer::{Comment, Kind, Lexed, Token};
use self::macros::Macros;
pub use self::pragma::{Disabled, PACK, keeps_meaning};
use crate::error::{Pos, Refusal, Result};
use crate::target::Abi;
use crate::target::macros::Undefined;
use crate::{Options, Sources, interrupts, limits, literal};

pub struct File {
    pub path: String,
    /// `None` for what is built in.
    pub digest: Option<Digest>,
    /// For a `.c` file that the harness includes, and one within that: the outer file's index.
    pub source: Option<usize>,
    /// The sources that would include it, were they compiled apart.
    pub includers: BTreeSet<usize>,
    /// The files that it includes itself.
    includes: BTreeSet<usize>,
    /// Once it has been included. A vendor's header has megabytes, and each unit reads it many times.
    lexed: Option<Rc<Lexed>>,
}

#[derive(Default)]
pub struct Preprocessed {
    /// `#pragma pack` leaves the token `PACK`.
    pub tokens: Vec<Token>,
    pub comments: Vec<Comment>,
    /// `assert.h` was read under `NDEBUG`.
    pub drops_assertions: bool,
    /// The first word that speaks of interrupts, as it stood before macros were replaced.
    pub interrupt_word: Option<Token>,
    pub disabled: Disabled,
    /// With any, the tokens are a guess, which serves only to find more refusals.
    pub refusals: Vec<Refusal>,
    /// Tokens are missing, so they are not even that.
    pub has_gaps: bool,
}

struct Preprocessor<'a> {
    sources: &'a dyn Sources,
    options: &'a Options,
    abi: &'a Abi,
    files: &'a mut Vec<File>,
    macros: Macros,
    output: Preprocessed,
    /// Text whose macros are not replaced yet.
    pending: Vec<Token>,
    /// The files that said `#pragma once`.
    once: HashSet<Digest>,
    /// Those of them that the harness has included, and no source.
    once_of_harness: HashSet<Digest>,
    /// The names that the current file defines, anywhere.
    own_macros: Rc<HashSet<Rc<str>>>,
    switches: pragma::Switches,
    /// The standard headers that have been included.
    headers: BTreeSet<String>,
    /// The `.c` file that the harness is including, and whether it has included one before.
    source: Option<usize>,
    has_source: bool,
    /// Each inclusion so far: the file, and where its own tokens lie in the output.
    inclusions: Vec<(usize, Vec<std::ops::Range<usize>>)>,
    tests: Vec<sources::Test>,
    bytes: usize,
    includes: usize,
    depth: usize,
}

/// One `#if` whose `#endif` has not come yet.
struct Group {
    pos: Pos,
    is_active: bool,
    /// No later branch can be taken.
    is_settled: bool,
    has_else: bool,
}

/// Appends what it reads to `files`, the main file first, so that an error can name its place.
pub fn preprocess(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
    abi: &Abi,
    files: &mut Vec<File>,
) -> Preprocessed {
    let mut preprocessor = Preprocessor::new(sources, options, abi, files);
    let finished = preprocessor.start(main).and_then(|()| {
        preprocessor.find_includers();
        preprocessor.refuse_borrowed_macros()
    });
    let mut output = preprocessor.output;
    // After a missing header, an `#error` is most likely about what that would define.
    if let Err(refusal) = finished
        && !mem::replace(&mut output.has_gaps, true)
    {
        output.refusals.push(refusal);
    }
    output.disabled = preprocessor.switches.disabled(&output.tokens);
    output
}

/// The built-in library, as one unit. No option of the user's changes its text.
pub fn preprocess_library(
    sources: &dyn Sources,
    abi: &Abi,
    has_floats: bool,
    files: &mut Vec<File>,
) -> Result<Preprocessed> {
    let options = Options::default();
    let mut preprocessor = Preprocessor::new(sources, &options, abi, files);
    preprocessor.start_library(has_floats)?;
    Ok(preprocessor.output)
}

/// The index of the parenthesis that closes the one at the start.
pub fn closing(tokens: &[Token]) -> Option<usize> {
    tokens.first().filter(|token| token.is("("))?;
    let mut depth = 0_usize;
    tokens.iter().position(|token| {
        depth = depth + usize::from(token.is("(")) - usize::from(token.is(")"));
        depth == 0
    })
}

impl<'a> Preprocessor<'a> {
    fn new(
        sources: &'a dyn Sources,
        options: &'a Options,
        abi: &'a Abi,
        files: &'a mut Vec<File>,
    ) -> Self {
        Self {
            sources,
            options,
            abi,
            files,
            macros: Macros::default(),
            output: Preprocessed::default(),
            pending: Vec::new(),
            once: HashSet::new(),
            once_of_harness: HashSet::new(),
            own_macros: Rc::default(),
            switches: pragma::Switches::default(),
            headers: BTreeSet::new(),
            source: None,
            has_source: false,
            inclusions: Vec::new(),
            tests: Vec::new(),
            bytes: 0,
            includes: 0,
            depth: 0,
        }
    }

    fn process(&mut self, file: usize, text: &str, from: Pos) -> Result<()> {
        limits::check(limits::SOURCE_BYTES, text.len(), from)?;
        self.process_lexed(file, &lexer::lex(text, file)?, from)
    }

    fn process_lexed(&mut self, file: usize, lexed: &Lexed, from: Pos) -> Result<()> {
        self.bytes += lexed.bytes;
        limits::check(limits::SOURCE_BYTES, self.bytes, from)?;
        self.depth += 1;
        limits::check(limits::INCLUDE_DEPTH, self.depth - 1, from)?;
        let outer_file = mem::replace(&mut self.macros.file, self.files[file].path.clone());
        let outer_shift = mem::take(&mut self.macros.line_shift);

        self.output.comments.extend_from_slice(&lexed.comments);
        let outer_macros = mem::replace(&mut self.own_macros, lexed.macros.clone());
        let inclusion = self.inclusions.len();
        self.inclusions.push((file, Vec::new()));

        let mut groups: Vec<Group> = Vec::new();
        for line in lexed.tokens.chunk_by(|_, next| !next.starts_line) {
            let is_active = groups.last().is_none_or(|group| group.is_active);
            match line {
                [hash] if hash.is("#") => {}
                [hash, name, rest @ ..] if hash.is("#") => {
                    let is_conditional = self.conditional(name, rest, is_active, &mut groups)?;
                    if is_active && !is_conditional {
                        self.flush(inclusion)?;
                        self.directive(name, rest)?;
                    }
                }
                _ if is_active => self.pending.extend_from_slice(line),
                _ => {}
            }
        }
        if let Some(group) = groups.last() {
            return group.pos.refuse("this `#if` has no `#endif`");
        }
        self.flush(inclusion)?;

        self.own_macros = outer_macros;
        (self.macros.file, self.macros.line_shift) = (outer_file, outer_shift);
        self.depth -= 1;
        Ok(())
    }

    fn flush(&mut self, inclusion: usize) -> Result<()> {
        if self.output.interrupt_word.is_none() {
            self.output.interrupt_word = interrupts::first_word(&self.pending).cloned();
        }
        let expanded = self.macros.expand(mem::take(&mut self.pending))?;
        if self.output.interrupt_word.is_none() {
            self.output.interrupt_word = interrupts::first_word(&expanded).cloned();
        }
        let start = self.output.tokens.len();
        if let Some(last) = expanded.last() {
            limits::check(limits::TOKENS, start + expanded.len(), last.pos)?;
        }
        let mut rest = &expanded[..];
        while let Some((token, after)) = rest.split_first() {
            rest = after;
            match (&*token.text, after) {
                ("_Pragma", [open, text, close, ..]) if open.is("(") && close.is(")") => {
                    let words = lexer::lex(&literal::text(&text.text, token.pos)?, token.pos.file);
                    let words = words.map_or(Vec::new(), |lexed| lexed.tokens);
                    self.pragma(&words, token.pos)?;
                    rest = &after[3..];
                }
                _ => self.output.tokens.push(token.clone()),
            }
        }
        self.inclusions[inclusion]
            .1
            .push(start..self.output.tokens.len());
        Ok(())
    }

    /// Returns whether the directive is one of the `#if` family.
    fn conditional(
        &mut self,
        name: &Token,
        rest: &[Token],
        is_active: bool,
        groups: &mut Vec<Group>,
    ) -> Result<bool> {
        let (word, pos) = (&*name.text, name.pos);
        match word {
            "if" | "ifdef" | "ifndef" => groups.push(Group {
                pos,
                is_active: false,
                is_settled: !is_active,
                has_else: false,
            }),
            "elif" | "elifdef" | "elifndef" | "else" => {}
            "endif" if groups.pop().is_some() => return Ok(true),
            "endif" => return pos.refuse("this `#endif` has no `#if`"),
            _ => return Ok(false),
        }
        let Some(group) = groups.last_mut().filter(|group| !group.has_else) else {
            return pos.refuse(format!("this `#{word}` has no `#if`"));
        };
        group.has_else = word == "else";
        group.is_active = match (word, rest.first()) {
            _ if group.is_settled => false,
            ("else", _) => true,
            ("if" | "elif", _) => self.test(rest, pos)?,
            (_, Some(name)) => {
                let defined = Token::new(Kind::Name, "defined", pos);
                self.test(&[defined, name.clone()], pos)? != word.ends_with("ndef")
            }
            (_, None) => return pos.refuse(format!("`#{word}` needs a name")),
        };
        group.is_settled |= group.is_active;
        Ok(true)
    }

    fn test(&mut self, mut rest: &[Token], pos: Pos) -> Result<bool> {
        self.note_test(rest);
        let mut tokens = Vec::new();
        while let Some((token, after)) = rest.split_first() {
            let truth = |holds| Token::new(Kind::Number, if holds { "1" } else { "0" }, pos);
            // A name that is not defined stays, and counts as 0.
            let defined = |name: &Token| match self.macros.is_defined(&name.text) {
                true => truth(true),
                false => name.clone(),
            };
            let (value, length) = match (&*token.text, after) {
                ("defined", [open, name, close, ..])
                    if open.is("(") && name.kind == Kind::Name && close.is(")") =>
                {
                    (defined(name), 3)
                }
                ("defined", [name, ..]) if name.kind == Kind::Name => (defined(name), 1),
                ("__has_include", _) if let Some(close) = closing(after) => {
                    let is_found = self.has_include(&after[1..close], pos)?;
                    (is_found.map_or(token.clone(), truth), close + 1)
                }
                _ => (token.clone(), 0),
            };
            tokens.push(value);
            rest = &after[length..];
        }
        let tokens = self.macros.expand(tokens)?;
        if tokens.iter().any(|token| token.is("defined")) {
            return pos.refuse("`defined` needs a name, and must not come from a macro");
        }
        let mut undefined = Vec::new();
        let holds = condition::holds(&tokens, self.abi.unsigned_char, &mut undefined, pos);
        for name in undefined {
            let refusal = self.surely_undefined(&name).err();
            self.output.refusals.extend(refusal);
        }
        holds
    }

    /// Refuses a name that a condition takes for 0, if the real compiler or library may define it.
    fn surely_undefined(&self, token: &Token) -> Result<()> {
        let name = &*token.text;
        let undefined = Undefined {
            name,
            is_own: self.own_macros.contains(name),
            headers: &self.headers,
        };
        let is_settled = self.macros.is_settled(name) && !self.macros.is_defined(name);
        let is_built_in = self.files[token.pos.file].digest.is_none();
        let abi = self.options.target.map(|_| self.abi);
        // A proof for CBMC states all its flags, so what they leave out is undefined.
        let is_stated = self.options.cbmc && !self.macros.is_defined(name);
        if is_settled
            || is_built_in
            || self.is_in_cmsis(token.pos)
            || is_stated
            || !undefined.is_unsettled(abi)
        {
            return Ok(());
        }
        let target = if abi.is_none() {
            "name the compiler with --target, "
        } else {
            ""
        };
        token.pos.refuse(match self.macros.is_defined(name) {
            true if name == "__has_include" => "whether the compiler has this header is unknown: give a stand-in with -I, or test `__FLATCERT__` first".into(),
            true => format!("the compiler's answer to `{name}` is unknown: give one, as with `-D'{name}(x)=1'`"),
            false => format!(
                "the compiler or its library may define `{name}`: {target}give its value with -D, \
                 or say with `-U {name}` that it has none"
            ),
        })
    }

    fn directive(&mut self, name: &Token, rest: &[Token]) -> Result<()> {
        let pos = name.pos;
        match (&*name.text, rest.first()) {
            ("define", _) => self.macros.define(rest, pos)?,
            ("undef", Some(name)) => self.macros.undefine(name),
            (word @ ("include" | "include_next"), _) => {
                self.include(rest, word != "include", pos)?
            }
            ("pragma", _) => self.pragma(rest, pos)?,
            ("error", _) => return pos.refuse(format!("#error {}", lexer::spelling(rest))),
            // Places always name the lines of the files that were read, whatever these say.
            ("line", _) => {
                let words = self.macros.expand(rest.to_vec())?;
                let Some(line) = words.first().and_then(|it| it.text.parse::<u32>().ok()) else {
                    return pos.refuse("`#line` needs a number");
                };
                self.macros.line_shift = i64::from(line) - i64::from(pos.line) - 1;
                if let Some(name) = words.get(1) {
                    self.macros.file = literal::text(&name.text, name.pos)?;
                }
            }
            _ if name.kind == Kind::Number => {}
            ("warning" | "ident", _) => {}
            (word, _) => return pos.refuse(format!("`#{word}` is not supported")),
        }
        Ok(())
    }
}
