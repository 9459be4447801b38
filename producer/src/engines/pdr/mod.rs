//! Property-directed reachability, seeded by the analysis.

mod frames;
mod generalise;
mod guidance;
mod search;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use self::frames::Frames;
use self::search::Search;
use super::Finding;
use super::analysis;
use super::system::System;
use crate::budget::{Attempt, Budget};

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let mut system = System::new(graph, machine);
    let seeds = analysis::seeds(&mut system, budget)?;
    let mut search = Search::new(Frames::new(&mut system, budget));
    search.frames.assume(seeds);
    loop {
        if let Some(claim) = search.advance()? {
            return Ok(claim.into());
        }
    }
}
