//! The part of the groundwork that is about some variables, for claims that cannot assume an invariant.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Formula, Graph, Node, Role};

use super::Draft;
use crate::base::budget::{Attempt, Budget};
use crate::logic::GraphExt;

/// The indices of the old values that the formulas mention.
pub fn old_indices(graph: &Graph, formulas: impl IntoIterator<Item = Formula>) -> BTreeSet<usize> {
    let mentioned = graph
        .mentioned(formulas.into_iter().map(|it| it.node))
        .into_iter();
    mentioned
        .filter(|it| it.1.role == Role::Old)
        .map(|it| it.1.index)
        .collect()
}

impl Draft {
    /// The variables of the formulas, and all that the rules read on the way to these. By index.
    pub fn sources_of(
        &self,
        formulas: Vec<Formula>,
        rules: impl Iterator<Item = usize>,
    ) -> BTreeSet<usize> {
        let (graph, mut sources) = (&self.graph, BTreeMap::<usize, BTreeSet<usize>>::new());
        for conjunct in rules.flat_map(|it| graph.conjuncts(self.model.machine.rules[it].formula)) {
            let read = old_indices(graph, [conjunct]);
            for (_, written) in graph
                .mentioned([conjunct.node])
                .iter()
                .filter(|it| it.1.role == Role::New)
            {
                sources.entry(written.index).or_default().extend(&read);
            }
        }
        let (mut pending, mut needed) = (
            Vec::from_iter(old_indices(graph, formulas)),
            BTreeSet::new(),
        );
        while let Some(index) = pending.pop() {
            needed.insert(index);
            pending.extend(sources.remove(&index).into_iter().flatten());
        }
        needed
    }

    /// What the groundwork says of these variables alone at a location, but for the cells of arrays.
    pub fn facts_about(
        &mut self,
        location: usize,
        variables: &BTreeSet<usize>,
        budget: &Budget,
    ) -> Attempt<Formula> {
        let (graph, mut found) = (&self.graph, Vec::new());
        let mut pending = Vec::from_iter(self.groundwork_facts().map(|it| it[location]));
        while let Some(next) = pending.pop() {
            budget.spend(10)?;
            match &graph[next.node] {
                _ if graph
                    .old_span(next.node)
                    .is_some_and(|it| variables.range(it).next().is_none()) => {}
                Node::And(parts) if !next.negated => pending.extend(parts),
                _ if graph.mentions(next.node, Role::Index) => {}
                _ => found.extend(
                    old_indices(graph, [next])
                        .is_subset(variables)
                        .then_some(next),
                ),
            }
        }
        Ok(self.graph.and(found))
    }
}
