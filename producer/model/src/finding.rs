//! What an engine hands over.

use num_bigint::BigInt;

use super::{Invariants, TraceItem};

/// What an engine hands over. Nothing in it is trusted.
#[derive(Clone, Debug)]
pub struct Finding {
    pub claim: Claim,
    pub loops: Vec<LoopNote>,
}

#[derive(Clone, Debug)]
pub enum Claim {
    Unreachable(Invariants),
    Reachable(Vec<TraceItem>),
}

impl From<Claim> for Finding {
    fn from(claim: Claim) -> Self {
        Self {
            claim,
            loops: Vec::new(),
        }
    }
}

/// The rhythm of one loop, or of one of its phases.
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
