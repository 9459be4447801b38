//! The notation of reading 3: arrays, operations on words, and `let`.

use super::{Parser, Pending};
use crate::graph::Sort;
use crate::limits::BIT_WIDTH;
use crate::nts::tokens::Token;
use crate::syntax::{Operator, TermId, Word};
use crate::text::{At, Parsed, refuse};

impl<'a> Parser<'a, '_> {
    /// Takes what opens a table, a lambda, an operation on words or a `let`, if that comes next.
    pub(super) fn opening(&mut self) -> Parsed<bool> {
        let [first, second, third, fourth, fifth] = std::array::from_fn(|it| self.tokens.ahead(it));
        let is_name = second.variable() == Some(second.text);
        match (first.text, second.text, third.text, fourth.text, fifth.text) {
            ("[", _, ":", ..) if is_name => {
                if std::mem::replace(&mut self.is_in_lambda, true) {
                    return refuse(
                        first.at,
                        "one `[k : ...]` may not stand in another: name it before, with `let`",
                    );
                }
                self.open(3, Operator::Lambda, 1)?;
                let index = self.builder.graph.bound();
                let index = self.leaf(self.builder.graph.expression(index), second.at)?;
                self.name(second, index)?;
            }
            ("[", ..) => self.open(1, Operator::Table, 1)?,
            (name, "<", width, ">", "(") if let Some(word) = word(name) => {
                let Ok(width @ 1..) = width.parse::<u32>() else {
                    return third.unexpected("a width in decimal digits, of at least 1");
                };
                BIT_WIDTH.check(width).at(third.at)?;
                self.open(5, Operator::Word(word, width), 1)?;
            }
            ("let", _, "=", ..) if is_name => {
                if self.waiting().is_some() {
                    return refuse(
                        first.at,
                        "put this `let`, with all that it is for, in parentheses",
                    );
                }
                self.tokens.skip(3);
                self.wait(Pending::Definition, second)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Takes the `[` after an array.
    pub(super) fn index(&mut self) -> Parsed<()> {
        if self.tokens.previous().is_primed() {
            return refuse(
                self.tokens.peek().at,
                "to write a cell, say `a' = a[i := v]`",
            );
        }
        self.open(1, Operator::Select, 2)
    }

    fn open(&mut self, tokens: usize, operator: Operator, count: usize) -> Parsed<()> {
        let token = self.tokens.peek();
        self.tokens.skip(tokens);
        self.wait(Pending::List(operator, count), token)
    }

    /// Takes what follows an operand in a list, and says whether another operand is due.
    pub(super) fn list(
        &mut self,
        mut operator: Operator,
        count: usize,
        token: Token<'a>,
    ) -> Parsed<bool> {
        if operator == Operator::Select && self.tokens.accept(":") {
            self.tokens.expect("=")?;
            operator = Operator::Store;
        } else if !self.tokens.accept(",") {
            self.tokens
                .expect(if token.text == "[" { "]" } else { ")" })?;
            self.is_in_lambda &= operator != Operator::Lambda;
            return self.apply(operator, count, token).map(|()| false);
        }
        let count = count + 1;
        self.wait(Pending::List(operator, count), token)
            .map(|()| true)
    }

    /// Lets the name stand for the term, up to the end of the enclosing bracket.
    pub(super) fn name(&mut self, name: Token<'a>, term: TermId) -> Parsed<()> {
        self.bound.entry(name.text).or_default().push(term);
        self.wait(Pending::Named, name)
    }

    /// A divisor may be any term. One that is written as a constant is still checked for zero.
    pub(super) fn with_any_divisor(&self, operator: Operator) -> Operator {
        let next = self.tokens.ahead(1);
        let constant = self.scope.constant(next.text);
        let is_hidden = self.bound.get(next.text).is_some_and(|it| !it.is_empty());
        let is_int = constant.is_some_and(|it| it.sort() == Sort::Int);
        match operator {
            _ if next.is_number() || (is_int && !is_hidden) => operator,
            Operator::Div => Operator::Quotient,
            Operator::Mod => Operator::Remainder,
            _ => operator,
        }
    }
}

fn word(name: &str) -> Option<Word> {
    Some(match name {
        "unsigned" => Word::Unsigned,
        "signed" => Word::Signed,
        "bitand" => Word::And,
        "bitor" => Word::Or,
        "bitxor" => Word::Xor,
        "shl" => Word::Left,
        "shr" => Word::Right,
        _ => return None,
    })
}
