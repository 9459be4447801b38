//! Symbolic forward search with acceleration. See `docs/internals/acceleration.md`.
//!
//! The regions that are found split each location by its guards and phases. Once no rule leads
//! out of their union it is an invariant, and a region that meets the error gives a derivation.

mod obstacle;
mod search;
#[cfg(test)]
mod tests;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::base::FairScheduler;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::Solution;
use crate::reachable::Cycles;
use crate::system::System;
use search::Exploration;

/// The graph may grow by about 150 MB. The other methods need memory too.
const MOST_CELLS: u64 = 3_000_000;

/// Approximations tend to work at once or not at all, while an exact search still finds runs late.
pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let plans = vec![(Cycles::default(), 3), (Cycles::approximated(), 1)];
    decide_by(plans, graph, machine, budget)
}

/// Each search has a share of the work. The first explains a failure.
fn decide_by(
    plans: Vec<(Cycles, u64)>,
    graph: &mut Graph,
    machine: &Machine,
    budget: &Budget,
) -> Attempt<Solution> {
    let most_cells = graph.cells() + MOST_CELLS;
    let mut system = System::new(graph, machine);
    let scheduler = FairScheduler::new(plans.iter().map(|(_, weight)| *weight));
    let start = |(cycles, _)| Exploration::new(&system, cycles);
    let mut searches = Vec::from_iter(plans.into_iter().map(start));
    let found = scheduler.run(budget, |number, spent| {
        if system.graph.cells() >= most_cells {
            return Err(Stop::Exhausted);
        }
        searches[number].advance(&mut system, spent, budget)
    });
    match found {
        Ok(Some(solution)) => Ok(solution),
        Ok(None) | Err(Stop::Exhausted) => Err(Stop::GaveUp(searches[0].obstacle(machine))),
        Err(stop) => Err(stop),
    }
}
