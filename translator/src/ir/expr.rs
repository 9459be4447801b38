//! Expressions over the unbounded integers. The constructors fold constants.

use std::ops::{Add, Neg, Sub};
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::{Cond, Range, Var};

/// An operator that linear arithmetic lacks. Bits are those of an endless two's complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Product,
    /// Rounds towards zero. A divisor of 0 has been checked for, and gives any value.
    Quotient,
    Remainder,
    And,
    Or,
    Xor,
    /// A count outside `SHIFT_COUNTS` has been checked for, and gives any value.
    ShiftLeft,
    ShiftRight,
}

pub const SHIFT_COUNTS: u32 = 64;

impl Op {
    pub fn apply(self, a: &BigInt, b: &BigInt) -> BigInt {
        let count = || b.to_u32().filter(|&n| n < SHIFT_COUNTS).unwrap_or(0);
        match self {
            Self::Quotient | Self::Remainder if b.is_zero() => BigInt::ZERO,
            Self::Product => a * b,
            Self::Quotient => a / b,
            Self::Remainder => a % b,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::ShiftLeft => a << count(),
            Self::ShiftRight => a >> count(),
        }
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Var(Var),
    /// A constant plus multiples of distinct expressions that are not sums.
    Sum(BigInt, Vec<(BigInt, Expr)>),
    /// Division by a positive constant, rounding down.
    Floor(Expr, BigInt),
    /// What that division leaves.
    Modulo(Expr, BigInt),
    Ite(Cond, Expr, Expr),
    /// The value in the range that is congruent modulo the range's size.
    Wrap(Expr, Range),
    Binary(Op, Expr, Expr),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr(Rc<Node>);

#[derive(Debug, PartialEq, Eq, Hash)]
struct Node {
    /// The number of nodes when written out.
    size: usize,
    depth: usize,
    kind: Kind,
}

impl Kind {
    fn children(&self, visit: &mut dyn FnMut(&Expr)) {
        match self {
            Self::Var(_) => {}
            Self::Sum(_, terms) => terms.iter().for_each(|(_, term)| visit(term)),
            Self::Floor(a, _) | Self::Modulo(a, _) | Self::Wrap(a, _) => visit(a),
            Self::Ite(test, a, b) => {
                test.operands(visit);
                visit(a);
                visit(b);
            }
            Self::Binary(_, a, b) => [a, b].into_iter().for_each(visit),
        }
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Self {
        Self::new(Kind::Var(var))
    }
}

impl Expr {
    fn new(kind: Kind) -> Self {
        let (mut size, mut depth) = (1_usize, 0);
        kind.children(&mut |child| {
            size = size.saturating_add(child.size());
            depth = depth.max(child.depth() + 1);
        });
        Self(Rc::new(Node { size, depth, kind }))
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn depth(&self) -> usize {
        self.0.depth
    }

    pub fn number(value: impl Into<BigInt>) -> Self {
        Self::new(Kind::Sum(value.into(), Vec::new()))
    }

    pub fn constant(&self) -> Option<&BigInt> {
        match self.kind() {
            Kind::Sum(constant, terms) if terms.is_empty() => Some(constant),
            _ => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.constant().is_some_and(Zero::is_zero)
    }

    pub fn as_var(&self) -> Option<Var> {
        match self.kind() {
            Kind::Var(var) => Some(*var),
            _ => None,
        }
    }

    /// The expression as a constant and its multiples.
    pub fn parts(&self) -> (BigInt, Vec<(BigInt, Self)>) {
        match self.kind() {
            Kind::Sum(constant, terms) => (constant.clone(), terms.clone()),
            _ => (BigInt::ZERO, vec![(BigInt::one(), self.clone())]),
        }
    }

    pub fn sum(mut constant: BigInt, multiples: impl IntoIterator<Item = (BigInt, Self)>) -> Self {
        let mut terms: Vec<(BigInt, Self)> = Vec::new();
        let mut add = |factor: BigInt, term: &Self| match terms.iter_mut().find(|it| it.1 == *term)
        {
            Some(known) => known.0 += factor,
            None => terms.push((factor, term.clone())),
        };
        for (factor, multiple) in multiples {
            match multiple.kind() {
                Kind::Sum(inner, parts) => {
                    constant += &factor * inner;
                    parts.iter().for_each(|(by, term)| add(&factor * by, term));
                }
                _ => add(factor, &multiple),
            }
        }
        terms.retain(|(factor, _)| !factor.is_zero());
        match &terms[..] {
            [(factor, term)] if factor.is_one() && constant.is_zero() => term.clone(),
            _ => Self::new(Kind::Sum(constant, terms)),
        }
    }

    pub fn plus(&self, constant: impl Into<BigInt>) -> Self {
        Self::sum(constant.into(), [(BigInt::one(), self.clone())])
    }

    pub fn times(&self, factor: impl Into<BigInt>) -> Self {
        Self::sum(BigInt::ZERO, [(factor.into(), self.clone())])
    }

    pub fn floor(&self, divisor: &BigInt) -> Self {
        match (self.constant(), self.kind()) {
            _ if divisor.is_one() => self.clone(),
            (Some(value), _) => Self::number(value.div_floor(divisor)),
            (_, Kind::Floor(inner, first)) => inner.floor(&(first * divisor)),
            _ => Self::new(Kind::Floor(self.clone(), divisor.clone())),
        }
    }

    pub fn modulo(&self, divisor: &BigInt) -> Self {
        match self.constant() {
            _ if divisor.is_one() => Self::number(0),
            Some(value) => Self::number(value.mod_floor(divisor)),
            None => Self::new(Kind::Modulo(self.clone(), divisor.clone())),
        }
    }

    pub fn wrap(&self, range: &Range) -> Self {
        match self.constant() {
            Some(value) => Self::number(wrapped(value, range)),
            None => Self::new(Kind::Wrap(self.clone(), range.clone())),
        }
    }

    pub fn ite(test: Cond, then: Self, otherwise: Self) -> Self {
        match test {
            Cond::Constant(false) => otherwise,
            _ if test == Cond::TRUE || then == otherwise => then,
            _ => Self::new(Kind::Ite(test, then, otherwise)),
        }
    }

    /// 1 or 0.
    pub fn truth(test: Cond) -> Self {
        Self::ite(test, Self::number(1), Self::number(0))
    }

    pub fn binary(op: Op, a: &Self, b: &Self) -> Self {
        let power = || shift_factor(b);
        match (op, a.constant(), b.constant()) {
            (_, Some(a), Some(b)) => Self::number(op.apply(a, b)),
            (Op::Product, Some(factor), _) => b.times(factor.clone()),
            (Op::Product, _, Some(factor)) => a.times(factor.clone()),
            (Op::ShiftLeft, ..) if let Some(power) = power() => a.times(power),
            (Op::ShiftRight, ..) if let Some(power) = power() => a.floor(&power),
            _ => Self::new(Kind::Binary(op, a.clone(), b.clone())),
        }
    }

    /// The same operator on the images of its operands.
    pub fn map(&self, image: &mut dyn FnMut(&Self) -> Self) -> Self {
        match self.kind() {
            Kind::Var(_) => self.clone(),
            Kind::Sum(_, terms) if terms.is_empty() => self.clone(),
            Kind::Sum(constant, terms) => {
                let multiples = terms.iter().map(|(by, term)| (by.clone(), image(term)));
                Self::sum(constant.clone(), multiples)
            }
            Kind::Floor(a, divisor) => image(a).floor(divisor),
            Kind::Modulo(a, divisor) => image(a).modulo(divisor),
            Kind::Ite(test, a, b) => Self::ite(test.map(image), image(a), image(b)),
            Kind::Wrap(a, range) => image(a).wrap(range),
            Kind::Binary(op, a, b) => Self::binary(*op, &image(a), &image(b)),
        }
    }

    pub fn substitute(&self, value: &dyn Fn(Var) -> Option<Self>) -> Self {
        match self.as_var() {
            Some(var) => value(var).unwrap_or_else(|| self.clone()),
            None => self.map(&mut |operand| operand.substitute(value)),
        }
    }

    pub fn vars(&self, visit: &mut dyn FnMut(Var)) {
        match self.as_var() {
            Some(var) => visit(var),
            None => self.kind().children(&mut |child| child.vars(visit)),
        }
    }

    pub fn evaluate(&self, values: &[BigInt]) -> BigInt {
        match self.kind() {
            Kind::Var(var) => values[var.0].clone(),
            Kind::Sum(constant, terms) => {
                let multiples = terms.iter().map(|(by, term)| by * term.evaluate(values));
                multiples.fold(constant.clone(), Add::add)
            }
            Kind::Floor(a, divisor) => a.evaluate(values).div_floor(divisor),
            Kind::Modulo(a, divisor) => a.evaluate(values).mod_floor(divisor),
            Kind::Ite(test, a, b) => (if test.evaluate(values) { a } else { b }).evaluate(values),
            Kind::Wrap(a, range) => wrapped(&a.evaluate(values), range),
            Kind::Binary(op, a, b) => op.apply(&a.evaluate(values), &b.evaluate(values)),
        }
    }
}

fn wrapped(value: &BigInt, range: &Range) -> BigInt {
    (value - &range.low).mod_floor(&range.count()) + &range.low
}

/// What a shift by a constant count multiplies or divides by.
fn shift_factor(count: &Expr) -> Option<BigInt> {
    Some(Op::ShiftLeft.apply(&BigInt::one(), count.constant()?))
}

impl Add for &Expr {
    type Output = Expr;

    fn add(self, other: Self) -> Expr {
        Expr::sum(
            BigInt::ZERO,
            [self, other].map(|it| (BigInt::one(), it.clone())),
        )
    }
}

impl Sub for &Expr {
    type Output = Expr;

    fn sub(self, other: Self) -> Expr {
        Expr::sum(
            BigInt::ZERO,
            [(1.into(), self.clone()), ((-1).into(), other.clone())],
        )
    }
}

impl Neg for &Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        self.times(-1)
    }
}
