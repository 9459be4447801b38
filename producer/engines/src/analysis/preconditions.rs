//! Pulls the conditions of rules back to the earlier places where they already have their value.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Linear, NodeId, Role};

use super::control::control_and_data;
use super::paths::{PathCase, Paths};
use crate::base::budget::{Attempt, Budget};
use crate::logic::Constraint;
use crate::system::System;

/// A location, and what a path says about its control variables.
type Point = (usize, Vec<Constraint>);

/// For locations, cubes made of a control state and one later condition.
pub fn preconditions(
    system: &System,
    paths: &Paths,
    counters: &[BTreeSet<NodeId>],
    budget: &Budget,
) -> Attempt<Vec<(usize, Vec<Constraint>)>> {
    let mut pending: Vec<(Point, Constraint)> = Vec::new();
    let mut links = Vec::new();
    for (rule, paths) in system.machine.rules.iter().zip(&paths.0) {
        let Some(source) = rule.source else { continue };
        for path in paths {
            let (control, data) = control_and_data(&path.guard, &counters[source]);
            let start = (source, control);
            pending.extend(data.into_iter().map(|part| (start.clone(), part)));
            if let Some(target) = rule.target {
                let end = (target, control_and_data(&path.image, &counters[target]).0);
                links.push((start, end, copies(system, path)));
            }
        }
    }
    let mut found = BTreeSet::new();
    while let Some((point, condition)) = pending.pop() {
        if !found.insert((point.clone(), condition.clone())) {
            continue;
        }
        budget.spend(20 + links.len() as u64)?;
        for (start, end, copies) in &links {
            let leads_here = end.0 == point.0 && point.1.iter().all(|part| allows(&end.1, part));
            let mut nodes = condition.term().into_iter().flat_map(Linear::nodes);
            if leads_here && nodes.all(|node| copies.contains_key(&node)) {
                let earlier = condition.renamed(|node| copies[&node]).normalised();
                pending.extend(earlier.map(|earlier| (start.clone(), earlier)));
            }
        }
    }
    let cube = |((at, control), condition)| (at, [control, vec![condition]].concat());
    Ok(found.into_iter().map(cube).collect())
}

/// Whether no part of the cube plainly contradicts the constraint.
fn allows(cube: &[Constraint], constraint: &Constraint) -> bool {
    cube.iter().all(|part| match (part, constraint) {
        (Constraint::Literal(one), Constraint::Literal(other)) => *one != !*other,
        (Constraint::Zero(one), Constraint::Zero(other)) => {
            one == other || one.summands() != other.summands()
        }
        _ => true,
    })
}

/// For variables of the target, the variables of the source whose values the path gives them.
fn copies(system: &System, path: &PathCase) -> BTreeMap<NodeId, NodeId> {
    let mut copies = BTreeMap::new();
    for part in &path.relation {
        let Constraint::Zero(term) = part else {
            continue;
        };
        let [(one, _), (other, _)] = term.summands() else {
            continue;
        };
        for (old, new) in [(*one, *other), (*other, *one)] {
            let is_copy = *term == &Linear::node(*one) - &Linear::node(*other);
            if is_copy && system.has_role(old, Role::Old) && system.has_role(new, Role::New) {
                copies.insert(system.unprimed_variable(new), old);
            }
        }
    }
    copies
}
