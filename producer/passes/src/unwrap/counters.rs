//! Finds the variables that wrap: those that are set to a remainder, and their copies.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use num_traits::One;

use super::{Counter, in_range};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Equality, GraphExt, Remainder, cone, wrap_of};
use crate::solver::Premise;

/// The modulus, for a location and the index of a variable.
pub struct Counters(BTreeMap<(usize, usize), BigInt>);

impl Counters {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn at(&self, graph: &mut Graph, role: Role, end: Option<usize>) -> Vec<Counter> {
        let own = end
            .iter()
            .flat_map(|at| self.0.range((*at, 0)..(at + 1, 0)));
        own.map(|((_, index), modulus)| (graph.variable(role, *index, Sort::Int), modulus.clone()))
            .collect()
    }
}

/// Each of them lies from 0 to below its modulus whenever a run is at its location.
pub fn counters(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Counters> {
    let (mut counters, mut copies) = (Counters(BTreeMap::new()), Vec::new());
    for rule in &machine.rules {
        let Some(target) = rule.target else { continue };
        for (index, value) in assignments(graph, rule.formula.node, budget)? {
            // An input that is converted once is no counter.
            let mut read = cone(graph, value.nodes(), |_| true).into_iter();
            let reads_state = read.any(|node| graph.has_role(node, Role::Old));
            if let Some(found) = modulus_of(graph, &value).filter(|_| reads_state) {
                let modulus = counters.0.entry((target, index)).or_default();
                *modulus = found.max(modulus.clone());
            } else if let (Some(source), Some(only)) = (rule.source, value.nodes().next())
                && let Some(original) = index_in(graph, only, Role::Old)
                && value == Linear::node(only)
            {
                copies.push([(source, original), (target, index)]);
            }
        }
    }
    let is_open = |counters: &Counters, [from, to]: &[(usize, usize); 2]| {
        counters.0.contains_key(from) && !counters.0.contains_key(to)
    };
    while let Some([from, to]) = copies.iter().find(|copy| is_open(&counters, copy)) {
        budget.spend(copies.len() as u64)?;
        counters.0.insert(*to, counters.0[from].clone());
    }
    while drop_one_out_of_range(graph, machine, &mut counters, budget)? {}
    Ok(counters)
}

/// The modulus, if the term is a remainder.
fn modulus_of(graph: &Graph, term: &Linear) -> Option<BigInt> {
    if let Some(only) = term
        .nodes()
        .next()
        .filter(|node| *term == Linear::node(*node))
    {
        let wrap = wrap_of(graph, only).filter(|_| matches!(graph[only], Node::Ite(..)));
        return wrap.map(|(_, modulus)| modulus);
    }
    let found = Remainder::within(graph, term)?;
    (found.factor.is_one() && found.rest == Linear::default()).then_some(found.modulus)
}

/// A step of Houdini. Tells if some rule led out of the ranges.
fn drop_one_out_of_range(
    graph: &mut Graph,
    machine: &Machine,
    counters: &mut Counters,
    budget: &Budget,
) -> Attempt<bool> {
    for rule in &machine.rules {
        let old = counters.at(graph, Role::Old, rule.source);
        let new = counters.at(graph, Role::New, rule.target);
        let Some(target) = rule.target.filter(|_| !new.is_empty()) else {
            continue;
        };
        let leaves = [in_range(graph, &old), !in_range(graph, &new)];
        if let Some(step) = Premise::new(graph, rule.formula).witness(graph, &leaves, budget)? {
            counters.0.retain(|(location, index), modulus| {
                let node = graph.variable(Role::New, *index, Sort::Int);
                *location != target
                    || (BigInt::ZERO..modulus.clone()).contains(&step.int(graph, node))
            });
            return Ok(true);
        }
    }
    Ok(false)
}

/// The terms that new Int values are equated with, in any branch, by the variables' indices.
/// The branches of an `ite` count one by one.
fn assignments(graph: &Graph, root: NodeId, budget: &Budget) -> Attempt<Vec<(usize, Linear)>> {
    let mut pending = Vec::new();
    for node in graph.below(vec![root], |node| graph.sort(node) == Sort::Bool) {
        let Node::And(parts) = &graph[node] else {
            continue;
        };
        budget.spend(10 * parts.len() as u64)?;
        for equality in Equality::among(graph, parts, &|node| graph.has_role(node, Role::New)) {
            if let Expression::Int(value) = equality.value(graph) {
                pending.extend(
                    index_in(graph, equality.variable, Role::New).map(|index| (index, value)),
                );
            }
        }
    }
    let mut found = Vec::new();
    while let Some((index, value)) = pending.pop() {
        budget.spend(10)?;
        let only = value
            .nodes()
            .next()
            .filter(|node| value == Linear::node(*node));
        match only
            .filter(|node| wrap_of(graph, *node).is_none())
            .map(|node| &graph[node])
        {
            Some(Node::Ite(_, then, otherwise)) => {
                pending.extend([then, otherwise].map(|it| (index, it.clone())))
            }
            _ => found.push((index, value)),
        }
    }
    Ok(found)
}

fn index_in(graph: &Graph, node: NodeId, role: Role) -> Option<usize> {
    match &graph[node] {
        Node::Variable(variable) if variable.role == role => Some(variable.index),
        _ => None,
    }
}
