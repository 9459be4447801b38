//! Finds the Int variables that serve as program counters.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Linear, NodeId, Role};

use super::paths::{PathCase, Paths};
use crate::logic::{Constraint, coefficient};
use crate::system::{System, Vocabulary};

/// For each location, the old Int variables that every path sets to a constant or to another of them.
pub fn program_counters(system: &System, paths: &Paths) -> Vec<BTreeSet<NodeId>> {
    let all = |place: &Vocabulary| place.space.0.iter().copied().collect();
    let mut counters: Vec<BTreeSet<NodeId>> = system.locations.iter().map(all).collect();
    let mut pending: BTreeSet<usize> = (0..paths.0.len()).collect();
    while let Some(index) = pending.pop_first() {
        let rule = &system.machine.rules[index];
        let Some(target) = rule.target else { continue };
        let place = &system.locations[target];
        for (old, new) in place.old.iter().zip(&place.new) {
            let is_counter = |node: NodeId| {
                let is_old = system.has_role(node, Role::Old);
                is_old && rule.source.is_some_and(|at| counters[at].contains(&node))
            };
            let is_set = |path: &PathCase| sets(path, *old, *new, &is_counter);
            if counters[target].contains(old) && !paths.0[index].iter().all(is_set) {
                counters[target].remove(old);
                pending.extend(system.flow.leaving(Some(target)));
            }
        }
    }
    counters
}

/// Whether the path leaves a variable a constant or a copy of a program counter.
fn sets(path: &PathCase, old: NodeId, new: NodeId, is_counter: &dyn Fn(NodeId) -> bool) -> bool {
    let is_constant = |part: &Constraint| match part {
        Constraint::Zero(term) => term.nodes().eq([old]),
        _ => false,
    };
    let is_copy = |part: &Constraint| match part {
        Constraint::Zero(term) if coefficient(term, new).is_some() => {
            let mut others = term.nodes().filter(|node| *node != new);
            let other = others.next().filter(|other| is_counter(*other));
            let copy = other.map(|other| &Linear::node(new) - &Linear::node(other));
            copy.is_some_and(|copy| copy == *term || -&copy == *term)
        }
        _ => false,
    };
    path.image.iter().any(is_constant) || path.relation.iter().any(is_copy)
}

/// The parts of a cube that speak only of Bool variables and program counters, and the others.
pub fn control_and_data(
    cube: &[Constraint],
    counters: &BTreeSet<NodeId>,
) -> (Vec<Constraint>, Vec<Constraint>) {
    cube.iter().cloned().partition(|part| {
        let term = part.term();
        term.is_none_or(|term| term.nodes().all(|node| counters.contains(&node)))
    })
}
