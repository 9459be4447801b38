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
use self::search::{End, Pdr};
use super::Finding;
use super::analysis;
use super::facts;
use super::system::System;
use crate::base::budget::{Attempt, Budget};
use crate::model::Claim;
use crate::model::calls::Verdict;

/// Most searches end within this much work, which is what the analysis's facts may cost.
const UNSEEDED: u64 = 150 * Budget::MILLISECOND;
/// Shapes of summaries cost more, and help less often.
const UNSEEDED_WITH_CALLS: u64 = 1_000 * Budget::MILLISECOND;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let mut system = System::new(graph, machine);
    let pdr = Pdr::new(Frames::new(&mut system, budget), None);
    let end = search(pdr, UNSEEDED, budget)?;
    Ok(finding(graph, machine, end))
}

fn search(mut pdr: Pdr, unseeded: u64, budget: &Budget) -> Attempt<End> {
    if let Some(end) = pdr.work(unseeded)? {
        return Ok(end);
    }
    let seeds = analysis::seeds(pdr.frames.system, budget)?;
    pdr.seed(seeds);
    pdr.finish()
}

fn finding(graph: &mut Graph, machine: &Machine, end: End) -> Finding {
    let claim = match end {
        End::Invariant(facts) => facts::claim(graph, machine, facts),
        End::Trace(trace) => Claim::Reachable(trace),
        End::Derivation(_) => unreachable!("no reachable fact was kept"),
    };
    claim.into()
}

pub fn decide_with_calls(
    graph: &mut Graph,
    machine: &Machine,
    budget: &Budget,
) -> Attempt<Verdict> {
    let mut system = System::new(graph, machine);
    let summaries = Some(Summaries::new(&system));
    let pdr = Pdr::new(Frames::new(&mut system, budget), summaries);
    let end = search(pdr, UNSEEDED_WITH_CALLS, budget)?;
    Ok(match end {
        End::Invariant(facts) => facts::verdict(graph, machine, facts),
        End::Derivation(derivation) => Verdict::Reachable(derivation),
        End::Trace(_) => unreachable!("reachable facts were kept"),
    })
}
