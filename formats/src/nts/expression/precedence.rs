//! The infix operators, and how tightly each binds.

use crate::syntax::Operator;

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    /// The last branch of `c ? a : b`.
    Otherwise,
    Equivalence,
    Implication,
    Disjunction,
    Conjunction,
    Negation,
    /// `x' =`, in reading 2.
    Assignment,
    /// The last branch of `x' = c ? a : b`.
    OtherwiseAssigned,
    Comparison,
    Shift,
    Sum,
    Product,
    Sign,
    Power,
}

pub fn infix(text: &str) -> Option<(Operator, Precedence)> {
    Some(match text {
        "equiv" | "<->" => (Operator::Equivalent, Precedence::Equivalence),
        "imply" | "->" => (Operator::Implies, Precedence::Implication),
        "or" | "||" => (Operator::Or, Precedence::Disjunction),
        "and" | "&&" => (Operator::And, Precedence::Conjunction),
        "=" => (Operator::Equal, Precedence::Comparison),
        "!=" => (Operator::Distinct, Precedence::Comparison),
        "<" => (Operator::Less, Precedence::Comparison),
        "<=" => (Operator::AtMost, Precedence::Comparison),
        ">" => (Operator::Greater, Precedence::Comparison),
        ">=" => (Operator::AtLeast, Precedence::Comparison),
        "<<" => (Operator::ShiftLeft, Precedence::Shift),
        ">>" => (Operator::ShiftRight, Precedence::Shift),
        "+" => (Operator::Add, Precedence::Sum),
        "-" => (Operator::Subtract, Precedence::Sum),
        "*" => (Operator::Multiply, Precedence::Product),
        "/" => (Operator::Div, Precedence::Product),
        "%" => (Operator::Mod, Precedence::Product),
        "**" | "^" => (Operator::Power, Precedence::Power),
        _ => return None,
    })
}
