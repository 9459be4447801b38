//! After a conflict: learning, backjumping, restarting and forgetting.

use super::super::boolean::{Conflict, Lit, Reason};
use super::super::proof::{Step, StepId};
use super::{ASSUMPTION_LEVEL, Cdcl};
use crate::base::Int;

/// Restarts come after this many conflicts times the next term of Luby's sequence.
const RESTART_UNIT: u64 = 64;
/// Learned clauses are thinned out after this many, and a little later each time.
const FORGETTING_INTERVAL: u64 = 1000;
const FORGETTING_GROWTH: u64 = 100;
/// Satisfied clauses are swept out after this many new facts.
const SWEEPING_INTERVAL: usize = 100;

#[derive(Debug, Default)]
pub struct Intervals {
    /// In the current check.
    pub restarts: u64,
    conflicts_since_restart: u64,
    learned_since_forgetting: u64,
    forgettings: u64,
    facts_at_sweep: usize,
}

impl Intervals {
    pub fn start_check(&mut self) {
        self.restarts = 0;
        self.conflicts_since_restart = 0;
    }

    /// Counts a conflict. Whether to restart.
    fn count_conflict(&mut self) -> bool {
        self.learned_since_forgetting += 1;
        self.conflicts_since_restart += 1;
        let is_due = self.conflicts_since_restart >= RESTART_UNIT * luby(self.restarts + 1);
        if is_due {
            self.restarts += 1;
            self.conflicts_since_restart = 0;
        }
        is_due
    }

    fn is_time_to_forget(&self) -> bool {
        self.learned_since_forgetting >= FORGETTING_INTERVAL + FORGETTING_GROWTH * self.forgettings
    }
}

/// 1, 1, 2, 1, 1, 2, 4, … from index 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl Cdcl {
    /// Learns from the conflict, or else returns the assumptions that it refutes.
    pub(super) fn resolve(&mut self, conflict: Conflict) -> Option<Vec<Lit>> {
        let causes = conflict.causes(&self.clauses);
        let levels = causes.iter().map(|lit| self.trail.level_of(*lit));
        let level = levels.max().unwrap_or(0);
        let step = match conflict {
            Conflict::Clause(clause) => {
                self.clauses.mark_used(clause);
                self.clauses.step(clause)
            }
            Conflict::Farkas(premises) => self.trace.record(|| Step::Farkas(premises)),
        };
        if level == 0 {
            self.contradiction = Some(step);
        }
        if level <= ASSUMPTION_LEVEL {
            return Some(self.assumptions_behind(&causes));
        }
        self.backtrack(level);
        let clause =
            (self.analysis).learn(&causes, &self.trail, &mut self.clauses, &mut self.order);
        self.effort.add(80 + 10 * self.analysis.visited());
        self.order.decay();
        let step = self.derivation(&clause, &causes, step);
        self.add_learned(&clause, step);
        if self.intervals.count_conflict() {
            self.probes.restart();
            let forget = self.intervals.is_time_to_forget();
            self.backtrack(if forget { 0 } else { ASSUMPTION_LEVEL });
        }
        None
    }

    pub(super) fn assumptions_behind(&mut self, causes: &[Lit]) -> Vec<Lit> {
        let mut cone = self.analysis.cone(causes, &[], &self.trail, &self.clauses);
        self.effort.add(20 + 6 * cone.len());
        cone.retain(|lit| matches!(self.trail.reason(*lit), Reason::None));
        cone
    }

    /// The step of the clause that implied a literal.
    pub(super) fn reason_step(&mut self, lit: Lit) -> StepId {
        match *self.trail.reason(lit) {
            Reason::Clause(clause) => self.clauses.step(clause),
            Reason::Bound(tighter) => {
                (self.trace).record(|| Step::Farkas(vec![(tighter, Int::ONE), (!lit, Int::ONE)]))
            }
            Reason::None => unreachable!("the literal was implied"),
        }
    }

    /// At level 0, with nothing left to propagate.
    pub(super) fn clean_if_due(&mut self) {
        let facts = self.trail.lits.len();
        let size = self.clauses.all_lits().len() + self.trail.var_count();
        let forget = self.intervals.is_time_to_forget();
        if !forget && facts < self.intervals.facts_at_sweep + SWEEPING_INTERVAL + size / 64 {
            return;
        }
        self.intervals.facts_at_sweep = facts;
        if forget {
            self.intervals.learned_since_forgetting = 0;
            self.intervals.forgettings += 1;
        }
        self.effort.add(3 * size);
        self.clauses.clean(&self.trail, forget);
        self.agenda.clean(&self.trail);
        self.atoms.mention_only(self.clauses.all_lits());
    }

    /// The step of a learned clause, from that of the conflict.
    fn derivation(&mut self, clause: &[Lit], causes: &[Lit], conflict: StepId) -> StepId {
        if !self.trace.is_enabled() {
            return conflict;
        }
        let cone = (self.analysis).cone(causes, clause, &self.trail, &self.clauses);
        if cone.is_empty() {
            return conflict;
        }
        self.effort.add(10 * cone.len());
        let mut hints: Vec<StepId> = cone.iter().map(|lit| self.reason_step(*lit)).collect();
        hints.push(conflict);
        self.trace.record(|| Step::Resolution {
            clause: clause.to_vec(),
            hints,
        })
    }

    fn add_learned(&mut self, clause: &[Lit], step: StepId) {
        let Some(second) = clause.get(1) else {
            self.backtrack(0);
            return self.fix(clause[0], Some(step));
        };
        let level = |lit: &Lit| self.trail.level_of(*lit);
        let glue = clause.chunk_by(|a, b| level(a) == level(b)).count();
        self.backtrack(level(second));
        clause.iter().for_each(|lit| self.atoms.mention(*lit));
        let id = self.clauses.add(clause, glue as u32, step);
        self.trail.assign(clause[0], Reason::Clause(id));
    }
}
