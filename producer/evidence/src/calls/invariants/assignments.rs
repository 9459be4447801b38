//! Restates what an engine's invariant assigns to its ghosts, for a rule into which others were inlined.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use rustc_hash::FxHashMap;

use super::{Lifter, Witness};
use crate::logic::{GraphExt, Rewriter};
use crate::model::Invariants;
use crate::model::calls::{Answer, Inlining, Instance};

/// Whether an assignment mentions a value from inside an inlined rule.
pub fn reads_inlined_values(graph: &Graph, inlining: &Inlining, derived: &Invariants) -> bool {
    let mut rules = inlining.instances.iter().zip(&derived.assignments);
    rules.any(|(root, assignments)| {
        let values = assignments.iter().flat_map(|(_, value)| value.nodes());
        let nodes = graph.below(values.collect(), |node| graph.rank(node) == Graph::TOP_RANK);
        let source = root.premises.first().map_or(&[][..], |it| &it.variables);
        let is_roots = |node: &NodeId| root.locals.contains(node) || source.contains(node);
        nodes
            .iter()
            .any(|node| graph.has_role(*node, Role::Local) && !is_roots(node))
    })
}

impl Lifter<'_> {
    /// A derived rule's assignments to the first `count` ghosts, in the user's rule's terms.
    pub(super) fn restated(
        &mut self,
        root: &Instance,
        given: &[(usize, Expression)],
        count: usize,
    ) -> Vec<(usize, Expression)> {
        if root.is_unchanged() {
            return given.to_vec();
        }
        let mut origins = FxHashMap::default();
        self.trace(root, &Some, &mut origins);
        let is_kept = |answer: &Answer| matches!(answer, Answer::Kept(_));
        let kept = root.premises.iter().position(|it| is_kept(&it.answer));
        let mut values = FxHashMap::default();
        if let Some(premise @ 1..) = kept {
            for index in 0..count {
                let ghost = self.graph.variable(Role::Ghost, index, self.ghosts[index]);
                origins.insert(ghost, Some(Witness::Ghost { premise, index }));
                values.insert(index, self.value(Witness::Ghost { premise, index }));
            }
        }
        let mut pairs = Vec::new();
        for (node, origin) in origins {
            // No formula mentions a variable that has no ghost, so any value will do.
            let value = match (origin, self.graph.sort(node)) {
                (Some(witness), _) => self.value(witness),
                (None, Sort::Int) => Expression::Int(Linear::default()),
                (None, Sort::Bool) => Expression::Bool(Formula::FALSE),
                _ => crate::base::not_linear(),
            };
            pairs.push((node, value));
        }
        let mut rewriter = Rewriter::new(self.graph, pairs);
        for (ghost, value) in given {
            values.insert(*ghost, rewriter.expression(self.graph, value));
        }
        let mut assignments = Vec::from_iter(values);
        assignments.sort_by_key(|(ghost, _)| *ghost);
        assignments
    }

    /// Finds what each variable of the derived rule is to the user's rule at its root.
    /// `at_root` tells that of what the instance's own rule can name.
    fn trace(
        &mut self,
        instance: &Instance,
        at_root: &dyn Fn(Witness) -> Option<Witness>,
        origins: &mut FxHashMap<NodeId, Option<Witness>>,
    ) {
        let (machine, rule) = (self.machine, instance.rule);
        let (source, locals) = (machine.rules[rule].source, &machine.rules[rule].locals);
        let mut own = self.graph.declared(Role::Local, locals);
        own.extend(self.graph.declared(Role::Old, machine.variables(source)));
        let old = instance
            .premises
            .iter()
            .take(1)
            .flat_map(|it| &it.variables);
        for (derived, own) in instance.locals.iter().chain(old).zip(own) {
            origins.insert(*derived, at_root(Witness::Variable(own)));
        }
        for (premise, answered) in instance.premises.iter().enumerate() {
            let Answer::Inlined(instances) = &answered.answer else {
                continue;
            };
            for inner in instances {
                let witnesses = self.witnesses[inner.rule].iter();
                let ghosts = FxHashMap::from_iter(witnesses.map(|(ghost, it)| (*it, *ghost)));
                let outward = |witness| {
                    let index = *ghosts.get(&witness)?;
                    at_root(Witness::Ghost { premise, index })
                };
                self.trace(inner, &outward, origins);
            }
        }
    }
}
