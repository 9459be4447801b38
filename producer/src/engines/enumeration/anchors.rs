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

/// A counter that wraps, and so lies in `0..modulus`. Variables are known by their names,
/// so that an anchor lasts from one location to the next.
pub struct Anchor {
    pub name: String,
    pub modulus: BigInt,
    /// The variables that wrap in step with it, itself included, each with its modulus.
    pub followers: BTreeMap<String, BigInt>,
    /// The rules ask for residues modulo this, as an index into a ring does.
    pub cycle: BigInt,
}

/// Those with the greatest modulus first.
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
    let anchor = |(modulus, name): &(BigInt, &str)| {
        let followers = moduli.iter().filter(|(_, own)| modulus.is_multiple_of(own));
        let followers =
            BTreeMap::from_iter(followers.map(|(name, own)| (name.to_string(), (*own).clone())));
        let indices = wraps.iter().filter(|(divisor, name)| {
            followers
                .get(*name)
                .is_some_and(|own| divisor < own && own.is_multiple_of(divisor))
        });
        let short = indices
            .map(|(divisor, _)| divisor)
            .filter(|it| **it <= LONGEST_CYCLE.into());
        let cycle = short.fold(BigInt::one(), |all, one| all.lcm(one));
        (moduli[name] == modulus && followers.len() > 1).then(|| Anchor {
            name: name.to_string(),
            modulus: modulus.clone(),
            followers,
            cycle,
        })
    };
    wraps.iter().rev().filter_map(anchor).collect()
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
    };
    Some(&machine.variables(end)[variable.index].name)
}
