//! An invariant that lists the states of each location. A ghost holds the number of the present
//! one, so its proof takes them one by one.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Operation, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::invariants::{Invariants, Proof};
use crate::logic::{applied, read};

pub struct NumberedStates {
    /// By location. Each is a tree of `and`, as for `Proof::ByLeaves`.
    pub states: Vec<Vec<Formula>>,
    /// By rule: from each state in which it may fire, to a state of its target. The entry has state 0.
    pub successors: Vec<Vec<(usize, usize)>>,
}

impl NumberedStates {
    /// A location with one state, or none, says nothing of the ghost.
    pub fn invariants(mut self, graph: &mut Graph, machine: &Machine) -> Invariants {
        let ghost = Linear::node(graph.variable(Role::Ghost, 0, Sort::Int));
        let count = |end: Option<usize>| end.map_or(1, |it| self.states[it].len());
        let mut assignments = Vec::new();
        for (rule, pairs) in machine.rules.iter().zip(&mut self.successors) {
            pairs.sort_unstable();
            let next = (count(rule.target) > 1)
                .then(|| successor(graph, &ghost, pairs, count(rule.source)));
            let changed = next.filter(|it| *it != ghost);
            assignments.push(Vec::from_iter(changed.map(|it| (0, Expression::Int(it)))));
        }
        let formula = |states: &Vec<Formula>| match states[..] {
            [] => Formula::FALSE,
            [only] => only,
            _ => {
                let is_below = [0, states.len()].map(|it| graph.less(&ghost, &Linear::number(it)));
                let tree = search_tree(graph, &ghost, states, 0);
                graph.and([!is_below[0], is_below[1], tree])
            }
        };
        let sources = |pairs: Vec<(usize, usize)>| pairs.into_iter().map(|it| it.0).collect();
        Invariants {
            ghosts: vec![Sort::Int],
            locations: self.states.iter().map(formula).collect(),
            assignments,
            proof: Proof::ByState {
                counts: self.states.iter().map(Vec::len).collect(),
                enabled: self.successors.into_iter().map(sources).collect(),
            },
            ..Invariants::default()
        }
    }
}

fn search_tree(graph: &mut Graph, ghost: &Linear, states: &[Formula], first: usize) -> Formula {
    if let [only] = states {
        return *only;
    }
    let (low, high) = states.split_at(states.len().next_power_of_two() / 2);
    let middle = first + low.len();
    let is_low = graph.less(ghost, &Linear::number(middle));
    let low = search_tree(graph, ghost, low, first);
    let high = search_tree(graph, ghost, high, middle);
    graph.choose(is_low, low, high)
}

/// The ghost's next value. `count` is that of the source's states.
fn successor(graph: &mut Graph, ghost: &Linear, pairs: &[(usize, usize)], count: usize) -> Linear {
    let step = |(from, to): &(usize, usize)| BigInt::from(*to) - from;
    let Some(first) = pairs.first() else {
        return ghost.clone();
    };
    if count == 1 || (pairs.iter().all(|it| it.1 == first.1) && step(first) != BigInt::ZERO) {
        return Linear::number(first.1);
    }
    if pairs.iter().all(|it| step(it) == step(first)) {
        return ghost + &Linear::number(step(first));
    }
    let mut entries = vec![BigInt::ZERO; count];
    pairs
        .iter()
        .for_each(|(from, to)| entries[*from] = BigInt::from(*to));
    let table = applied(graph, Operation::Table(entries.into()), Vec::new()).nodes()[0];
    read(graph, table, ghost)
}
