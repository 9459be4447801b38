//! Counts work in steps finer than the budget's.

use crate::base::budget::{Attempt, Budget};

/// A tick is about one pass through an inner loop on machine words.
#[derive(Clone, Debug, Default)]
pub struct Effort {
    ticks: u64,
}

impl Effort {
    const TICKS_PER_UNIT: u64 = 16;

    #[inline]
    pub fn add(&mut self, ticks: usize) {
        self.ticks += ticks as u64;
    }

    #[inline]
    pub fn add_weighted(&mut self, ticks: usize, weight: u64) {
        self.ticks += ticks as u64 * weight;
    }

    pub fn add_units(&mut self, units: u64) {
        self.ticks += units * Self::TICKS_PER_UNIT;
    }

    /// Charges the work counted so far.
    #[inline]
    pub fn settle(&mut self, budget: &Budget) -> Attempt<()> {
        let units = self.ticks / Self::TICKS_PER_UNIT;
        self.ticks %= Self::TICKS_PER_UNIT;
        budget.spend(units)
    }
}
