//! The partial assignment, in the order in which it was made.

use super::{ClauseId, Lit, Var};
use crate::base::Int;

/// Atoms, with multipliers under which they add up to a contradiction.
pub type Premises = Vec<(Lit, Int)>;

#[derive(Clone, Debug, Default)]
pub enum Reason {
    /// A decision, an assumption, or a fact at level 0, whose reason only the trace keeps.
    #[default]
    None,
    Clause(ClauseId),
    /// A tighter bound on the same column.
    Bound(Lit),
}

#[derive(Clone, Debug, Default)]
struct Assignment {
    level: u32,
    place: u32,
    reason: Reason,
}

#[derive(Debug, Default)]
pub struct Trail {
    pub lits: Vec<Lit>,
    truth: Vec<bool>,
    assignments: Vec<Assignment>,
    /// Where each level above 0 starts.
    starts: Vec<usize>,
}

impl Trail {
    pub fn add_var(&mut self) -> Var {
        self.truth.extend([false; 2]);
        self.assignments.push(Assignment::default());
        self.assignments.len() - 1
    }

    pub fn var_count(&self) -> usize {
        self.assignments.len()
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.truth[lit.index()]
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    #[inline]
    pub fn is_open(&self, lit: Lit) -> bool {
        !self.is_true(lit) && !self.is_false(lit)
    }

    #[inline]
    pub fn level(&self) -> usize {
        self.starts.len()
    }

    #[inline]
    pub fn level_of(&self, lit: Lit) -> usize {
        self.assignments[lit.var()].level as usize
    }

    #[inline]
    pub fn place_of(&self, lit: Lit) -> usize {
        self.assignments[lit.var()].place as usize
    }

    #[inline]
    pub fn reason(&self, lit: Lit) -> &Reason {
        &self.assignments[lit.var()].reason
    }

    #[inline]
    pub fn assign(&mut self, lit: Lit, reason: Reason) {
        self.truth[lit.index()] = true;
        self.assignments[lit.var()] = Assignment {
            level: self.level() as u32,
            place: self.lits.len() as u32,
            reason,
        };
        self.lits.push(lit);
    }

    pub fn open_level(&mut self) {
        self.starts.push(self.lits.len());
    }

    /// Undoes every level above `level`, which is below the current one.
    pub fn backtrack(&mut self, level: usize, mut undone: impl FnMut(Lit)) {
        for lit in self.lits.drain(self.starts[level]..) {
            self.truth[lit.index()] = false;
            undone(lit);
        }
        self.starts.truncate(level);
    }
}
