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
use crate::formulas::{in_range, relation_term};
use crate::logic::{Application, GraphExt, Rewriter, cone};
use crate::problem::Problem;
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
        let given = self.given(problem, premises);
        let mut frame = self.frame(&given)?;
        // A guard must not be simplified by what it says itself.
        let mut in_state = self.constants(graph, &mut frame)?;
        let mut parts =
            Vec::from_iter(outline.guards.iter().map(|it| in_state.formula(graph, *it)));
        self.run(&mut frame, &given)?;
        let mut under_guards = self.constants(graph, &mut frame)?;
        for (index, value) in &outline.definitions {
            let new = graph.variable(Role::New, *index, value.sort());
            let value = under_guards.expression(graph, value);
            parts.push(graph.same(&graph.expression(new), &value));
        }
        let nodes = cone(graph, parts.iter().map(|it| it.node), |_| true);
        parts.extend(bounds(graph, problem, premises[0], &nodes));
        for node in &outline.nodes {
            let Some(slot) = self
                .names
                .slots
                .get(node)
                .filter(|_| is_fetched(graph, problem, index, *node))
            else {
                continue;
            };
            let value = frame.slot(*slot)?;
            for rewriter in [&mut in_state, &mut under_guards] {
                let image = rewriter.term(graph, &Linear::node(*node));
                if image
                    .as_node()
                    .is_some_and(|it| nodes.binary_search(&it).is_ok())
                {
                    parts.extend(in_range(graph, &image, &value));
                }
            }
        }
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

/// Whether the node is a cell of an old array, or an integer that a call may give.
fn is_fetched(graph: &Graph, problem: &Problem, rule: usize, node: NodeId) -> bool {
    let calls = &problem.machine.rules[rule].calls;
    match (&graph[node], Application::of(&graph[node])) {
        (Node::Variable(it), _) => {
            it.role == Role::Local && it.sort == Sort::Int && !calls.is_empty()
        }
        (_, Some(Application::Read(array, _))) => {
            variable(graph, array).is_some() && !graph.mentions(node, Role::Bound)
        }
        _ => false,
    }
}

/// What the state says of the integers among the nodes.
fn bounds(graph: &mut Graph, problem: &Problem, state: &State, nodes: &[NodeId]) -> Vec<Formula> {
    let (mut bounds, mut read) = (Vec::new(), Vec::new());
    for &node in nodes {
        if let Some(old) =
            variable(graph, node).filter(|it| it.role == Role::Old && it.sort == Sort::Int)
        {
            read.push(old.index);
            let value = state.value(&problem.live, old.index);
            bounds.extend(in_range(graph, &Linear::node(node), &value));
        }
    }
    for fact @ (relation, range) in state.relations.iter() {
        if relation.iter().all(|(index, _)| read.contains(index))
            && state.is_telling(&problem.live, fact)
        {
            let term = relation_term(graph, relation);
            bounds.extend(in_range(graph, &term, range));
        }
    }
    bounds
}
