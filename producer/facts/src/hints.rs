//! What the text suggests: thresholds for widening, and pairs of variables worth relating.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Expression, Graph, Linear, Node, NodeId, Role};
use flatcert_formats::machine::{Declaration, Machine};
use num_integer::Integer;
use rustc_hash::FxHashMap;

use crate::order::Order;
use crate::program::{Outline, variable};
use crate::value::{INFINITY, Value, small};

/// In one loop, so many counters are related to each other.
const MOST_COUNTERS: usize = 6;
/// A variable is in no more relations than this.
const MOST_RELATIONS: usize = 16;
/// A variable takes over so many thresholds or neighbours from another.
const MOST_INHERITED: usize = 8;
/// A counter with a greater step is related to no other.
const GREATEST_STEP: i128 = 1 << 12;
/// A constant beyond this is taken for the end of a type, which the declared range gives too.
const GREATEST_THRESHOLD: i128 = 1 << 30;

/// `a·x + b·y`, as the indices of the two variables in order, each with its factor.
pub type Relation = [(usize, i128); 2];

#[derive(Default)]
pub struct Hints {
    /// By the index of a variable, the constants that it is compared with or given.
    thresholds: FxHashMap<usize, BTreeSet<i128>>,
    /// By the index of a variable, the variables whose values bound it: those that it is compared
    /// with or copied from, and theirs.
    pub neighbours: FxHashMap<usize, BTreeSet<usize>>,
    /// By the index of a variable, the relations that it is in.
    pub relations: FxHashMap<usize, Vec<Relation>>,
    /// By loop, the variables that its rules list.
    pub modified: Vec<BTreeSet<usize>>,
    /// By loop, the variables that it or an inner loop moves by a constant step.
    pub counted: Vec<BTreeSet<usize>>,
    /// By loop, the variables that are tested by the rules that leave it, other than for the error.
    pub deciding_exits: Vec<BTreeSet<usize>>,
}

/// The old variables of a term with their factors, if all else in it is a quotient, as of a wrap.
fn plain(graph: &Graph, term: &Linear) -> Option<Vec<(usize, i128)>> {
    let summand = |(node, factor): &(NodeId, _)| {
        let index = variable(graph, *node)
            .filter(|it| it.role == Role::Old)?
            .index;
        Some((index, small(factor)?))
    };
    let summands = term.summands().iter();
    summands
        .filter(|(node, _)| !matches!(graph[*node], Node::Div(..)))
        .map(summand)
        .collect()
}

impl Hints {
    pub fn of(graph: &Graph, machine: &Machine, outlines: &[Outline], order: &Order) -> Self {
        let mut hints = Self {
            modified: vec![BTreeSet::new(); order.loops.len()],
            counted: vec![BTreeSet::new(); order.loops.len()],
            deciding_exits: vec![BTreeSet::new(); order.loops.len()],
            ..Self::default()
        };
        let (mut counters, mut moves) = (vec![BTreeSet::new(); order.loops.len()], BTreeSet::new());
        let (mut compared, mut twins, mut copies) = (Vec::new(), Vec::new(), BTreeSet::new());
        for (rule, outline) in machine.rules.iter().zip(outlines) {
            for node in &outline.nodes {
                if let Node::Atom(term) = &graph[*node] {
                    match (plain(graph, term).as_deref(), small(term.constant())) {
                        (Some(&[(index, factor)]), Some(constant)) => {
                            hints.add_threshold(index, -constant / factor)
                        }
                        (Some(&[x, y]), _) if x.1.signum() != y.1.signum() => compared.push([x, y]),
                        _ => {}
                    }
                }
            }
            let position = rule.target.and_then(|it| order.positions[it]);
            for around in position.into_iter().flat_map(|it| order.loops_around(it)) {
                hints.modified[around].extend(&outline.listed);
            }
            for left in order.loops_left(machine, rule) {
                let tested = outline.tested.iter().filter(|it| it.role == Role::Old);
                hints.deciding_exits[left].extend(tested.map(|it| it.index));
            }
            // Two copies of one value stay equal, so a test of one tells of the other.
            let mut holders = FxHashMap::default();
            for (index, value) in &outline.definitions {
                if matches!(value, Expression::Int(term) if term.as_node().is_some())
                    && let Some(twin) = holders.insert(value, *index)
                {
                    twins.push([(twin, 1), (*index, -1)]);
                }
            }
            for (index, value) in &outline.definitions {
                let Expression::Int(term) = value else {
                    continue;
                };
                match (
                    plain(graph, term).as_deref(),
                    small(term.constant()),
                    position,
                ) {
                    (Some([]), Some(constant), _) => hints.add_threshold(*index, constant),
                    (Some(&[(source, 1)]), ..) if source != *index => {
                        _ = copies.insert((*index, source))
                    }
                    (Some(&[(own, 1)]), Some(step), Some(position))
                        if own == *index && (1..GREATEST_STEP).contains(&step.abs()) =>
                    {
                        if let Some(of_loop) = order.innermost[position] {
                            counters[of_loop].insert((own, step));
                            moves.insert((of_loop, position, own, step));
                        }
                    }
                    _ => {}
                }
            }
        }
        for (own, counters) in order.loops.iter().zip(&counters) {
            let leaving = order.users[order.locations[own.stretch.start]].iter();
            let tested = BTreeSet::from_iter(
                leaving
                    .flat_map(|it| &outlines[*it].tested)
                    .map(|it| it.index),
            );
            // What the head tests may bound the rounds, and with them every other counter.
            let (mut sorted, others): (Vec<_>, Vec<_>) =
                counters.iter().partition(|it| tested.contains(&it.0));
            sorted.extend(others);
            for (place, &(x, x_step)) in sorted.iter().enumerate() {
                let partners = if place < MOST_COUNTERS {
                    &sorted[..place]
                } else {
                    &sorted[..1]
                };
                for &(y, y_step) in partners.iter().filter(|it| it.0 != x) {
                    hints.add_relation([(x, y_step), (y, -x_step)]);
                }
            }
        }
        // In a loop with many counters, those that move one after the other often belong together.
        for ((of_loop, _, x, x_step), (other, _, y, y_step)) in
            moves.iter().zip(moves.iter().skip(1))
        {
            if of_loop == other && x != y {
                hints.add_relation([(*x, *y_step), (*y, -x_step)]);
            }
        }
        for (own, counters) in order.loops.iter().zip(counters) {
            for around in order.loops_around(own.stretch.start) {
                hints.counted[around].extend(counters.iter().map(|it| it.0));
            }
        }
        for pair @ [(x, _), (y, _)] in compared {
            hints.add_relation(pair);
            hints.add_neighbours(x, [y]);
            hints.add_neighbours(y, [x]);
        }
        twins.into_iter().for_each(|pair| hints.add_relation(pair));
        // Twice, for a copy of a copy.
        for &(copy, source) in copies.iter().chain(&copies) {
            let inherited = hints.thresholds.get(&source).into_iter().flatten().copied();
            let inherited = Vec::from_iter(inherited.take(MOST_INHERITED));
            hints.thresholds.entry(copy).or_default().extend(inherited);
            let theirs = hints.neighbours.get(&source).cloned().unwrap_or_default();
            hints.add_neighbours(copy, [source].into_iter().chain(theirs));
        }
        hints
    }

