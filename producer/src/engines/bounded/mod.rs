//! Bounded search for a run, in which each cycle that is met becomes a rule for many rounds.
//! See `docs/internals/acceleration.md`. It never answers `unreachable`.

mod shortcuts;
mod unrolling;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::{Claim, Finding};
use crate::budget::{Attempt, Budget, Stop};
use crate::evidence::Leg;
use shortcuts::Shortcuts;
use unrolling::Unrolling;

/// No run of more steps than this is sought.
const DEEPEST: usize = 2000;
/// The work that one of the two searches does before the other may have its turn.
const TURN: u64 = 20 * Budget::MILLISECOND;
/// The work allowed for finding and accelerating one cycle.
const LEARNING: u64 = 100 * Budget::MILLISECOND;

/// Shortcuts make each step dearer, so a plain search runs beside the one that learns them.
pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let mut searches = [false, true].map(|learns| Search {
        unrolling: Unrolling::new(machine),
        shortcuts: Shortcuts::new(machine),
        learns,
        spent: 0,
    });
    loop {
        let open = searches
            .iter_mut()
            .filter(|search| search.unrolling.can_deepen(DEEPEST));
        let Some(search) = open.min_by_key(|search| search.spent) else {
            return Err(Stop::gave_up(None, "no short run reaches the error"));
        };
        let start = budget.spent();
        // A turn grows with the work so far, so that a hard query is not restarted for ever.
        let turn = TURN + search.spent / 4;
        let found = budget.try_within(turn, |budget| search.advance(graph, budget))?;
        if let Some(legs) = found.flatten() {
            return Ok(Claim::Reachable(legs).into());
        }
        search.spent += budget.spent() - start;
    }
}

struct Search<'a> {
    unrolling: Unrolling<'a>,
    shortcuts: Shortcuts<'a>,
    learns: bool,
    spent: u64,
}

impl Search<'_> {
    /// Looks for the error within the present depth, then goes one step deeper.
    /// If the budget ends first, the next call takes up the same query.
    fn advance(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<Option<Vec<Leg>>> {
        if let Some(run) = self.unrolling.run_to_error(graph, budget)? {
            return Ok(Some(self.shortcuts.legs(graph, &run)));
        }
        let depth = self.unrolling.depth() + 1;
        let learn = |budget: &Budget| self.shortcuts.learn(graph, &mut self.unrolling, budget);
        if self.learns && budget.try_within(LEARNING, learn) == Ok(Some(true)) {
            self.unrolling.forget();
        }
        let mut work = 0;
        while self.unrolling.depth() < depth {
            work += self.unrolling.deepen(graph, &self.shortcuts.all);
        }
        budget.spend(work).map(|()| None)
    }
}
