//! The branches of an invariant that one rule's proof need not look into.
//!
//! Under `pc = 3 ∧ pc′ = 4`, the conjunction `pc = 7 ∧ φ` is false whatever φ says.

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Sort};
use rustc_hash::FxHashSet;

use crate::logic::{Equality, GraphExt, Valuation, children};

/// Fewer nodes than this are not worth hiding.
const FEWEST_HIDDEN: usize = 8;

/// The `and` nodes under the formulas that matter only beside a test which their equations make false.
pub fn dead_branches(graph: &Graph, formulas: &[Formula]) -> FxHashSet<NodeId> {
    let is_int = |node: NodeId| graph.sort(node) == Sort::Int;
    let conjuncts = Vec::from_iter(formulas.iter().flat_map(|it| graph.conjuncts(*it)));
    let equalities = Equality::among(graph, &conjuncts, &is_int);
    let constant = |it: &Equality| {
        let value = it.value(graph);
        value
            .nodes()
            .is_empty()
            .then(|| (it.variable, Valuation::default().value(graph, &value)))
    };
    let (fixed, state): (Vec<_>, Vec<_>) = equalities.iter().filter_map(constant).unzip();
    if fixed.is_empty() {
        return FxHashSet::default();
    }
    let mut values = Valuation::default();
    values.set_state(&fixed, &state);
    let fixed = FxHashSet::from_iter(fixed);
    let is_fixed_atom = |node: NodeId| matches!(&graph[node], Node::Atom(term) if term.nodes().all(|it| fixed.contains(&it)));
    let is_false_test = |part: &&Formula| {
        let is_test = match &graph[part.node] {
            Node::And(atoms) => atoms.iter().all(|it| is_fixed_atom(it.node)),
            _ => is_fixed_atom(part.node),
        };
        is_test && !values.holds(graph, **part)
    };

    let mut pending = Vec::from_iter(formulas.iter().map(|it| it.node));
    let (mut open, mut hidden) = (FxHashSet::default(), FxHashSet::default());
    while let Some(node) = pending.pop() {
        match &graph[node] {
            _ if !open.insert(node) => {}
            Node::And(parts) if let Some(test) = parts.iter().find(is_false_test) => {
                hidden.extend(parts.iter().map(|it| it.node));
                pending.push(test.node);
            }
            other => pending.extend(children(other)),
        }
    }
    hidden.retain(|it| !open.contains(it) && matches!(graph[*it], Node::And(_)));
    if hidden.len() < FEWEST_HIDDEN {
        hidden.clear();
    }
    hidden
}
