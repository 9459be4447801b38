//! Property-directed reachability, seeded by the analysis. See `docs/internals/safety.md`.
//!
//! Frames F₀ ⇒ F₁ ⇒ … keep Fᵢ ∧ rule ⇒ F′ᵢ₊₁ and exclude the error. Two equal frames are an invariant.

mod acceleration;
mod cube;
mod frames;
mod generalise;
mod guidance;
mod obligation;
mod search;
mod slopes;
#[cfg(test)]
mod tests;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use self::frames::Frames;
use self::search::Pdr;
use super::Finding;
use super::analysis;
use super::system::System;
use crate::base::budget::{Attempt, Budget};

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let mut system = System::new(graph, machine);
    let seeds = analysis::seeds(&mut system, budget)?;
    Pdr::new(Frames::new(&mut system, seeds, budget)).finish()
}
