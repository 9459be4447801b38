//! The notation of reading 3: arrays, operations on words, and `let`.

use super::{Parser, Pending};
use crate::graph::Expression::Int;
use crate::limits::BIT_WIDTH;
use crate::nts::scope::Meaning::Constant;
use crate::nts::tokens::Token;
use crate::syntax::{Operator, TermId, Word};
use crate::text::{At, Parsed};

impl<'a> Parser<'a, '_> {
    /// Takes what opens a table, a lambda, an operation on words or a `let`, if that comes next.
    pub(super) fn opening(&mut self) -> Parsed<bool> {
        let [first, second, third, fourth, fifth] = std::array::from_fn(|it| self.tokens.ahead(it));
        let is_name = second.variable() == Some(second.text);
        match (first.text, second.text, third.text, fourth.text, fifth.text) {
            ("[", _, ":", ..) if is_name => {
                if std::mem::replace(&mut self.is_in_lambda, true) {
                    let cause =
                        "one `[k : ...]` may not stand in another: name it before, with `let`";
                    return first.refuse(cause);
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
                    return first.refuse("put this `let`, with all that it is for, in parentheses");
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
            let cause = "to write a cell, say `a' = a[i := v]`";
            return self.tokens.peek().refuse(cause);
        }
        self.open(1, Operator::Select, 2)
    }

    fn open(&mut self, tokens: usize, operator: Operator, count: usize) -> Parsed<()> {
        let token = self.tokens.peek();
        self.tokens.skip(tokens);
        self.wait(Pending::List(operator, count), token)
    }

    /// Takes what follows an operand in a list, and says whether another operand is due.
    pub(super) fn list(&mut self, mut of: Operator, count: usize, open: Token<'a>) -> Parsed<bool> {
        if of == Operator::Select && self.tokens.accept(":") {
            self.tokens.expect("=")?;
            of = Operator::Store;
        } else if !self.tokens.accept(",") {
            let closing = if open.text == "[" { "]" } else { ")" };
            self.tokens.expect(closing)?;
            self.is_in_lambda &= of != Operator::Lambda;
            return self.apply(of, count, open).map(|()| false);
        }
        self.wait(Pending::List(of, count + 1), open)?;
        Ok(true)
    }

    /// Lets the name stand for the term, up to the end of the enclosing bracket.
    pub(super) fn name(&mut self, name: Token<'a>, term: TermId) -> Parsed<()> {
        self.bound.entry(name.text).or_default().push(term);
        self.wait(Pending::Named, name)
    }

    /// A divisor may be any term. One that is written as a constant is still checked for zero.
    pub(super) fn with_any_divisor(&self, operator: Operator) -> Operator {
        let next = self.tokens.ahead(1);
        let is_hidden = self.bound.get(next.text).is_some_and(|it| !it.is_empty());
        let is_int = matches!(self.scope.get(next.text), Some(Constant(Int(_))));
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
