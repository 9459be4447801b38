//! Sparse abstract interpretation (Cousot and Cousot) of a machine with kept variables, arrays and
//! calls: what holds at each location, in time that follows what the rules change.
//! See `docs/internals/facts.md`.

mod arrays;
mod assume;
mod compile;
mod content;
mod evaluate;
mod factoring;
mod fixpoint;
mod formulas;
mod hints;
mod liveness;
mod map;
mod order;
mod partition;
mod problem;
mod program;
mod simplify;
mod state;
mod step;
#[cfg(test)]
mod tests;
mod transfer;
mod unwinding;
mod value;

use flatcert_base as base;
use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;
use flatcert_logic as logic;
use flatcert_model as model;

use base::budget::{Attempt, Budget};
pub use partition::{Effort, Partitioning, Proved};
pub use unwinding::{unwind, unwind_paths};

/// An array has no more segments in the facts, which every later proof reads.
const MOST_SEGMENTS: usize = 16;

pub struct Facts {
    /// An inductive invariant. Each formula is a tree of `and`, ordered by variable, and shares
    /// what it can with the others. It speaks of an array's cells by the universal index 0.
    pub locations: Vec<Formula>,
    /// By rule, a simpler formula that is equivalent to its own wherever the invariant holds.
    /// It is `false` if the rule never fires.
    pub rules: Vec<Formula>,
}

/// After `leisure` units of work it widens at once and narrows no more, so that it ends soon.
pub fn analyse(
    graph: &mut Graph,
    machine: &Machine,
    leisure: u64,
    budget: &Budget,
) -> Attempt<Facts> {
    let problem = problem::Problem::of(graph, machine, MOST_SEGMENTS, budget)?;
    let (states, rules) = fixpoint::solve(graph, &problem, leisure, budget)?;
    let (mut writer, mut locations) = (formulas::Writer::new(graph, &problem), Vec::new());
    for (location, state) in states.iter().enumerate() {
        locations.push(match state {
            Some(state) => writer.formula(location, state, budget)?,
            None => Formula::FALSE,
        });
    }
    Ok(Facts { locations, rules })
}
