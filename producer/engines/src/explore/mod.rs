//! Symbolic reachability with acceleration. See `docs/internals/acceleration.md`.
//!
//! The sets of states that are found split each location by its guards and phases. Once no rule
//! leads out of their union it is an invariant, and a set that meets the error gives a run.

mod bounding_box;
mod cycles;
mod obstacle;
mod reached;
mod region;
mod reverse;
mod run;
mod search;
#[cfg(test)]
mod tests;
mod transitive;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::system::{System, reversed};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::{FairScheduler, Turn};

use crate::model::{Invariants, Solution, Witness};
use search::{Acceleration, Exploration, Status};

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
type Plan = (Direction, Acceleration, u64);

/// Approximations tend to work at once or not at all, while an exact search still finds runs late.
const PLANS: [Plan; 3] = [
    (Direction::Forward, Acceleration::Exact, 3),
    (Direction::Forward, Acceleration::Approximate, 1),
    (Direction::Backward, Acceleration::Approximate, 1),
];

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    decide_by(&PLANS, graph, machine, budget)
}

/// The first search explains a failure.
fn decide_by(
    plans: &[Plan],
    graph: &mut Graph,
    machine: &Machine,
    budget: &Budget,
) -> Attempt<Solution> {
    let reversed = reversed(graph, machine);
    let start = |&(direction, acceleration, _): &Plan| match direction {
        Direction::Forward => Exploration::new(machine, acceleration),
        Direction::Backward => Exploration::new(&reversed, acceleration),
    };
    let mut searches: Vec<Exploration> = plans.iter().map(start).collect();
    let most_cells = graph.cells() + MOST_CELLS;
    let scheduler = FairScheduler::new(plans.iter().map(|(.., weight)| *weight));
    let witness = scheduler.run(budget, |number, _| {
        if graph.cells() >= most_cells {
            return Err(Stop::Exhausted);
        }
        searches[number].take_turn(graph, plans[number].0, budget)
    });
    match witness {
        Ok(Some(witness)) => Ok(witness.into()),
        Ok(None) | Err(Stop::Exhausted) => Err(Stop::GaveUp(searches[0].obstacle())),
        Err(stop) => Err(stop),
    }
}

impl Exploration<'_> {
    fn take_turn(
        &mut self,
        graph: &mut Graph,
        direction: Direction,
        budget: &Budget,
    ) -> Attempt<Turn<Witness>> {
        let start = budget.spent();
        let mut system = System::new(graph, self.machine);
        let sizes = system.locations.iter().map(|at| at.old.len() as u64);
        let setup = 3 * sizes.sum::<u64>();
        budget.spend(setup)?;
        while budget.spent() - start < TURN + 10 * setup {
            let task = |budget: &Budget| self.advance(&mut system, budget);
            let witness = match budget.try_within(LONGEST_TASK, task)? {
                None => return Ok(Turn::Retired),
                Some(Status::Open) => continue,
                Some(Status::Closed) => self.invariants(system.graph, direction),
                Some(Status::Reached(last)) => {
                    let trace = self.run(&mut system, last, budget)?;
                    Witness::run(match direction {
                        Direction::Forward => trace,
                        Direction::Backward => reverse::run(&trace),
                    })
                }
            };
            return Ok(Turn::Found(witness));
        }
        Ok(Turn::Unfinished)
    }

    /// A backward search has found all the states that lead to the error.
    fn invariants(&self, graph: &mut Graph, direction: Direction) -> Witness {
        let machine = self.machine;
        let is_backward = direction == Direction::Backward;
        let at = |location| self.reached.union(graph, location).negated_if(is_backward);
        let locations = (0..machine.locations.len()).map(at).collect();
        Witness::Invariants(Invariants::without_ghosts(locations, machine.rules.len()))
    }
}
