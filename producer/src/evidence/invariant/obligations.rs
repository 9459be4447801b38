//! Proves, rule by rule, that invariants are inductive.

use flatcert_formats::certificate::{Invariant, Obligation};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role};
use flatcert_formats::machine::Rule;

use crate::base::budget::{Attempt, Stop};
use crate::evidence::Builder;
use crate::logic::{GraphExt, Rewriter};
use crate::model::Invariants;
use crate::solver::lia;

/// A summary of more nodes than this is first taken as a whole, without looking inside.
const LARGEST_OPEN_SUMMARY: usize = 100;

impl Builder<'_> {
    /// The ghosts below `engine_ghosts` are the engine's, of which its summaries are made.
    pub(super) fn prove_obligations(
        &mut self,
        invariants: &Invariants,
        engine_ghosts: usize,
    ) -> Attempt<Invariant> {
        let mut rules = Vec::new();
        for (rule, assignments) in self.machine.rules.iter().zip(&invariants.assignments) {
            let before = rule
                .source
                .map_or(Formula::TRUE, |at| invariants.locations[at]);
            let after = self.goal(rule, invariants, assignments);
            let assigned = assignments.iter().map(|(ghost, _)| *ghost);
            let untouched = assigned.fold(engine_ghosts, usize::min);
            let lemma = self.refute(rule, [before, rule.formula, !after], untouched)?;
            let operand = |(ghost, value): &(usize, Expression)| {
                (*ghost, self.table.operand(self.graph, value))
            };
            rules.push(Obligation {
                assignments: assignments.iter().map(operand).collect(),
                step: self.table.step(self.graph, self.log, lemma),
            });
        }
        let locations = invariants.locations.iter();
        Ok(Invariant {
            ghosts: invariants.ghosts.clone(),
            locations: locations
                .map(|at| self.table.literal(self.graph, *at))
                .collect(),
            rules,
        })
    }

    /// The target's invariant, as it reads before the rule is taken.
    fn goal(
        &mut self,
        rule: &Rule,
        invariants: &Invariants,
        assignments: &[(usize, Expression)],
    ) -> Formula {
        let Some(target) = rule.target else {
            return Formula::FALSE;
        };
        let declared = self.machine.variables(rule.target);
        let old = self.graph.declared(Role::Old, declared);
        let new = self.graph.declared(Role::New, declared);
        let new = new.into_iter().map(|node| self.graph.expression(node));
        let mut pairs: Vec<(NodeId, Expression)> = old.into_iter().zip(new).collect();
        for (ghost, value) in assignments {
            let ghost = self.graph.variable(Role::Ghost, *ghost, value.sort());
            pairs.push((ghost, value.clone()));
        }
        Rewriter::new(self.graph, pairs).formula(self.graph, invariants.locations[target])
    }

    /// A rule usually just hands on the summary of what came before it, so the proof
    /// need not look inside. That is what keeps a long chain of loops linear.
    fn refute(&mut self, rule: &Rule, formulas: [Formula; 3], untouched: usize) -> Attempt<usize> {
        let is_summary =
            |graph: &Graph, node: NodeId| graph.rank(node) < untouched && is_large(graph, node);
        let hands_on = untouched > 0 && rule.target.is_some();
        if hands_on
            && let Some(lemma) =
                lia::refute(self.graph, &formulas, &is_summary, self.log, self.budget)?
        {
            return Ok(lemma);
        }
        let lemma = lia::refute(self.graph, &formulas, &|_, _| false, self.log, self.budget)?;
        lemma.ok_or_else(|| {
            Stop::Fault(format!(
                "the invariant fails at the rule on line {}",
                rule.line
            ))
        })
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
