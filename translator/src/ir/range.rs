//! Intervals of integers.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

/// The integers from `low` to `high`, both included.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Range {
    pub low: BigInt,
    pub high: BigInt,
}

impl Range {
    pub fn new(low: impl Into<BigInt>, high: impl Into<BigInt>) -> Self {
        let (low, high) = (low.into(), high.into());
        Self { low, high }
    }

    pub fn point(value: impl Into<BigInt>) -> Self {
        let value = value.into();
        Self::new(value.clone(), value)
    }

    /// The least range that holds all the values, or 0 if there are none.
    pub fn around(values: impl IntoIterator<Item = BigInt>) -> Self {
        let points = values.into_iter().map(Self::point);
        (points.reduce(|all, next| all.join(&next))).unwrap_or_else(|| Self::point(0))
    }

    pub fn only(&self) -> Option<&BigInt> {
        (self.low == self.high).then_some(&self.low)
    }

    pub fn count(&self) -> BigInt {
        &self.high - &self.low + 1
    }

    pub fn has_at_most(&self, count: u64) -> bool {
        self.count().to_u64().is_some_and(|own| own <= count)
    }

    pub fn values(&self) -> impl Iterator<Item = BigInt> {
        let all = std::iter::successors(Some(self.low.clone()), |value| Some(value + 1));
        all.take_while(|value| *value <= self.high)
    }

    pub fn is_natural(&self) -> bool {
        !self.low.is_negative()
    }

    pub fn contains(&self, value: &BigInt) -> bool {
        self.low <= *value && *value <= self.high
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn join(&self, other: &Self) -> Self {
        let (low, high) = ((&self.low).min(&other.low), (&self.high).max(&other.high));
        Self::new(low.clone(), high.clone())
    }

    pub fn meet(&self, other: &Self) -> Option<Self> {
        let (low, high) = ((&self.low).max(&other.low), (&self.high).min(&other.high));
        (low <= high).then(|| Self::new(low.clone(), high.clone()))
    }

    pub fn scaled(&self, factor: &BigInt) -> Self {
        match factor.is_negative() {
            true => Self::new(&self.high * factor, &self.low * factor),
            false => Self::new(&self.low * factor, &self.high * factor),
        }
    }

    /// The range of a function that is monotone in each operand.
    pub fn corners(&self, other: &Self, f: impl Fn(&BigInt, &BigInt) -> BigInt) -> Self {
        let ends = [&self.low, &self.high].into_iter();
        Self::around(ends.flat_map(|end| [f(end, &other.low), f(end, &other.high)]))
    }

    /// The greatest absolute value.
    pub fn magnitude(&self) -> BigInt {
        self.low.abs().max(self.high.abs())
    }

    /// The least n such that the range lies within -2ⁿ … 2ⁿ − 1.
    pub fn bits(&self) -> u64 {
        let bits = |end: &BigInt| {
            if end.is_negative() {
                (!end).bits()
            } else {
                end.bits()
            }
        };
        bits(&self.low).max(bits(&self.high))
    }
}
