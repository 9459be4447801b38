//! Phases in the form in which a certificate states them.

use flatcert_formats::certificate::{self, Cell, Segment};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::Matrix;
use super::phase::{Phase, Ray};
use super::powers::Powers;
use crate::base::budget::{Attempt, Budget};

/// The compositions with which the checker confirms Ind.
const INDUCTION_COST: u64 = 6;

/// Finding the phases may cost this many times what squaring up to the power would.
const SEARCH_FACTOR: u64 = 16;

impl Matrix {
    /// A power, with the segment that makes it cheapest to check. `None` if it is empty.
    pub fn segment_to(
        &self,
        exponent: &BigInt,
        budget: &Budget,
    ) -> Attempt<Option<(Segment, Self)>> {
        let before = budget.spent();
        self.then(self, budget)?;
        let squaring = (budget.spent() - before) * exponent.bits();
        let search = |budget: &Budget| Powers::of(self.old, Some(self), budget);
        let power = match budget.try_within(squaring * SEARCH_FACTOR, search)? {
            Some(powers) => match powers.phase_of(exponent) {
                Some(phase) => return Ok(Some((phase.segment_to(exponent), phase.at(exponent)))),
                None => None,
            },
            None => self.power(exponent, budget)?,
        };
        Ok(power.map(|power| (single(exponent), power)))
    }
}

fn single(exponent: &BigInt) -> Segment {
    Segment {
        base: exponent.clone(),
        period: 1.into(),
        last: Some(BigInt::ZERO),
        rates: Vec::new(),
    }
}

impl Phase {
    fn segment_to(&self, exponent: &BigInt) -> Segment {
        let period = BigInt::from(self.period());
        let (k, residue) = (exponent - &self.start).div_rem(&period);
        let base = &self.start + &residue;
        if base.bits() + period.bits() + INDUCTION_COST >= exponent.bits() {
            return single(exponent);
        }
        Segment {
            base,
            period,
            last: self.end.is_some().then_some(k),
            rates: self.rays[residue.to_usize().expect("below the period")].rate_cells(),
        }
    }

    /// The whole periods, and then the powers that are left over.
    pub(super) fn written(&self) -> Vec<certificate::Phase> {
        let whole = |last| certificate::Phase {
            last,
            rates: self.rays.iter().map(Ray::rate_cells).collect(),
        };
        let Some(length) = self.length() else {
            return vec![whole(None)];
        };
        let (periods, rest) = length.div_rem(&self.period().into());
        let rest = rest.to_usize().expect("below the period");
        let whole = periods.is_positive().then(|| whole(Some(periods - 1)));
        let rest = (rest > 0).then(|| certificate::Phase {
            last: Some(BigInt::ZERO),
            rates: vec![Vec::new(); rest],
        });
        whole.into_iter().chain(rest).collect()
    }
}

impl Ray {
    /// The rates that are not zero.
    fn rate_cells(&self) -> Vec<Cell> {
        let pairs = self.base.cells.iter().zip(&self.rates);
        let moving = pairs.filter(|(_, rate)| !rate.is_zero());
        let cell = |(cell, rate): (&Cell, &BigInt)| Cell {
            value: rate.clone(),
            ..*cell
        };
        moving.map(cell).collect()
    }
}
