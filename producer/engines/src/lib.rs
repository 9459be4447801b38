//! The methods that decide a machine. Each has the signature of `Decide`.

pub mod analysis;
pub mod bounded;
pub mod explore;
mod facts;
pub mod flat;
pub mod induction;
pub mod lazy;
pub mod pdr;
mod reachable;
pub mod states;
mod system;
pub mod templates;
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
use crate::model::Solution;

/// The machine is a reduced one: it has at most one rule from the same premises to any place,
/// and a loop without inner loops or calls is a single rule from a location to itself.
///
/// The table of methods says which engines take calls. On such a machine they use no ghosts.
pub type Decide = fn(&mut Graph, &Machine, &Budget) -> Attempt<Solution>;
