//! Notices bounds whose coefficients keep changing from lemma to lemma, and takes them apart.
//!
//! This is the rule Concretize of global guidance.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::cube::{Cube, split};
use crate::logic::{Constraint, Valuation, direction, simplified};

/// Bounds with the same variables and signs drift once they have had this many directions.
const DRIFTING: usize = 4;

/// A location, and variables with the signs of their coefficients.
type Signature = (usize, Vec<(NodeId, bool)>);

#[derive(Default)]
pub struct Slopes(FxHashMap<Signature, BTreeSet<Linear>>);

impl Slopes {
    pub fn record(&mut self, location: usize, lemma: &[Constraint]) {
        for term in lemma.iter().flat_map(Constraint::bounds) {
            let directions = self.0.entry(signature(location, &term)).or_default();
            if directions.len() < DRIFTING {
                directions.insert(direction(&term));
            }
        }
    }

    /// Whether the bound would be one more of an endless family.
    pub fn drifts(&self, location: usize, term: &Linear) -> bool {
        let known = self.0.get(&signature(location, term));
        known.is_some_and(|known| known.len() >= DRIFTING && !known.contains(&direction(term)))
    }

    /// A part of the cube around one of its states. In a drifting bound, each variable with
    /// a large coefficient gets a bound of its own.
    pub fn concretised(
        &self,
        graph: &Graph,
        location: usize,
        cube: Cube,
        state: &Valuation,
    ) -> Cube {
        let mut parts = Vec::new();
        for part in cube {
            match part {
                Constraint::AtMost(mut term) if self.drifts(location, &term) => {
                    for (node, factor) in term.summands().to_vec() {
                        if factor.abs() > BigInt::from(1) {
                            let offset =
                                &Linear::node(node) - &Linear::number(state.int(graph, node));
                            let bound = &offset * &factor;
                            term = &term - &bound;
                            parts.push(Constraint::AtMost(bound));
                        }
                    }
                    parts.push(Constraint::AtMost(term));
                }
                _ => parts.push(part),
            }
        }
        split(simplified(parts))
    }
}

fn signature(location: usize, term: &Linear) -> Signature {
    let signed = |(node, factor): &(NodeId, BigInt)| (*node, factor.is_positive());
    (location, term.summands().iter().map(signed).collect())
}
