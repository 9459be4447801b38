//! The invariant that a graph of states amounts to.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph};

use super::exploration::{Explored, leading_to};
use crate::base::budget::{Attempt, Budget};
use crate::formulas::Writer;
use crate::model::{Invariants, NumberedStates};
use crate::problem::Problem;

/// It says nothing of the locations that lead to none of the `excluded` rules.
pub fn of(
    graph: &mut Graph,
    problem: &Problem,
    found: &Explored,
    excluded: &[usize],
    budget: &Budget,
) -> Attempt<Invariants> {
    let (machine, leads) = (problem.machine, leading_to(problem, excluded));
    let mut writer = Writer::new(graph, problem);
    // Of the nodes with one formula, the first stands for all.
    let mut formulas = vec![BTreeMap::<Formula, usize>::new(); machine.locations.len()];
    let (mut pending, mut edges) = (vec![(0, Formula::TRUE)], Vec::new());
    while let Some((node, before)) = pending.pop() {
        for &(rule, successor) in &found.nodes[node].successors {
            let successor = found.heir(successor);
            if let Some(location) = found.nodes[successor].location.filter(|it| leads[*it]) {
                let after = writer.formula(location, &found.nodes[successor].state, budget)?;
                if formulas[location].insert(after, 0).is_none() {
                    pending.push((successor, after));
                }
                edges.push((rule, before, after));
            }
        }
    }
    // Numbered in the order of their formulas, equal sets of states give one invariant.
    for own in &mut formulas {
        own.values_mut()
            .zip(0..)
            .for_each(|(number, place)| *number = place);
    }
    let mut successors = vec![Vec::new(); machine.rules.len()];
    for (rule, before, after) in edges {
        let number = |end: Option<usize>, formula| end.map_or(0, |it| formulas[it][&formula]);
        let ends = &machine.rules[rule];
        successors[rule].push((number(ends.source, before), number(ends.target, after)));
    }
    let states = |(own, leads): (BTreeMap<_, _>, bool)| match leads {
        true => own.into_keys().collect(),
        false => vec![Formula::TRUE],
    };
    let states = formulas.into_iter().zip(leads).map(states).collect();
    Ok(NumberedStates { states, successors }.invariants(graph, machine))
}
