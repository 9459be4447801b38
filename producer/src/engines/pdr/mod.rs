//! Property-directed reachability, seeded by the analysis. See `docs/internals/safety.md`.

mod cube;
mod frames;
mod generalise;
mod goal;
mod guidance;
mod search;
mod shortcuts;
mod slopes;
#[cfg(test)]
mod tests;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use self::frames::Frames;
use self::search::Search;
use super::Finding;
use super::analysis;
use super::system::System;
use crate::base::budget::{Attempt, Budget};

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let mut system = System::new(graph, machine);
    let seeds = analysis::seeds(&mut system, budget)?;
    Search::new(Frames::new(&mut system, seeds, budget)).finish()
}
