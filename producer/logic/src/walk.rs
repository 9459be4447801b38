//! Walks over the graph, several times faster than `Graph::below`, whose hashing resists hostile input.

use flatcert_formats::graph::{Graph, Linear, Node, NodeId};
use rustc_hash::FxHashSet;

#[inline]
pub fn children(node: &Node) -> impl Iterator<Item = NodeId> {
    let (formulas, first, second) = match node {
        Node::True | Node::Variable(_) | Node::Apply(..) => (&[][..], &[][..], &[][..]),
        Node::Atom(term) | Node::Div(term, _) => (&[][..], term.summands(), &[][..]),
        Node::And(parts) => (&parts[..], &[][..], &[][..]),
        Node::Ite(condition, then, otherwise) => (
            std::slice::from_ref(condition),
            then.summands(),
            otherwise.summands(),
        ),
    };
    let operands = match node {
        Node::Apply(..) => node.children(),
        _ => Vec::new(),
    };
    let summands = first.iter().chain(second).map(|(node, _)| *node);
    formulas
        .iter()
        .map(|formula| formula.node)
        .chain(summands)
        .chain(operands)
}

/// The roots and all nodes under them, children first, leaving out
/// the nodes that `enter` refuses and whatever only they lead to.
pub fn cone(
    graph: &Graph,
    roots: impl IntoIterator<Item = NodeId>,
    enter: impl Fn(NodeId) -> bool,
) -> Vec<NodeId> {
    let mut seen = FxHashSet::default();
    let mut is_new = |node: &NodeId| enter(*node) && seen.insert(*node);
    let mut found = Vec::from_iter(roots.into_iter().filter(&mut is_new));
    let mut next = 0;
    while let Some(&node) = found.get(next) {
        found.extend(children(&graph[node]).filter(&mut is_new));
        next += 1;
    }
    found.sort_unstable();
    found
}

/// Whether the roots have more than `most` nodes, if each counts as often as it is used.
pub fn has_more_nodes(graph: &Graph, mut pending: Vec<NodeId>, most: usize) -> bool {
    for _ in 0..most {
        match pending.pop() {
            Some(next) => pending.extend(children(&graph[next])),
            None => return false,
        }
    }
    true
}

/// The term that a conjunction of two opposite atoms makes zero.
pub fn equation(graph: &Graph, node: NodeId) -> Option<&Linear> {
    let Node::And(parts) = &graph[node] else {
        return None;
    };
    match parts[..] {
        [a, b] if !a.negated && !b.negated => match (&graph[a.node], &graph[b.node]) {
            (Node::Atom(one), Node::Atom(other)) => (*one == -other).then_some(one),
            _ => None,
        },
        _ => None,
    }
}
