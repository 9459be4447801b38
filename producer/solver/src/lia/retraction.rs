//! Retraction, by copying collection: what past assumptions left behind slows every check.
//!
//! Once that is as large as the rest, the assertions are encoded afresh, and the short clauses
//! that were learned about them move over. So the copying costs no more than the garbage did.

use flatcert_formats::graph::{Formula, Graph};
use rustc_hash::FxHashSet;

use super::{Core, transparent};
use crate::base::budget::{Attempt, Budget};

/// Neither fewer checks than this nor fewer variables are worth a collection.
const FEWEST_CHECKS: usize = 12;
const FEWEST_VARIABLES: usize = 40;

/// The assertions, and the count of what else the solver has come to hold.
#[derive(Default)]
pub struct Ledger {
    formulas: Vec<Formula>,
    /// Where each clause ends among the formulas.
    ends: Vec<usize>,
    released: FxHashSet<Vec<Formula>>,
    checks: usize,
    /// Propositional variables, with a weight for each column, which costs more.
    garbage: usize,
}

impl Ledger {
    pub fn record(&mut self, clause: &[Formula]) {
        self.released.remove(clause);
        self.formulas.extend(clause);
        self.ends.push(self.formulas.len());
    }

    pub fn release(&mut self, clause: &[Formula]) {
        self.garbage += 1;
        self.released.insert(clause.to_vec());
    }

    /// What the first check adds, the later ones tend to use too.
    pub fn count_check(&mut self, added: usize) {
        self.garbage += if self.checks == 0 { 0 } else { added };
        self.checks += 1;
    }

    /// How many clauses have been recorded.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn clauses(&self) -> impl Iterator<Item = &[Formula]> {
        self.clauses_from(0)
    }

    pub fn clauses_from(&self, first: usize) -> impl Iterator<Item = &[Formula]> {
        let starts = [&0].into_iter().chain(&self.ends);
        let clauses = starts.zip(&self.ends).skip(first);
        let clauses = clauses.map(|(start, end)| &self.formulas[*start..*end]);
        clauses.filter(|clause| !self.released.contains(*clause))
    }
}

impl Core {
    pub(super) fn size(&self) -> usize {
        self.search.trail.var_count() + 8 * self.encoder.unknown_count()
    }

    /// `restore` gives the fresh core the lemmas that are to stay.
    pub(super) fn collect_if_due(
        &mut self,
        graph: &Graph,
        budget: &Budget,
        restore: impl FnOnce(&mut Self),
    ) -> Attempt<()> {
        let Ledger {
            checks, garbage, ..
        } = self.ledger;
        if checks < FEWEST_CHECKS || 2 * garbage < self.size() + FEWEST_VARIABLES {
            return Ok(());
        }
        let mut fresh = Self::default();
        for clause in self.ledger.clauses() {
            fresh.assert_clause(graph, clause);
        }
        (fresh.encoder).define(transparent(graph), &mut fresh.search, budget)?;
        restore(&mut fresh);
        // The lemmas have moved, so there is no way back.
        let unlimited = Budget::unlimited();
        (fresh.encoder).define(transparent(graph), &mut fresh.search, &unlimited)?;
        fresh.search.effort.add_units(unlimited.spent());
        let counterparts = fresh
            .encoder
            .counterparts(&self.encoder, &self.search, &fresh.search);
        fresh.search.inherit(&self.search, &counterparts);
        *self = fresh;
        Ok(())
    }
}
