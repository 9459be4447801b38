//! How hard the search tries. Every limit grows with the level, so none is final.

use crate::base::allowance;

/// Level 0 seeks linear ranks alone, without invariants, which is all that most loops need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Effort(pub u32);

impl Effort {
    /// The work of the last level is beyond any timeout.
    pub fn levels() -> impl Iterator<Item = Self> {
        (0..16).map(Self)
    }

    pub fn is_first(self) -> bool {
        self.0 == 0
    }

    /// The work for one loop.
    pub fn work(self) -> u64 {
        allowance::LARGE << (2 * self.0)
    }

    /// The work for one step that may fail without harm.
    pub fn step_work(self) -> u64 {
        self.work() / 8
    }

    /// Invariants by cases know more, but multiply the cases of each rule, so they take turns.
    pub(super) fn has_invariants_by_cases(self) -> bool {
        !self.is_first() && self.0.is_multiple_of(2)
    }

    /// The most phases of a nested ranking function.
    pub(super) fn phases(self) -> usize {
        1 + self.0 as usize
    }

    /// How many steps trimming looks ahead.
    pub(super) fn lookahead(self) -> usize {
        (1 << self.0) + (1 << (2 * self.0) >> 2)
    }

    /// The most cubes in a set of states.
    pub(super) fn cubes(self) -> usize {
        8 << self.0
    }

    /// How often a node may be split again, and into how many parts each time.
    pub(super) fn splits(self) -> usize {
        1 + self.0 as usize
    }

    pub(super) fn parts(self) -> usize {
        2 + (2 << self.0)
    }

    /// How many states explicit search lists. A certificate has to spell each one out.
    pub(super) fn states(self) -> usize {
        (64 << (2 * self.0)).min(20_000)
    }

    /// How many successors by one rule it lists.
    pub(super) fn choices(self) -> usize {
        self.states() / 4
    }

    /// How many cycles are searched for a recurrent set.
    pub(super) fn cycles(self) -> usize {
        4 << (2 * self.0) >> 1
    }
}
