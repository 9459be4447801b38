//! Terms: expressions without effects, over unbounded integers, truth values and arrays.

use std::rc::Rc;

use num_bigint::BigInt;

use super::{Part, RegisterId};
use crate::range::Range;

/// Only the constructors in `build.rs` make one, and they fold constants.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(Rc<Node>);

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Node {
    operator: Operator,
    operands: Vec<Term>,
    /// The number of nodes, were it written out.
    size: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operator {
    Register(RegisterId),
    /// Of a register that holds a pointer.
    Part(RegisterId, Part),
    /// The index of the `Lambda` around it.
    Index,
    /// A factor for each operand, and a constant. Without operands, a number.
    Sum(Vec<BigInt>, BigInt),
    Product,
    /// Euclidean: the remainder is never negative.
    Quotient,
    Remainder,
    Wrap(Range),
    /// On this many low bits of both operands. The result is not negative.
    Bits(BitOperator, u32),
    /// A condition, and two integers or two arrays.
    Choice,

    Truth(bool),
    IsZero,
    AtMostZero,
    Not,
    And,

    /// An index into the program's tables. All other cells hold 0.
    Table(usize),
    Lambda,
    Read,
    /// An array, an index and a value.
    Store,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum BitOperator {
    And,
    Or,
    Xor,
}

impl Term {
    pub(super) fn node(operator: Operator, operands: Vec<Self>) -> Self {
        let size = (operands.iter()).fold(1, |size, it| it.size().saturating_add(size));
        Self(Rc::new(Node {
            operator,
            operands,
            size,
        }))
    }

    pub fn operator(&self) -> &Operator {
        &self.0.operator
    }

    pub fn operands(&self) -> &[Self] {
        &self.0.operands
    }

    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub fn as_number(&self) -> Option<&BigInt> {
        match self.operator() {
            Operator::Sum(factors, constant) if factors.is_empty() => Some(constant),
            _ => None,
        }
    }

    pub fn as_truth(&self) -> Option<bool> {
        match self.operator() {
            Operator::Truth(truth) => Some(*truth),
            _ => None,
        }
    }

    pub fn as_register(&self) -> Option<RegisterId> {
        match self.operator() {
            Operator::Register(register) => Some(*register),
            _ => None,
        }
    }

    pub fn is_condition(&self) -> bool {
        use Operator::{And, AtMostZero, IsZero, Not, Truth};
        matches!(self.operator(), Truth(_) | IsZero | AtMostZero | Not | And)
    }

    pub fn for_each_register(&self, visit: &mut impl FnMut(RegisterId)) {
        if let Operator::Register(register) | Operator::Part(register, _) = self.operator() {
            visit(*register);
        }
        for operand in self.operands() {
            operand.for_each_register(visit);
        }
    }

    /// Replaces each leaf for which `image` has a term, and folds what that makes constant.
    pub fn substituted(&self, image: &mut impl FnMut(&Operator) -> Option<Self>) -> Self {
        if self.operands().is_empty() {
            return image(self.operator()).unwrap_or_else(|| self.clone());
        }
        let mut changed: Option<Vec<Self>> = None;
        for (at, old) in self.operands().iter().enumerate() {
            let new = old.substituted(image);
            if !Rc::ptr_eq(&new.0, &old.0) {
                changed.get_or_insert_with(|| self.operands().to_vec())[at] = new;
            }
        }
        changed.map_or_else(|| self.clone(), |it| Self::build(self.operator(), &it))
    }
}

impl From<Operator> for Term {
    fn from(leaf: Operator) -> Self {
        Self::node(leaf, Vec::new())
    }
}

impl From<RegisterId> for Term {
    fn from(register: RegisterId) -> Self {
        Operator::Register(register).into()
    }
}

impl From<bool> for Term {
    fn from(truth: bool) -> Self {
        Operator::Truth(truth).into()
    }
}
