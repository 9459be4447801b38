//! The parser: from one unit's tokens to its syntax tree, by recursive descent.
//!
//! C's grammar depends on which names are types, so the parser keeps their scopes (C17 6.2.1).

mod attributes;
mod declarations;
mod expressions;
mod pack;
mod specifiers;
mod statements;
pub mod tree;

use std::collections::HashMap;

use self::pack::Packing;
pub use self::specifiers::is_keyword;
use self::tree::{External, Name};
use crate::error::{Pos, Refusal, Result};
use crate::limits;
use crate::preprocess::lexer::{Kind, Token};

/// After this many, further faults of a unit are most likely their echoes.
const MOST_REFUSALS: usize = 20;

pub fn parse(tokens: Vec<Token>) -> std::result::Result<Vec<External>, Vec<Refusal>> {
    let (tokens, packing) = Packing::take_from(tokens).map_err(|it| vec![it])?;
    let mut parser = Parser {
        tokens: &tokens,
        next: 0,
        packing,
        scopes: vec![HashMap::new()],
        depth: 0,
    };
    let (mut externals, mut refusals) = (Vec::new(), Vec::new());
    while parser.next < tokens.len() && refusals.len() < MOST_REFUSALS {
        let start = parser.next;
        if parser.eat(";") || parser.eat("__extension__") {
            continue;
        }
        match parser.external() {
            Ok(external) => externals.push(external),
            Err(refusal) => {
                refusals.push(refusal);
                parser.skip_external(start);
            }
        }
    }
    match refusals.is_empty() {
        true => Ok(externals),
        false => Err(refusals),
    }
}

struct Parser<'a> {
    tokens: &'a [Token],
    next: usize,
    packing: Packing,
    /// For each open scope, whether each name that it declares is a type.
    scopes: Vec<HashMap<Name, bool>>,
    /// Bounds the height of the tree, and so the recursion of every later stage.
    depth: usize,
}

impl<'a> Parser<'a> {
    /// The text of a token ahead, or "" at the end.
    fn peek(&self, ahead: usize) -> &'a str {
        let token = self.tokens.get(self.next + ahead);
        token.map_or("", |token| &token.text)
    }

    fn kind(&self, ahead: usize) -> Option<Kind> {
        self.tokens.get(self.next + ahead).map(|token| token.kind)
    }

    fn pos(&self) -> Pos {
        let token = self.tokens.get(self.next).or(self.tokens.last());
        token.map_or_else(Pos::default, |token| token.pos)
    }

    fn at(&self, text: &str) -> bool {
        self.peek(0) == text
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_there = self.at(text);
        self.next += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        match self.eat(text) {
            true => Ok(()),
            false => self.expected(&format!("`{text}`")),
        }
    }

    fn expected<T>(&self, what: &str) -> Result<T> {
        let before = self.next.checked_sub(1).and_then(|at| self.tokens.get(at));
        let advice = match before {
            Some(word) if word.kind == Kind::Name && !specifiers::is_keyword(&word.text) => {
                format!(
                    ". If `{0}` is a type, include its header. If it is another compiler's keyword, remove it with -D{0}=",
                    word.text
                )
            }
            _ => String::new(),
        };
        self.pos().refuse(match self.peek(0) {
            "" => format!("expected {what} at the end of the file"),
            found => format!("expected {what} before `{found}`{advice}"),
        })
    }

    /// Takes the next token if it is of this kind.
    fn take(&mut self, kind: Kind) -> Option<Name> {
        let token = self.tokens.get(self.next).filter(|it| it.kind == kind)?;
        self.next += 1;
        Some(token.text.clone())
    }

    fn at_name(&self, ahead: usize) -> bool {
        self.kind(ahead) == Some(Kind::Name) && !specifiers::is_keyword(self.peek(ahead))
    }

    fn optional_name(&mut self) -> Option<Name> {
        self.at_name(0).then(|| self.take(Kind::Name))?
    }

    fn name(&mut self) -> Result<Name> {
        self.optional_name()
            .map_or_else(|| self.expected("a name"), Ok)
    }

    /// Items with commas between them, and then `close`.
    fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") {
                self.expect(close)?;
                break;
            }
        }
        Ok(items)
    }

    /// Goes on after the faulty declaration or function that starts at this token. The last name of
    /// a typedef is taken for a type.
    fn skip_external(&mut self, start: usize) {
        let (mut depth, mut is_body) = (0_usize, false);
        self.next = start;
        while let Some(token) = self.tokens.get(self.next) {
            let before = &self.tokens[self.next.saturating_sub(1)];
            self.next += 1;
            match &*token.text {
                "{" if depth == 0 => (depth, is_body) = (1, before.is(")")),
                "{" => depth += 1,
                "}" => depth = depth.saturating_sub(1),
                ";" if depth == 0 && self.tokens[start].is("typedef") => {
                    return self.declare(&before.text, before.kind == Kind::Name);
                }
                _ => {}
            }
            let ends_body = token.is("}") && is_body && !self.tokens[start].is("typedef");
            if depth == 0 && (token.is(";") || ends_body) {
                return;
            }
        }
    }

    /// Skips from an opening parenthesis past its partner.
    fn skip_parentheses(&mut self) -> Result<()> {
        let rest = self.tokens.get(self.next..).unwrap_or_default();
        let Some(close) = crate::preprocess::closing(rest) else {
            return self.expected("a pair of parentheses");
        };
        self.next += close + 1;
        Ok(())
    }

    fn is_type(&self, name: &str) -> bool {
        let mut scopes = self.scopes.iter().rev();
        scopes.find_map(|scope| scope.get(name)) == Some(&true)
    }

    fn declare(&mut self, name: &Name, is_type: bool) {
        if let Some(scope) = self.scopes.last_mut() {
            scope.insert(name.clone(), is_type);
        }
    }

    fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scopes.push(HashMap::new());
        let parsed = parse(self);
        self.scopes.pop();
        parsed
    }

    /// Counts one more level of the tree, until the enclosing `nested` ends.
    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        limits::check(limits::NESTING, self.depth, self.pos())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.depth;
        self.deepen()?;
        let parsed = parse(self);
        self.depth = outer;
        parsed
    }
}
