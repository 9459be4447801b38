//! Bounded model checking: Init ∧ T ∧ … ∧ T ∧ Error, one step deeper at a time.
//!
//! With accelerations among the transitions, it is Frohn and Giesl's accelerated BMC.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::accelerations::Accelerations;
use super::unrolling::Unrolling;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::Item;

/// No run of more transitions than this is sought.
pub const DEEPEST: usize = 2000;
/// With its solver, an unrolling of this size takes about 150 MB.
const MOST_CELLS: u64 = 1_000_000;
const MOST_ACCELERATIONS: usize = 40;

pub struct Bmc<'a> {
    unrolling: Unrolling<'a>,
    accelerations: Accelerations<'a>,
    most_accelerations: usize,
    /// The depth to unroll to before the next query.
    bound: usize,
    /// What its unrollings have added to the graph.
    cells: u64,
}

impl<'a> Bmc<'a> {
    pub fn plain(machine: &'a Machine) -> Self {
        Self {
            unrolling: Unrolling::new(machine),
            accelerations: Accelerations::new(machine),
            most_accelerations: 0,
            bound: 0,
            cells: 0,
        }
    }

    /// Each cycle that is met becomes a rule for many rounds, at every depth.
    pub fn accelerated(machine: &'a Machine) -> Self {
        Self {
            most_accelerations: MOST_ACCELERATIONS,
            ..Self::plain(machine)
        }
    }

    /// Unrolls one step, or asks one query. Gives a run to the error if that finds one.
    /// It may be called again after it has exhausted a budget, but not after it has given up.
    pub fn advance(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<Option<Vec<Item>>> {
        if self.cells > MOST_CELLS || self.bound > DEEPEST || self.unrolling.has_ended() {
            // Its solver is freed at once, for the other searches.
            self.unrolling.forget();
            return Err(Stop::gave_up(None, "the search is as deep as it goes"));
        }
        if self.unrolling.depth() < self.bound {
            let before = graph.cells();
            let work = self.unrolling.deepen(graph, &self.accelerations.all);
            self.cells += graph.cells() - before;
            return budget.spend(work).map(|()| None);
        }
        if let Some(run) = self.unrolling.run_to_error(graph, budget)? {
            return self.accelerations.trace(graph, &run).map(Some);
        }
        self.bound += 1;
        let known = self.accelerations.all.len();
        if known < self.most_accelerations {
            // Running out of work here must not keep the search from going deeper.
            match self.accelerations.learn(graph, &mut self.unrolling, budget) {
                Ok(()) | Err(Stop::Exhausted) => {}
                Err(stop) => return Err(stop),
            }
        }
        if self.accelerations.all.len() > known {
            self.unrolling.forget();
        }
        Ok(None)
    }
}
