//! Ind: confirms that powers of an octagon lie on a line, from six of them.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::certificate::Cell;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::octagon::Octagon;
use crate::allowance::{Allowance, words};
use crate::error::{Brief, Result, reject, require};

/// The matrices B + k·Λ.
pub struct Line<'a> {
    pub start: Octagon,
    /// By row and column. Coherent, and only where `start` is finite.
    rates: BTreeMap<(usize, usize), &'a BigInt>,
}

impl<'a> Line<'a> {
    /// Each cell also gives the rate of its mirror image, which bounds the same difference.
    pub fn new(start: Octagon, cells: &'a [Cell]) -> Result<Self> {
        let mut rates = BTreeMap::new();
        for Cell { row, column, value } in cells {
            let bound = start.bounds.get(*row).and_then(|row| row.get(*column));
            require(
                bound.is_some_and(Option::is_some),
                "ind.finite",
                format_args!("cell ({row}, {column}) has a rate but no bound"),
            )?;
            for cell in [(*row, *column), (column ^ 1, row ^ 1)] {
                require(
                    rates.insert(cell, value).is_none_or(|rate| rate == value),
                    "ind.coherent",
                    format_args!("cell ({row}, {column}) has two rates"),
                )?;
            }
        }
        Ok(Self { start, rates })
    }

    /// B + k·Λ. It is a tight closure only for the k that `confirm` has covered.
    pub fn at(&self, k: &BigInt, allowance: &mut Allowance) -> Result<Octagon> {
        let (k_words, rate_words) = (words([k]), words(self.rates.values().copied()));
        let longest = self.start.words().max(k_words + rate_words - 1);
        allowance.matrix(self.start.vertices(), longest)?;
        allowance.products(self.rates.len() + 1, k_words, rate_words)?;
        let mut octagon = self.start.clone();
        for ((row, column), rate) in &self.rates {
            if let Some(bound) = &mut octagon.bounds[*row][*column] {
                *bound += k * *rate;
            }
        }
        Ok(octagon)
    }

    /// Confirms that `stride` takes B + k·Λ to B + (k+1)·Λ for all 0 ≤ k < `last`.
    /// `stride` is `None` if it is empty, and `last` is `None` for ∞.
    pub fn confirm(
        &self,
        stride: Option<&Octagon>,
        last: Option<&BigInt>,
        allowance: &mut Allowance,
    ) -> Result {
        if last.is_some_and(BigInt::is_zero) {
            return Ok(());
        }
        if let Some(last) = last {
            require(
                last.is_positive(),
                "ind.last",
                format_args!("the last k is {}", Brief(last)),
            )?;
        }
        let Some(stride) = stride else {
            reject!("ind.period", "the power of one period is empty");
        };
        let end = last.cloned().unwrap_or_else(|| self.horizon(stride));
        // The first, the second and the last of the even k, and of the odd k.
        let points = (0..4).map(BigInt::from).chain([&end - 2, &end - 1]);
        let points: BTreeSet<BigInt> = points.filter(|k| !k.is_negative() && *k < end).collect();
        for k in &points {
            self.confirm_at(k, stride, allowance)?;
        }
        Ok(())
    }

    /// A k so large that the two before it lie beyond every crossing of two paths' lines.
    fn horizon(&self, stride: &Octagon) -> BigInt {
        let bounds = self.start.cells().chain(stride.cells());
        let values = bounds.map(|(_, _, value)| value);
        let values = values.chain(self.rates.values().copied());
        let largest = values.map(BigInt::magnitude).max().cloned();
        let vertices = self.start.vertices() / 2 * 3;
        (BigInt::from(largest.unwrap_or_default()) + 1) * 16 * vertices + 2
    }

    fn confirm_at(&self, k: &BigInt, stride: &Octagon, allowance: &mut Allowance) -> Result {
        let Some(found) = self.at(k, allowance)?.then(stride, allowance)? else {
            reject!("ind.empty", "the power after k = {} is empty", Brief(k));
        };
        let claimed = self.at(&(k + 1), allowance)?;
        let pairs = found.bounds.iter().flatten();
        let mut pairs = pairs.zip(claimed.bounds.iter().flatten()).enumerate();
        if let Some((cell, (bound, claim))) = pairs.find(|(_, (bound, claim))| bound != claim) {
            reject!(
                "ind.step",
                "one period after k = {}, cell ({}, {}) is {}, not {}",
                Brief(k),
                cell / found.vertices(),
                cell % found.vertices(),
                describe(bound.as_ref()),
                describe(claim.as_ref())
            );
        }
        Ok(())
    }
}

fn describe(bound: Option<&BigInt>) -> String {
    bound.map_or("∞".to_owned(), |bound| Brief(bound).to_string())
}
