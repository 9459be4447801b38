//! Inlining: a premise P(a) gives way to the body of a rule into P. See `docs/internals/calls.md`.
//!
//! `P(x) ∧ Q(x, y) → R(y)` and `y = x + 1 → Q(x, y)` become `P(x) ∧ y = x + 1 → R(y)`.

mod assignments;
mod derivation;
mod instances;
mod invariants;
mod plan;
mod skeleton;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget};
use crate::model::{Derivation, Invariants};
use crate::pipeline::{Applied, Pass};
use instances::Inlining;
use invariants::Lifter;

pub fn apply(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Applied {
    if !machine.has_calls() {
        return Ok(None);
    }
    Ok(Some(Box::new(Inlining::of(graph, machine, budget)?)))
}

impl Pass for Inlining {
    fn machine(&self) -> &Machine {
        &self.machine
    }

    fn invariants_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        derived: Invariants,
        budget: &Budget,
    ) -> Attempt<Invariants> {
        let keeps_all = assignments::need_inlined_values(graph, self, &derived);
        let mut lifter = Lifter::new(graph, original, self, &derived, keeps_all, budget);
        let locations = (0..original.locations.len()).map(|at| lifter.invariant(at));
        Ok(Invariants {
            locations: locations.collect::<Attempt<_>>()?,
            assignments: lifter.assignments(&derived),
            ghosts: lifter.ghosts,
            summary_ghosts: derived.summary_ghosts,
            ..Invariants::default()
        })
    }

    fn derivation_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        derived: Derivation,
        budget: &Budget,
    ) -> Attempt<Derivation> {
        derivation::expanded(graph, original, self, &derived, budget)
    }
}
