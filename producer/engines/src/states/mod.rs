//! Searches over concrete states.
//!
//! Explicit-value analysis lists the reachable states, and the list is the invariant. A state gives
//! each variable a value or leaves it unknown. That proves what no linear invariant does, such as
//! a sum of squares, where a machine has few states. With an *anchor*, counters that wrap together
//! are listed by their distances from one of them, so that all turns of a ring are one state.

mod anchors;
mod layout;
mod listing;
mod simulation;
mod successors;
mod table;
#[cfg(test)]
mod tests;

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;

use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{Invariants, Solution, Witness};
use anchors::{Anchor, anchors};
pub use listing::{Listing, State};
pub use simulation::simulate;
use successors::successors;

/// The most machine words in all states together.
const MOST_WORDS: usize = 150_000;

/// Tries each anchor, and then none.
pub fn enumerate(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    for anchor in anchors(graph, machine).iter().map(Some).chain([None]) {
        let mut listing = Listing::default();
        let list = |budget: &Budget| {
            listing.fill(machine, [usize::MAX, MOST_WORDS], |rule, state| {
                let found = successors(graph, machine, anchor, rule, state, budget)?;
                let may_fail = rule.target.is_none() && !found.is_empty();
                if may_fail {
                    Err(Stop::Exhausted)
                } else {
                    Ok(found)
                }
            })
        };
        if budget.try_within(allowance::HUGE, list)?.is_some() {
            let locations = formulas(graph, machine, anchor, listing.states);
            let invariants = Invariants::without_ghosts(locations, machine.rules.len());
            return Ok(Witness::Invariants(invariants).into());
        }
    }
    // That a machine has many states is no obstacle worth telling.
    Err(Stop::Exhausted)
}

/// For each location, a formula that holds in exactly the given states there.
pub fn formulas(
    graph: &mut Graph,
    machine: &Machine,
    anchor: Option<&Anchor>,
    states: impl IntoIterator<Item = (usize, State)>,
) -> Vec<Formula> {
    let mut by_location = vec![Vec::new(); machine.locations.len()];
    for (location, state) in states {
        by_location[location].push(state);
    }
    let formula = |(at, states)| table::of(graph, anchor, machine.variables(Some(at)), states);
    by_location.into_iter().enumerate().map(formula).collect()
}
