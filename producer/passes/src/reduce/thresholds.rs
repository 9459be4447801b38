//! Widening with thresholds, which come from the machine's own constants.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Graph, Node, NodeId};
use num_bigint::BigInt;
use num_traits::Signed;

use crate::logic::{Interval, wrap_of};

/// A constant of at least this many bits is taken for the limit of a machine integer.
const SHORTEST_LIMIT: u64 = 15;

/// Each threshold can cost a pass over the loop, so longer lists are thinned out.
const MOST_THRESHOLDS: usize = 32;

/// Whether the node is a wrap or a mask, or a test against the limit of a type.
pub fn is_of_machine_integers(node: &Node) -> bool {
    match node {
        Node::Div(..) => true,
        // Such a limit is next to a power of two.
        Node::Atom(term) => {
            let size = term.constant().magnitude();
            let above = (size + 2u8).bits();
            above > SHORTEST_LIMIT && above != (size - 2u8).bits()
        }
        _ => false,
    }
}

/// The values at which widening stops on its way to infinity.
#[derive(Default)]
pub struct Thresholds {
    /// For a variable's index, the neighbours of the constants that it is compared with.
    own: BTreeMap<usize, BTreeSet<BigInt>>,
    /// Zero, and the limits of the machine integers.
    common: BTreeSet<BigInt>,
}

impl Thresholds {
    pub fn of(graph: &Graph, nodes: &BTreeSet<NodeId>) -> Self {
        let mut thresholds = Self::default();
        thresholds.common.insert(BigInt::ZERO);
        for node in nodes {
            match &graph[*node] {
                Node::Div(..) | Node::Ite(..) => thresholds
                    .common
                    .extend(wrap_of(graph, *node).map(|(_, modulus)| modulus - 1)),
                Node::Atom(term) => {
                    let [(only, sign)] = term.summands() else {
                        continue;
                    };
                    let bound = -term.constant() * sign;
                    if let Node::Variable(variable) = &graph[*only] {
                        let near = [-1, 0, 1].map(|step| &bound + step);
                        thresholds
                            .own
                            .entry(variable.index)
                            .or_default()
                            .extend(near);
                    }
                    let size = bound.magnitude() + u8::from(bound.is_positive());
                    if size.bits() >= SHORTEST_LIMIT && size.count_ones() == 1 {
                        thresholds.common.insert(bound);
                    }
                }
                _ => {}
            }
        }
        for set in thresholds.own.values_mut().chain([&mut thresholds.common]) {
            let stride = set.len().div_ceil(MOST_THRESHOLDS).max(1);
            let ends = [set.first(), set.last()].into_iter().flatten();
            *set = set.iter().step_by(stride).chain(ends).cloned().collect();
        }
        thresholds
    }

    pub fn widened(&self, index: usize, known: &Interval, mut joined: Interval) -> Interval {
        let sets = || self.own.get(&index).into_iter().chain([&self.common]);
        if let Some(end) = joined
            .least
            .take_if(|end| known.least.as_ref() != Some(end))
        {
            joined.least = sets()
                .filter_map(|set| set.range(..=&end).next_back())
                .max()
                .cloned();
        }
        if let Some(end) = joined
            .greatest
            .take_if(|end| known.greatest.as_ref() != Some(end))
        {
            joined.greatest = sets()
                .filter_map(|set| set.range(&end..).next())
                .min()
                .cloned();
        }
        joined
    }
}
