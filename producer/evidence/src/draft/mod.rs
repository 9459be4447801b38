//! A certificate of version 2 under construction.

mod claims;
mod facts;
mod prune;
mod resume;
mod version_2;

use std::borrow::Cow;
use std::sync::Arc;

use flatcert_check::{Checked, Established, check_any, restate};
use flatcert_formats::certificate::claims::Claims;
use flatcert_formats::certificate::{
    AnyCertificate, Certificate, Leap, Literal, Operand, RunItem, Term, Value,
};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear};
use flatcert_formats::machine::{Machine, Model};

use super::builder::{not_accepted, too_large};
use super::invariant::Prover;
use super::leap::{Effort, Rounds, leap};
use super::{Builder, Lifted, Witness};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{ProofLog, Table};
use crate::model::reduce::Reduction;
use crate::model::{Claim, ControlFlow};
pub use facts::Cursor;
use facts::State;

/// What nothing rests on is dropped at the end, so adding too much does no harm.
#[derive(Clone)]
pub struct Draft {
    /// In reading 2.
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
    invariants: Vec<Arc<Lifted>>,
    /// Where each fact ends.
    ends: Vec<State>,
    /// By location, the facts that end there.
    facts_at: Vec<Vec<usize>>,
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

/// The version whose reading the producer uses.
fn stored(certificate: Certificate, model: &Model) -> AnyCertificate {
    let certificate = version_2::in_version_2(certificate, model);
    AnyCertificate::V2(certificate.expect("the producer uses nothing that version 2 lacks"))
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
            ends: Vec::new(),
            facts_at: vec![Vec::new(); model.machine.locations.len()],
            model,
        }
    }

    /// Restates an engine's claim about a reduction of `machine`, which may be a derived one.
    pub fn witness(
        &mut self,
        machine: &Machine,
        reduction: &Reduction,
        claim: &Claim,
        budget: &Budget,
    ) -> Attempt<Witness> {
        let mut builder = Builder {
            graph: &mut self.graph,
            machine,
            reduction,
            budget,
            table: &mut self.table,
            log: &mut self.log,
        };
        builder.witness(claim)
    }

    /// The rounds of a leap again, on the draft's own machine, between these states.
    pub fn leap(
        &mut self,
        like: &Leap,
        [start, end]: [&[Value]; 2],
        budget: &Budget,
    ) -> Attempt<Vec<RunItem>> {
        let rounds = Rounds {
            cycle: &Vec::from_iter(like.cycle.iter().map(|position| position.rule)),
            start,
            count: &like.count,
            end: &Vec::from_iter(end.iter().cloned().map(Some)),
            effort: Effort::search(&[1]),
        };
        let (graph, machine) = (&mut self.graph, &self.model.machine);
        let fragment = leap(
            graph,
            machine,
            &rounds,
            &mut self.table,
            &mut self.log,
            budget,
        )?;
        Ok(fragment.items)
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

    /// The checker sees what a reviewer's will see: the certificate as read from its bytes.
    pub fn finish(self, source: &[u8]) -> Attempt<Finished> {
        let mut certificate = Certificate::new(source, &self.model);
        certificate.table = self.table.entries;
        certificate.proof = self.table.proof;
        certificate.claims = self.claims;
        prune::prune(&mut certificate, &self.established.fired);
        let bytes = stored(certificate, &self.model).encode();
        // The checker builds all of this again, and needs the room.
        drop((self.graph, self.log));
        let certificate = AnyCertificate::decode(&bytes).map_err(too_large)?;
        let checked = check_any(&certificate, None).map_err(not_accepted)?;
        Ok(Finished {
            certificate,
            checked,
        })
    }

    fn prover<'a>(&'a mut self, budget: &'a Budget) -> Prover<'a> {
        Prover {
            graph: &mut self.graph,
            machine: &self.model.machine,
            budget,
            table: &mut self.table,
            log: &mut self.log,
        }
    }
}
