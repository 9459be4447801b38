//! Settles the parts of a formula that a variable, free to take any value, can always satisfy.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Sort};
use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

use super::{Goal, Goals};
use crate::base::budget::{Attempt, Budget};
use crate::logic::GraphExt;

/// The directions in which the formula wants a node to move.
#[derive(Clone, Copy, Default)]
struct Pull {
    /// Towards true, or towards larger values.
    up: bool,
    down: bool,
}

impl Pull {
    const BOTH: Self = Self {
        up: true,
        down: true,
    };
    const UP: Self = Self {
        up: true,
        down: false,
    };

    fn flipped_if(self, condition: bool) -> Self {
        if condition {
            Self {
                up: self.down,
                down: self.up,
            }
        } else {
            self
        }
    }

    /// The one truth value that is wanted, if there is just one.
    fn wish(self) -> Option<Expression> {
        (self.up != self.down).then(|| Expression::Bool(Formula::constant(self.up)))
    }
}

#[derive(Default)]
struct Use {
    pull: Pull,
    /// `None` stands for the top of the formula, or an observer.
    parents: Vec<Option<NodeId>>,
}

/// Nodes with the constants that may replace them. `None` if nothing is left to eliminate.
pub fn choices(
    graph: &Graph,
    formula: Formula,
    observed: &[NodeId],
    goals: Goals,
    budget: &Budget,
) -> Attempt<Option<Vec<(NodeId, Expression)>>> {
    let nodes = graph.below([observed, &[formula.node]].concat(), |_| true);
    budget.spend(5 * nodes.len() as u64)?;
    let mut variables = nodes.clone();
    variables.retain(|node| goals(graph, *node) == Goal::Eliminate);
    if variables.is_empty() {
        return Ok(None);
    }
    let uses = uses(graph, formula, observed, &nodes);
    let mut choices = BTreeMap::new();
    for variable in variables {
        let Use { pull, parents } = &uses[&variable];
        let settled = match graph.sort(variable) {
            Sort::Bool => vec![variable],
            Sort::Int if pull.wish().is_some() => parents.iter().flatten().copied().collect(),
            Sort::Int => Vec::from_iter(lone_equality(graph, variable, &uses)),
            Sort::Array => Vec::new(),
        };
        for node in settled {
            choices.extend(uses[&node].pull.wish().map(|wish| (node, wish)));
        }
    }
    Ok(Some(choices.into_iter().collect()))
}

fn uses(
    graph: &Graph,
    formula: Formula,
    observed: &[NodeId],
    nodes: &[NodeId],
) -> FxHashMap<NodeId, Use> {
    let mut uses: FxHashMap<NodeId, Use> = FxHashMap::default();
    let note = |uses: &mut FxHashMap<NodeId, Use>, node, pull: Pull, parent| {
        let known = uses.entry(node).or_default();
        known.pull.up |= pull.up;
        known.pull.down |= pull.down;
        known.parents.push(parent);
    };
    note(
        &mut uses,
        formula.node,
        Pull::UP.flipped_if(formula.negated),
        None,
    );
    for node in observed {
        note(&mut uses, *node, Pull::BOTH, None);
    }
    for node in nodes.iter().rev() {
        let (pull, parent) = (uses[node].pull, Some(*node));
        match &graph[*node] {
            Node::And(parts) => {
                for part in parts {
                    note(&mut uses, part.node, pull.flipped_if(part.negated), parent);
                }
            }
            Node::Atom(term) => {
                for (child, coefficient) in term.summands() {
                    note(
                        &mut uses,
                        *child,
                        pull.flipped_if(coefficient.is_positive()),
                        parent,
                    );
                }
            }
            other => {
                for child in other.children() {
                    note(&mut uses, child, Pull::BOTH, parent);
                }
            }
        }
    }
    uses
}

/// The equality that can be solved for the variable, if it is the variable's only use.
fn lone_equality(graph: &Graph, variable: NodeId, uses: &FxHashMap<NodeId, Use>) -> Option<NodeId> {
    let [Some(second), Some(first)] = uses[&variable].parents[..] else {
        return None;
    };
    let (Node::Atom(below), Node::Atom(above)) = (&graph[first], &graph[second]) else {
        return None;
    };
    let [Some(equality)] = uses[&first].parents[..] else {
        return None;
    };
    let mut summands = below.summands().iter();
    let is_solvable = summands.any(|(node, a)| *node == variable && a.magnitude().is_one());
    let both = Node::And(vec![Formula::positive(first), Formula::positive(second)]);
    let is_alone = uses[&second].parents.len() == 1 && graph[equality] == both;
    (is_solvable && is_alone && *above == -below).then_some(equality)
}
