//! Property-directed reachability, seeded by the analysis. See `docs/internals/safety.md`.
//!
//! Frames F₀ ⇒ F₁ ⇒ … keep Fᵢ ∧ rule ⇒ F′ᵢ₊₁ and exclude the error. Two equal frames are an invariant.

mod acceleration;
mod calls;
mod cube;
mod frames;
mod generalise;
mod guidance;
mod obligation;
mod preimage;
mod search;
mod slopes;
#[cfg(test)]
mod tests;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use self::calls::Summaries;
use self::frames::Frames;
use self::search::Pdr;
use super::analysis;
use super::system::System;
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget};
use crate::model::Solution;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let mut system = System::new(graph, machine);
    // Most searches end before the analysis would. With calls it costs more, and helps less often.
    let (summaries, unseeded) = match machine.has_calls() {
        true => (Some(Summaries::new(&system)), allowance::HUGE),
        false => (None, allowance::LARGE),
    };
    let mut pdr = Pdr::new(Frames::new(&mut system, budget), summaries);
    if let Some(solution) = pdr.work(unseeded)? {
        return Ok(solution);
    }
    let seeds = analysis::seeds(pdr.frames.system, budget)?;
    pdr.seed(seeds);
    pdr.finish()
}
