//! A stretch of powers that grow at a constant rate in each residue, and how far it reaches.

use flatcert_formats::certificate::Cell;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive};

use super::Matrix;
use super::dense::{Closure, Edge};
use super::matrix::bits;
use super::weight::{Extended, Line};
use crate::base::budget::{Attempt, Budget};

/// The matrices `base + k·rates`.
#[derive(Clone, Debug)]
pub struct Ray {
    pub base: Matrix,
    /// One for each of the base's cells.
    pub rates: Vec<BigInt>,
}

impl Ray {
    /// `None` unless the same cells are finite in both.
    pub fn through(first: &Matrix, second: &Matrix) -> Option<Self> {
        let rate = |(from, to): (&Cell, &Cell)| {
            ((from.row, from.column) == (to.row, to.column)).then(|| &to.value - &from.value)
        };
        if first.cells.len() != second.cells.len() {
            return None;
        }
        let rates = first.cells.iter().zip(&second.cells).map(rate);
        Some(Self {
            rates: rates.collect::<Option<_>>()?,
            base: first.clone(),
        })
    }

    pub fn at(&self, k: &BigInt) -> Matrix {
        let mut matrix = self.base.clone();
        for (cell, rate) in matrix.cells.iter_mut().zip(&self.rates) {
            cell.value += rate * k;
        }
        matrix
    }

    fn shifted(&self, k: i8) -> Self {
        Self {
            base: self.at(&k.into()),
            rates: self.rates.clone(),
        }
    }

    /// The cells at `k`. A step back lowers `k` by two, so that halving is exact on the gains.
    fn lines(&self, k: &BigInt) -> impl Iterator<Item = Edge<Extended<Line>>> {
        let cells = self.base.cells.iter().zip(&self.rates);
        cells.map(move |(cell, rate)| {
            let line = Line {
                value: &cell.value + rate * k,
                gain: rate * -2,
            };
            (cell.row, cell.column, Extended::Finite(line))
        })
    }
}

/// Power `start + r + k·period` is `rays[r]` at `k`, for the powers before `end`.
#[derive(Clone, Debug)]
pub struct Phase {
    pub start: BigInt,
    pub end: Option<BigInt>,
    pub rays: Vec<Ray>,
}

impl Phase {
    pub fn single(exponent: BigInt, base: Matrix) -> Self {
        let rates = vec![BigInt::ZERO; base.cells.len()];
        Self {
            end: Some(&exponent + 1),
            start: exponent,
            rays: vec![Ray { base, rates }],
        }
    }

    /// Follows the rays, whose first base is power `start`, as long as `step` leads from each
    /// matrix to the next.
    pub fn along(start: BigInt, rays: Vec<Ray>, step: &Matrix, budget: &Budget) -> Attempt<Self> {
        let wrapped = rays[0].shifted(1);
        let period = rays.len();
        // The `k` and the residue of the last power known to be right, if any is the last.
        let mut last: Option<(BigInt, usize)> = None;
        for (residue, from) in rays.iter().enumerate() {
            let to = rays.get(residue + 1).unwrap_or(&wrapped);
            let induction = Induction { from, to, step };
            for parity in 0..2 {
                let limit = last.as_ref().map(|(k, _)| k);
                if let Some(k) = induction.first_failure(parity, limit, budget)? {
                    last = Some((k, residue));
                }
            }
        }
        let end = last.map(|(k, residue)| &start + k * period + residue + 1);
        Ok(Self { start, end, rays })
    }

    pub fn period(&self) -> usize {
        self.rays.len()
    }

    pub fn length(&self) -> Option<BigInt> {
        self.end.as_ref().map(|end| end - &self.start)
    }

    /// The matrix that the rays give for a power, which may lie outside the phase.
    pub fn at(&self, exponent: &BigInt) -> Matrix {
        let (k, residue) = (exponent - &self.start).div_mod_floor(&self.period().into());
        self.rays[residue.to_usize().expect("below the period")].at(&k)
    }

    pub fn start_one_earlier(&mut self) {
        self.start -= 1;
        self.rays.rotate_right(1);
        self.rays[0] = self.rays[0].shifted(-1);
    }
}

/// The claim that `from` at `k`, and then `step`, is `to` at `k`.
///
/// Among the `k` of one parity each cell of the composition is a minimum of lines. So a claim
/// that holds at the first two holds up to some `k`, and fails from there on.
struct Induction<'a> {
    from: &'a Ray,
    to: &'a Ray,
    step: &'a Matrix,
}

impl Induction<'_> {
    /// The least `k` of this parity, and below the limit, at which the claim fails.
    fn first_failure(
        &self,
        parity: u8,
        limit: Option<&BigInt>,
        budget: &Budget,
    ) -> Attempt<Option<BigInt>> {
        let limit = limit.cloned().unwrap_or_else(|| self.beyond_crossings());
        for k in [parity, parity + 2].map(BigInt::from) {
            if k >= limit {
                return Ok(None);
            }
            if !self.holds(&k, budget)? {
                return Ok(Some(k));
            }
        }
        let mut k = &limit - 1 - u8::from(limit.is_odd() == (parity == 1));
        if self.holds(&k, budget)? {
            return Ok(None);
        }
        // Newton's method: go back to where the paths that undercut the claim cross it.
        loop {
            k -= self.steps_back(&k, budget)? * 2;
            if self.holds(&k, budget)? {
                return Ok(Some(k + 2));
            }
        }
    }

    /// A `k` after which no two paths of the composition change places.
    fn beyond_crossings(&self) -> BigInt {
        let matrices = [&self.from.base, &self.to.base, self.step];
        let sizes = matrices.map(|matrix| bits(&matrix.cells));
        let rates = self.from.rates.iter().chain(&self.to.rates);
        let largest = rates.map(BigInt::bits).chain(sizes).max().unwrap_or(0);
        BigInt::from(16 * 6 * (self.step.old + 1)) << largest
    }

    fn holds(&self, k: &BigInt, budget: &Budget) -> Attempt<bool> {
        budget.spend(self.from.rates.len() as u64)?;
        let composed = self.from.at(k).then(self.step, budget)?;
        Ok(composed.is_some_and(|composed| composed == self.to.at(k)))
    }

    /// For a `k` at which the claim fails: it fails too after fewer steps back than this.
    fn steps_back(&self, k: &BigInt, budget: &Budget) -> Attempt<BigInt> {
        let constant = self.step.cells.iter().map(|cell| {
            let line = Line {
                value: cell.value.clone(),
                gain: BigInt::ZERO,
            };
            (cell.row, cell.column, Extended::Finite(line))
        });
        let base = &self.from.base;
        let shortfalls =
            match base.weighted_then(self.from.lines(k), self.step, constant, budget)? {
                Closure::Empty(cycle) => vec![cycle.into_finite()],
                Closure::Tight(edges) => (edges.into_iter().zip(self.to.lines(k)))
                    .map(|((.., found), (.., claimed))| {
                        let (found, claimed) = (found.into_finite(), claimed.into_finite());
                        Line {
                            value: found.value - claimed.value,
                            gain: found.gain - claimed.gain,
                        }
                    })
                    .collect(),
            };
        let steps = (shortfalls.iter())
            .filter(|line| line.value.is_negative() && line.gain.is_positive())
            .map(|line| (-&line.value).div_ceil(&line.gain));
        Ok(steps.max().unwrap_or_else(BigInt::one))
    }
}
