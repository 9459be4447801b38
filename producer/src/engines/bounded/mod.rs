//! Searches for a run alone. See `docs/internals/acceleration.md`.

mod deepening;
mod shortcuts;
#[cfg(test)]
mod tests;
mod unrolling;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{Claim, Finding};
use deepening::Deepening;

/// The work that a search may spend on one advance, before any has been done.
const TURN: u64 = 20 * Budget::MILLISECOND;

/// Shortcuts make each step dearer, so a plain search runs beside the one that learns them.
pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let searches = vec![
        Deepening::plain(machine),
        Deepening::with_shortcuts(machine),
    ];
    race(graph, searches, budget)
}

/// Each turn goes to the search that has done the least work.
fn race(graph: &mut Graph, searches: Vec<Deepening>, budget: &Budget) -> Attempt<Finding> {
    let mut searches: Vec<(_, u64)> = searches.into_iter().map(|search| (search, 0)).collect();
    while let Some(next) = (0..searches.len()).min_by_key(|at| searches[*at].1) {
        let (search, spent) = &mut searches[next];
        let start = budget.spent();
        // A turn grows with the work so far, so that a hard query is not restarted for ever.
        let result = search.advance(graph, &budget.share(TURN + *spent / 4));
        *spent += budget.spent() - start;
        match result {
            Ok(Some(trace)) => return Ok(Claim::Reachable(trace).into()),
            Ok(None) | Err(Stop::Exhausted) => budget.spend(0)?,
            Err(Stop::GaveUp(_)) => drop(searches.remove(next)),
            Err(fault) => return Err(fault),
        }
    }
    Err(Stop::gave_up(None, "no short run reaches the error"))
}
