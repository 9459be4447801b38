//! Finds atoms of one branch of a disjunction that hold in the other branches too.
//!
//! A probe denies such an atom, and a conflict then makes it a fact. The simplex so comes to
//! see the hull of each disjunction, where the search alone would try their combinations.

use std::collections::VecDeque;

use super::super::boolean::Lit;
use super::{ASSUMPTION_LEVEL, Cdcl};

/// How many probes may fail after a restart, and how many more after each one that succeeds.
const FAILURES_PER_RESTART: u32 = 12;
const FAILURES_PER_SUCCESS: u32 = 4;

#[derive(Debug, Default)]
pub struct Probes {
    /// Each is tried once.
    candidates: VecDeque<Lit>,
    running: Option<Lit>,
    failures_left: u32,
}

impl Probes {
    pub fn start_check(&mut self) {
        (self.running, self.failures_left) = (None, 0);
    }

    pub fn restart(&mut self) {
        self.failures_left = self.failures_left.max(FAILURES_PER_RESTART);
    }
}

impl Cdcl {
    /// Notes that a conjunction has this part.
    pub fn suggest_probe(&mut self, part: Lit) {
        if self.atoms.is_atom(part) {
            self.probes.candidates.push_back(part);
        }
    }

    /// With no conflict left: ends the running probe, and gives the decision of the next.
    pub(super) fn next_probe(&mut self) -> Option<Lit> {
        if let Some(lit) = self.probes.running.take() {
            self.backtrack(ASSUMPTION_LEVEL);
            if self.trail.is_true(lit) {
                self.probes.failures_left += FAILURES_PER_SUCCESS;
            } else {
                self.probes.failures_left -= 1;
            }
        }
        while self.probes.failures_left > 0 && self.probes.running.is_none() {
            let lit = self.probes.candidates.pop_front()?;
            self.backtrack(ASSUMPTION_LEVEL);
            self.probes.running = self.trail.is_open(lit).then_some(lit);
        }
        self.probes.running.map(|lit| !lit)
    }
}
