//! A certificate under construction.

mod arrival;
mod claims;
mod derivation;
mod facts;
mod finish;
mod groundwork;
mod prune;
pub(crate) mod ranges;
mod resume;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use flatcert_check::{Checked, Established, restate};
use flatcert_formats::certificate::claims::Claims;
use flatcert_formats::certificate::{AnyCertificate, Certificate, Literal, Operand, Term};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear};
use flatcert_formats::machine::Model;

use super::invariant::{Cores, Prover};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{ProofLog, Table};
use crate::model::{ControlFlow, Invariants, State};
pub use claims::Reply;
use groundwork::Groundwork;

/// What nothing rests on is dropped at the end, so adding too much does no harm.
#[derive(Clone)]
pub struct Draft {
    /// In reading 3.
    pub model: Arc<Model>,
    pub flow: Arc<ControlFlow>,
    /// Extends the model's own.
    pub graph: Graph,
    pub claims: Claims,
    /// What the checker will make of the claims.
    pub established: Established,
    table: Table,
    log: ProofLog,
    /// The formulas of each invariant among the claims.
    invariants: Vec<Arc<Invariants>>,
    groundwork: Option<Groundwork>,
    /// Where each fact ends.
    ends: Vec<State>,
    /// By location, the facts that end there.
    facts_at: Vec<Vec<usize>>,
    /// By the fact that they start from.
    continuations: BTreeMap<Option<usize>, Vec<usize>>,
}

/// A certificate that the checker has accepted.
pub struct Finished {
    pub certificate: AnyCertificate,
    pub checked: Checked,
}

impl Finished {
    /// The certificate in the types of version 3.
    pub fn restated(&self) -> Cow<'_, Certificate> {
        restate(&self.certificate, &self.checked.model.machine).expect("it has been accepted")
    }
}

impl Draft {
    pub fn new(model: Arc<Model>) -> Self {
        Self {
            flow: Arc::new(ControlFlow::of(&model.machine)),
            graph: model.graph.clone(),
            claims: Claims::default(),
            established: Established::nothing(&model.machine),
            table: Table::default(),
            log: ProofLog::default(),
            invariants: Vec::new(),
            groundwork: None,
            ends: Vec::new(),
            facts_at: vec![Vec::new(); model.machine.locations.len()],
            continuations: BTreeMap::new(),
            model,
        }
    }

    /// The proof step for the clause of the formulas' negations, unless they can all hold.
    pub fn refute(&mut self, formulas: &[Formula], budget: &Budget) -> Attempt<Option<usize>> {
        self.refute_under(None, formulas, budget)
    }

    /// The same, for formulas among which are some of this invariant's.
    pub fn refute_under(
        &mut self,
        invariant: Option<usize>,
        formulas: &[Formula],
        budget: &Budget,
    ) -> Attempt<Option<usize>> {
        let summary_ghosts = invariant.map_or(0, |it| self.invariants[it].summary_ghosts);
        let lemma = self.prover(budget).refute(formulas, summary_ghosts)?;
        Ok(lemma.map(|lemma| self.table.step(&self.graph, &self.log, lemma)))
    }

    pub fn literal(&mut self, formula: Formula) -> Literal {
        self.table.literal(&self.graph, formula)
    }

    pub fn term(&mut self, term: &Linear) -> Term {
        self.table.term(&self.graph, term)
    }

    pub fn operand(&mut self, expression: &Expression) -> Operand {
        self.table.operand(&self.graph, expression)
    }

    pub(crate) fn prover<'a>(&'a mut self, budget: &'a Budget) -> Prover<'a> {
        Prover {
            graph: &mut self.graph,
            machine: &self.model.machine,
            budget,
            table: &mut self.table,
            log: &mut self.log,
            cores: Cores::default(),
        }
    }
}
