//! The values of a run, and how they pass to and from numbers and expressions.
//! As a number, a Bool is 0 or 1.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Sort};
use num_bigint::BigInt;

pub trait AffineExt {
    /// A value outside any repeat.
    fn number(constant: BigInt) -> Self;
    /// The value at these round numbers, the outermost first.
    fn at(&self, rounds: &[BigInt]) -> BigInt;
}

impl AffineExt for Affine {
    fn number(constant: BigInt) -> Self {
        Self {
            constant,
            slopes: Vec::new(),
        }
    }

    fn at(&self, rounds: &[BigInt]) -> BigInt {
        let products = self.slopes.iter().zip(rounds).map(|(a, round)| a * round);
        products.sum::<BigInt>() + &self.constant
    }
}

/// The value at one round of the innermost repeat, which is affine in the outer rounds.
pub fn value_at_round(value: &Value, round: &Affine) -> Value {
    let mut fixed = value.clone();
    if let Value::Int(affine) = &mut fixed
        && let Some(slope) = affine.slopes.pop()
    {
        affine.constant += &slope * &round.constant;
        for (outer, factor) in affine.slopes.iter_mut().zip(&round.slopes) {
            *outer += &slope * factor;
        }
    }
    fixed
}

/// A value as a constant expression. Slopes are ignored.
pub fn value_expression(value: &Value) -> Expression {
    match value {
        Value::Int(value) => Expression::Int(Linear::number(value.constant.clone())),
        Value::Array(_) => crate::base::not_linear(),
        Value::Bool(value) => Expression::Bool(Formula::constant(*value)),
    }
}

pub trait ValueExt {
    /// A Bool is true if the number is positive.
    fn of_sort(sort: Sort, number: Affine) -> Self;
    /// The value in the first round.
    fn to_number(&self) -> BigInt;
    fn value_sort(&self) -> Sort;
}

impl ValueExt for Value {
    fn of_sort(sort: Sort, number: Affine) -> Self {
        match sort {
            Sort::Int => Self::Int(number),
            Sort::Bool => Self::Bool(number.constant > BigInt::ZERO),
            Sort::Array => crate::base::not_linear(),
        }
    }

    fn to_number(&self) -> BigInt {
        match self {
            Self::Int(value) => value.constant.clone(),
            Self::Bool(value) => u8::from(*value).into(),
            Self::Array(_) => crate::base::not_linear(),
        }
    }

    fn value_sort(&self) -> Sort {
        match self {
            Self::Int(_) => Sort::Int,
            Self::Bool(_) => Sort::Bool,
            Self::Array(_) => Sort::Array,
        }
    }
}

/// The Ints among the values, which alone move from round to round.
pub fn moving_integers<'a>(
    values: impl IntoIterator<Item = &'a mut Value>,
) -> impl Iterator<Item = &'a mut Affine> {
    values.into_iter().filter_map(|value| match value {
        Value::Int(value) => Some(value),
        _ => None,
    })
}

pub fn as_number(graph: &mut Graph, value: &Expression) -> Linear {
    match value {
        Expression::Int(term) => term.clone(),
        Expression::Bool(formula) => graph.ite(*formula, Linear::number(1), Linear::default()),
        Expression::Array(_) => crate::base::not_linear(),
    }
}

pub fn as_sort(graph: &mut Graph, number: &Linear, sort: Sort) -> Expression {
    match sort {
        Sort::Int => Expression::Int(number.clone()),
        Sort::Bool => Expression::Bool(!graph.atom(number.clone())),
        Sort::Array => crate::base::not_linear(),
    }
}
