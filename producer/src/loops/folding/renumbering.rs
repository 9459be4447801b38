//! Legs with their round numbers changed.

use flatcert_formats::certificate::{Affine, Value};
use num_bigint::BigInt;

use crate::model::Leg;

/// Replaces the round number at `depth` by `first + stride · round`.
/// Without a stride the round is fixed, and its slope goes.
pub struct Renumbering {
    pub depth: usize,
    pub first: BigInt,
    pub stride: Option<usize>,
}

impl Renumbering {
    pub fn legs(&self, legs: &[Leg]) -> Vec<Leg> {
        let renumber = |leg: &Leg| match leg {
            Leg::Step { rule, state } => Leg::Step {
                rule: *rule,
                state: self.values(state),
            },
            Leg::Repeat { count, start, body } => Leg::Repeat {
                count: self.affine(count),
                start: self.values(start),
                body: self.legs(body),
            },
            Leg::Rounds { .. } => leg.clone(),
        };
        legs.iter().map(renumber).collect()
    }

    pub fn values(&self, values: &[Value]) -> Vec<Value> {
        let renumber = |value: &Value| match value {
            Value::Int(affine) => Value::Int(self.affine(affine)),
            Value::Bool(_) => value.clone(),
        };
        values.iter().map(renumber).collect()
    }

    fn affine(&self, value: &Affine) -> Affine {
        let mut value = value.clone();
        value.constant += &value.slopes[self.depth] * &self.first;
        match self.stride {
            Some(stride) => value.slopes[self.depth] *= stride,
            None => drop(value.slopes.remove(self.depth)),
        }
        value
    }
}
