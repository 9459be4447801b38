//! Octagonal relations, their powers and their closed forms.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use num_bigint::BigInt;

use crate::budget::{Attempt, Budget};

/// A tightly closed octagon between the old and the new values of some Int variables.
#[derive(Clone, Debug)]
pub struct Relation {}

impl Relation {
    /// The conjunction of `term ≤ 0`, where `old[v]` and `new[v]` name variable `v`.
    /// The error is the index of a term that is not octagonal over these nodes.
    pub fn new(_old: &[NodeId], _new: &[NodeId], _terms: &[Linear]) -> Result<Self, usize> {
        todo!()
    }
}

/// Every power of a relation, from the zeroth.
#[derive(Clone, Debug)]
pub struct ClosedForm {}

/// Says that `current` is reached from `start` in some number of rounds, which counters witness.
#[derive(Clone, Debug)]
pub struct Summary {
    /// Over `start`, `current` and the counters. Preserved by a round and `advanced`.
    pub formula: Formula,
    /// The number of rounds, over the counters.
    pub count: Linear,
    /// Int variables. With all of them 0 and `current` equal to `start`, the formula holds.
    pub counters: Vec<NodeId>,
    /// Each counter's value after one more round, over the counters.
    pub advanced: Vec<Linear>,
}

impl ClosedForm {
    pub fn of(_relation: &Relation, _budget: &Budget) -> Attempt<Self> {
        todo!()
    }

    /// The first power from which the form is periodic, or the first that is empty.
    pub fn prefix(&self) -> BigInt {
        todo!()
    }

    /// `None` if a power is empty.
    pub fn period(&self) -> Option<BigInt> {
        todo!()
    }

    /// Exact. `counter` makes each new Int variable.
    pub fn summary(
        &self,
        _graph: &mut Graph,
        _start: &[NodeId],
        _current: &[NodeId],
        _counter: &mut dyn FnMut(&mut Graph) -> NodeId,
    ) -> Summary {
        todo!()
    }
}
