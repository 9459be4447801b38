//! The decision procedure for flat machines. See `docs/internals/flat.md`.
//!
//! Each loop is replaced by its closed form, which turns "the error is reachable" into one
//! formula. A model of it is a run, and if it has none, its parts are an inductive invariant.

mod arrival;
mod consequences;
mod encoding;
mod forms;
mod ghosts;
mod layout;
mod loops;
mod rounds;
mod run;
mod shrink;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::{Claim, Finding};
use crate::budget::{Attempt, Budget};
use crate::solver::{lia, sat};
use encoding::{Encoding, History};
pub use forms::{LoopForm, loop_forms};

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let encoding = Encoding::of(graph, machine, History::Shrunk, budget)?;
    let mut legs = None;
    for failure in &encoding.failures {
        if let Some(valuation) = lia::satisfy(graph, &[failure.condition], budget)? {
            legs = Some(run::decode(graph, &encoding, valuation, budget)?);
            break;
        }
    }
    let claim = match legs {
        Some(legs) => Claim::Reachable(legs),
        None => Claim::Unreachable(encoding.invariants(graph)),
    };
    Ok(Finding {
        claim,
        loops: encoding.notes,
    })
}

/// Answers the whole query by bit-blasting, and so finds runs only.
pub fn decide_by_sat(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let encoding = Encoding::of(graph, machine, History::Whole, budget)?;
    let query = graph.or(encoding.failures.iter().map(|failure| failure.condition));
    let valuation = sat::find_model(graph, query, budget)?;
    Ok(Finding {
        claim: Claim::Reachable(run::decode(graph, &encoding, valuation, budget)?),
        loops: encoding.notes,
    })
}

#[cfg(test)]
mod tests;
