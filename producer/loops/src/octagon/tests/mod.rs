//! Relations to test with, and their meaning by enumeration.

mod closed_forms;
mod operations;

use std::collections::BTreeSet;

use fastrand::Rng;
use flatcert_formats::certificate::Cell;
use flatcert_formats::graph::Role;
use num_bigint::BigInt;

use super::samples::{random_relation, sum_at_most};
use super::{Matrix, Relation};
use crate::base::budget::Budget;
use crate::logic::GraphExt;

/// A state before and after.
type Pair = Vec<i64>;

fn relation(text: &str) -> Relation {
    let mut model = flatcert_formats::read_relation(text.as_bytes()).unwrap();
    let graph = &mut model.graph;
    let declared = &model.machine.locations[0].variables;
    let [old, new] = [Role::Old, Role::New].map(|role| graph.declared(role, declared));
    let atoms = graph.conjuncts(model.machine.rules[0].formula).into_iter();
    let terms: Vec<_> = atoms.map(|a| graph.bounded_term(a).unwrap()).collect();
    Relation::new(&old, &new, &terms).unwrap()
}

fn matrix(relation: &Relation) -> Option<Matrix> {
    relation.matrix(&Budget::unlimited()).unwrap()
}

/// A random relation whose values all lie between `-radius` and `radius`.
fn boxed_relation(random: &mut Rng, variables: usize, radius: i64) -> Relation {
    let mut relation = random_relation(random, variables, 1);
    let walls = (0..4 * variables).map(|vertex| sum_at_most(vertex, vertex, 2 * radius));
    relation.cells.extend(walls);
    let [one, other] = [(); 2].map(|()| random.usize(..4 * variables));
    if one != other ^ 1 {
        let cut = sum_at_most(one, other, random.i64(-2 * radius..radius));
        relation.cells.push(cut);
    }
    relation
}

fn difference(pair: &[i64], row: usize, column: usize) -> i64 {
    let signed = |vertex: usize| pair[vertex / 2] * [1, -1][vertex % 2];
    signed(row) - signed(column)
}

/// The pairs within the radius that satisfy the cells.
fn solutions(cells: &[Cell], variables: usize, radius: i64) -> BTreeSet<Pair> {
    let mut pairs = vec![Pair::new()];
    for known in 1..=2 * variables {
        let longer = |pair: Pair| (-radius..=radius).map(move |v| [&pair[..], &[v]].concat());
        pairs = pairs.into_iter().flat_map(longer).collect();
        for cell in cells
            .iter()
            .filter(|c| c.row.max(c.column) / 2 + 1 == known)
        {
            pairs
                .retain(|pair| BigInt::from(difference(pair, cell.row, cell.column)) <= cell.value);
        }
    }
    pairs.into_iter().collect()
}

fn composed(first: &BTreeSet<Pair>, second: &BTreeSet<Pair>) -> BTreeSet<Pair> {
    let mut pairs = BTreeSet::new();
    for pair in first {
        let (from, middle) = pair.split_at(pair.len() / 2);
        let onward = second.range(middle.to_vec()..);
        for next in onward.take_while(|next| next.starts_with(middle)) {
            pairs.insert([from, &next[middle.len()..]].concat());
        }
    }
    pairs
}
