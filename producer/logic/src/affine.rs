//! Conveniences on a certificate's values that the trusted base does not need.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Linear};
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
