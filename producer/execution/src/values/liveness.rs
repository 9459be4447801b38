//! Strong liveness: a variable is live if its value can come to a guard.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Graph, Node, NodeId, Role};

use crate::base::budget::{Attempt, Budget};
use crate::concrete::Rules;
use crate::logic::cone;
use crate::model::ControlFlow;

/// The old values that a rule's guard reads, and those that each variable that it lists depends on.
struct Reads {
    guard: Vec<usize>,
    listed: Vec<(usize, Vec<usize>)>,
}

/// By location, in order. Each pair of a location and a variable is visited once.
pub fn live_variables(
    graph: &mut Graph,
    rules: &mut Rules,
    flow: &ControlFlow,
    budget: &Budget,
) -> Attempt<Vec<Vec<usize>>> {
    let (machine, mut reads) = (rules.machine, Vec::new());
    for rule in 0..machine.rules.len() {
        let compiled = rules.get(graph, rule, budget)?;
        let command = &compiled.command;
        let values = command.values[command.local_count()..].iter();
        reads.push(Reads {
            guard: old_values(graph, vec![command.guard.node]),
            listed: command
                .listed
                .iter()
                .copied()
                .zip(values.map(|it| old_values(graph, it.nodes())))
                .collect(),
        });
    }
    let guards = reads.iter().zip(&machine.rules);
    let mut pending = Vec::from_iter(
        guards.flat_map(|(it, rule)| it.guard.iter().map(|index| (rule.source, *index))),
    );
    let mut live = vec![BTreeSet::new(); machine.locations.len()];
    while let Some((location, index)) = pending.pop() {
        if location.is_some_and(|it| live[it].insert(index)) {
            budget.spend(2)?;
            for &rule in flow.entering(location) {
                let (source, listed) = (machine.rules[rule].source, &reads[rule].listed);
                match listed.binary_search_by_key(&index, |it| it.0) {
                    Ok(position) => {
                        pending.extend(listed[position].1.iter().map(|it| (source, *it)))
                    }
                    Err(_) => pending.push((source, index)),
                }
            }
        }
    }
    Ok(live.into_iter().map(Vec::from_iter).collect())
}

fn old_values(graph: &Graph, roots: Vec<NodeId>) -> Vec<usize> {
    let index = |node| match graph[node] {
        Node::Variable(variable) => Some(variable.index),
        _ => None,
    };
    cone(graph, roots, |it| graph.mentions(it, Role::Old))
        .into_iter()
        .filter_map(index)
        .collect()
}
