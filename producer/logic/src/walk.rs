//! Walks over the graph, several times faster than `Graph::below`, whose hashing resists hostile input.

use flatcert_formats::graph::{Graph, Node, NodeId};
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
