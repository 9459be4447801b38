//! Proves, rule by rule, that invariants are inductive.

use flatcert_formats::certificate::{Invariant, Obligation, Stretch};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{ProofLog, Table};
use crate::model::Invariants;
use crate::solver::lia;

/// A summary of more nodes than this is first taken as a whole, without looking inside.
const LARGEST_OPEN_SUMMARY: usize = 100;

/// Writes the proofs of obligations about one machine into one table.
pub struct Prover<'a> {
    pub graph: &'a mut Graph,
    pub machine: &'a Machine,
    pub budget: &'a Budget,
    pub table: &'a mut Table,
    pub log: &'a mut ProofLog,
}

impl Prover<'_> {
    /// The invariant, with an obligation for each of these rules.
    pub fn invariant(
        &mut self,
        invariants: &Invariants,
        rules: impl Iterator<Item = usize>,
    ) -> Attempt<Invariant> {
        let obligations = rules.map(|rule| self.obligation(invariants, rule));
        let rules = obligations.collect::<Attempt<_>>()?;
        let stretches = invariants
            .locations
            .chunk_by(|a, b| a == b)
            .map(|equal| Stretch {
                length: equal.len(),
                formula: self.table.literal(self.graph, equal[0]),
            });
        Ok(Invariant {
            ghosts: invariants.ghosts.clone(),
            assumes: Vec::new(),
            locations: stretches.collect(),
            rules,
        })
    }

    fn obligation(&mut self, invariants: &Invariants, index: usize) -> Attempt<Obligation> {
        let rule = &self.machine.rules[index];
        let assignments = &invariants.assignments[index];
        let formulas = invariants.breach(self.graph, self.machine, index);
        let assigned = assignments.iter().map(|(ghost, _)| *ghost);
        let untouched = assigned.fold(invariants.summary_ghosts, usize::min);
        let line = rule.line;
        let fault = || Stop::Fault(format!("the invariant fails at the rule on line {line}"));
        let lemma = self.refute(&formulas, untouched)?.ok_or_else(fault)?;
        let operand =
            |(ghost, value): &(usize, Expression)| (*ghost, self.table.operand(self.graph, value));
        Ok(Obligation {
            rule: index,
            instances: Vec::new(),
            assignments: assignments.iter().map(operand).collect(),
            step: self.table.step(self.graph, self.log, lemma),
        })
    }

    /// A lemma that the formulas cannot all hold, if that is so.
    ///
    /// A rule usually just hands on the summary of what came before it, which is over the ghosts
    /// below `untouched`, so the proof need not look inside. That keeps a long chain of loops linear.
    pub fn refute(&mut self, formulas: &[Formula], untouched: usize) -> Attempt<Option<usize>> {
        let is_summary =
            |graph: &Graph, node: NodeId| graph.rank(node) < untouched && is_large(graph, node);
        if untouched > 0
            && let Some(lemma) =
                lia::refute(self.graph, formulas, &is_summary, self.log, self.budget)?
        {
            return Ok(Some(lemma));
        }
        lia::refute(self.graph, formulas, &|_, _| false, self.log, self.budget)
    }
}

fn is_large(graph: &Graph, node: NodeId) -> bool {
    let mut pending = vec![node];
    for _ in 0..LARGEST_OPEN_SUMMARY {
        match pending.pop() {
            Some(next) => pending.extend(graph[next].children()),
            None => return false,
        }
    }
    true
}
