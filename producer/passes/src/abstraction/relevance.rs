//! Leaves out what is computed beyond linear arithmetic, and never comes to a guard: a CRC, a log.
//!
//! What an abstraction says of a node would otherwise count as a guard on the node's operands.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role};
use flatcert_formats::machine::Machine;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Equality, GraphExt, cone};

/// By rule, its formula without such definitions. Variables go by their indices alone.
pub fn needed_parts(graph: &mut Graph, machine: &Machine) -> Vec<Formula> {
    if machine.has_calls() {
        return machine.rules.iter().map(|it| it.formula).collect();
    }
    let index = |graph: &Graph, node: NodeId| match graph[node] {
        Node::Variable(it) if it.role != Role::Local => Some(it.index),
        _ => None,
    };
    // For each variable, those that its definitions read.
    let mut sources: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    let (mut pending, mut parts) = (Vec::new(), Vec::new());
    for rule in &machine.rules {
        let conjuncts = graph.conjuncts(rule.formula);
        let mut defined = FxHashMap::default();
        let mut has_definition = FxHashSet::default();
        for equality in Equality::among(graph, &conjuncts, &|it| graph.has_role(it, Role::New)) {
            if !defined.contains_key(&equality.conjuncts[0])
                && has_definition.insert(equality.variable)
            {
                defined.extend(
                    equality
                        .conjuncts
                        .map(|it| (it, index(graph, equality.variable))),
                );
            }
        }
        let mut own = Vec::new();
        for conjunct in conjuncts {
            let nodes = cone(graph, [conjunct.node], |_| true);
            let variable = defined.get(&conjunct).copied().flatten();
            let read = nodes.iter().filter_map(|it| index(graph, *it));
            variable
                .map_or(&mut pending, |it| sources.entry(it).or_default())
                .extend(read);
            let is_linear = !nodes.iter().any(|it| matches!(graph[*it], Node::Apply(..)));
            own.push((conjunct, variable.filter(|_| !is_linear)));
        }
        parts.push(own);
    }
    while let Some(variable) = pending.pop() {
        pending.extend(sources.remove(&variable).into_iter().flatten());
    }
    let needed = |(own, rule): (
        Vec<(Formula, Option<usize>)>,
        &flatcert_formats::machine::Rule,
    )| {
        let is_needed = |(_, variable): &(Formula, Option<usize>)| {
            variable.is_none_or(|it| !sources.contains_key(&it))
        };
        match own.iter().all(is_needed) {
            true => rule.formula,
            false => graph.and(own.into_iter().filter(is_needed).map(|(it, _)| it)),
        }
    };
    parts.into_iter().zip(&machine.rules).map(needed).collect()
}
