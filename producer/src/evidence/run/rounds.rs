//! The rounds of nested repeats, and legs with their round numbers changed.

use flatcert_formats::certificate::{Affine, Value};
use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::evidence::Leg;

/// The corners of the set of round numbers. An affine value is extreme at one of them.
#[derive(Clone, Debug)]
pub struct Corners(Vec<Vec<BigInt>>);

impl Corners {
    /// Outside any repeat.
    pub fn outermost() -> Self {
        Self(vec![Vec::new()])
    }

    /// Inside one more repeat. `None` if its count is ever below 1.
    pub fn inside(&self, count: &Affine) -> Option<Self> {
        let mut corners = Vec::new();
        for outer in &self.0 {
            let last = at(count, outer) - BigInt::one();
            if last < BigInt::zero() {
                return None;
            }
            corners.push([outer, &[BigInt::zero()][..]].concat());
            corners.push([outer, &[last][..]].concat());
        }
        corners.dedup();
        Some(Self(corners))
    }

    pub fn depth(&self) -> usize {
        self.0[0].len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &[BigInt]> {
        self.0.iter().map(Vec::as_slice)
    }
}

pub fn at(value: &Affine, rounds: &[BigInt]) -> BigInt {
    let products = value
        .slopes
        .iter()
        .zip(rounds)
        .map(|(slope, round)| slope * round);
    products.sum::<BigInt>() + &value.constant
}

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

/// The legs with the first round of each repeat, at any depth, written out before it.
pub fn with_first_rounds_apart(legs: &[Leg], depth: usize) -> Vec<Leg> {
    let mut apart = Vec::new();
    for leg in legs {
        let Leg::Repeat { count, start, body } = leg else {
            apart.push(leg.clone());
            continue;
        };
        let body = with_first_rounds_apart(body, depth + 1);
        let from = |first: u8, stride| Renumbering {
            depth,
            first: first.into(),
            stride,
        };
        apart.extend(from(0, None).legs(&body));
        let mut count = count.clone();
        count.constant -= 1;
        if !count.constant.is_zero() || !count.slopes.iter().all(Zero::is_zero) {
            let rest = from(1, Some(1));
            apart.push(Leg::Repeat {
                count,
                start: rest.values(start),
                body: rest.legs(&body),
            });
        }
    }
    apart
}
