//! Bounded model checking, which finds runs and no invariants. See `docs/internals/acceleration.md`.

mod accelerations;
mod bits;
mod bmc;
#[cfg(test)]
mod tests;
mod unrolling;

pub use bits::decide_by_sat;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::{FairScheduler, Turn, allowance};
use crate::model::{Solution, Witness};
use bmc::Bmc;

/// Accelerations make each step dearer, so a plain search runs beside the one that learns them.
pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let searches = vec![Bmc::plain(machine), Bmc::accelerated(machine)];
    race(graph, searches, budget)
}

fn race(graph: &mut Graph, mut searches: Vec<Bmc>, budget: &Budget) -> Attempt<Solution> {
    let scheduler = FairScheduler::new(searches.iter().map(|_| 1));
    let run = scheduler.run(budget, |number, spent| {
        // A turn grows with the work so far, so that a hard query is not restarted for ever.
        match searches[number].advance(graph, &budget.share(allowance::SMALL + spent / 4)) {
            Ok(Some(run)) => Ok(Turn::Found(Witness::run(run).into())),
            Ok(None) | Err(Stop::Exhausted) => Ok(Turn::Unfinished),
            Err(Stop::GaveUp(_)) => Ok(Turn::Retired),
            Err(fault) => Err(fault),
        }
    })?;
    run.ok_or_else(|| Stop::gave_up(None, "no short run reaches the error"))
}
