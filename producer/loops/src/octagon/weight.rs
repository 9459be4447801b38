//! The numbers on which shortest paths are computed, from the fastest to the widest.

use std::ops::{Add, Shr};

use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// An integer or +∞.
pub trait Weight: Clone + PartialOrd {
    const INFINITE: Self;
    /// How many additions make a unit of the budget.
    const ADDITIONS_PER_UNIT: u64;

    fn zero() -> Self;
    fn plus(&self, other: &Self) -> Self;
    /// Rounds down.
    fn half(&self) -> Self;

    fn is_finite(&self) -> bool {
        *self != Self::INFINITE
    }

    fn lower_to(&mut self, other: Self) {
        if other < *self {
            *self = other;
        }
    }
}

/// A weight that stands for a plain integer.
pub trait Scalar: Weight {
    /// `Width::holding` has chosen a type in which the number fits.
    fn from_number(number: &BigInt) -> Self;
    /// The weight is finite.
    fn into_number(self) -> BigInt;
}

/// The narrowest scalar in which a computation is exact.
pub enum Width {
    Word,
    DoubleWord,
    Unbounded,
}

impl Width {
    /// For sums of two simple paths among `vertices`, along edges of at most `bits` bits.
    pub fn holding(bits: u64, vertices: usize) -> Self {
        match bits + u64::from(vertices.max(1).ilog2()) + 3 {
            ..=52 => Self::Word,
            53..=126 => Self::DoubleWord,
            _ => Self::Unbounded,
        }
    }
}

/// Exact on integers below 2^53. Unlike `i64` it has an infinity, and a vector minimum
/// on every 64-bit processor.
impl Weight for f64 {
    const INFINITE: Self = Self::INFINITY;
    const ADDITIONS_PER_UNIT: u64 = 200;

    fn zero() -> Self {
        0.0
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn half(&self) -> Self {
        (self / 2.0).floor()
    }

    fn lower_to(&mut self, other: Self) {
        // An unconditional store lets the loop around it vectorise.
        *self = if other < *self { other } else { *self };
    }
}

impl Scalar for f64 {
    fn from_number(number: &BigInt) -> Self {
        number.to_i64().expect("the width was chosen to fit") as Self
    }

    fn into_number(self) -> BigInt {
        BigInt::from(self as i64)
    }
}

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Extended<T> {
    Finite(T),
    Infinite,
}

impl<T> Extended<T> {
    pub fn into_finite(self) -> T {
        match self {
            Self::Finite(value) => value,
            Self::Infinite => unreachable!("only finite weights leave a closure"),
        }
    }
}

impl<T> Weight for Extended<T>
where
    T: Clone + Default + PartialOrd,
    for<'a> &'a T: Add<Output = T> + Shr<u8, Output = T>,
{
    const INFINITE: Self = Self::Infinite;
    const ADDITIONS_PER_UNIT: u64 = if std::mem::needs_drop::<T>() { 5 } else { 50 };

    fn zero() -> Self {
        Self::Finite(T::default())
    }

    fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Finite(left), Self::Finite(right)) => Self::Finite(left + right),
            _ => Self::Infinite,
        }
    }

    fn half(&self) -> Self {
        match self {
            Self::Finite(value) => Self::Finite(value >> 1),
            Self::Infinite => Self::Infinite,
        }
    }
}

impl Scalar for Extended<i128> {
    fn from_number(number: &BigInt) -> Self {
        Self::Finite(number.to_i128().expect("the width was chosen to fit"))
    }

    fn into_number(self) -> BigInt {
        self.into_finite().into()
    }
}

impl Scalar for Extended<BigInt> {
    fn from_number(number: &BigInt) -> Self {
        Self::Finite(number.clone())
    }

    fn into_number(self) -> BigInt {
        self.into_finite()
    }
}

/// A weight that depends on a parameter: its value here, and what it gains with each step back.
///
/// Of two equal values the lesser is the one that is less a step back.
#[derive(Clone, Debug, Default, PartialEq, PartialOrd)]
pub struct Line {
    pub value: BigInt,
    pub gain: BigInt,
}

impl Add for &Line {
    type Output = Line;

    fn add(self, other: Self) -> Line {
        Line {
            value: &self.value + &other.value,
            gain: &self.gain + &other.gain,
        }
    }
}

impl Shr<u8> for &Line {
    type Output = Line;

    fn shr(self, bits: u8) -> Line {
        Line {
            value: &self.value >> bits,
            gain: &self.gain >> bits,
        }
    }
}
