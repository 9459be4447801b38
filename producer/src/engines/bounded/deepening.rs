//! Bounded search, one step deeper at a time.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::shortcuts::Shortcuts;
use super::unrolling::Unrolling;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::TraceItem;

/// No run of more moves than this is sought.
const DEEPEST: usize = 2000;
/// With its solver, an unrolling of this size takes about 150 MB.
const MOST_CELLS: u64 = 1_000_000;
const MOST_SHORTCUTS: usize = 40;

pub struct Deepening<'a> {
    unrolling: Unrolling<'a>,
    shortcuts: Shortcuts<'a>,
    most_shortcuts: usize,
    /// The depth to unroll to before the next query.
    goal: usize,
    /// What its unrollings have added to the graph.
    cells: u64,
}

impl<'a> Deepening<'a> {
    pub fn plain(machine: &'a Machine) -> Self {
        Self {
            unrolling: Unrolling::new(machine),
            shortcuts: Shortcuts::new(machine),
            most_shortcuts: 0,
            goal: 0,
            cells: 0,
        }
    }

    /// Each cycle that is met becomes a rule for many rounds, at every depth.
    pub fn with_shortcuts(machine: &'a Machine) -> Self {
        Self {
            most_shortcuts: MOST_SHORTCUTS,
            ..Self::plain(machine)
        }
    }

    /// Does a little, and gives a run to the error if that finds one.
    /// It may be called again after it has exhausted a budget, but not after it has given up.
    pub fn advance(
        &mut self,
        graph: &mut Graph,
        budget: &Budget,
    ) -> Attempt<Option<Vec<TraceItem>>> {
        if self.cells > MOST_CELLS || self.goal > DEEPEST || self.unrolling.has_ended() {
            return Err(Stop::gave_up(None, "the search is as deep as it goes"));
        }
        if self.unrolling.depth() < self.goal {
            let before = graph.cells();
            let work = self.unrolling.deepen(graph, &self.shortcuts.all);
            self.cells += graph.cells() - before;
            return budget.spend(work).map(|()| None);
        }
        if let Some(run) = self.unrolling.run_to_error(graph, budget)? {
            return Ok(Some(self.shortcuts.trace(graph, &run)));
        }
        self.goal += 1;
        let known = self.shortcuts.all.len();
        if known < self.most_shortcuts {
            // Running out of work here must not keep the search from going deeper.
            match self.shortcuts.learn(graph, &mut self.unrolling, budget) {
                Ok(()) | Err(Stop::Exhausted) => {}
                Err(stop) => return Err(stop),
            }
        }
        if self.shortcuts.all.len() > known {
            self.unrolling.forget();
        }
        Ok(None)
    }
}
