//! The parts that several invariants have in common. Written out in each, the invariants of
//! a chain of loops would take quadratic space.

use std::collections::hash_map::Entry;

use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Operation, Role};
use rustc_hash::FxHashMap;

use crate::logic::cone;
use crate::logic::print::Names;
use crate::model::Invariants;

/// A conjunction of no more comparisons than this is clearer written out.
const FEW_CONJUNCTS: usize = 4;

/// In whose text a node is printed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    Root(usize),
    Part(NodeId),
    Several,
}

/// Names the shared parts. Returns each name with the part as printed, in terms of earlier names.
pub fn name_shared_parts<T>(
    graph: &Graph,
    invariants: &Invariants,
    names: &mut Names,
    print: impl Fn(&Graph, &Names, &Expression) -> T,
) -> Vec<(String, T)> {
    let roots: Vec<NodeId> = invariants.locations.iter().map(|it| it.node).collect();
    // Ghosts mean the same at every location.
    let is_history = |node| is_long(graph, node) && graph.rank(node) != Graph::TOP_RANK;
    let parts = shared_parts(graph, &roots, is_history)
        .into_iter()
        .enumerate();
    let negated = negations(graph, &invariants.locations);
    let named = parts.map(|(index, part)| {
        let wanted = format!("history {}", index + 1);
        let formula = Formula::positive(part).negated_if(negated.get(&part) == Some(&true));
        let printed = match formula.negated {
            true => print(graph, names, &Expression::Bool(formula)),
            false => print(graph, names, &graph.expression(part)),
        };
        (names.formula(formula, &wanted), printed)
    });
    named.collect()
}

/// For each formula under the roots, whether its first use is a negated one.
fn negations(graph: &Graph, roots: &[Formula]) -> FxHashMap<NodeId, bool> {
    let mut negated = FxHashMap::default();
    let mut pending = roots.to_vec();
    while let Some(formula) = pending.pop() {
        if let Entry::Vacant(entry) = negated.entry(formula.node) {
            entry.insert(formula.negated);
            if let Node::And(parts) = &graph[formula.node] {
                pending.extend(parts.iter().map(|part| part.negated_if(formula.negated)));
            }
        }
    }
    negated
}

/// The nodes that deserve a name because more than one root leads to them, children first.
pub fn shared_parts(
    graph: &Graph,
    roots: &[NodeId],
    is_worth_sharing: impl Fn(NodeId) -> bool,
) -> Vec<NodeId> {
    let mut owners: FxHashMap<NodeId, Owner> = FxHashMap::default();
    let claim = |owners: &mut FxHashMap<NodeId, Owner>, node, owner| {
        if *owners.entry(node).or_insert(owner) != owner {
            owners.insert(node, Owner::Several);
        }
    };
    for (index, root) in roots.iter().enumerate() {
        claim(&mut owners, *root, Owner::Root(index));
    }
    let mut shared = Vec::new();
    for node in cone(graph, roots.iter().copied(), |_| true)
        .into_iter()
        .rev()
    {
        let mut owner = owners[&node];
        if owner == Owner::Several && is_worth_sharing(node) {
            shared.push(node);
            owner = Owner::Part(node);
        }
        for child in graph[node].children() {
            claim(&mut owners, child, owner);
        }
    }
    shared.reverse();
    shared
}

/// Whether the node is long enough for a name, and means something outside a lambda.
pub fn is_long(graph: &Graph, node: NodeId) -> bool {
    let is_compound = |node: NodeId| matches!(graph[node], Node::And(_));
    let is_long = match &graph[node] {
        Node::And(parts) => {
            parts.len() > FEW_CONJUNCTS || parts.iter().any(|it| is_compound(it.node))
        }
        Node::Ite(..) | Node::Div(..) => {
            let children = graph[node].children();
            children
                .iter()
                .any(|it| matches!(graph[*it], Node::And(_) | Node::Ite(..) | Node::Div(..)))
        }
        Node::True | Node::Variable(_) | Node::Atom(_) => false,
        Node::Apply(operation, _) => matches!(operation, Operation::Table(_) | Operation::Lambda),
    };
    is_long && !graph.mentions(node, Role::Bound)
}
