//! The values of a machine integer.

use num_bigint::BigInt;
use num_traits::{Euclid, One};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Range {
    pub bits: u32,
    pub is_signed: bool,
}

impl Range {
    pub const FLAG: Self = Self::unsigned(1);

    pub const fn unsigned(bits: u32) -> Self {
        Self {
            bits,
            is_signed: false,
        }
    }

    pub fn least(self) -> BigInt {
        match self.is_signed {
            true => -power_of_two(self.bits.saturating_sub(1)),
            false => BigInt::ZERO,
        }
    }

    pub fn greatest(self) -> BigInt {
        self.least() + power_of_two(self.bits) - 1
    }

    pub fn contains(self, value: &BigInt) -> bool {
        (self.least()..=self.greatest()).contains(value)
    }

    pub fn includes(self, other: Self) -> bool {
        match (self.is_signed, other.is_signed) {
            (false, true) => false,
            (true, false) => self.bits > other.bits,
            _ => self.bits >= other.bits,
        }
    }

    /// The value in the range that has the same low bits.
    pub fn wrap(self, value: &BigInt) -> BigInt {
        (value - self.least()).rem_euclid(&power_of_two(self.bits)) + self.least()
    }
}

pub fn power_of_two(exponent: u32) -> BigInt {
    BigInt::one() << exponent
}
