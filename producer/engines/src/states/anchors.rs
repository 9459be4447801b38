//! Finds the counters that wrap, and the variables that keep pace with each.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Graph, Linear, Node, NodeId, Role};
use flatcert_formats::machine::{Machine, Rule};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use crate::logic::{cone, wrap_of};

/// The most residues of an anchor that are told apart.
const LONGEST_CYCLE: u8 = 64;

/// The most anchors that are worth a try.
const MOST_ANCHORS: usize = 6;

/// One counter for each modulus, from which the variables that wrap with it are measured.
/// Variables are known by their names, so that an anchor lasts from one location to the next.
#[derive(Clone)]
pub struct Anchor {
    /// The counter with the greatest modulus.
    pub name: String,
    /// The rules ask for its residue modulo this, as an index into a ring does.
    pub cycle: BigInt,
    /// For each variable that wraps, the counter that it is measured from, and their modulus.
    pub followers: BTreeMap<String, (String, BigInt)>,
}

pub fn anchors(graph: &Graph, machine: &Machine) -> Vec<Anchor> {
    let mut wraps: BTreeSet<(BigInt, &str)> = BTreeSet::new();
    let mut neighbours: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    let nodes = |rule: &Rule| cone(graph, [rule.formula.node], |_| true);
    for rule in &machine.rules {
        for (term, modulus) in nodes(rule)
            .into_iter()
            .filter_map(|node| wrap_of(graph, node))
        {
            if let [(only, _)] = term.summands() {
                wraps.extend(name(graph, machine, rule, *only).map(|name| (modulus.abs(), name)));
            }
        }
    }
    for rule in machine.rules.iter().filter(|_| !wraps.is_empty()) {
        for node in nodes(rule) {
            let Node::Atom(term) = &graph[node] else {
                continue;
            };
            let names = summands(graph, term).into_iter();
            let names = Vec::from_iter(names.filter_map(|node| name(graph, machine, rule, node)));
            for pair in names.windows(2) {
                neighbours.entry(pair[0]).or_default().insert(pair[1]);
                neighbours.entry(pair[1]).or_default().insert(pair[0]);
            }
        }
    }
    // Variables that are compared or copied share a modulus: the greatest at which one of them wraps.
    let mut moduli: BTreeMap<&str, &BigInt> = BTreeMap::new();
    for (modulus, counter) in wraps.iter().rev() {
        let mut pending = vec![*counter];
        while let Some(next) = pending.pop() {
            if !moduli.contains_key(next) {
                moduli.insert(next, modulus);
                pending.extend(neighbours.get(next).into_iter().flatten());
            }
        }
    }
    let mut anchors: Vec<Anchor> = Vec::new();
    for modulus in BTreeSet::from_iter(moduli.values().copied())
        .into_iter()
        .rev()
    {
        let family = Vec::from_iter(moduli.keys().filter(|name| moduli[*name] == modulus));
        let divisors = wraps.iter().filter(|(_, name)| moduli[name] == modulus);
        let indices = divisors.map(|(divisor, _)| divisor).filter(|divisor| {
            *divisor < modulus
                && modulus.is_multiple_of(divisor)
                && **divisor <= LONGEST_CYCLE.into()
        });
        let cycle = indices.fold(BigInt::one(), |all, one| all.lcm(one));
        let bases = family
            .iter()
            .rev()
            .filter(|name| wraps.contains(&(modulus.clone(), ***name)));
        let mut extended = Vec::new();
        for place in 0..anchors.len().max(1) {
            for base in bases.clone().filter(|_| family.len() > 1) {
                let mut anchor = anchors.get(place).cloned().unwrap_or(Anchor {
                    name: base.to_string(),
                    cycle: cycle.clone(),
                    followers: BTreeMap::new(),
                });
                let follower =
                    |name: &&&str| (name.to_string(), (base.to_string(), modulus.clone()));
                anchor.followers.extend(family.iter().map(follower));
                extended.push(anchor);
            }
        }
        if !extended.is_empty() {
            extended.truncate(MOST_ANCHORS);
            anchors = extended;
        }
    }
    anchors
}

/// The nodes that the term adds up, in any branch of its `ite`s.
fn summands(graph: &Graph, term: &Linear) -> BTreeSet<NodeId> {
    let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(term.nodes()));
    while let Some(node) = pending.pop() {
        if found.insert(node)
            && let Node::Ite(_, then, otherwise) = &graph[node]
        {
            pending.extend(then.nodes().chain(otherwise.nodes()));
        }
    }
    found
}

fn name<'a>(graph: &Graph, machine: &'a Machine, rule: &Rule, node: NodeId) -> Option<&'a str> {
    let Node::Variable(variable) = &graph[node] else {
        return None;
    };
    let end = match variable.role {
        Role::Old => rule.source,
        Role::New => rule.target,
        Role::Local | Role::Ghost => return None,
        _ => crate::base::not_linear(),
    };
    Some(&machine.variables(end)[variable.index].name)
}
