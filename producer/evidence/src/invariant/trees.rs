//! The parts of wide invariants that one rule's proof must look into.
//!
//! An invariant about a thousand variables is a tree of `and`, and a rule mentions a few of them.
//! A leaf is about one variable or two.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role};
use flatcert_formats::machine::{Machine, Rule};

use num_traits::One;

use super::chain::{Chain, Parents, conjuncts};
use crate::base::budget::Attempt;
use crate::logic::{Application, GraphExt, cone};

/// The indices of the source's variables that a rule reads or lists.
pub fn touched(graph: &Graph, machine: &Machine, rule: &Rule) -> BTreeSet<usize> {
    let read = cone(graph, [rule.formula.node], |it| {
        graph.mentions(it, Role::Old)
    });
    let read = read.into_iter().filter_map(|node| match graph[node] {
        Node::Variable(variable) => Some(variable.index),
        _ => None,
    });
    read.chain(machine.listed(rule).map(|(index, _)| index))
        .collect()
}

/// The indices of a leaf's old variables.
pub fn variables(graph: &Graph, leaf: Formula) -> impl Iterator<Item = usize> + use<> {
    let span = graph.old_span(leaf.node).into_iter();
    span.flat_map(|it| [*it.start(), *it.end()])
}

/// The leaves of the trees, which follow from a hypothesis, that are about one of these variables.
pub fn leaves_about(
    chain: &mut Chain,
    trees: &[Formula],
    wanted: &BTreeSet<usize>,
) -> Vec<Formula> {
    let (mut pending, mut leaves) = (trees.to_vec(), Vec::new());
    while let Some(next) = pending.pop() {
        let span = chain.graph.old_span(next.node);
        if span.is_some_and(|it| wanted.range(it).next().is_some()) {
            match chain.open(next) {
                Some(parts) => pending.extend(parts),
                None if variables(chain.graph, next).any(|it| wanted.contains(&it)) => {
                    leaves.push(next)
                }
                None => {}
            }
        }
    }
    leaves
}

/// Derives what the goal's trees share with the given ones, and gives its other leaves.
pub fn news(chain: &mut Chain, given: &[Formula], goal: &[Formula]) -> Attempt<Vec<Formula>> {
    const GIVEN: u8 = 1;
    const WANTED: u8 = 2;
    // Parents are newer than their children, so both sides come to a shared node before it is opened.
    let mut pending = BTreeMap::from_iter(given.iter().map(|it| (*it, GIVEN)));
    for tree in goal.iter().filter(|it| **it != Formula::TRUE) {
        *pending.entry(*tree).or_default() |= WANTED;
    }
    let mut leaves = Vec::new();
    while let Some((formula, side)) = pending.pop_last() {
        let parts = match side {
            GIVEN => chain.open(formula),
            WANTED => chain.reduce(formula),
            _ => {
                chain.derive(formula)?;
                continue;
            }
        };
        leaves.extend((side == WANTED && parts.is_none()).then_some(formula));
        for part in parts.into_iter().flatten() {
            *pending.entry(part).or_default() |= side;
        }
    }
    Ok(leaves)
}

/// The conjuncts under a formula. A definition stays whole.
pub fn all_leaves(graph: &Graph, root: Formula, parents: &mut Parents) -> Vec<Formula> {
    let (mut pending, mut leaves) = (vec![root], Vec::new());
    while let Some(next) = pending.pop() {
        match conjuncts(graph, next).filter(|_| defined_by(graph, next).is_none()) {
            Some(parts) => {
                parents.extend(parts.iter().map(|part| (*part, next)));
                pending.extend(parts);
            }
            None => leaves.push(next),
        }
    }
    leaves
}

/// The new value that an equation gives in terms of old ones.
pub fn defined_by(graph: &Graph, formula: Formula) -> Option<NodeId> {
    graph.mentions(formula.node, Role::New).then_some(())?;
    let sides = match (
        conjuncts(graph, formula),
        Application::of(&graph[formula.node]),
    ) {
        (_, Some(Application::Same(arrays))) if !formula.negated => {
            arrays.map(|it| (it, true)).to_vec()
        }
        (Some([one, other]), _) if !one.negated && !other.negated => {
            match (&graph[one.node], &graph[other.node]) {
                (Node::Atom(term), Node::Atom(opposite)) if *term == -opposite => term
                    .summands()
                    .iter()
                    .map(|(node, factor)| (*node, factor.magnitude().is_one()))
                    .collect(),
                _ => return None,
            }
        }
        _ => return None,
    };
    let mut new = sides
        .into_iter()
        .filter(|it| graph.mentions(it.0, Role::New));
    let (node, is_unit) = new.next()?;
    (is_unit && graph.has_role(node, Role::New) && new.next().is_none()).then_some(node)
}
