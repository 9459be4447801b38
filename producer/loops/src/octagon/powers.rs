//! Covers all the powers of one matrix with phases.

use std::hash::BuildHasher;

use num_bigint::BigInt;
use rustc_hash::FxBuildHasher;

use super::Matrix;
use super::phase::{Phase, Ray};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::folding::low_word;

/// The search keeps every power that it has not yet placed in a phase; this many cells of them
/// take a few hundred megabytes.
const MOST_CELLS: usize = 3_000_000;

/// The first phase starts at power 0 and each other where the one before it ends.
/// If the last one ends, the power after it is empty.
#[derive(Clone, Debug)]
pub struct Powers {
    pub phases: Vec<Phase>,
}

impl Powers {
    /// Takes one power after another until the latest ones suggest a period, and then leaps as far
    /// as that period holds. `step` is `None` for the empty relation.
    pub fn of(variables: usize, step: Option<&Matrix>, budget: &Budget) -> Attempt<Self> {
        let mut powers = Self { phases: Vec::new() };
        let mut recent = Recent::default();
        let mut leaps = 0;
        let mut next = Some(Matrix::identity(variables));
        while let Some(power) = next {
            let periods = recent.push(&power, budget)?;
            let exponent = powers.first_empty().cloned().unwrap_or_default();
            powers.phases.push(Phase::single(exponent, power));
            let Some(step) = step else { break };
            for period in periods {
                // A wrong period may fit again and again for a short while. Asking more of
                // each leap ends that.
                let is_worthwhile = |phase: &Phase| {
                    let length = phase.length();
                    length.is_none_or(|length| length >= BigInt::from(period * (5 + leaps)))
                };
                if let Some(phase) = powers.guess(period, step, budget)?.filter(is_worthwhile) {
                    powers.absorb(phase, budget)?;
                    recent = Recent::default();
                    leaps += 1;
                    break;
                }
            }
            let Some(end) = powers.first_empty() else {
                break;
            };
            next = powers.last().at(&(end - 1)).then(step, budget)?;
        }
        Ok(powers)
    }

    pub fn last(&self) -> &Phase {
        self.phases.last().expect("power 0 is never empty")
    }

    pub fn first_empty(&self) -> Option<&BigInt> {
        self.phases.last()?.end.as_ref()
    }

    /// `None` if that power is empty.
    pub fn phase_of(&self, exponent: &BigInt) -> Option<&Phase> {
        let is_over = |phase: &Phase| phase.end.as_ref().is_some_and(|end| end <= exponent);
        self.phases.get(self.phases.partition_point(is_over))
    }

    /// The phase through the last two periods of single powers.
    fn guess(&self, period: usize, step: &Matrix, budget: &Budget) -> Attempt<Option<Phase>> {
        let singles = &self.phases[self.phases.len() - 2 * period..];
        let pairs = singles.iter().zip(&singles[period..]);
        let rays = pairs.map(|(one, next)| Ray::through(&one.rays[0].base, &next.rays[0].base));
        let rays: Option<Vec<Ray>> = rays.collect();
        rays.map(|rays| Phase::along(singles[0].start.clone(), rays, step, budget))
            .transpose()
    }

    /// Appends a phase that starts among the single powers, and starts it as early as it can.
    fn absorb(&mut self, mut phase: Phase, budget: &Budget) -> Attempt<()> {
        self.phases.retain(|single| single.start < phase.start);
        while let Some(before) = self.phases.last_mut() {
            let exponent = &phase.start - 1;
            budget.spend(phase.rays[0].rates.len() as u64)?;
            if before.at(&exponent) != phase.at(&exponent) {
                break;
            }
            phase.start_one_earlier();
            if before.start == exponent {
                self.phases.pop();
            } else {
                before.end = Some(exponent);
            }
        }
        self.phases.push(phase);
        Ok(())
    }
}

/// Watches the powers since the last leap for a period.
#[derive(Default)]
struct Recent {
    prints: Vec<Fingerprint>,
    /// For each period from 1, how many of the latest powers in a row have fitted it.
    streaks: Vec<usize>,
    cells: usize,
}

impl Recent {
    /// The periods with which three powers of every residue now seem to lie on a line.
    fn push(&mut self, power: &Matrix, budget: &Budget) -> Attempt<Vec<usize>> {
        self.cells += power.cells.len();
        if self.cells > MOST_CELLS {
            return Err(Stop::gave_up(None, "the period of a loop is too long"));
        }
        let latest = self.prints.len();
        budget.spend(latest as u64 / 50)?;
        self.prints.push(Fingerprint::of(power));
        self.streaks.resize(latest / 2, 0);
        let mut periods = Vec::new();
        for (streak, period) in self.streaks.iter_mut().zip(1..) {
            let prints = [2, 1, 0].map(|back| self.prints[latest - back * period]);
            *streak = if are_on_a_line(prints) {
                *streak + 1
            } else {
                0
            };
            if *streak == period {
                *streak = 0;
                periods.push(period);
            }
        }
        Ok(periods)
    }
}

/// A hash of which cells are finite, and one that is linear in their values.
#[derive(Clone, Copy, Default)]
struct Fingerprint {
    places: u64,
    values: u64,
}

impl Fingerprint {
    fn of(matrix: &Matrix) -> Self {
        let mut print = Self::default();
        for cell in &matrix.cells {
            let hash = FxBuildHasher.hash_one((cell.row, cell.column));
            let factor = hash.wrapping_mul(hash >> 32 | 1);
            print.places = print.places.wrapping_add(factor);
            let value = low_word(&cell.value).0;
            print.values = print.values.wrapping_add(factor.wrapping_mul(value));
        }
        print
    }
}

fn are_on_a_line([first, second, third]: [Fingerprint; 3]) -> bool {
    first.places == second.places
        && second.places == third.places
        && second.values.wrapping_sub(first.values) == third.values.wrapping_sub(second.values)
}
