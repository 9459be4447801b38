//! Symbolic reachability, with loops taken in one stride. See `docs/internals/acceleration.md`.
//!
//! The sets of states that are found split each location by its guards and phases. Once no rule
//! leads out of their union it is an invariant, and a set that meets the error gives a run.

mod atlas;
mod cycles;
mod guess;
mod obstacle;
mod outline;
mod region;
mod reverse;
mod run;
mod search;
#[cfg(test)]
mod tests;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::system::{System, reversed};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::Invariants;
use crate::model::{Claim, Finding};
use search::{Loops, Progress, Search};

/// A search ends if one of its tasks takes more work than this.
const LONGEST_TASK: u64 = 500 * Budget::MILLISECOND;
/// The work that a search does before the next has its turn.
const TURN: u64 = 5 * Budget::MILLISECOND;
/// The graph may grow by about 150 MB. The other methods need memory too.
const MOST_CELLS: u64 = 3_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Forward,
    Backward,
}

/// A search, with its share of the work.
type Plan = (Direction, Loops, u64);

/// Guesses work at once or not at all, while an exact search still finds runs late.
const PLANS: [Plan; 3] = [
    (Direction::Forward, Loops::Exact, 3),
    (Direction::Forward, Loops::Guessed, 1),
    (Direction::Backward, Loops::Guessed, 1),
];

struct Entrant<'a> {
    search: Search<'a>,
    direction: Direction,
    weight: u64,
    spent: u64,
    has_ended: bool,
}

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    decide_by(&PLANS, graph, machine, budget)
}

/// The first search explains a failure.
fn decide_by(
    plans: &[Plan],
    graph: &mut Graph,
    machine: &Machine,
    budget: &Budget,
) -> Attempt<Finding> {
    let reversed = reversed(graph, machine);
    let enter = |&(direction, loops, weight): &Plan| Entrant {
        search: match direction {
            Direction::Forward => Search::new(machine, loops),
            Direction::Backward => Search::new(&reversed, loops),
        },
        direction,
        weight,
        spent: 0,
        has_ended: false,
    };
    let mut entrants: Vec<Entrant> = plans.iter().map(enter).collect();
    match race(graph, &mut entrants, budget) {
        Err(Stop::Exhausted) => Err(Stop::GaveUp(entrants[0].search.obstacle())),
        result => result.map(Finding::from),
    }
}

/// Each turn goes to the search that is furthest below its share.
fn race(graph: &mut Graph, entrants: &mut [Entrant], budget: &Budget) -> Attempt<Claim> {
    let most_cells = graph.cells() + MOST_CELLS;
    while graph.cells() < most_cells {
        let running = entrants.iter_mut().filter(|entrant| !entrant.has_ended);
        let next = running.min_by_key(|entrant| entrant.spent / entrant.weight);
        if let Some(claim) = next.ok_or(Stop::Exhausted)?.take_turn(graph, budget)? {
            return Ok(claim);
        }
    }
    Err(Stop::Exhausted)
}

impl Entrant<'_> {
    fn take_turn(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<Option<Claim>> {
        let start = budget.spent();
        let mut system = System::new(graph, self.search.machine);
        let sizes = system.places.iter().map(|place| place.old.len() as u64);
        let setup = 3 * sizes.sum::<u64>();
        budget.spend(setup)?;
        while !self.has_ended && budget.spent() - start < TURN + 10 * setup {
            let task = |budget: &Budget| self.search.advance(&mut system, budget);
            match budget.try_within(LONGEST_TASK, task)? {
                Some(Progress::Open) => {}
                Some(Progress::Closed) => return Ok(Some(self.invariants(system.graph))),
                Some(Progress::Reached(last)) => {
                    let trace = self.search.run(&mut system, last, budget)?;
                    return Ok(Some(Claim::Reachable(match self.direction {
                        Direction::Forward => trace,
                        Direction::Backward => reverse::run(&trace),
                    })));
                }
                None => self.has_ended = true,
            }
        }
        self.spent += budget.spent() - start;
        Ok(None)
    }

    /// A backward search has found all the states that lead to the error.
    fn invariants(&self, graph: &mut Graph) -> Claim {
        let machine = self.search.machine;
        let is_backward = self.direction == Direction::Backward;
        let atlas = &self.search.atlas;
        let at = |location| atlas.union(graph, location).negated_if(is_backward);
        let locations = (0..machine.locations.len()).map(at).collect();
        Claim::Unreachable(Invariants::without_ghosts(locations, machine.rules.len()))
    }
}
