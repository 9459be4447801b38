//! Interval arithmetic on integers.

use flatcert_formats::graph::{Formula, Graph, Linear};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

/// An end that is `None` is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    pub least: Option<BigInt>,
    pub greatest: Option<BigInt>,
}

impl Interval {
    pub fn between(least: impl Into<BigInt>, greatest: impl Into<BigInt>) -> Self {
        Self {
            least: Some(least.into()),
            greatest: Some(greatest.into()),
        }
    }

    pub fn point(value: impl Into<BigInt>) -> Self {
        let value = value.into();
        Self::between(value.clone(), value)
    }

    pub fn ends(&self) -> Option<(&BigInt, &BigInt)> {
        self.least.as_ref().zip(self.greatest.as_ref())
    }

    pub fn as_point(&self) -> Option<&BigInt> {
        let (least, greatest) = self.ends()?;
        (least == greatest).then_some(least)
    }

    pub fn is_empty(&self) -> bool {
        self.ends()
            .is_some_and(|(least, greatest)| least > greatest)
    }

    /// Whether all members are at most zero, or none is.
    pub fn is_at_most_zero(&self) -> Option<bool> {
        if self.greatest.as_ref().is_some_and(|end| !end.is_positive()) {
            return Some(true);
        }
        self.least
            .as_ref()
            .is_some_and(Signed::is_positive)
            .then_some(false)
    }

    /// Says that the term is a member.
    pub fn holds_of(&self, graph: &mut Graph, term: &Linear) -> Formula {
        let mut parts = Vec::new();
        if let Some(least) = &self.least {
            parts.push(graph.at_most(&Linear::number(least.clone()), term));
        }
        if let Some(greatest) = &self.greatest {
            parts.push(graph.at_most(term, &Linear::number(greatest.clone())));
        }
        graph.and(parts)
    }

    pub fn meet(&self, other: &Self) -> Self {
        let ends = self.greatest.iter().chain(&other.greatest);
        Self {
            least: self.least.as_ref().max(other.least.as_ref()).cloned(),
            greatest: ends.min().cloned(),
        }
    }

    pub fn join(&self, other: &Self) -> Self {
        let ends = self.greatest.as_ref().zip(other.greatest.as_ref());
        Self {
            least: self.least.as_ref().min(other.least.as_ref()).cloned(),
            greatest: ends.map(|(one, other)| one.max(other).clone()),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        let sum = |a: &Option<BigInt>, b: &Option<BigInt>| Some(a.as_ref()? + b.as_ref()?);
        Self {
            least: sum(&self.least, &other.least),
            greatest: sum(&self.greatest, &other.greatest),
        }
    }

    pub fn times(&self, factor: &BigInt) -> Self {
        if factor.is_zero() {
            return Self::point(0);
        }
        let [mut least, mut greatest] =
            [&self.least, &self.greatest].map(|end| end.as_ref().map(|end| end * factor));
        if factor.is_negative() {
            (least, greatest) = (greatest, least);
        }
        Self { least, greatest }
    }

    /// Holds the products of a member of each.
    pub fn product(&self, other: &Self) -> Self {
        match (self.ends(), other.ends(), &self.least, &other.least) {
            (Some((least, greatest)), ..) => other.times(least).join(&other.times(greatest)),
            (_, Some(_), ..) => other.product(self),
            (.., Some(a), Some(b)) if !a.is_negative() && !b.is_negative() => Self {
                least: Some(a * b),
                greatest: None,
            },
            _ => Self::default(),
        }
    }

    /// As SMT-LIB's `div`.
    pub fn divided_by(&self, divisor: &BigInt) -> Self {
        let size = divisor.abs();
        let [least, greatest] =
            [&self.least, &self.greatest].map(|end| end.as_ref().map(|end| end.div_floor(&size)));
        Self { least, greatest }.times(&divisor.signum())
    }
}
