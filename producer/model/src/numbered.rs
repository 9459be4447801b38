//! An invariant that lists the states of each location. A ghost holds the number of the present
//! one, so its proof takes them one by one.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Operation, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::invariants::{Invariants, Proof};
use crate::logic::{applied, read};

pub struct NumberedStates {
    /// By location. Each is a tree of `and`, as for `Proof::ByLeaves`.
    pub states: Vec<Vec<Formula>>,
    /// By rule, from each state in which it may fire. The entry has state 0.
    pub successors: Vec<Vec<Successor>>,
}

/// A rule may lead from a state of its source to one of its target.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Successor {
    pub from: usize,
    /// A state has several successors if it is split by the value of a term over the rule's variables.
    /// A rule has only one such term, and a state's successors are in the order of its values.
    pub value: Option<(Linear, i128)>,
    pub to: usize,
}

impl Successor {
    /// Whether some state has several of these, which are in order.
    pub fn has_split(all: &[Self]) -> bool {
        all.windows(2).any(|pair| pair[0].from == pair[1].from)
    }
}

impl NumberedStates {
    /// A location with one state, or none, says nothing of the ghost, which has this index.
    pub fn numbered_by(mut self, index: usize, graph: &mut Graph, machine: &Machine) -> Invariants {
        let ghost = Linear::node(graph.variable(Role::Ghost, index, Sort::Int));
        for (rule, own) in machine.rules.iter().zip(&mut self.successors) {
            own.sort_by_key(|it| it.from);
            own.dedup_by_key(|it| (it.from, it.to));
            // The proof of a split goes by the ghost, so its source needs one.
            if let Some(states) = rule.source.map(|it| &mut self.states[it])
                && states.len() == 1
                && Successor::has_split(own)
            {
                states.push(Formula::FALSE);
            }
        }
        let count = |end: Option<usize>| end.map_or(1, |it| self.states[it].len());
        let mut assignments = Vec::new();
        for (rule, own) in machine.rules.iter().zip(&self.successors) {
            let next =
                (count(rule.target) > 1).then(|| successor(graph, &ghost, own, count(rule.source)));
            let changed = next.filter(|it| *it != ghost);
            assignments.push(Vec::from_iter(
                changed.map(|it| (index, Expression::Int(it))),
            ));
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
        Invariants {
            ghosts: vec![Sort::Int],
            locations: self.states.iter().map(formula).collect(),
            assignments,
            proof: Proof::ByState {
                counts: self.states.iter().map(Vec::len).collect(),
                successors: self.successors,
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
fn successor(graph: &mut Graph, ghost: &Linear, all: &[Successor], count: usize) -> Linear {
    let step = |it: &Successor| BigInt::from(it.to) - it.from;
    let Some(first) = all.first() else {
        return ghost.clone();
    };
    if count == 1 || (all.iter().all(|it| it.to == first.to) && step(first) != BigInt::ZERO) {
        return Linear::number(first.to);
    }
    if all.iter().all(|it| step(it) == step(first)) {
        return ghost + &Linear::number(step(first));
    }
    // A table with a row for each state, and a column for each value from which a successor starts.
    let later = all.windows(2).filter(|pair| pair[0].from == pair[1].from);
    let later = Vec::from_iter(later.filter_map(|pair| pair[1].value.as_ref()));
    let starts = Vec::from_iter(BTreeSet::from_iter(later.iter().map(|it| it.1)));
    let width = 1 + starts.len();
    let mut entries = vec![BigInt::ZERO; count * width];
    for own in all.chunk_by(|a, b| a.from == b.from) {
        let row = &mut entries[own[0].from * width..][..width];
        row.fill(own[0].to.into());
        for Successor { value, to, .. } in &own[1..] {
            let column = starts.partition_point(|it| Some(*it) <= value.as_ref().map(|it| it.1));
            row[column..].fill((*to).into());
        }
    }
    let column = match later.first() {
        Some((term, _)) => column(graph, term, &starts, 0),
        None => Linear::number(0),
    };
    let table = applied(graph, Operation::Table(entries.into()), Vec::new()).nodes()[0];
    read(graph, table, &(&(ghost * &width.into()) + &column))
}

/// `first`, plus the number of starts that the term has reached.
fn column(graph: &mut Graph, term: &Linear, starts: &[i128], first: usize) -> Linear {
    let middle = starts.len() / 2;
    let Some(start) = starts.get(middle) else {
        return Linear::number(first);
    };
    let is_low = graph.less(term, &Linear::number(*start));
    let low = column(graph, term, &starts[..middle], first);
    let high = column(graph, term, &starts[middle + 1..], first + middle + 1);
    graph.ite(is_low, low, high)
}
