//! The tokens of NTS, without comments and annotations.

use std::collections::HashMap;
use std::sync::Arc;

use super::scanner::Scanner;
use crate::Reading;
use crate::graph::Sort;
use crate::limits::MODEL_TOKENS;
use crate::syntax::FOR_REALS;
use crate::text::{At, Parsed, Quoted, refuse};

#[derive(Clone, Copy, Default)]
pub struct Token<'a> {
    /// Empty at the end of the file.
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Token<'a> {
    pub fn is_word(self) -> bool {
        self.text.starts_with(starts_word) && !self.is_primed()
    }

    pub fn is_primed(self) -> bool {
        self.text.ends_with('\'')
    }

    pub fn is_number(self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit())
    }

    /// The digits of a numeral, with any `_` among them, and their base.
    pub fn digits(self) -> (&'a str, u32) {
        match self.text.split_at_checked(2) {
            Some(("0x" | "0X", digits)) => (digits, 16),
            Some(("0b" | "0B", digits)) => (digits, 2),
            _ => (self.text, 10),
        }
    }

    /// The name of the variable whose current or next value this is.
    pub fn variable(self) -> Option<&'a str> {
        let name = self.text.trim_end_matches('\'');
        (name.starts_with(starts_word) && !is_reserved(name)).then_some(name)
    }

    pub fn refuse<T>(self, cause: impl Into<String>) -> Parsed<T> {
        refuse(self.at, cause)
    }

    pub fn unexpected<T>(self, wanted: &str) -> Parsed<T> {
        let cause = match self.text {
            "" => format!("expected {wanted}, but the text ends: is it cut off?"),
            "==" => "equality is written `=`, not `==`".to_owned(),
            "[" => "this `[` does not belong here, and arrays need reading 3".to_owned(),
            "real" => format!("reals are not supported: {FOR_REALS}"),
            "tid" => "threads are not supported".to_owned(),
            text if is_reserved(text) => format!("expected {wanted}, found the keyword `{text}`"),
            text => format!("expected {wanted}, found {}", Quoted(text)),
        };
        self.refuse(cause)
    }
}

pub fn starts_word(character: char) -> bool {
    character.is_ascii_alphabetic() || character == '_'
}

fn is_reserved(word: &str) -> bool {
    let is_operand = matches!(word, "true" | "false" | "havoc" | "tid");
    let is_connective = matches!(word, "not" | "and" | "or" | "imply" | "equiv");
    let is_quantifier = matches!(word, "exists" | "forall");
    is_operand || is_connective || is_quantifier || is_type(word) || starts_section(word)
}

pub fn is_type(word: &str) -> bool {
    matches!(word, "int" | "real" | "bool" | "string" | "formula")
}

pub fn starts_section(word: &str) -> bool {
    let of_file = matches!(word, "nts" | "init" | "instances");
    let of_variables = matches!(word, "par" | "in" | "out");
    of_file || of_variables || matches!(word, "states" | "initial" | "final" | "error")
}

/// A cursor over all tokens of a text.
pub struct Tokens<'a> {
    text: &'a str,
    /// The limit on file size keeps offsets within 32 bits.
    spans: Vec<(u32, u32)>,
    next: usize,
    pub reading: Reading,
    /// The names of sources met so far, so that places share them.
    pub files: HashMap<&'a str, Arc<str>>,
}

impl<'a> Tokens<'a> {
    pub fn of(text: &'a str, reading: Reading) -> Parsed<Self> {
        let mut scanner = Scanner { text, at: 0 };
        let mut spans = Vec::new();
        loop {
            let token = scanner.next(reading)?;
            match token.text {
                "" => break,
                "@" => scanner.skip_annotation()?,
                _ => spans.push((token.at as u32, scanner.at as u32)),
            }
            MODEL_TOKENS.check(spans.len()).at(token.at)?;
        }
        Ok(Self {
            text,
            spans,
            next: 0,
            reading,
            files: HashMap::new(),
        })
    }

    pub fn is_third(&self) -> bool {
        self.reading == Reading::Three
    }

    pub fn skip(&mut self, count: usize) {
        self.next += count;
    }

    pub fn ahead(&self, distance: usize) -> Token<'a> {
        self.get(self.next + distance)
    }

    /// The token that was taken last.
    pub fn previous(&self) -> Token<'a> {
        self.get(self.next.wrapping_sub(1))
    }

    fn get(&self, index: usize) -> Token<'a> {
        let end = self.spans.last().map_or(0, |(_, end)| *end);
        let (start, end) = *self.spans.get(index).unwrap_or(&(end, end));
        Token {
            text: &self.text[start as usize..end as usize],
            at: start as usize,
        }
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn take(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += 1;
        token
    }

    /// Takes the next token if it is this one.
    pub fn accept(&mut self, text: &str) -> bool {
        let is_next = self.peek().text == text;
        self.next += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        match self.accept(text) {
            true => Ok(()),
            false => self.unexpected(&format!("`{text}`")),
        }
    }

    pub fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        self.peek().unexpected(wanted)
    }

    /// Any word will do where no keyword could stand, as for a state.
    pub fn word(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        match self.take() {
            token if token.is_word() => Ok(token),
            token => token.unexpected(wanted),
        }
    }

    /// A word that is no keyword.
    pub fn name(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        match self.word(wanted)? {
            token if is_reserved(token.text) => token.unexpected(wanted),
            token => Ok(token),
        }
    }

    pub fn sort(&mut self) -> Parsed<Sort> {
        let sort = self.take();
        match sort.text {
            "int" => Ok(Sort::Int),
            "bool" => Ok(Sort::Bool),
            _ => sort.unexpected("`int` or `bool`"),
        }
    }

    /// One or more items with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
