//! The way back for the ghosts: what a derived rule assigns, in the terms of the rule at its root.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use rustc_hash::FxHashMap;

use super::instances::{Answer, Inlining, Instance};
use super::invariants::{Lifter, Origin};
use crate::logic::{GraphExt, Rewriter};
use crate::model::{Assignments, Invariants};

/// Whether the ghosts' values depend on values from inside an inlined rule.
pub fn need_inlined_values(graph: &Graph, inlining: &Inlining, derived: &Invariants) -> bool {
    // The ghosts then pass through inlined locations, and may depend on the rule taken there.
    if !inlining.only_closed {
        return !derived.ghosts.is_empty();
    }
    let mut rules = inlining.instances.iter().zip(&derived.assignments);
    rules.any(|(root, assignments)| {
        let values = assignments.iter().flat_map(|(_, value)| value.nodes());
        let nodes = graph.below(values.collect(), |node| graph.rank(node) == Graph::TOP_RANK);
        let is_inner = |node: &NodeId| !root.locals.contains(node) && !root.old().contains(node);
        (nodes.iter()).any(|node| graph.has_role(*node, Role::Local) && is_inner(node))
    })
}

impl Lifter<'_> {
    /// By the original's rules. For use once all locations have their invariants.
    pub fn assignments(&mut self, derived: &Invariants) -> Vec<Assignments> {
        let mut all = Vec::new();
        for origins in self.origins.clone() {
            let assigned = |(ghost, origin)| (ghost, self.value(origin));
            all.push(origins.into_iter().map(assigned).collect());
        }
        if derived.ghosts.is_empty() {
            return all;
        }
        let mut is_restated = vec![false; all.len()];
        for (rule, root) in self.inlining.instances.iter().enumerate() {
            let earlier = std::mem::replace(&mut is_restated[root.rule], true);
            all[root.rule] = self.restated(derived, rule, earlier.then_some(&all[root.rule]));
        }
        all
    }

    /// If `earlier` derived rules have the same root, their assignments apply where this one's do not.
    fn restated(
        &mut self,
        derived: &Invariants,
        rule: usize,
        earlier: Option<&Assignments>,
    ) -> Assignments {
        let (root, count) = (&self.inlining.instances[rule], derived.ghosts.len());
        if root.is_unchanged() {
            return derived.assignments[rule].clone();
        }
        let mut origins = FxHashMap::default();
        self.trace(root, count, &Some, &mut origins);
        let mut pairs = Vec::new();
        for (node, origin) in origins {
            // No formula mentions a variable that has no origin, so any value will do.
            let value = match (origin, self.graph.sort(node)) {
                (Some(origin), _) => self.value(origin),
                (None, Sort::Int) => Expression::Int(Linear::default()),
                (None, Sort::Bool) => Expression::Bool(Formula::FALSE),
                (None, Sort::Array) => Expression::Array(self.graph.lambda(Linear::default())),
            };
            pairs.push((node, value));
        }
        let graph = &mut *self.graph;
        let mut rewriter = Rewriter::new(graph, pairs);
        let choice = earlier.map(|earlier| {
            let enabling = derived.enabling(graph, &self.inlining.machine, rule);
            let enabling = graph.and(enabling);
            (
                rewriter.formula(graph, enabling),
                BTreeMap::from_iter(earlier.iter().cloned()),
            )
        });
        let given = BTreeMap::from_iter(derived.assignments[rule].iter().cloned());
        let mut assignments = Vec::new();
        for (ghost, sort) in derived.ghosts.iter().enumerate() {
            let node = graph.variable(Role::Ghost, ghost, *sort);
            let unchanged = graph.expression(node);
            let mut value = rewriter.expression(graph, given.get(&ghost).unwrap_or(&unchanged));
            if let Some((applies, earlier)) = &choice {
                let otherwise = earlier.get(&ghost).unwrap_or(&unchanged).clone();
                value = graph.either(*applies, value, otherwise);
            }
            assignments.extend((value != unchanged).then_some((ghost, value)));
        }
        assignments
    }

    /// Finds what each variable of the derived rule, and each premise's copy of the first `count`
    /// ghosts, is to the rule at the root. `at_root` tells that of what the instance's own rule can name.
    fn trace(
        &mut self,
        instance: &Instance,
        count: usize,
        at_root: &dyn Fn(Origin) -> Option<Origin>,
        origins: &mut FxHashMap<NodeId, Option<Origin>>,
    ) {
        let (machine, rule) = (self.machine, &self.machine.rules[instance.rule]);
        let mut own = self.graph.declared(Role::Local, &rule.locals);
        own.extend(
            self.graph
                .declared(Role::Old, machine.variables(rule.source)),
        );
        for (derived, own) in instance.locals.iter().chain(instance.old()).zip(own) {
            origins.insert(*derived, at_root(Origin::Variable(own)));
        }
        for (premise, site) in instance.sites.iter().enumerate() {
            match &site.answer {
                Answer::Kept(position) => {
                    for (index, sort) in self.ghosts[..count].iter().enumerate() {
                        let copy =
                            self.graph
                                .variable(Role::Ghost, position * count + index, *sort);
                        origins.insert(copy, at_root(Origin::Ghost { premise, index }));
                    }
                }
                Answer::Inlined(instances) => {
                    for inner in instances {
                        let remembered = self.origins[inner.rule].iter();
                        let ghosts =
                            FxHashMap::from_iter(remembered.map(|(ghost, it)| (*it, *ghost)));
                        let outward = |origin| {
                            let index = *ghosts.get(&origin)?;
                            at_root(Origin::Ghost { premise, index })
                        };
                        self.trace(inner, count, &outward, origins);
                    }
                }
            }
        }
    }
}
