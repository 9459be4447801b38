//! Bounds on each integer that follow from a formula's conjuncts. They save it bits.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget};
use crate::logic::GraphExt;

/// Bounds can creep towards each other for ever.
const PASSES: usize = 4;

#[derive(Clone, Default)]
pub struct Range {
    pub least: Option<BigInt>,
    pub greatest: Option<BigInt>,
}

pub struct Ranges(FxHashMap<NodeId, Range>);

impl Ranges {
    pub fn of(graph: &Graph, formula: Formula, budget: &Budget) -> Attempt<Self> {
        let conjuncts = graph.conjuncts(formula).into_iter();
        let terms: Vec<Linear> = conjuncts.filter_map(|c| graph.bounded_term(c)).collect();
        let mut ranges = Self(FxHashMap::default());
        for _ in 0..PASSES {
            for term in &terms {
                budget.spend(3 * term.words())?;
                ranges.narrow(term);
            }
        }
        Ok(ranges)
    }

    pub fn get(&self, node: NodeId) -> Range {
        self.0.get(&node).cloned().unwrap_or_default()
    }

    /// Uses `term ≤ 0`: a summand is at most what the others leave when they are least.
    fn narrow(&mut self, term: &Linear) {
        let summands = term.summands();
        let least: Vec<Option<BigInt>> = summands.iter().map(|s| self.least_of(s)).collect();
        let unbounded = least.iter().filter(|least| least.is_none()).count();
        let total = least.iter().flatten().sum::<BigInt>() + term.constant();
        for ((node, factor), least) in summands.iter().zip(least) {
            if unbounded > usize::from(least.is_none()) {
                continue;
            }
            let room = least.unwrap_or_default() - &total;
            let range = self.0.entry(*node).or_default();
            if factor.is_positive() {
                let bound = room.div_floor(factor);
                range.greatest = range.greatest.take().into_iter().chain([bound]).min();
            } else {
                range.least = range.least.take().max(Some(room.div_ceil(factor)));
            }
        }
    }

    fn least_of(&self, (node, factor): &(NodeId, BigInt)) -> Option<BigInt> {
        let range = self.0.get(node)?;
        let end = if factor.is_positive() {
            &range.least
        } else {
            &range.greatest
        };
        Some(end.as_ref()? * factor)
    }
}
