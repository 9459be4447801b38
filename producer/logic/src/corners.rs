//! The round numbers of nested repeats.

use flatcert_formats::certificate::Affine;
use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::AffineExt;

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
            let last = count.at(outer) - BigInt::one();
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
