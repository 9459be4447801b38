//! Proves, rule by rule, that invariants are inductive.

use flatcert_formats::certificate::{Instance, Invariant, Obligation, Stretch};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role};
use flatcert_formats::machine::Machine;

use super::branches::dead_branches;
use super::by_leaves::{Hypothesis, Problem, Shape};
use super::by_state::Step;
use super::chain::{Case, Chain};
use super::cores::Cores;
use super::trees::touched;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::instances::Tuple;
use crate::logic::{ProofLog, Table, has_more_nodes};
use crate::model::{Invariants, Proof};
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
    pub cores: Cores,
}

impl Prover<'_> {
    /// The invariant, with an obligation for each of these rules that is not trivial.
    pub fn invariant(
        &mut self,
        invariants: &Invariants,
        rules: impl Iterator<Item = usize>,
    ) -> Attempt<Invariant> {
        let obligations = rules.filter_map(|rule| self.obligation(invariants, rule).transpose());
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
            assumes: invariants.assumed.iter().map(|it| it.number).collect(),
            locations: stretches.collect(),
            rules,
        })
    }

    fn obligation(&mut self, invariants: &Invariants, index: usize) -> Attempt<Option<Obligation>> {
        let (rule, assignments) = (&self.machine.rules[index], &invariants.assignments[index]);
        let (source, target) = (invariants.at(rule.source), invariants.at(rule.target));
        let assumed = invariants
            .assumed
            .iter()
            .map(|it| it.invariants.at(rule.source));
        if target == Formula::TRUE
            || assumed
                .chain([source, rule.formula])
                .any(|it| it == Formula::FALSE)
        {
            return Ok(None);
        }
        let goal = invariants
            .after(self.graph, self.machine, index)
            .formula(self.graph, target);
        if goal == source && target == source {
            return Ok(None);
        }
        let line = rule.line;
        let assumed = invariants
            .assumed
            .as_ref()
            .map_or(source, |it| it.invariants.at(rule.source));
        let is_universal = |graph: &Graph| {
            [source, assumed]
                .iter()
                .any(|it| graph.mentions(it.node, Role::Index))
        };
        let (instances, step) = self.follows(invariants, index, goal)?.ok_or_else(|| match is_universal(self.graph) {
            true => Stop::gave_up(Some(line), "no instances of an invariant about arrays were found to carry it over this rule"),
            false => Stop::Fault(format!("the invariant fails at the rule on line {line}")),
        })?;
        let operand =
            |(ghost, value): &(usize, Expression)| (*ghost, self.table.operand(self.graph, value));
        Ok(Some(Obligation {
            rule: index,
            assignments: assignments.iter().map(operand).collect(),
            instances,
            step,
        }))
    }

    /// The instances and the step that show the goal to hold whenever the rule fires, if it does.
    /// With the goal false, the rule never fires.
    pub fn follows(
        &mut self,
        invariants: &Invariants,
        index: usize,
        goal: Formula,
    ) -> Attempt<Option<(Vec<Instance>, usize)>> {
        let rule = &self.machine.rules[index];
        let mut hypotheses = Vec::new();
        let assumed = invariants.assumed.iter().map(|it| (&*it.invariants, true));
        for (own, is_assumed) in [(invariants, false)].into_iter().chain(assumed) {
            // Numbered states leave all that a call returns to the assumed invariant.
            let at_premises = match own.proof {
                Proof::ByState { .. } => vec![own.at(rule.source)],
                _ => own.at_premises(self.graph, self.machine, index),
            };
            hypotheses.extend(at_premises.into_iter().zip(0..).map(|(formula, premise)| {
                Hypothesis {
                    premise,
                    is_assumed,
                    shape: match (&own.proof, premise) {
                        (Proof::Whole, _) => Shape::Whole,
                        (_, 0) => Shape::Tree,
                        _ => Shape::Conjunction,
                    },
                    formula,
                }
            }));
        }
        let assigned = invariants
            .assignments
            .get(index)
            .into_iter()
            .flatten()
            .map(|(ghost, _)| *ghost);
        let untouched = match goal {
            Formula::FALSE => 0,
            _ => assigned.fold(invariants.summary_ghosts, usize::min),
        };
        hypotheses.push(Hypothesis {
            premise: 0,
            is_assumed: false,
            shape: if invariants.proof == Proof::Whole {
                Shape::Whole
            } else {
                Shape::Conjunction
            },
            formula: rule.formula,
        });
        let has_trees = hypotheses.iter().any(|it| it.shape == Shape::Tree);
        let touched = has_trees.then(|| touched(self.graph, self.machine, rule));
        let (graph, log, budget) = (&mut *self.graph, &mut *self.log, self.budget);
        let mut problem = Problem::new(
            graph,
            hypotheses,
            touched.unwrap_or_default(),
            untouched,
            &mut self.cores,
        );
        let lemma = match &invariants.proof {
            Proof::ByState { counts, successors } => {
                let step = Step {
                    rule: index,
                    count: rule.source.map_or(1, |it| counts[it]),
                    successors: &successors[index],
                    theta: invariants.after(graph, self.machine, index),
                    invariants,
                    goal,
                };
                step.prove(graph, log, &mut problem, budget)?
            }
            _ => problem.prove(Chain::new(graph, log, &Case::default()), goal, budget)?,
        };
        let stored = |(position, tuple): (usize, Tuple)| Instance {
            premise: problem.hypotheses[position].premise,
            assumed: problem.hypotheses[position].is_assumed.then_some(0),
            indices: tuple
                .iter()
                .map(|it| self.table.term(self.graph, it))
                .collect(),
        };
        let instances = problem.instances.keys().cloned().map(stored).collect();
        Ok(lemma.map(|it| (instances, self.table.step(self.graph, self.log, it))))
    }

    pub fn refute(&mut self, formulas: &[Formula], untouched: usize) -> Attempt<Option<usize>> {
        refute(self.graph, formulas, untouched, self.log, self.budget)
    }
}

/// A lemma that the formulas cannot all hold, if that is so.
///
/// A rule usually just hands on the summary of what came before it, which is over the ghosts
/// below `untouched`, so the proof need not look inside. That keeps a long chain of loops linear.
pub fn refute(
    graph: &mut Graph,
    formulas: &[Formula],
    untouched: usize,
    log: &mut ProofLog,
    budget: &Budget,
) -> Attempt<Option<usize>> {
    let is_summary = |graph: &Graph, node: NodeId| {
        graph.rank(node) < untouched && has_more_nodes(graph, vec![node], LARGEST_OPEN_SUMMARY)
    };
    if untouched > 0
        && let Some(lemma) = lia::refute(graph, formulas, &is_summary, log, budget)?
    {
        return Ok(Some(lemma));
    }
    let dead = dead_branches(graph, formulas);
    lia::refute(
        graph,
        formulas,
        &|_, node| dead.contains(&node),
        log,
        budget,
    )
}
