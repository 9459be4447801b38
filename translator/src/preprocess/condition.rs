//! The expression of an `#if`, which computes in 64 bits (C17 6.10.1).

use super::lexer::{Kind, Token};
use crate::error::{Pos, Result};
use crate::{limits, literal};

#[derive(Clone, Copy)]
struct Number {
    value: i128,
    is_unsigned: bool,
}

impl Number {
    fn new(value: i128, is_unsigned: bool) -> Self {
        let value = match is_unsigned {
            true => i128::from(value as u64),
            false => i128::from(value as i64),
        };
        Self { value, is_unsigned }
    }

    fn truth(holds: bool) -> Self {
        Self::new(holds.into(), false)
    }
}

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

struct Parser<'a> {
    rest: &'a [Token],
    pos: Pos,
    unsigned_char: bool,
    undefined: &'a mut Vec<Token>,
}

/// The tokens have had `defined` and their macros replaced. A name that is left counts as 0,
/// and is added to `undefined` if it is evaluated.
pub fn holds(
    tokens: &[Token],
    unsigned_char: bool,
    undefined: &mut Vec<Token>,
    pos: Pos,
) -> Result<bool> {
    limits::check(limits::NESTING, tokens.len() / 2, pos)?;
    let mut parser = Parser {
        rest: tokens,
        pos,
        unsigned_char,
        undefined,
    };
    let number = parser.conditional(true)?;
    match parser.rest.first() {
        Some(token) => (token.pos).refuse(format!("unexpected `{}` in a condition", token.text)),
        None => Ok(number.value != 0),
    }
}

impl Parser<'_> {
    fn take(&mut self, text: &str) -> bool {
        let found = self.rest.first().is_some_and(|token| token.is(text));
        self.rest = &self.rest[found.into()..];
        found
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        match self.take(text) {
            true => Ok(()),
            false => self.pos.refuse(format!("this condition lacks a `{text}`")),
        }
    }

    /// An operand that is not `live` is never evaluated, so it may divide by zero.
    fn conditional(&mut self, live: bool) -> Result<Number> {
        let test = self.binary(0, live)?;
        if !self.take("?") {
            return Ok(test);
        }
        let then = self.conditional(live && test.value != 0)?;
        self.expect(":")?;
        let otherwise = self.conditional(live && test.value == 0)?;
        let chosen = if test.value != 0 { then } else { otherwise };
        let is_unsigned = then.is_unsigned || otherwise.is_unsigned;
        Ok(Number::new(chosen.value, is_unsigned))
    }

    fn binary(&mut self, level: usize, live: bool) -> Result<Number> {
        let Some(operators) = LEVELS.get(level) else {
            return self.unary(live);
        };
        let mut left = self.binary(level + 1, live)?;
        while let Some(&operator) = operators.iter().find(|operator| self.take(operator)) {
            let is_decided = matches!((operator, left.value != 0), ("||", true) | ("&&", false));
            let right = self.binary(level + 1, live && !is_decided)?;
            left = match apply(operator, left, right) {
                Some(number) => number,
                None if !live => Number::new(0, left.is_unsigned || right.is_unsigned),
                None => return (self.pos).refuse(format!("`{operator}` is undefined here")),
            };
        }
        Ok(left)
    }

    fn unary(&mut self, live: bool) -> Result<Number> {
        let Some((token, rest)) = self.rest.split_first() else {
            return self.pos.refuse("this condition ends too early");
        };
        self.rest = rest;
        let bad = || (token.pos).refusal(format!("unexpected `{}` in a condition", token.text));
        match (token.kind, &*token.text) {
            (Kind::Name, _) => {
                self.undefined.extend(live.then(|| token.clone()));
                Ok(Number::truth(false))
            }
            (Kind::Number, text) => integer(text).ok_or_else(bad),
            (Kind::Character, text) => {
                let value = literal::character(text, self.unsigned_char, token.pos)?;
                Ok(Number::new(value.into(), self.unsigned_char))
            }
            (_, "(") => {
                let inner = self.conditional(live)?;
                self.expect(")").map(|()| inner)
            }
            (_, "+") => self.unary(live),
            (_, "-") => (self.unary(live)).map(|it| Number::new(-it.value, it.is_unsigned)),
            (_, "~") => (self.unary(live)).map(|it| Number::new(!it.value, it.is_unsigned)),
            (_, "!") => self.unary(live).map(|it| Number::truth(it.value == 0)),
            _ => Err(bad()),
        }
    }
}

fn integer(text: &str) -> Option<Number> {
    let text = text.to_ascii_lowercase();
    let digits = text.trim_end_matches(['u', 'l']);
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (rest, 16),
        Some(("0b", rest)) => (rest, 2),
        _ if digits.starts_with('0') => (digits, 8),
        _ => (digits, 10),
    };
    let value = u64::from_str_radix(digits, radix).ok()?;
    let is_unsigned = text.contains('u') || i64::try_from(value).is_err();
    Some(Number::new(value.into(), is_unsigned))
}

fn apply(operator: &str, left: Number, right: Number) -> Option<Number> {
    let is_unsigned = left.is_unsigned || right.is_unsigned;
    let [a, b] = [left, right].map(|it| Number::new(it.value, is_unsigned).value);
    let number = |value| Number::new(value, is_unsigned);
    let count = (0..64).contains(&right.value).then_some(right.value);
    Some(match operator {
        "||" => Number::truth(a != 0 || b != 0),
        "&&" => Number::truth(a != 0 && b != 0),
        "==" => Number::truth(a == b),
        "!=" => Number::truth(a != b),
        "<" => Number::truth(a < b),
        ">" => Number::truth(a > b),
        "<=" => Number::truth(a <= b),
        ">=" => Number::truth(a >= b),
        "<<" => Number::new(left.value << count?, left.is_unsigned),
        ">>" => Number::new(left.value >> count?, left.is_unsigned),
        "|" => number(a | b),
        "^" => number(a ^ b),
        "&" => number(a & b),
        "+" => number(a + b),
        "-" => number(a - b),
        "*" => number(a.wrapping_mul(b)),
        "/" => number(a.checked_div(b)?),
        _ => number(a.checked_rem(b)?),
    })
}
