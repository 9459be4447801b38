//! What an engine hands over, and the passes carry back. Nothing in it is trusted.

use num_bigint::BigInt;

use crate::arrival::Arrival;
use crate::derivation::{Derivation, Item};
use crate::invariants::Invariants;

/// Shows whether a machine reaches its error.
#[derive(Clone, Debug)]
pub enum Witness {
    /// They are inductive, and exclude the error.
    Invariants(Invariants),
    /// Its last run ends at the error.
    Derivation(Derivation),
    /// Its goal leads to the error. No engine gives one, and no pass takes one.
    Arrival(Arrival),
}

impl Witness {
    /// One run from the entry to the error.
    pub fn run(items: Vec<Item>) -> Self {
        Self::Derivation(Derivation::of(items))
    }
}

/// A witness, with the loops that the engine replaced by their closed forms to find it.
#[derive(Clone, Debug)]
pub struct Solution {
    pub witness: Witness,
    pub loops: Vec<LoopNote>,
}

impl From<Witness> for Solution {
    fn from(witness: Witness) -> Self {
        let loops = Vec::new();
        Self { witness, loops }
    }
}

/// The prefix and period of one loop, or of one of its phases.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoopNote {
    /// The model's name for the location at which a round starts.
    pub location: String,
    /// The line of the loop's first rule, from 1.
    pub line: usize,
    /// The rounds before the loop turns periodic, or before it can go on no longer.
    pub prefix: BigInt,
    /// `None` if the loop cannot make `prefix` rounds.
    pub period: Option<BigInt>,
}
