//! Conflict-driven search over an exact simplex, with kernel proofs, and with lemmas on demand
//! for arrays, products and bits.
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
mod theories;
mod workspace;

use flatcert_formats::graph::{Formula, Graph, NodeId};
use rustc_hash::FxHashSet;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{Lemma, ProofLog, Valuation};
use boolean::Lit;
use encoder::{Encoder, Source};
use proof::Step;
use retraction::Ledger;
use search::{Cdcl, Outcome};
use theories::{Decision, Task, Theories, within};
use workspace::Workspace;

/// The work on a formula with bits, after which a circuit gets its first turn.
const WORK_BEFORE_BITS: u64 = 10 * Budget::MILLISECOND;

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
    core: Core,
    /// From the first check that needs a lemma on. The core then has its nodes, not the caller's.
    workspace: Option<Box<Workspace>>,
}

/// Decides the linear abstraction, in which a read, a product or a `bitand` is a variable.
#[derive(Default)]
struct Core {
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
        solver.core.search.is_conic = true;
        solver
    }

    pub fn assert(&mut self, graph: &Graph, formula: Formula) {
        self.assert_clause(graph, &[formula]);
    }

    pub fn assert_clause(&mut self, graph: &Graph, clause: &[Formula]) {
        match &mut self.workspace {
            None => self.core.assert_clause(graph, clause),
            Some(workspace) => {
                let clause = workspace.import(graph, clause);
                self.core.assert_clause(&workspace.graph, &clause);
            }
        }
    }

    /// Lets the solver forget an asserted clause that the other assertions imply.
    pub fn release(&mut self, clause: &[Formula]) {
        match &self.workspace {
            None => self.core.ledger.release(clause),
            Some(workspace) => self.core.ledger.release(&workspace.known(clause)),
        }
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
        if self.workspace.is_none() {
            if let Some(answer) = self.check_linear(graph, assumptions, budget)? {
                return Ok(answer);
            }
            let linear = std::mem::take(&mut self.core);
            self.workspace = Some(Box::default());
            for clause in linear.ledger.clauses() {
                self.assert_clause(graph, clause);
            }
        }
        let (core, workspace) = (
            &mut self.core,
            self.workspace.as_mut().expect("it was made"),
        );
        let given = workspace.import(graph, assumptions);
        let Workspace {
            graph, theories, ..
        } = &mut **workspace;
        core.collect_if_due(graph, budget, |fresh| theories.restore(graph, fresh))?;
        let (size, lits) = core.assume(graph, &given, budget)?;
        let decision = theories.decide(&mut Task {
            core,
            graph,
            opaque: &|_, _| false,
            given: &given,
            assumptions: &lits,
            log: None,
            budget,
        });
        core.ledger.count_check(core.size() - size);
        let answer = match decision? {
            Decision::Model(model) => Answer::Sat(workspace.export(&model)),
            Decision::Refuted(failed) => unsat(assumptions, &given, &lits, failed),
        };
        core.search.settle(budget)?;
        Ok(answer)
    }

    /// `None` if the answer takes lemmas, or might come sooner with them.
    fn check_linear(
        &mut self,
        graph: &Graph,
        assumptions: &[Formula],
        budget: &Budget,
    ) -> Attempt<Option<Answer>> {
        let core = &mut self.core;
        core.collect_if_due(graph, budget, |_| {})?;
        let (size, lits) = core.assume(graph, assumptions, budget)?;
        let outcome = core.solve_patiently(transparent(graph), &lits, budget);
        core.ledger.count_check(core.size() - size);
        let answer = match outcome? {
            Some(Outcome::Refuted(failed)) => unsat(assumptions, assumptions, &lits, failed),
            Some(Outcome::Satisfied) => Answer::Sat(core.encoder.valuation(&mut core.search)),
            None => return Ok(None),
        };
        core.search.settle(budget)?;
        Ok(Some(answer))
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
}

/// `lits` are those of the `copies` of the assumptions, but for `true`.
fn unsat(assumptions: &[Formula], copies: &[Formula], lits: &[Lit], failed: Vec<Lit>) -> Answer {
    let mut failed = FxHashSet::from_iter(failed);
    let proper = assumptions
        .iter()
        .zip(copies)
        .filter(|(_, copy)| **copy != Formula::TRUE);
    let used = proper.zip(lits).filter(|(_, lit)| failed.remove(lit));
    Answer::Unsat(used.map(|((formula, _), _)| *formula).collect())
}

impl Core {
    fn assert_clause(&mut self, graph: &Graph, clause: &[Formula]) {
        if !clause.contains(&Formula::TRUE) {
            self.ledger.record(clause);
            self.add_lemma(transparent(graph), clause, None);
        }
    }

    /// Adds a clause, with its place in the log if there is a proof.
    fn add_lemma(&mut self, source: Source, clause: &[Formula], lemma: Option<usize>) {
        if clause.contains(&Formula::TRUE) {
            return;
        }
        self.search.backtrack(0);
        let options = clause.iter().filter(|option| **option != Formula::FALSE);
        let lits = self.lits(source, options);
        let origin = |lemma| Step::Lemma {
            lemma,
            clause: lits.clone(),
        };
        self.search
            .add_clause(&lits, || lemma.map_or(Step::Given, origin));
        self.search.require_one_of(None, &lits);
    }

    /// The size with the assertions alone, and the literals of the assumptions but for `true`.
    fn assume(
        &mut self,
        graph: &Graph,
        assumptions: &[Formula],
        budget: &Budget,
    ) -> Attempt<(usize, Vec<Lit>)> {
        self.search.backtrack(0);
        (self.encoder).define(transparent(graph), &mut self.search, budget)?;
        let proper = assumptions.iter().filter(|given| **given != Formula::TRUE);
        Ok((self.size(), self.lits(transparent(graph), proper)))
    }

    /// Whether the search has made the formula true.
    fn is_true(&self, formula: Formula) -> bool {
        self.encoder
            .known_lit(formula)
            .is_some_and(|lit| self.search.trail.is_true(lit))
    }

    /// The outcome, if it is that of the problem itself and comes before a circuit's turn would.
    fn solve_patiently(
        &mut self,
        source: Source,
        assumptions: &[Lit],
        budget: &Budget,
    ) -> Attempt<Option<Outcome>> {
        self.encoder.define(source, &mut self.search, budget)?;
        let beyond = self.encoder.beyond;
        let outcome = match beyond.lead_of_words() {
            Some(lead) => within(budget, lead * WORK_BEFORE_BITS, |it| {
                self.solve(source, assumptions, it)
            })?,
            None => Some(self.solve(source, assumptions, budget)?),
        };
        Ok(outcome.filter(|it| !beyond.is_abstract || matches!(it, Outcome::Refuted(_))))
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
    let mut solver = Core::default();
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
    if solver.solve_patiently(source, &[], budget)?.is_none() {
        Theories::default().decide(&mut Task {
            core: &mut solver,
            graph,
            opaque,
            given: formulas,
            assumptions: &[],
            log: Some(log),
            budget,
        })?;
    }
    solver.search.settle(budget)?;
    let Core {
        encoder, search, ..
    } = &solver;
    let export = |conflict| proof::export(search, encoder, conflict, graph, log, budget);
    search.contradiction.map(export).transpose()
}
