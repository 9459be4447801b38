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
use super::analysis::Analysis;
use super::system::System;
use crate::budget::{Attempt, Budget};

const SEEDING: u64 = 100 * Budget::MILLISECOND;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let mut system = System::new(graph, machine);
    let seeds = Analysis::default().refine(&mut system, SEEDING, budget)?;
    let mut search = Search::new(Frames::new(&mut system, budget));
    search.frames.assume(seeds.unwrap_or_default());
    loop {
        if let Some(claim) = search.advance()? {
            return Ok(claim.into());
        }
    }
}
