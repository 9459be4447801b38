//! Chooses the locations to inline.
//!
//! A location is *closed* if no cycle leads to it, so that one formula defines it. If inlining
//! closed locations leaves no call, nothing else is inlined: `reduce` does better from there.

use flatcert_formats::graph::Graph;

use super::skeleton::{DEEPEST_INLINING, Skeleton};
use crate::base::budget::{Attempt, Budget};
use crate::relevance::{Relevance, RuleEnds, propagate, relevance};
use flatcert_formats::machine::Machine;

/// The most nodes in a closed location's definition, and in all rules, of a machine made linear.
const LARGEST_DEFINITION: u64 = 30_000;
const LARGEST_MACHINE: u64 = 200_000;

pub struct Plan {
    /// By location.
    pub relevance: Vec<Relevance>,
    pub is_inlined: Vec<bool>,
    /// The rules that a run to the error may use.
    pub rules: Vec<usize>,
    /// By location, those of them that lead there.
    pub entering: Vec<Vec<usize>>,
    pub only_closed: bool,
}

/// A closed location with all below it inlined.
#[derive(Clone, Copy, Default)]
struct Definition {
    nodes: u64,
    depth: usize,
}

impl Plan {
    pub fn of(graph: &Graph, machine: &Machine, budget: &Budget) -> Attempt<Self> {
        let mut plan = Self::pruned(machine);
        let mut sizes = vec![0; machine.rules.len()];
        for rule in &plan.rules {
            let rule_nodes = vec![machine.rules[*rule].formula.node];
            let locals = machine.rules[*rule].locals.len();
            sizes[*rule] = (graph.below(rule_nodes, |_| true).len() + locals) as u64;
            budget.spend(10 + sizes[*rule])?;
        }
        let linearising = plan.linearising(machine, &sizes);
        plan.only_closed = linearising.is_some();
        let inlined = match linearising {
            Some(inlined) => inlined,
            None => Skeleton::new(machine, &plan.rules, &sizes).contract(budget)?,
        };
        for location in inlined {
            plan.is_inlined[location] = true;
        }
        Ok(plan)
    }

    /// Keeps what lies between the entry and the error.
    fn pruned(machine: &Machine) -> Self {
        let (count, shapes) = (
            machine.locations.len(),
            Vec::from_iter(machine.rules.iter().map(RuleEnds::of)),
        );
        let mut plan = Self {
            relevance: relevance(count, &shapes),
            is_inlined: vec![false; count],
            rules: Vec::new(),
            entering: vec![Vec::new(); count],
            only_closed: false,
        };
        for (index, rule) in machine.rules.iter().enumerate() {
            if (rule.premises().chain(rule.target))
                .all(|at| plan.relevance[at] == Relevance::Relevant)
            {
                plan.rules.push(index);
                rule.target
                    .inspect(|target| plan.entering[*target].push(index));
            }
        }
        plan
    }

    /// The closed locations whose inlining leaves no call, if there are such and they are small.
    fn linearising(&self, machine: &Machine, sizes: &[u64]) -> Option<Vec<usize>> {
        let definitions = self.definitions(machine, sizes);
        let is_small = |location: &usize| {
            definitions[*location]
                .is_some_and(|it| it.nodes <= LARGEST_DEFINITION && it.depth <= DEEPEST_INLINING)
        };
        let mut pending = Vec::new();
        for rule in self.rules.iter().copied() {
            // The largest premise can stay the source, unless another rule needs it inlined.
            let mut callees = Vec::from_iter(machine.rules[rule].premises());
            callees.sort_by_key(|at| definitions[*at].map_or(u64::MAX, |it| it.nodes));
            callees.pop();
            pending.extend(callees.into_iter().filter(is_small));
        }
        let mut is_inlined = vec![false; machine.locations.len()];
        while let Some(location) = pending.pop() {
            if !std::mem::replace(&mut is_inlined[location], true) {
                let rules = self.entering[location].iter();
                pending.extend(rules.flat_map(|rule| machine.rules[*rule].premises()));
            }
        }
        let mut added = 0;
        for rule in self.rules.iter().copied() {
            let target = machine.rules[rule].target;
            if target.is_some_and(|target| is_inlined[target]) {
                continue;
            }
            let (inlined, kept): (Vec<_>, Vec<_>) = machine.rules[rule]
                .premises()
                .partition(|at| is_inlined[*at]);
            let definitions = inlined.into_iter().filter_map(|at| definitions[at]);
            added += definitions.map(|it| it.nodes).sum::<u64>();
            if kept.len() > 1 || added > LARGEST_MACHINE {
                return None;
            }
        }
        Some((0..is_inlined.len()).filter(|at| is_inlined[*at]).collect())
    }

    /// `None` for a location that is not closed.
    fn definitions(&self, machine: &Machine, sizes: &[u64]) -> Vec<Option<Definition>> {
        let mut definitions = vec![Definition::default(); machine.locations.len()];
        let mut missing = Vec::from_iter(self.entering.iter().map(Vec::len));
        let shapes = self
            .rules
            .iter()
            .map(|rule| RuleEnds::of(&machine.rules[*rule]));
        propagate(
            machine.locations.len(),
            &Vec::from_iter(shapes),
            |position| {
                let rule = self.rules[position];
                let Some(target) = machine.rules[rule].target else {
                    return false;
                };
                let mut whole = definitions[target];
                whole.nodes = whole.nodes.saturating_add(sizes[rule]);
                for callee in machine.rules[rule].premises() {
                    whole.nodes = whole.nodes.saturating_add(definitions[callee].nodes);
                    whole.depth = whole.depth.max(1 + definitions[callee].depth);
                }
                definitions[target] = whole;
                missing[target] -= 1;
                missing[target] == 0
            },
        );
        let pairs = definitions.into_iter().zip(missing);
        pairs.map(|(it, left)| (left == 0).then_some(it)).collect()
    }
}
