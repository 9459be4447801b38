//! How many steps an item has, without walking through its rounds.
//!
//! Counts are affine in the outer rounds, so the length of a round is a polynomial in its
//! number, which a few rounds determine.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::{Item, Kind, Run};
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::AffineExt;

pub(super) fn counting_budget() -> Budget {
    Budget::unlimited().share(allowance::HUGE)
}

impl Run<'_> {
    /// For each outermost item but an arrival, the number of its last step.
    pub fn last_steps(&self) -> Attempt<Vec<BigInt>> {
        let budget = counting_budget();
        let mut step = BigInt::from(-1);
        let advance = |item| {
            step += length(item, &[], &budget)?;
            Ok(step.clone())
        };
        let counted = self.items.len() - usize::from(self.end.is_none());
        self.items[..counted].iter().map(advance).collect()
    }

    /// The number of the step that reaches the error, if it can be told with little work.
    pub fn last_step(&self) -> Option<BigInt> {
        self.end.as_ref().and(self.last_steps().ok()?.pop())
    }
}

/// The steps of an item, in the given rounds of the repeats around it.
pub(super) fn length(item: &Item, rounds: &[BigInt], budget: &Budget) -> Attempt<BigInt> {
    budget.spend(1 + rounds.len() as u64)?;
    Ok(match &item.kind {
        Kind::Step { .. } => BigInt::one(),
        Kind::Arrival(_) => return Err(Stop::Exhausted),
        Kind::Leap(leap) => &leap.count * leap.cycle.len(),
        Kind::Repeat { count, body, .. } => {
            Lengths::of(body, rounds, budget)?.before(&count.at(rounds))
        }
    })
}

/// The length of a repeat's round, by its forward differences at round 0.
pub(super) struct Lengths(Vec<BigInt>);

impl Lengths {
    pub fn of(body: &[Item], outer: &[BigInt], budget: &Budget) -> Attempt<Self> {
        let degree = degree(body, &mut vec![0; outer.len()], 1);
        let round_length = |round: usize| {
            let rounds = [outer, &[round.into()]].concat();
            body.iter().map(|it| length(it, &rounds, budget)).sum()
        };
        let mut table: Vec<BigInt> = (0..=degree).map(round_length).collect::<Attempt<_>>()?;
        for order in 1..=degree {
            for place in (order..=degree).rev() {
                table[place] = &table[place] - &table[place - 1];
            }
        }
        Ok(Self(table))
    }

    /// The length, if all rounds have the same.
    pub fn constant(&self) -> Option<&BigInt> {
        self.0.first().filter(|_| self.0.len() == 1)
    }

    /// The steps of all rounds before this one, by Newton's formula.
    pub fn before(&self, round: &BigInt) -> BigInt {
        let mut binomial = BigInt::one();
        let term = |(order, difference): (usize, &BigInt)| {
            binomial = &binomial * (round - order) / (order + 1);
            difference * &binomial
        };
        self.0.iter().enumerate().map(term).sum()
    }
}

/// A bound on the degree of the body's length. `weights` holds the degree of each outer round,
/// and `own` that of the body's round.
fn degree(body: &[Item], weights: &mut Vec<usize>, own: usize) -> usize {
    weights.push(own);
    let mut highest = 0;
    for item in body {
        if let Kind::Repeat { count, body, .. } = &item.kind {
            let felt = count.slopes.iter().zip(&*weights);
            let felt = felt.filter(|(slope, _)| !slope.is_zero());
            let weight = felt.map(|(_, weight)| *weight).max().unwrap_or(0);
            highest = highest.max(weight + degree(body, weights, weight));
        }
    }
    weights.pop();
    highest
}
