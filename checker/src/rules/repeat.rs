//! Values that are affine in the round numbers of nested repeats.

use flatcert_formats::certificate::{Affine, Value};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::state::Datum;
use crate::allowance::{Allowance, Held, words};
use crate::error::{Brief, Result, require};

/// The counts of the open repeats, outermost first.
///
/// Count `d` has `d` slopes, and is at least 1 in all rounds of the repeats around it.
#[derive(Default)]
pub struct Rounds<'a>(Vec<&'a Affine>);

impl<'a> Rounds<'a> {
    pub fn depth(&self) -> usize {
        self.0.len()
    }

    pub fn open(&mut self, count: &'a Affine, allowance: &mut Allowance) -> Result {
        let (slopes, depth) = (count.slopes.len(), self.depth());
        require(
            slopes == depth,
            "repeat.slopes",
            format_args!("the count has {slopes} slopes inside {depth} repeats"),
        )?;
        let (least, _) = self.range(count, allowance)?;
        require(
            least.is_positive(),
            "repeat.count",
            format_args!("the count can be {}", Brief(&least)),
        )?;
        self.0.push(count);
        Ok(())
    }

    pub fn close(&mut self) -> Option<&'a Affine> {
        self.0.pop()
    }

    /// The value that is `constant` in all rounds.
    pub fn constant(&self, constant: BigInt) -> Affine {
        let slopes = vec![BigInt::zero(); self.depth()];
        Affine { constant, slopes }
    }

    /// The least and the greatest value over all rounds.
    pub fn range(&self, value: &Affine, allowance: &mut Allowance) -> Result<(BigInt, BigInt)> {
        let least = self.extreme(value, BigInt::is_negative, allowance)?;
        let greatest = self.extreme(value, BigInt::is_positive, allowance)?;
        Ok((least, greatest))
    }

    /// Fixes each round number, innermost first, at its first or its last value.
    fn extreme(
        &self,
        value: &Affine,
        takes_last: impl Fn(&BigInt) -> bool,
        allowance: &mut Allowance,
    ) -> Result<BigInt> {
        let mut value = value.clone();
        while let Some(slope) = value.slopes.pop() {
            if takes_last(&slope) {
                let count = self.0[value.slopes.len()];
                add_multiple(&mut value, &slope, count, allowance)?;
                value.constant -= slope;
            }
        }
        Ok(value.constant)
    }
}

/// Adds `factor · other` to a value with at least as many slopes.
pub fn add_multiple(
    value: &mut Affine,
    factor: &BigInt,
    other: &Affine,
    allowance: &mut Allowance,
) -> Result {
    let count = other.slopes.len() + 1;
    allowance.products(count, words([factor]), size(other))?;
    allowance.sums(count, size(value))?;
    value.constant += factor * &other.constant;
    for (slope, added) in value.slopes.iter_mut().zip(&other.slopes) {
        *slope += factor * added;
    }
    Ok(())
}

/// The words in the value's longest number.
pub fn size(value: &Affine) -> u64 {
    words(value.slopes.iter().chain([&value.constant]))
}

/// The value in round 0 of the innermost of `depth` repeats, if it has a slope for each.
pub fn first_round(value: &Value, depth: usize) -> Option<Datum> {
    let mut first = Datum::given(value)?;
    if let Datum::Int(value) = &mut first {
        (value.slopes.len() == depth).then(|| value.slopes.pop())?;
    }
    Some(first)
}

/// The values with the innermost round number increased by one.
pub fn next_round(state: &[Value]) -> Vec<Value> {
    let mut state = state.to_vec();
    for value in &mut state {
        if let Value::Int(value) = value
            && let Some(slope) = value.slopes.last()
        {
            value.constant += slope;
        }
    }
    state
}

/// The values with the innermost round number replaced by `round`.
pub fn at_round(state: &[Value], round: &Affine, allowance: &mut Allowance) -> Result<Vec<Value>> {
    let mut state = state.to_vec();
    let mut held = Held::default();
    for value in &mut state {
        if let Value::Int(value) = value
            && let Some(slope) = value.slopes.pop()
        {
            add_multiple(value, &slope, round, allowance)?;
            held.add(value.slopes.len() + 1, size(value))?;
        }
    }
    Ok(state)
}
