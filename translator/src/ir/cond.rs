//! Conditions, with negation pushed to the comparisons.

use std::ops::Not;
use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::{Expr, Kind, Range, Var};

/// How an expression compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    AtMost,
    Equal,
    Unequal,
}

impl Relation {
    fn holds(self, value: &BigInt) -> bool {
        match self {
            Self::AtMost => !value.is_positive(),
            Self::Equal => value.is_zero(),
            Self::Unequal => !value.is_zero(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cond {
    Constant(bool),
    Test(Relation, Expr),
    All(Rc<[Cond]>),
    Any(Rc<[Cond]>),
}

impl Cond {
    pub const TRUE: Self = Self::Constant(true);
    pub const FALSE: Self = Self::Constant(false);

    pub fn test(relation: Relation, value: Expr) -> Self {
        if let Some(value) = value.constant() {
            return Self::Constant(relation.holds(value));
        }
        // A test of a choice between two constants is a test of what chooses.
        let (constant, terms) = value.parts();
        if let [(factor, term)] = &terms[..]
            && let Kind::Ite(choice, a, b) = term.kind()
            && let (Some(a), Some(b)) = (a.constant(), b.constant())
        {
            return match [a, b].map(|it| relation.holds(&(factor * it + &constant))) {
                [true, false] => choice.clone(),
                [false, true] => !choice,
                [both, _] => Self::Constant(both),
            };
        }
        Self::Test(relation, value)
    }

    pub fn at_most(a: &Expr, b: &Expr) -> Self {
        Self::test(Relation::AtMost, a - b)
    }

    pub fn less(a: &Expr, b: &Expr) -> Self {
        Self::at_most(&a.plus(1), b)
    }

    pub fn equal(a: &Expr, b: &Expr) -> Self {
        Self::test(Relation::Equal, a - b)
    }

    pub fn is(value: &Expr, constant: impl Into<BigInt>) -> Self {
        Self::equal(value, &Expr::number(constant))
    }

    pub fn nonzero(value: &Expr) -> Self {
        Self::test(Relation::Unequal, value.clone())
    }

    pub fn natural(value: &Expr) -> Self {
        Self::test(Relation::AtMost, -value)
    }

    pub fn within(value: &Expr, range: &Range) -> Self {
        let [low, high] = [&range.low, &range.high].map(|end| Expr::number(end.clone()));
        Self::all([Self::at_most(&low, value), Self::at_most(value, &high)])
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(true, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(false, parts)
    }

    /// A conjunction, or else a disjunction.
    pub fn join(is_all: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Constant(value) if value == is_all => {}
                Self::Constant(_) => return part,
                Self::All(inner) if is_all => kept.extend_from_slice(&inner),
                Self::Any(inner) if !is_all => kept.extend_from_slice(&inner),
                _ => kept.push(part),
            }
        }
        match kept.len() {
            0 => Self::Constant(is_all),
            1 => kept.swap_remove(0),
            _ if is_all => Self::All(kept.into()),
            _ => Self::Any(kept.into()),
        }
    }

    pub fn operands(&self, visit: &mut dyn FnMut(&Expr)) {
        match self {
            Self::Constant(_) => {}
            Self::Test(_, value) => visit(value),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|it| it.operands(visit)),
        }
    }

    pub fn map(&self, image: &mut dyn FnMut(&Expr) -> Expr) -> Self {
        match self {
            Self::Constant(_) => self.clone(),
            Self::Test(relation, value) => Self::test(*relation, image(value)),
            Self::All(parts) => Self::all(parts.iter().map(|part| part.map(image))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.map(image))),
        }
    }

    pub fn substitute(&self, value: &dyn Fn(Var) -> Option<Expr>) -> Self {
        self.map(&mut |operand| operand.substitute(value))
    }

    pub fn vars(&self, visit: &mut dyn FnMut(Var)) {
        self.operands(&mut |operand| operand.vars(visit));
    }

    pub fn evaluate(&self, values: &[BigInt]) -> bool {
        match self {
            Self::Constant(value) => *value,
            Self::Test(relation, value) => relation.holds(&value.evaluate(values)),
            Self::All(parts) => parts.iter().all(|part| part.evaluate(values)),
            Self::Any(parts) => parts.iter().any(|part| part.evaluate(values)),
        }
    }
}

impl Not for &Cond {
    type Output = Cond;

    fn not(self) -> Cond {
        match self {
            Cond::Constant(value) => Cond::Constant(!value),
            Cond::Test(Relation::AtMost, value) => Cond::Test(Relation::AtMost, (-value).plus(1)),
            Cond::Test(Relation::Equal, value) => Cond::Test(Relation::Unequal, value.clone()),
            Cond::Test(Relation::Unequal, value) => Cond::Test(Relation::Equal, value.clone()),
            Cond::All(parts) => Cond::any(parts.iter().map(Not::not)),
            Cond::Any(parts) => Cond::all(parts.iter().map(Not::not)),
        }
    }
}
