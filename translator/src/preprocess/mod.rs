//! The preprocessor: from the main file to the tokens of its translation unit.

mod condition;
mod headers;
mod include;
pub mod lexer;
mod macros;

use std::collections::HashSet;
use std::mem;

use flatcert_formats::certificate::Digest;

use self::lexer::{Comment, Kind, Token};
use self::macros::Macros;
use crate::error::{Pos, Result};
use crate::{Options, Sources, limits};

pub struct File {
    pub path: String,
    /// `None` for what is built in.
    pub digest: Option<Digest>,
}

#[derive(Default)]
pub struct Preprocessed {
    /// `#pragma pack` leaves the token `PACK`.
    pub tokens: Vec<Token>,
    pub comments: Vec<Comment>,
    /// `assert.h` was read under `NDEBUG`.
    pub drops_assertions: bool,
}

pub const PACK: &str = "#pack";

struct Preprocessor<'a> {
    sources: &'a dyn Sources,
    options: &'a Options,
    files: &'a mut Vec<File>,
    macros: Macros,
    output: Preprocessed,
    /// Text whose macros are not replaced yet.
    pending: Vec<Token>,
    /// The files that said `#pragma once`.
    once: HashSet<Digest>,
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
    files: &mut Vec<File>,
) -> Result<Preprocessed> {
    let mut preprocessor = Preprocessor {
        sources,
        options,
        files,
        macros: Macros::default(),
        output: Preprocessed::default(),
        pending: Vec::new(),
        once: HashSet::new(),
        bytes: 0,
        includes: 0,
        depth: 0,
    };
    preprocessor.start(main)?;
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

impl Preprocessor<'_> {
    fn process(&mut self, file: usize, text: &str, from: Pos) -> Result<()> {
        self.bytes += text.len();
        limits::check(limits::SOURCE_BYTES, self.bytes, from)?;
        self.depth += 1;
        limits::check(limits::INCLUDE_DEPTH, self.depth - 1, from)?;
        let outer_file = mem::replace(&mut self.macros.file, self.files[file].path.clone());
        let outer_shift = mem::take(&mut self.macros.line_shift);

        let mut lexed = lexer::lex(text, file)?;
        self.output.comments.append(&mut lexed.comments);
        let mut groups: Vec<Group> = Vec::new();
        for line in lexed.tokens.chunk_by(|_, next| !next.starts_line) {
            let is_active = groups.last().is_none_or(|group| group.is_active);
            match line {
                [hash] if hash.is("#") => {}
                [hash, name, rest @ ..] if hash.is("#") => {
                    let is_conditional = self.conditional(name, rest, is_active, &mut groups)?;
                    if is_active && !is_conditional {
                        self.flush()?;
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
        self.flush()?;

        (self.macros.file, self.macros.line_shift) = (outer_file, outer_shift);
        self.depth -= 1;
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let expanded = self.macros.expand(mem::take(&mut self.pending))?;
        let mut rest = &expanded[..];
        while let Some((token, after)) = rest.split_first() {
            rest = after;
            match (&*token.text, after) {
                ("_Pragma", [open, text, close, ..]) if open.is("(") && close.is(")") => {
                    let words = lexer::lex(text.text.trim_matches('"'), token.pos.file);
                    let words = words.map_or(Vec::new(), |lexed| lexed.tokens);
                    self.pragma(&words, token.pos)?;
                    rest = &after[3..];
                }
                _ => self.output.tokens.push(token.clone()),
            }
        }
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
            (_, Some(name)) => self.macros.is_defined(&name.text) != word.ends_with("ndef"),
            (_, None) => return pos.refuse(format!("`#{word}` needs a name")),
        };
        group.is_settled |= group.is_active;
        Ok(true)
    }

    fn test(&mut self, mut rest: &[Token], pos: Pos) -> Result<bool> {
        let mut tokens = Vec::new();
        while let Some((token, after)) = rest.split_first() {
            let (holds, length) = match (&*token.text, after) {
                ("defined", [open, name, close, ..]) if open.is("(") && close.is(")") => {
                    (self.macros.is_defined(&name.text), 3)
                }
                ("defined", [name, ..]) if name.kind == Kind::Name => {
                    (self.macros.is_defined(&name.text), 1)
                }
                ("__has_include", _) if let Some(close) = closing(after) => {
                    (self.has_include(&after[1..close], pos)?, close + 1)
                }
                _ => {
                    tokens.push(token.clone());
                    rest = after;
                    continue;
                }
            };
            tokens.push(Token::new(Kind::Number, if holds { "1" } else { "0" }, pos));
            rest = &after[length..];
        }
        let tokens = self.macros.expand(tokens)?;
        if tokens.iter().any(|token| token.is("defined")) {
            return pos.refuse("`defined` needs a name, and must not come from a macro");
        }
        condition::holds(&tokens, self.options.is_char_unsigned(), pos)
    }

    fn directive(&mut self, name: &Token, rest: &[Token]) -> Result<()> {
        let pos = name.pos;
        match (&*name.text, rest.first()) {
            ("define", _) => self.macros.define(rest, pos)?,
            ("undef", Some(name)) => self.macros.undefine(&name.text),
            ("include", _) => self.include(rest, pos)?,
            ("pragma", _) => self.pragma(rest, pos)?,
            ("error", _) => return pos.refuse(format!("#error {}", lexer::spelling(rest))),
            // Places always name the lines of the files that were read, whatever these say.
            ("line", _) => {
                let words = self.macros.expand(rest.to_vec())?;
                let Some(line) = words.first().and_then(|it| it.text.parse::<u32>().ok()) else {
                    return pos.refuse("`#line` needs a number");
                };
                self.macros.line_shift = i64::from(line) - i64::from(pos.line) - 1;
            }
            _ if name.kind == Kind::Number => {}
            ("warning" | "ident", _) => {}
            (word, _) => return pos.refuse(format!("`#{word}` is not supported")),
        }
        Ok(())
    }

    fn pragma(&mut self, words: &[Token], pos: Pos) -> Result<()> {
        match words.first().map(|word| &*word.text) {
            Some("once") => self.once.extend(self.files[pos.file].digest),
            Some("pack") => self.output.tokens.push(Token::new(Kind::Symbol, PACK, pos)),
            Some(
                word @ ("push_macro" | "pop_macro" | "redefine_extname" | "weak" | "NOINIT"
                | "PERSISTENT"),
            ) => {
                return pos.refuse(format!("`#pragma {word}` is not supported: put it under `#ifndef __FLATCERT__`, with plain C for its effect"));
            }
            _ => {}
        }
        Ok(())
    }
}
