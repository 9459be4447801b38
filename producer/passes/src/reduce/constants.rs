//! Drops the variables that always hold a constant, or the value of another variable.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role};
use rustc_hash::FxHashMap;

use super::edge::Edge;
use super::network::Network;
use super::reduction::Event;
use crate::base::budget::Attempt;
use crate::logic::GraphExt;

/// For each kept variable of a location: a constant, or the first variable that equals it.
type Known = BTreeMap<usize, Expression>;

impl Network<'_> {
    /// Tells if anything changed.
    pub fn propagate_constants(&mut self) -> Attempt<bool> {
        let general = self.edges.clone();
        let known = self.flow_forwards(|network, index, _, known: &[Option<Known>]| {
            let mut edge = general[index].clone();
            network.budget.spend(20 + 5 * edge.updates.len() as u64)?;
            if !network.specialise(&mut edge, known)? {
                return Ok(None);
            }
            let target = edge.target.filter(|_| !edge.is_dead());
            let joined = target.map(|at| network.join(known[at].as_ref(), &edge, at));
            network.edges[index] = edge;
            Ok(joined)
        })?;
        let before = (self.trail.len(), self.edges.len());
        self.drop_known(&known);
        self.prune();
        Ok(before != (self.trail.len(), self.edges.len()))
    }

    /// Puts in what is known of the edge's premises, and tells whether all of them are reached.
    fn specialise(&mut self, edge: &mut Edge, known: &[Option<Known>]) -> Attempt<bool> {
        let mut pairs = Vec::new();
        for (location, first) in edge.premises(self.machine) {
            let Some(known) = &known[location] else {
                return Ok(false);
            };
            let replacements = self.replacements(known, first).into_iter();
            pairs.extend(replacements.map(|(_, node, value)| (node, value)));
        }
        let guard = edge.guard;
        edge.substitute(self.graph, pairs);
        if edge.guard != guard {
            edge.simplify(self.graph, self.budget)?;
        }
        Ok(true)
    }

    /// What is known both before and after the edge arrives.
    fn join(&mut self, before: Option<&Known>, edge: &Edge, target: usize) -> Known {
        let kept = self.kept[target].iter().flatten().enumerate();
        let mut first_with: FxHashMap<_, Expression> = FxHashMap::default();
        let mut joined = Known::new();
        for (index, _) in kept.filter(|(_, kept)| **kept) {
            let sort = self.machine.locations[target].variables[index].sort;
            let arriving = edge.updates.get(&index).cloned().unwrap_or_else(|| {
                let free = self.graph.variable(Role::New, index, sort);
                self.graph.expression(free)
            });
            let earlier = before.map(|known| &known[&index]);
            let value =
                if is_constant(self.graph, &arriving) && earlier.is_none_or(|e| *e == arriving) {
                    arriving
                } else {
                    let itself = self.graph.variable(Role::Old, index, sort);
                    let first = first_with.entry((earlier, arriving));
                    first.or_insert(self.graph.expression(itself)).clone()
                };
            joined.insert(index, value);
        }
        joined
    }

    /// The index, node and value of each variable that does not stand for itself.
    /// The location's variables are the old values from `first` on.
    fn replacements(&mut self, known: &Known, first: usize) -> Vec<(usize, NodeId, Expression)> {
        let mut replacements = Vec::new();
        for (index, value) in known {
            let mut value = value.clone();
            if let [other] = value.nodes()[..]
                && let Node::Variable(other) = self.graph[other]
            {
                if other.index == *index {
                    continue;
                }
                let other = self
                    .graph
                    .variable(Role::Old, first + other.index, other.sort);
                value = self.graph.expression(other);
            }
            let node = self.graph.variable(Role::Old, first + index, value.sort());
            replacements.push((*index, node, value));
        }
        replacements
    }

    fn drop_known(&mut self, known: &[Option<Known>]) {
        for (location, known) in known.iter().enumerate() {
            let Some(known) = known else { continue };
            let mut facts = Vec::new();
            for (index, node, value) in self.replacements(known, 0) {
                facts.push(self.graph.same(&self.graph.expression(node), &value));
                if let Some(kept) = &mut self.kept[location] {
                    kept[index] = false;
                }
            }
            if !facts.is_empty() {
                let fact = self.graph.and(facts);
                self.trail.push(Event::Fact(location, fact));
            }
        }
        for mut edge in std::mem::take(&mut self.edges) {
            self.forget_dropped(&mut edge);
            self.edges.push(edge);
        }
    }

    /// Removes the updates of dropped variables. Where a kept variable was a copy of
    /// a dropped one that the edge leaves free, the two change parts.
    fn forget_dropped(&mut self, edge: &mut Edge) {
        let Some(kept) = edge.target.and_then(|target| self.kept[target].as_ref()) else {
            return;
        };
        edge.updates.retain(|index, _| kept[*index]);
        let mut pairs = Vec::new();
        for (node, variable) in edge.variables(self.graph) {
            if variable.role != Role::New || kept[variable.index] {
                continue;
            }
            let dropped = self.graph.expression(node);
            let copy = edge.updates.iter().find(|(_, value)| **value == dropped);
            if let Some((&index, _)) = copy {
                edge.updates.remove(&index);
                let heir = self.graph.variable(Role::New, index, variable.sort);
                pairs.push((node, self.graph.expression(heir)));
            }
        }
        edge.substitute(self.graph, pairs);
    }
}

fn is_constant(graph: &Graph, expression: &Expression) -> bool {
    match expression {
        Expression::Int(term) => term.as_number().is_some(),
        Expression::Bool(formula) => formula.node == Formula::TRUE.node,
        Expression::Array(array) => [Role::Old, Role::New, Role::Local]
            .iter()
            .all(|it| !graph.mentions(*array, *it)),
    }
}
