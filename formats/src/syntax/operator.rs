//! The operators of both languages: their sorts, and how truth passes through them.

use super::Word;
use crate::graph::Sort;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    True,
    False,
    Not,
    And,
    Or,
    /// Associates to the right.
    Implies,
    Xor,
    /// `Equal`, for Bool operands alone.
    Equivalent,
    /// The operand is the body. The bound variables are variables of the rule.
    Exists,
    Forall,
    Equal,
    Distinct,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Ite,
    Add,
    /// With one operand, its negation.
    Subtract,
    Multiply,
    Div,
    Mod,
    Abs,
    Power,
    ShiftLeft,
    ShiftRight,
    /// `Div` by any term. It gives 0 for a divisor of 0.
    Quotient,
    /// What `Quotient` leaves.
    Remainder,
    /// At this width.
    Word(Word, u32),
    Select,
    Store,
    /// The operand is the body, which may mention the graph's bound index.
    Lambda,
    Table,
}

use Operator::*;

impl Operator {
    /// The sort of the result, or else a description of the operands that would fit.
    pub fn sort(self, operands: &[Sort]) -> Result<Sort, &'static str> {
        use Sort::{Array, Bool, Int};
        let all = |sort| operands.iter().all(|operand| *operand == sort);
        let several = |sort| operands.len() >= 2 && all(sort);
        let last = operands.last().copied().unwrap_or(Int);
        let (fits, sort, wanted) = match self {
            True | False => (operands.is_empty(), Bool, "no operand"),
            Not | Exists | Forall => (operands == [Bool], Bool, "one Bool operand"),
            And | Or => (all(Bool), Bool, "Bool operands"),
            Implies | Xor | Equivalent => (several(Bool), Bool, "two or more Bool operands"),
            Equal | Distinct => (several(last), Bool, "two or more operands of one sort"),
            Less | AtMost | Greater | AtLeast => (several(Int), Bool, "two or more Int operands"),
            Ite => {
                let fits = operands == [Bool, last, last];
                (fits, last, "a Bool and then two operands of one sort")
            }
            Add | Subtract | Multiply => (!operands.is_empty() && all(Int), Int, "Int operands"),
            Div => (several(Int), Int, "two or more Int operands"),
            Abs | Word(Word::Signed | Word::Unsigned, _) => {
                (operands == [Int], Int, "one Int operand")
            }
            Mod | Power | ShiftLeft | ShiftRight | Quotient | Remainder | Word(..) => {
                (operands == [Int, Int], Int, "two Int operands")
            }
            Select => (operands == [Array, Int], Int, "an array and an Int index"),
            Store => {
                let fits = operands == [Array, Int, Int];
                (fits, Array, "an array, an Int index and an Int value")
            }
            Lambda => (operands == [Int], Array, "one Int term after the index"),
            Table => (all(Int), Array, "Int entries"),
        };
        if fits { Ok(sort) } else { Err(wanted) }
    }

    /// Whether giving the result this truth value fixes the truth value of every operand.
    pub(super) fn splits(self, holds: bool, count: usize) -> bool {
        match self {
            Not => true,
            And => holds || count == 1,
            Or => !holds || count == 1,
            Exists => holds,
            Implies | Forall => !holds,
            _ => false,
        }
    }

    /// Whether the operand at this place counts against the result.
    pub fn negates(self, place: usize, count: usize) -> bool {
        self == Not || (self == Implies && place + 1 < count)
    }

    /// Whether the operand at this place only ever counts for the result, or only against it.
    pub(super) fn is_monotone(self, place: usize) -> bool {
        matches!(self, Not | And | Or | Implies | Exists | Forall) || (self == Ite && place > 0)
    }
}
