//! The methods that decide a machine. Each has the signature of `Decide`.

pub mod analysis;
pub mod bounded;
pub mod explore;
mod facts;
pub mod flat;
pub mod pdr;
pub mod simulation;
mod system;
#[cfg(test)]
pub mod testing;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::LoopNote;
use crate::budget::{Attempt, Budget};
use crate::evidence::{Invariants, Leg};

/// The machine is a reduced one: it has at most one rule from any place to any other,
/// and a loop without inner loops is a single rule from a location to itself.
pub type Decide = fn(&mut Graph, &Machine, &Budget) -> Attempt<Finding>;

/// What an engine hands over. Nothing in it is trusted.
#[derive(Clone, Debug)]
pub struct Finding {
    pub claim: Claim,
    pub loops: Vec<LoopNote>,
}

#[derive(Clone, Debug)]
pub enum Claim {
    Unreachable(Invariants),
    Reachable(Vec<Leg>),
}

impl From<Claim> for Finding {
    fn from(claim: Claim) -> Self {
        Self {
            claim,
            loops: Vec::new(),
        }
    }
}
