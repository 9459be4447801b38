//! CDCL(T): propagate, repair the simplex, decide or branch, and learn from conflicts.

mod decide;
mod learn;
mod probe;
mod problem;

use super::atoms::Atoms;
use super::boolean::{Agenda, Analysis, Clauses, Conflict, Lit, Order, Reason, Trail};
use super::effort::Effort;
use super::equalities::Equalities;
use super::integer::Integers;
use super::proof::{StepId, Trace};
use super::simplex::Simplex;
use crate::base::budget::{Attempt, Budget};
use learn::Intervals;
use probe::Probes;

/// Level 0 holds what is true for good, and this level all the assumptions.
const ASSUMPTION_LEVEL: usize = 1;

pub enum Outcome {
    /// The trail and the simplex hold the solution, until the next change.
    Satisfied,
    /// These assumptions cannot all hold.
    Refuted(Vec<Lit>),
}

/// One of the options holds: always, or whenever the trigger does.
#[derive(Debug, Default)]
struct Disjunction {
    trigger: Option<Lit>,
    options: Vec<Lit>,
}

#[derive(Debug, Default)]
pub struct Cdcl {
    pub trail: Trail,
    pub atoms: Atoms,
    pub equalities: Equalities,
    pub simplex: Simplex,
    pub integers: Integers,
    pub trace: Trace,
    pub effort: Effort,
    /// A clause that is false at level 0.
    pub contradiction: Option<StepId>,
    /// Multiples of a solution are solutions, so a rational one will do.
    pub is_conic: bool,
    /// Literals to decide before all others.
    pub wishes: Vec<Lit>,
    clauses: Clauses,
    agenda: Agenda,
    /// In a refutation, the widest disjunction, if it is very wide.
    widest: Disjunction,
    order: Order,
    analysis: Analysis,
    intervals: Intervals,
    probes: Probes,
    /// For each variable, whether it is a Bool variable of the problem: false unless assigned.
    switches: Vec<bool>,
    /// Atoms that the simplex does not know yet.
    unattached: Vec<Lit>,
    /// How much of the trail the clauses and the simplex have seen.
    propagated: usize,
    asserted: usize,
}

impl Cdcl {
    /// Starts at level 0.
    pub fn solve(&mut self, assumptions: &[Lit], budget: &Budget) -> Attempt<Outcome> {
        self.attach_new_atoms(budget)?;
        self.order.start_check();
        self.integers = Integers::new(budget);
        self.intervals.start_check();
        self.probes.start_check();
        while self.contradiction.is_none() {
            self.effort.settle(budget)?;
            if let Some(conflict) = self.deduce(budget)? {
                if let Some(core) = self.resolve(conflict) {
                    return Ok(Outcome::Refuted(core));
                }
            } else if self.trail.level() == 0 {
                self.clean_if_due();
                if let Err(core) = self.assume(assumptions) {
                    return Ok(Outcome::Refuted(core));
                }
            } else if let Some(decision) = self.decide(budget)? {
                self.open_level();
                self.trail.assign(decision, Reason::None);
            } else {
                return Ok(Outcome::Satisfied);
            }
        }
        Ok(Outcome::Refuted(Vec::new()))
    }

    pub fn backtrack(&mut self, level: usize) {
        if level >= self.trail.level() {
            return;
        }
        let before = self.trail.lits.len();
        self.trail.backtrack(level, |lit| self.order.unassign(lit));
        self.agenda.backtrack(level);
        self.simplex.backtrack(level);
        let kept = self.trail.lits.len();
        self.effort.add(before - kept);
        self.propagated = self.propagated.min(kept);
        self.asserted = self.asserted.min(kept);
    }

    /// Charges all the work counted so far.
    pub fn settle(&mut self, budget: &Budget) -> Attempt<()> {
        self.simplex.effort.settle(budget)?;
        self.effort.settle(budget)
    }

    fn open_level(&mut self) {
        self.effort.add(8);
        self.trail.open_level();
        self.agenda.open_level();
        self.simplex.open_level();
    }

    /// Propagates after each assumption, so that a core prefers the earlier ones.
    fn assume(&mut self, assumptions: &[Lit]) -> Result<(), Vec<Lit>> {
        self.open_level();
        for &lit in assumptions {
            if self.trail.is_false(lit) {
                let mut core = self.assumptions_behind(&[!lit]);
                core.push(lit);
                return Err(core);
            }
            if self.trail.is_open(lit) {
                self.trail.assign(lit, Reason::None);
                if let Err(conflict) = self.propagate() {
                    return Err(self.assumptions_behind(&conflict.causes(&self.clauses)));
                }
            }
        }
        Ok(())
    }

    fn deduce(&mut self, budget: &Budget) -> Attempt<Option<Conflict>> {
        if let Err(conflict) = self.propagate() {
            return Ok(Some(conflict));
        }
        let premises = self.simplex.repair(budget)?;
        self.simplex.effort.settle(budget)?;
        Ok(premises.map(Conflict::Farkas))
    }

    /// Unit propagation, and the implications between the atoms of one column.
    fn propagate(&mut self) -> Result<(), Conflict> {
        loop {
            self.propagate_clauses()?;
            let Some(&lit) = self.trail.lits.get(self.asserted) else {
                return Ok(());
            };
            self.asserted += 1;
            let known = self.trail.lits.len();
            let asserted = self.atoms.assert(lit, &mut self.simplex, &mut self.trail);
            self.trace_facts(known);
            asserted.map_err(Conflict::Farkas)?;
        }
    }

    fn propagate_clauses(&mut self) -> Result<(), Conflict> {
        while let Some(&lit) = self.trail.lits.get(self.propagated) {
            self.propagated += 1;
            self.effort.add(4);
            self.agenda.trigger(lit);
            let known = self.trail.lits.len();
            let outcome = (self.clauses).propagate(!lit, &mut self.trail, &mut self.effort);
            self.trace_facts(known);
            outcome.map_err(Conflict::Clause)?;
        }
        Ok(())
    }

    /// At level 0, records the reasons of the trail's literals from `start` on.
    #[inline]
    fn trace_facts(&mut self, start: usize) {
        if self.trail.level() == 0 && self.trace.is_enabled() {
            for place in start..self.trail.lits.len() {
                let lit = self.trail.lits[place];
                let reason = self.reason_step(lit);
                self.trace.fix(lit, Some(reason));
            }
        }
    }
}
