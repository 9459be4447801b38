//! A rule in guarded-assignment form, in which copying a variable costs nothing.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role, Variable};
use flatcert_formats::machine::Machine;

use super::routes::RouteId;
use super::simplify::{Goal, simplify};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Images, Rewriter, cone, lowest_terms};

/// New values have the original's indices, and the locals are the nodes of places.
/// The old values are the source's variables, followed by those of each called location.
#[derive(Clone, Debug)]
pub struct Edge {
    pub source: Option<usize>,
    /// The locations that are called.
    pub calls: Vec<usize>,
    pub target: Option<usize>,
    pub guard: Formula,
    /// New values by index. Neither they nor the guard mention a new variable listed here.
    pub updates: BTreeMap<usize, Expression>,
    pub route: RouteId,
    /// The locations that the route passes, in ascending order.
    pub interior: Vec<usize>,
}

impl Edge {
    /// The source and the called locations, each with the index of its first old value.
    pub fn premises(&self, machine: &Machine) -> Vec<(usize, usize)> {
        let (mut premises, mut first) = (Vec::new(), 0);
        for &location in self.source.iter().chain(&self.calls) {
            premises.push((location, first));
            first += machine.locations[location].variables.len();
        }
        premises
    }

    pub fn is_dead(&self) -> bool {
        self.guard == Formula::FALSE
    }

    /// Every node of the guard and the updates.
    pub fn nodes(&self, graph: &Graph) -> Vec<NodeId> {
        cone(graph, self.roots(), |_| true)
    }

    pub fn variables(&self, graph: &Graph) -> Vec<(NodeId, Variable)> {
        graph.mentioned(self.roots())
    }

    fn roots(&self) -> impl Iterator<Item = NodeId> {
        let updates = self.updates.values().flat_map(Expression::nodes);
        updates.chain([self.guard.node])
    }

    /// The guard and the updates, as one formula.
    pub fn formula(&self, graph: &mut Graph) -> Formula {
        let mut parts = vec![self.guard];
        for (index, value) in &self.updates {
            parts.push(update_formula(graph, *index, value));
        }
        graph.and(parts)
    }

    pub fn substitute(&mut self, graph: &mut Graph, pairs: Vec<(NodeId, Expression)>) {
        if pairs.is_empty() {
            return;
        }
        let mut rewriter = Rewriter::new(graph, pairs);
        self.guard = rewriter.formula(graph, self.guard);
        for value in self.updates.values_mut() {
            *value = rewriter.expression(graph, value);
        }
    }

    pub fn rewrite(&mut self, images: &Images) {
        self.guard = images.formula(self.guard);
        for value in self.updates.values_mut() {
            *value = images.expression(value);
        }
    }

    /// Eliminates what locals it can, and turns equalities of the guard into updates.
    pub fn simplify(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<()> {
        let goal = |graph: &Graph, node: NodeId| match graph[node] {
            Node::Variable(variable) if variable.role == Role::Local => Goal::Eliminate,
            Node::Variable(variable) if variable.role == Role::New => Goal::Define,
            _ => Goal::Keep,
        };
        self.guard = simplify(graph, self.guard, &mut self.updates, &goal, budget)?;
        let nodes = self.nodes(graph);
        let images = lowest_terms(graph, &nodes);
        if !images.is_identity() {
            self.rewrite(&images);
            self.guard = simplify(graph, self.guard, &mut self.updates, &goal, budget)?;
        }
        Ok(())
    }
}

pub fn update_formula(graph: &mut Graph, index: usize, value: &Expression) -> Formula {
    let variable = graph.variable(Role::New, index, value.sort());
    graph.same(&graph.expression(variable), value)
}
