//! The tokens of NTS, without comments and annotations.

use crate::graph::Sort;
use crate::limits::MODEL_TOKENS;
use crate::text::{At, Parsed, Quoted, refuse};

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 28] = [
    "<->", "->", "<=", ">=", "!=", "==", "&&", "||", "<", ">", "=", "!", "+", "-", "*", "/", "%",
    "(", ")", "{", "}", "[", "]", ",", ";", ":", ".", "@",
];

#[derive(Clone, Copy)]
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

    /// The name of the variable whose current or next value this is.
    pub fn variable(self) -> Option<&'a str> {
        let name = self.text.trim_end_matches('\'');
        (name.starts_with(starts_word) && !is_reserved(name)).then_some(name)
    }

    pub fn unexpected<T>(self, wanted: &str) -> Parsed<T> {
        let cause = match self.text {
            "" => format!("expected {wanted}, but the text ends: is it cut off?"),
            "==" => "equality is written `=`, not `==`".to_owned(),
            "[" => "arrays are not supported".to_owned(),
            "real" => "reals are not supported".to_owned(),
            "tid" => "threads are not supported".to_owned(),
            text if is_reserved(text) => format!("expected {wanted}, found the keyword `{text}`"),
            text => format!("expected {wanted}, found {}", Quoted(text)),
        };
        refuse(self.at, cause)
    }
}

fn starts_word(character: char) -> bool {
    character.is_ascii_alphabetic() || character == '_'
}

fn is_reserved(word: &str) -> bool {
    starts_section(word)
        || matches!(
            word,
            "havoc"
                | "tid"
                | "int"
                | "bool"
                | "real"
                | "true"
                | "false"
                | "not"
                | "and"
                | "or"
                | "imply"
                | "equiv"
                | "exists"
                | "forall"
                | "string"
                | "formula"
        )
}

fn starts_section(word: &str) -> bool {
    matches!(
        word,
        "nts"
            | "par"
            | "in"
            | "out"
            | "states"
            | "initial"
            | "final"
            | "error"
            | "init"
            | "instances"
    )
}

/// A cursor over all tokens of a text.
pub struct Tokens<'a> {
    text: &'a str,
    /// The limit on file size keeps offsets within 32 bits.
    spans: Vec<(u32, u32)>,
    next: usize,
}

impl<'a> Tokens<'a> {
    pub fn of(text: &'a str) -> Parsed<Self> {
        let mut scanner = Scanner { text, at: 0 };
        let mut spans = Vec::new();
        loop {
            let token = scanner.token()?;
            match token.text {
                "" => {
                    return Ok(Self {
                        text,
                        spans,
                        next: 0,
                    });
                }
                "@" => scanner.skip_annotation()?,
                _ => spans.push((token.at as u32, scanner.at as u32)),
            }
            MODEL_TOKENS.check(spans.len()).at(token.at)?;
        }
    }

    pub fn ahead(&self, distance: usize) -> Token<'a> {
        let end = self.spans.last().map_or(0, |(_, end)| *end);
        let (start, end) = *self.spans.get(self.next + distance).unwrap_or(&(end, end));
        Token {
            text: &self.text[start as usize..end as usize],
            at: start as usize,
        }
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn remaining(&self) -> impl Iterator<Item = Token<'a>> {
        let tokens = (0..).map(|distance| self.ahead(distance));
        tokens.take_while(|token| !token.text.is_empty())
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
            false => self.peek().unexpected(&format!("`{text}`")),
        }
    }

    /// Any word will do where no keyword could stand, as for a state.
    pub fn word(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        let token = self.take();
        if token.is_word() {
            Ok(token)
        } else {
            token.unexpected(wanted)
        }
    }

    /// A word that is no keyword.
    pub fn name(&mut self, wanted: &str) -> Parsed<Token<'a>> {
        let token = self.word(wanted)?;
        if is_reserved(token.text) {
            token.unexpected(wanted)
        } else {
            Ok(token)
        }
    }

    /// `x, y : int`.
    pub fn sorted_names(&mut self) -> Parsed<(Vec<Token<'a>>, Sort)> {
        let names = self.list(|tokens| tokens.name("a variable's name"))?;
        self.expect(":")?;
        let sort = self.take();
        match sort.text {
            "int" => Ok((names, Sort::Int)),
            "bool" => Ok((names, Sort::Bool)),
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

struct Scanner<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Scanner<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn skip_while(&mut self, belongs: fn(&u8) -> bool) {
        self.at += self.rest().bytes().take_while(belongs).count();
    }

    fn skip_enclosed(&mut self, opening: &str, closing: &str) -> Parsed<()> {
        let Some(length) = self.rest()[opening.len()..].find(closing) else {
            return refuse(self.at, format!("this `{opening}` is never closed"));
        };
        self.at += opening.len() + length + closing.len();
        Ok(())
    }

    fn skip_blanks(&mut self) -> Parsed<()> {
        loop {
            self.skip_while(u8::is_ascii_whitespace);
            match self.rest().as_bytes() {
                [b'/', b'/', ..] => self.skip_while(|byte| *byte != b'\n'),
                [b'/', b'*', ..] => self.skip_enclosed("/*", "*/")?,
                _ => return Ok(()),
            }
        }
    }

    fn token(&mut self) -> Parsed<Token<'a>> {
        self.skip_blanks()?;
        let (at, rest) = (self.at, self.rest());
        match rest.chars().next() {
            None => {}
            Some('"') => self.skip_enclosed("\"", "\"")?,
            Some('0'..='9') => {
                self.skip_while(u8::is_ascii_digit);
                if let [b'.', b'0'..=b'9', ..] = self.rest().as_bytes() {
                    self.at += 1;
                    self.skip_while(u8::is_ascii_digit);
                }
            }
            Some(first) if starts_word(first) => {
                self.skip_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
                self.at += usize::from(self.rest().starts_with('\''));
            }
            Some(first) => match SYMBOLS.iter().find(|symbol| rest.starts_with(*symbol)) {
                Some(symbol) => self.at += symbol.len(),
                None => {
                    let character = Quoted(&rest[..first.len_utf8()]);
                    return refuse(at, format!("unexpected character {character}"));
                }
            },
        }
        let text = &self.text[at..self.at];
        Ok(Token { text, at })
    }

    /// Skips `name : type : value ;`. A forgotten `;` must not swallow a part of the model.
    fn skip_annotation(&mut self) -> Parsed<()> {
        let header = [self.token()?, self.token()?, self.token()?, self.token()?];
        let [_, ":", "int" | "real" | "bool" | "string" | "formula", ":"] =
            header.map(|token| token.text)
        else {
            return refuse(
                header[0].at,
                "expected an annotation: `@name : type : value;`",
            );
        };
        loop {
            let token = self.token()?;
            if token.text == ";" {
                return Ok(());
            }
            if matches!(token.text, "" | "{" | "}" | "@") || starts_section(token.text) {
                return token.unexpected("the `;` that ends the annotation");
            }
        }
    }
}
