//! A rule as it is where the facts hold, for the searches that come after the analysis.
//!
//! Constants are put in, and with them go the cases that cannot be and the wraps that cannot
//! happen. With `0 ≤ i ≤ 40` and `object = 3`,
//!
//! ```text
//! i < 40 ∧ object ≠ 0 ∧ i' = (i + 1) mod 2³²     is     0 ≤ i ≤ 40 ∧ i < 40 ∧ i' = i + 1
//! ```

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort};

use crate::evaluate::Frame;
use crate::fixpoint::Problem;
use crate::formulas::{in_range, relation_term};
use crate::logic::{Application, GraphExt, Rewriter, cone};
use crate::program::variable;
use crate::state::State;
use crate::transfer::Transfer;

impl Transfer {
    /// Equivalent to the rule's formula wherever the premises are in their states.
    pub fn simplified(
        &self,
        graph: &mut Graph,
        problem: &Problem,
        index: usize,
        premises: &[&State],
    ) -> Option<Formula> {
        let outline = &problem.outlines[index];
        let mut frame = self.frame(problem, premises)?;
        // A guard must not be simplified by what it says itself.
        let mut in_state = self.constants(graph, &mut frame)?;
        let mut parts =
            Vec::from_iter(outline.guards.iter().map(|it| in_state.formula(graph, *it)));
        self.run(&mut frame, premises[0])?;
        let mut under_guards = self.constants(graph, &mut frame)?;
        for (index, value) in &outline.definitions {
            let new = graph.variable(Role::New, *index, value.sort());
            let value = under_guards.expression(graph, value);
            parts.push(graph.same(&graph.expression(new), &value));
        }
        let nodes = cone(graph, parts.iter().map(|it| it.node), |it| {
            graph.mentions(it, Role::Old)
        });
        parts.extend(bounds(graph, problem, premises[0], &nodes));
        Some(graph.and(parts))
    }

    /// Replaces the nodes whose values are plain.
    fn constants(&self, graph: &Graph, frame: &mut Frame) -> Option<Rewriter> {
        let mut pairs = Vec::new();
        for (node, slot) in self
            .names
            .slots
            .iter()
            .filter(|(it, _)| graph[**it].sort() == Sort::Int)
        {
            let number = frame.slot(*slot)?.as_number();
            pairs.extend(number.map(|it| (*node, Expression::Int(Linear::number(it)))));
        }
        for (node, condition) in &self.names.tests {
            let truth = frame.truth((*condition, false))?;
            pairs.extend(truth.map(|it| (*node, Expression::Bool(Formula::constant(it)))));
        }
        Some(Rewriter::new(graph, pairs))
    }
}

/// What the state says of the variables and the cells among the nodes.
fn bounds(graph: &mut Graph, problem: &Problem, state: &State, nodes: &[NodeId]) -> Vec<Formula> {
    let old = |graph: &Graph, node| variable(graph, node).filter(|it| it.role == Role::Old);
    let (mut bounds, mut read) = (Vec::new(), Vec::new());
    for &node in nodes {
        let owner = match (&graph[node], Application::of(&graph[node])) {
            (Node::Variable(it), _) if it.sort == Sort::Int => old(graph, node),
            (_, Some(Application::Read(array, _))) if !graph.mentions(node, Role::Bound) => {
                old(graph, array)
            }
            _ => None,
        };
        if let Some(owner) = owner {
            read.push(owner.index);
            bounds.extend(in_range(
                graph,
                &Linear::node(node),
                &state.value(problem.live, owner.index),
            ));
        }
    }
    for fact @ (relation, range) in state.relations.iter() {
        if relation.iter().all(|(index, _)| read.contains(index))
            && state.is_telling(problem.live, fact)
        {
            let term = relation_term(graph, relation);
            bounds.extend(in_range(graph, &term, range));
        }
    }
    bounds
}
