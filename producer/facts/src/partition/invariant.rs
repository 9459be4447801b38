//! The invariant that a graph of states amounts to.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Linear, Sort};

use super::exploration::Explored;
use crate::base::budget::{Attempt, Budget};
use crate::formulas::Writer;
use crate::model::{Invariants, NumberedStates, Successor};
use crate::problem::Problem;

/// It says nothing of the locations that lead to none of the `excluded` rules.
pub fn of(
    graph: &mut Graph,
    problem: &Problem,
    found: &Explored,
    excluded: &[usize],
    budget: &Budget,
) -> Attempt<Invariants> {
    let (machine, leads) = (problem.machine, problem.leading_to(excluded));
    let mut writer = Writer::new(graph, problem);
    // Of the nodes with one formula, the first stands for all.
    let mut formulas = vec![BTreeMap::<Formula, usize>::new(); machine.locations.len()];
    let (mut pending, mut edges) = (vec![(0, Formula::TRUE)], Vec::new());
    while let Some((node, before)) = pending.pop() {
        for edge in &found.nodes[node].successors {
            let successor = found.heir(edge.node);
            if let Some(location) = found.nodes[successor].location.filter(|it| leads[*it]) {
                let after = writer.formula(location, &found.nodes[successor].state, budget)?;
                if formulas[location].insert(after, 0).is_none() {
                    pending.push((successor, after));
                }
                edges.push((edge.rule, edge.outcome, before, after));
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
    edges.sort_unstable();
    for (rule, outcome, before, after) in edges {
        let number = |end: Option<usize>, formula| end.map_or(0, |it| formulas[it][&formula]);
        let value = |(index, value)| {
            let role = problem.outlines[rule].role_after(index);
            (Linear::node(graph.variable(role, index, Sort::Int)), value)
        };
        successors[rule].push(Successor {
            from: number(machine.rules[rule].source, before),
            value: outcome.map(value),
            to: number(machine.rules[rule].target, after),
        });
    }
    let states = |(own, leads): (BTreeMap<_, _>, bool)| match leads {
        true => own.into_keys().collect(),
        false => vec![Formula::TRUE],
    };
    let states = formulas.into_iter().zip(leads).map(states).collect();
    Ok(NumberedStates { states, successors }.numbered_by(0, graph, machine))
}
