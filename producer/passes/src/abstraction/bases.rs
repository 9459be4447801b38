//! Finds the variable that a loop adds to each index of an array, as a pointer to a buffer is.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Machine, Rule};
use petgraph::unionfind::UnionFind;

use super::cells::aligned_arrays;
use crate::logic::{Application, Equality, GraphExt, cone};

/// A location, and the index of one of its variables.
type Place = (usize, usize);

fn old_index(graph: &Graph, node: NodeId) -> Option<usize> {
    match graph[node] {
        Node::Variable(it) if it.role == Role::Old => Some(it.index),
        _ => None,
    }
}

/// Each new Int that the rule says is an old one, by their indices.
pub fn copies(graph: &Graph, rule: &Rule) -> BTreeMap<usize, usize> {
    let is_new = |node| graph.has_role(node, Role::New);
    let copy = |it: &Equality| match (&graph[it.variable], it.value(graph)) {
        (Node::Variable(new), Expression::Int(value)) => {
            Some((new.index, old_index(graph, value.as_node()?)?))
        }
        _ => None,
    };
    Equality::among(graph, &graph.conjuncts(rule.formula), &is_new)
        .iter()
        .filter_map(copy)
        .collect()
}

/// Each array that the rule reads or writes, with the index, up to its sign.
fn accesses<'a>(graph: &'a Graph, rule: &Rule) -> Vec<(NodeId, &'a Linear)> {
    let mut found = Vec::new();
    for node in cone(graph, [rule.formula.node], |_| true) {
        match Application::of(&graph[node]) {
            Some(Application::Read(array, index)) => found.push((array, index)),
            Some(Application::Lambda(body)) => {
                for inner in cone(graph, body.nodes(), |it| graph.mentions(it, Role::Bound)) {
                    if let Node::Atom(term) = &graph[inner] {
                        found.extend(aligned_arrays(graph, node).into_iter().map(|it| (it, term)));
                    }
                }
            }
            _ => {}
        }
    }
    found
}

/// For each array that has one, its base. `families` says which arrays are copies of one another.
pub fn of(
    graph: &Graph,
    machine: &Machine,
    families: &BTreeMap<Place, usize>,
) -> BTreeMap<Place, usize> {
    let (mut same, mut numbers) = (UnionFind::<usize>::new_empty(), BTreeMap::new());
    let mut votes: BTreeMap<usize, Place> = BTreeMap::new();
    for rule in &machine.rules {
        let (Some(source), Some(target)) = (rule.source, rule.target) else {
            continue;
        };
        let copies = copies(graph, rule);
        for (new, old) in &copies {
            let [left, right] = [(target, *new), (source, *old)]
                .map(|it| *numbers.entry(it).or_insert_with(|| same.new_set()));
            same.union(left, right);
        }
        for (array, index) in accesses(graph, rule)
            .into_iter()
            .filter(|_| source == target)
        {
            let variables = index.nodes().filter_map(|it| old_index(graph, it));
            let (kept, moving): (Vec<_>, Vec<_>) =
                variables.partition(|it| copies.get(it) == Some(it));
            let family = old_index(graph, array).and_then(|it| families.get(&(source, it)));
            if let (Some(family), [base], [_, ..]) = (family, &kept[..], &moving[..]) {
                votes.entry(*family).or_insert((source, *base));
            }
        }
    }
    let base = |(&(location, array), family): (&Place, &usize)| {
        let wanted = same.find(numbers[votes.get(family)?]);
        let mut own = numbers.range((location, 0)..(location + 1, 0));
        let ((_, index), _) = own.find(|(_, it)| same.find(**it) == wanted)?;
        (machine.locations[location].variables[*index].sort == Sort::Int)
            .then_some(((location, array), *index))
    };
    families.iter().filter_map(base).collect()
}