    fn add_neighbours(&mut self, index: usize, others: impl IntoIterator<Item = usize>) {
        let own = self.neighbours.entry(index).or_default();
        let room = MOST_INHERITED.saturating_sub(own.len());
        own.extend(
            others
                .into_iter()
                .filter(|other| *other != index)
                .take(room),
        );
    }

    fn add_threshold(&mut self, index: usize, constant: i128) {
        if constant.abs() < GREATEST_THRESHOLD {
            self.thresholds.entry(index).or_default().insert(constant);
        }
    }

    fn add_relation(&mut self, mut relation: Relation) {
        relation.sort_unstable();
        let common = relation[0].1.gcd(&relation[1].1) * relation[0].1.signum();
        let relation = relation.map(|(index, factor)| (index, factor / common));
        let has_room = |(index, factor): &(usize, i128)| {
            let known = self.relations.get(index).map_or(&[][..], Vec::as_slice);
            known.len() < MOST_RELATIONS
                && !known.contains(&relation)
                && factor.abs() < GREATEST_STEP
        };
        if relation.iter().all(has_room) {
            relation
                .iter()
                .for_each(|(index, _)| self.relations.entry(*index).or_default().push(relation));
        }
    }

    /// Moves the ends that have grown out to the next threshold, or to the declared range.
    /// `declared` has the index and the declaration of a variable, and nothing for a relation.
    /// Thresholds count only if there are `other_stops`.
    pub fn widen(
        &self,
        before: &Value,
        after: Value,
        declared: Option<(usize, &Declaration)>,
        other_stops: Option<Vec<i128>>,
    ) -> Value {
        if after.listed().is_some() {
            return after;
        }
        let range = declared.and_then(|(_, it)| it.notes.as_ref()?.range.as_ref());
        let ends = range
            .into_iter()
            .flat_map(|it| [it.start(), it.end()])
            .filter_map(small);
        let own = declared
            .and_then(|(index, _)| self.thresholds.get(&index))
            .filter(|_| other_stops.is_some());
        let nearest = own.into_iter().flat_map(|own| {
            own.range(..=after.least)
                .next_back()
                .into_iter()
                .chain(own.range(after.greatest..).next())
        });
        let stops = Vec::from_iter(
            ends.chain(nearest.copied())
                .chain([-1, 0, 1])
                .chain(other_stops.into_iter().flatten()),
        );
        let least = stops.iter().copied().filter(|it| *it <= after.least).max();
        let greatest = stops
            .iter()
            .copied()
            .filter(|it| *it >= after.greatest)
            .min();
        let ends = [
            if after.least < before.least {
                least.unwrap_or(-INFINITY)
            } else {
                after.least
            },
            if after.greatest > before.greatest {
                greatest.unwrap_or(INFINITY)
            } else {
                after.greatest
            },
        ];
        Value::new(ends, (after.modulus, after.residue)).expect("it has grown")
    }
}
