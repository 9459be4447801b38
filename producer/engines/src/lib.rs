//! The methods that decide a machine. Each has the signature of `Decide`.

pub mod analysis;
pub mod bounded;
pub mod enumeration;
pub mod explore;
mod facts;
pub mod flat;
pub mod pdr;
mod reachable;
pub mod saturation;
pub mod simulation;
mod system;
pub mod termination;

use flatcert_base as base;
#[cfg(test)]
use flatcert_evidence::testing;
use flatcert_logic as logic;
use flatcert_loops as loops;
use flatcert_model as model;
use flatcert_solver as solver;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget};
use crate::model::Finding;
use crate::model::calls::Verdict;

/// The machine is a reduced one: it has at most one rule from any place to any other,
/// and a loop without inner loops is a single rule from a location to itself.
pub type Decide = fn(&mut Graph, &Machine, &Budget) -> Attempt<Finding>;

/// For a machine with calls, which has been sliced. The invariants have no ghosts.
pub type DecideWithCalls = fn(&mut Graph, &Machine, &Budget) -> Attempt<Verdict>;
