//! Proves, rule by rule, that invariants are inductive.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::certificate::{Instance, Invariant, Obligation, Stretch};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role};
use flatcert_formats::machine::Machine;
use rustc_hash::FxHashSet;

use super::instances::{Candidates, Tuple, instance};
use super::parts::{Case, Parts, touched};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Lemma, ProofLog, Table, cone, read_indices, with_differences};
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
        let (instances, step) = self.follows(invariants, index, goal)?.ok_or_else(|| match self.graph.mentions(source.node, Role::Index) {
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
        for (own, is_assumed) in [(invariants, false)]
            .into_iter()
            .chain(invariants.assumed.iter().map(|it| (&*it.invariants, true)))
        {
            let at_premises = own
                .at_premises(self.graph, self.machine, index)
                .into_iter()
                .enumerate();
            hypotheses.extend(at_premises.map(|(premise, formula)| Hypothesis {
                premise,
                is_assumed,
                formula,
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
        let has_trees = invariants.assumed.is_some() || invariants.proof != Proof::Whole;
        let mut problem = Problem {
            rule: rule.formula,
            hypotheses,
            touched: has_trees.then(|| touched(self.graph, self.machine, rule)),
            is_tree: invariants.proof != Proof::Whole,
            untouched,
            instances: BTreeMap::new(),
        };
        let lemma = match (&invariants.proof, rule.source) {
            (Proof::ByState { counts, enabled }, Some(source)) => {
                self.by_state(&mut problem, goal, counts[source], &enabled[index])?
            }
            _ => self.solve(&mut problem, goal, &Case::default())?,
        };
        let stored = |(position, tuple): (usize, Tuple)| Instance {
            premise: problem.hypotheses[position].premise,
            assumed: problem.hypotheses[position].is_assumed.then_some(0),
            indices: tuple
                .iter()
                .map(|it| self.table.term(self.graph, it))
                .collect(),
        };
        let instances = problem.instances.into_keys().map(stored).collect();
        Ok(lemma.map(|it| (instances, self.table.step(self.graph, self.log, it))))
    }

    /// A lemma for each value of the ghost, and one for each side of them. Each gives a unit to the next.
    fn by_state(
        &mut self,
        problem: &mut Problem,
        goal: Formula,
        count: usize,
        enabled: &[usize],
    ) -> Attempt<Option<usize>> {
        let mut hints = Vec::new();
        for case in Case::all(self.graph, count) {
            let may_fire = case
                .state
                .is_some_and(|it| enabled.binary_search(&it).is_ok());
            let Some(lemma) =
                self.solve(problem, if may_fire { goal } else { Formula::FALSE }, &case)?
            else {
                return Ok(None);
            };
            hints.push(lemma);
        }
        let given = problem
            .hypotheses
            .iter()
            .map(|it| it.formula)
            .chain(problem.instances.values().copied());
        let clause = given.chain([problem.rule, !goal]).map(|it| !it).collect();
        Ok(Some(self.log.add(Lemma::Resolution { clause, hints })))
    }

    fn solve(
        &mut self,
        problem: &mut Problem,
        goal: Formula,
        case: &Case,
    ) -> Attempt<Option<usize>> {
        let mut parts = Parts::default();
        let (mut open, mut leaves) = (vec![problem.rule], Vec::new());
        for (position, hypothesis) in problem.hypotheses.iter().enumerate() {
            let goal = Some(goal).filter(|it| position == 0 && *it != Formula::FALSE);
            let goal = goal.map(|it| case.chosen(self.graph, it, &mut parts));
            let formula = case.chosen(self.graph, hypothesis.formula, &mut parts);
            let [own, wanted] = problem.split(self.graph, &mut parts, hypothesis, formula, goal);
            open.extend(own.iter().copied().chain(wanted.into_iter().map(|it| !it)));
            leaves.push(own);
        }
        if !problem.is_tree && !parts.opaque.is_empty() {
            // What an engine's invariant shares with the assumed tree must stay open.
            let own = problem
                .hypotheses
                .iter()
                .filter(|it| !it.is_assumed)
                .map(|it| it.formula.node);
            let shared = cone(self.graph, own.chain([goal.node]), |it| {
                self.graph.mentions(it, Role::Old)
            });
            parts.keep_open(shared);
        }
        let mut candidates = Vec::new();
        if leaves
            .iter()
            .flatten()
            .any(|it| self.graph.mentions(it.node, Role::Index))
        {
            let (seeds, _) = with_differences(self.graph, &open);
            let reads = read_indices(self.graph, &seeds);
            candidates.extend(
                leaves
                    .iter()
                    .map(|own| Candidates::of(self.graph, own, &reads)),
            );
        }
        let mut choices: Vec<fn(&Candidates, &mut Graph) -> Vec<Tuple>> =
            vec![Candidates::diagonal];
        if candidates.iter().any(Candidates::has_several_indices) {
            choices.push(Candidates::all);
        }
        for tuples_of in choices {
            let mut formulas = Vec::from_iter(problem.hypotheses.iter().map(|it| it.formula));
            formulas.extend(case.bounds.iter().chain(&[problem.rule, !goal]));
            for (position, (hypothesis, own)) in
                problem.hypotheses.iter().zip(&candidates).enumerate()
            {
                for tuple in tuples_of(own, self.graph) {
                    let made = |(_, tuple): &(usize, Tuple)| {
                        instance(self.graph, hypothesis.formula, tuple)
                    };
                    let formula = *problem
                        .instances
                        .entry((position, tuple))
                        .or_insert_with_key(made);
                    let chosen = case.chosen(self.graph, formula, &mut parts);
                    problem.split(self.graph, &mut parts, hypothesis, chosen, None);
                    formulas.push(formula);
                }
            }
            if let Some(lemma) = self.refute_around(&formulas, &parts.opaque, problem.untouched)? {
                return Ok(Some(lemma));
            }
        }
        Ok(None)
    }

    /// A lemma that the formulas cannot all hold, if that is so.
    ///
    /// A rule usually just hands on the summary of what came before it, which is over the ghosts
    /// below `untouched`, so the proof need not look inside. That keeps a long chain of loops linear.
    pub fn refute(&mut self, formulas: &[Formula], untouched: usize) -> Attempt<Option<usize>> {
        self.refute_around(formulas, &FxHashSet::default(), untouched)
    }

    fn refute_around(
        &mut self,
        formulas: &[Formula],
        opaque: &FxHashSet<NodeId>,
        untouched: usize,
    ) -> Attempt<Option<usize>> {
        let is_summary = |graph: &Graph, node: NodeId| {
            opaque.contains(&node) || graph.rank(node) < untouched && is_large(graph, node)
        };
        if untouched > 0
            && let Some(lemma) =
                lia::refute(self.graph, formulas, &is_summary, self.log, self.budget)?
        {
            return Ok(Some(lemma));
        }
        lia::refute(
            self.graph,
            formulas,
            &|_, node| opaque.contains(&node),
            self.log,
            self.budget,
        )
    }
}

/// An invariant at one premise of a rule.
struct Hypothesis {
    premise: usize,
    is_assumed: bool,
    formula: Formula,
}

/// What a goal is to follow from.
struct Problem {
    rule: Formula,
    /// The first is the invariant at the source, which the entry has too.
    hypotheses: Vec<Hypothesis>,
    /// The source's variables that the rule reads or lists, if some hypothesis is a tree.
    touched: Option<BTreeSet<usize>>,
    is_tree: bool,
    /// As `refute` takes it.
    untouched: usize,
    /// Those made so far, by the position of their hypothesis.
    instances: BTreeMap<(usize, Tuple), Formula>,
}

impl Problem {
    /// Only an invariant that relates no two variables can be taken apart by variables.
    fn split(
        &self,
        graph: &Graph,
        parts: &mut Parts,
        hypothesis: &Hypothesis,
        formula: Formula,
        goal: Option<Formula>,
    ) -> [Vec<Formula>; 2] {
        match &self.touched {
            Some(touched) if hypothesis.premise == 0 && (self.is_tree || hypothesis.is_assumed) => {
                parts.split(graph, formula, goal, touched)
            }
            _ => [vec![formula], Vec::from_iter(goal)],
        }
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
