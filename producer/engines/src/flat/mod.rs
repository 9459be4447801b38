//! The decision procedure for flat machines. See `docs/internals/flat.md`.
//!
//! Each loop is replaced by its closed form, which turns "the error is reachable" into one
//! formula. A model of it is a run, and if it has none, its parts are an inductive invariant.

mod arrival;
mod encoding;
mod forms;
mod ghosts;
mod loops;
mod query;
mod rounds;
mod run;
mod shrink;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{Solution, Witness};
use crate::solver::sat;
use encoding::{Encoding, History};
pub use forms::{LoopForm, loop_forms};
use loops::Links;
use run::Decoded;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    for links in [Links::DroppedIfDear, Links::Kept] {
        if let Some(solution) = query::settle(graph, machine, links, budget)? {
            return Ok(solution);
        }
    }
    Err(broken_off())
}

/// Answers the whole query by bit-blasting, and so finds runs only.
pub fn decide_by_sat(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let encoding = Encoding::of(graph, machine, History::Whole, Links::Kept, budget)?;
    let query = graph.or(encoding.failures.iter().map(|failure| failure.condition));
    let valuation = sat::find_model(graph, query, budget)?;
    let Decoded::Run(trace) = run::decode(graph, &encoding, valuation, budget)? else {
        return Err(broken_off());
    };
    Ok(Solution {
        witness: Witness::run(trace),
        loops: encoding.notes,
    })
}

fn broken_off() -> Stop {
    Stop::Fault("a model of the exact query does not lead back to the entry".into())
}

#[cfg(test)]
mod tests;
