//! Conflict-driven search over an exact simplex, with kernel proofs.
//! See `docs/internals/lia.md`.

mod atoms;
mod boolean;
mod effort;
mod encoder;
mod equalities;
mod form;
mod integer;
mod proof;
mod retraction;
mod search;
mod simplex;
#[cfg(test)]
mod tests;

use flatcert_formats::graph::{Formula, Graph, NodeId};
use rustc_hash::FxHashSet;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{Lemma, ProofLog, Valuation};
use boolean::Lit;
use encoder::{Encoder, Source};
use proof::Step;
use retraction::Ledger;
use search::{Cdcl, Outcome};

#[derive(Clone, Debug)]
pub enum Answer {
    Sat(Valuation),
    /// Some of the assumptions, in their order, which contradict the assertions.
    Unsat(Vec<Formula>),
}

/// Incremental: assertions stay, assumptions last for one check.
/// What assumptions leave behind is collected, so one solver serves any number of checks.
/// It stays usable after a check has exhausted its budget.
///
/// A clause with a negated Bool variable costs next to nothing while that variable is not true.
#[derive(Default)]
pub struct Solver {
    encoder: Encoder,
    search: Cdcl,
    ledger: Ledger,
}

fn transparent(graph: &Graph) -> Source<'_> {
    Source {
        graph,
        opaque: &|_, _| false,
    }
}

impl Solver {
    /// For formulas that stay true when all values are multiplied by a positive integer.
    /// It needs no integer reasoning.
    pub fn for_cones() -> Self {
        let mut solver = Self::default();
        solver.search.is_conic = true;
        solver
    }

    pub fn assert(&mut self, graph: &Graph, formula: Formula) {
        self.assert_clause(graph, &[formula]);
    }

    pub fn assert_clause(&mut self, graph: &Graph, clause: &[Formula]) {
        if clause.contains(&Formula::TRUE) {
            return;
        }
        self.ledger.record(clause);
        self.search.backtrack(0);
        let options = clause.iter().filter(|option| **option != Formula::FALSE);
        let lits = self.lits(transparent(graph), options);
        self.search.add_clause(&lits, || Step::Given);
        self.search.require_one_of(None, &lits);
    }

    /// Lets the solver forget an asserted clause that the other assertions imply.
    pub fn release(&mut self, clause: &[Formula]) {
        self.ledger.release(clause);
    }

    pub fn check(
        &mut self,
        graph: &Graph,
        assumptions: &[Formula],
        budget: &Budget,
    ) -> Attempt<Answer> {
        if assumptions.contains(&Formula::FALSE) {
            return Ok(Answer::Unsat(vec![Formula::FALSE]));
        }
        self.collect_if_due(graph, budget)?;
        self.search.backtrack(0);
        (self.encoder).define(transparent(graph), &mut self.search, budget)?;
        let size = self.size();
        let proper = assumptions.iter().filter(|given| **given != Formula::TRUE);
        let lits = self.lits(transparent(graph), proper.clone());
        let outcome = self.solve(transparent(graph), &lits, budget);
        self.ledger.count_check(self.size() - size);
        let answer = match outcome? {
            Outcome::Satisfied => Answer::Sat(self.encoder.valuation(&mut self.search)),
            Outcome::Refuted(core) => {
                let mut core = FxHashSet::from_iter(core);
                let used = proper.zip(&lits).filter(|(_, lit)| core.remove(lit));
                Answer::Unsat(used.map(|(formula, _)| *formula).collect())
            }
        };
        self.search.settle(budget)?;
        Ok(answer)
    }

    /// Values under which the assertions and the assumptions hold, if there are any.
    pub fn model(
        &mut self,
        graph: &Graph,
        assumptions: &[Formula],
        budget: &Budget,
    ) -> Attempt<Option<Valuation>> {
        Ok(match self.check(graph, assumptions, budget)? {
            Answer::Sat(valuation) => Some(valuation),
            Answer::Unsat(_) => None,
        })
    }

    fn lits<'a>(
        &mut self,
        source: Source,
        formulas: impl Iterator<Item = &'a Formula>,
    ) -> Vec<Lit> {
        formulas
            .map(|formula| self.encoder.lit(source, *formula, &mut self.search))
            .collect()
    }

    fn solve(&mut self, source: Source, assumptions: &[Lit], budget: &Budget) -> Attempt<Outcome> {
        self.search.effort.add(60);
        self.encoder.define(source, &mut self.search, budget)?;
        self.search.solve(assumptions, budget)
    }
}

/// Values under which all the formulas hold, if there are any.
pub fn satisfy(graph: &Graph, formulas: &[Formula], budget: &Budget) -> Attempt<Option<Valuation>> {
    let mut solver = Solver::default();
    for formula in formulas {
        solver.assert(graph, *formula);
    }
    solver.model(graph, &[], budget)
}

/// Proves that the formulas cannot all hold: the index in `log` of a clause within their
/// negations. `None` if they can. An `And` node that is `opaque` counts as a Bool variable.
pub fn refute(
    graph: &mut Graph,
    formulas: &[Formula],
    opaque: &dyn Fn(&Graph, NodeId) -> bool,
    log: &mut ProofLog,
    budget: &Budget,
) -> Attempt<Option<usize>> {
    let mut tautology = |clause| {
        let hints = Vec::new();
        Ok(Some(log.add(Lemma::Resolution { clause, hints })))
    };
    if formulas.contains(&Formula::FALSE) {
        return tautology(vec![Formula::TRUE]);
    }
    let source = Source { graph, opaque };
    let mut solver = Solver::default();
    solver.search.trace.enable();
    for &formula in formulas.iter().filter(|given| **given != Formula::TRUE) {
        let lit = solver.encoder.lit(source, formula, &mut solver.search);
        if solver.search.trail.is_false(lit) {
            return tautology(vec![formula, !formula]);
        }
        if solver.search.trail.is_open(lit) {
            solver.search.fix(lit, None);
        }
    }
    solver.solve(source, &[], budget)?;
    solver.search.settle(budget)?;
    let Solver {
        encoder, search, ..
    } = &solver;
    let export = |conflict| proof::export(search, encoder, conflict, graph, log, budget);
    search.contradiction.map(export).transpose()
}
