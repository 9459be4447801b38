//! S-expressions, in one flat table.

use crate::limits::{MODEL_TOKENS, NESTING};
use crate::text::{At, Parsed, Quoted, refuse};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    List,
    Word,
    QuotedSymbol,
    String,
}

/// The limit on file size keeps offsets and indices within 32 bits.
#[derive(Clone, Copy)]
struct Token {
    shape: Shape,
    start: u32,
    /// For a list, the index after its last token. Otherwise the offset after the token.
    end: u32,
}

/// The commands of a file, up to `(exit)`.
pub struct Script<'a> {
    text: &'a str,
    tokens: Vec<Token>,
}

impl<'a> Script<'a> {
    pub fn parse(text: &'a str) -> Parsed<Self> {
        let tokens = Vec::new();
        let mut script = Self { text, tokens };
        let mut open = Vec::new();
        let mut at = 0;
        while let Some(byte) = text.as_bytes().get(at) {
            at = match byte {
                b' ' | b'\t' | b'\n' | b'\x0C' => at + 1,
                b';' => text[at..].find('\n').map_or(text.len(), |end| at + end),
                b'(' => {
                    open.push(script.tokens.len());
                    NESTING.check(open.len()).at(at)?;
                    script.push(Shape::List, at, at + 1)?
                }
                b')' => {
                    let Some(list) = open.pop() else {
                        return refuse(at, "this `)` closes nothing");
                    };
                    script.tokens[list].end = script.tokens.len() as u32;
                    if open.is_empty() && script.sexp(list).keyword() == Some("exit") {
                        break;
                    }
                    at + 1
                }
                _ => script.push_atom(at)?,
            };
        }
        match open.first() {
            Some(list) => script.sexp(*list).refuse(NEVER_CLOSED),
            None => Ok(script),
        }
    }

    pub fn commands(&'a self) -> impl Iterator<Item = Sexp<'a>> {
        self.between(0, self.tokens.len())
    }

    fn between(&'a self, first: usize, end: usize) -> impl Iterator<Item = Sexp<'a>> {
        let within = move |index| (index < end).then(|| self.sexp(index));
        std::iter::successors(within(first), move |sexp| within(sexp.after()))
    }

    fn sexp(&'a self, index: usize) -> Sexp<'a> {
        Sexp {
            script: self,
            index,
        }
    }

    /// Adds the token that starts here, and returns its end.
    fn push_atom(&mut self, start: usize) -> Parsed<usize> {
        let rest = &self.text[start..];
        let (shape, length) = if let Some(inside) = rest.strip_prefix('|') {
            match inside.find(['|', '\\']) {
                Some(end) if inside[end..].starts_with('|') => (Shape::QuotedSymbol, end + 2),
                Some(end) => return refuse(start + 1 + end, "a quoted symbol may not hold `\\`"),
                None => return refuse(start, "this `|` is never closed"),
            }
        } else if let Some(inside) = rest.strip_prefix('"') {
            match inside.find('"') {
                Some(end) => (Shape::String, end + 2),
                None => return refuse(start, "this string is never closed"),
            }
        } else {
            (Shape::Word, rest.find(ends_word).unwrap_or(rest.len()))
        };
        if length == 0 {
            let character = &rest[..rest.ceil_char_boundary(1)];
            return refuse(start, format!("unexpected character {}", Quoted(character)));
        }
        self.push(shape, start, start + length)
    }

    fn push(&mut self, shape: Shape, start: usize, end: usize) -> Parsed<usize> {
        MODEL_TOKENS.check(self.tokens.len() + 1).at(start)?;
        self.tokens.push(Token {
            shape,
            start: start as u32,
            end: end as u32,
        });
        Ok(end)
    }
}

fn ends_word(character: char) -> bool {
    matches!(character, '(' | ')' | '|' | '"' | ';')
        || character.is_whitespace()
        || character.is_control()
}

#[derive(Clone, Copy)]
pub struct Sexp<'a> {
    script: &'a Script<'a>,
    index: usize,
}

impl<'a> Sexp<'a> {
    fn token(self) -> Token {
        self.script.tokens[self.index]
    }

    fn after(self) -> usize {
        match self.token().shape {
            Shape::List => self.token().end as usize,
            _ => self.index + 1,
        }
    }

    pub fn at(self) -> usize {
        self.token().start as usize
    }

    /// The work of looking at this token once. A function's body is looked at for each call.
    pub fn steps(self) -> u64 {
        1 + self.symbol().map_or(0, str::len) as u64 / 32
    }

    pub fn refuse<T>(self, cause: impl Into<String>) -> Parsed<T> {
        refuse(self.at(), cause)
    }

    /// The items of a list. Anything else has none.
    pub fn items(self) -> impl Iterator<Item = Sexp<'a>> {
        self.script.between(self.index + 1, self.after())
    }

    /// This expression and all within it, in the order of the text.
    pub fn descendants(self) -> impl Iterator<Item = Sexp<'a>> {
        (self.index..self.after()).map(move |index| self.script.sexp(index))
    }

    /// The items of a list that has exactly `N`.
    pub fn exactly<const N: usize>(self, form: &str) -> Parsed<[Sexp<'a>; N]> {
        let items = Vec::from_iter(self.items().take(N + 1));
        <[Sexp; N]>::try_from(items).or_else(|_| self.refuse(format!("expected {form}")))
    }

    /// The items of what must be a list.
    pub fn list(self, of: &str) -> Parsed<impl Iterator<Item = Sexp<'a>> + use<'a>> {
        if self.token().shape != Shape::List {
            return self.refuse(format!("expected a list of {of}"));
        }
        Ok(self.items())
    }

    /// The text of a token that has no quotes around it.
    pub fn word(self) -> Option<&'a str> {
        let Token { shape, start, end } = self.token();
        (shape == Shape::Word).then(|| &self.script.text[start as usize..end as usize])
    }

    /// The word that a list starts with.
    pub fn keyword(self) -> Option<&'a str> {
        self.items().next()?.word()
    }

    pub fn is_key(self) -> bool {
        self.word().is_some_and(|word| word.starts_with(':'))
    }

    /// The text inside a string or a quoted symbol.
    pub fn quotation(self) -> Option<&'a str> {
        let Token { shape, start, end } = self.token();
        let is_quoted = matches!(shape, Shape::QuotedSymbol | Shape::String);
        is_quoted.then(|| &self.script.text[start as usize + 1..end as usize - 1])
    }

    /// The second item of a list, if only attributes follow it.
    pub fn annotated(self) -> Option<Sexp<'a>> {
        let mut items = self.items().skip(1);
        let subject = items.next()?;
        items.next().is_none_or(Self::is_key).then_some(subject)
    }

    pub fn symbol(self) -> Option<&'a str> {
        if self.token().shape == Shape::QuotedSymbol {
            return self.quotation();
        }
        let is_literal = |first: char| first.is_ascii_digit() || first == '#' || first == ':';
        self.word().filter(|word| !word.starts_with(is_literal))
    }

    pub fn name(self) -> Parsed<&'a str> {
        match self.symbol() {
            // Line ends have been made alike, so two such names could be taken for one.
            Some(name) if name.contains('\n') => self.refuse("a name may not hold a line break"),
            Some(name) => Ok(name),
            None => self.refuse("expected a name"),
        }
    }
}

const NEVER_CLOSED: &str = "this `(` is never closed: is the file cut off?";
