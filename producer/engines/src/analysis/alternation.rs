//! Analyses forward from the entry and backward from the error, each within the other's result.
//!
//! See Bakhirkin and Monniaux, "Combining Forward and Backward Abstract Interpretation
//! of Horn Clauses".

use flatcert_formats::graph::Formula;
use flatcert_formats::machine::Machine;

use super::fixpoint::states;
use super::partition::Partition;
use crate::base::budget::{Attempt, Budget};
use crate::facts::{Facts, excludes_error};
use crate::system::{System, reversed};

const BACKWARD_PASSES: usize = 3;

/// Facts that exclude the error, if a few passes find them.
pub fn alternate(
    system: &mut System,
    cases: &Partition,
    budget: &Budget,
) -> Attempt<Option<Facts>> {
    let locations = system.locations.len();
    let mut facts: Facts = vec![Vec::new(); locations];
    // By location, a superset of the states on runs to the error.
    let mut suspects = vec![Formula::TRUE; locations];
    // By location, what the backward passes have found: a superset of the reachable states
    // that lead to the error. The forward passes' facts hold within it.
    let mut risky = suspects.clone();
    for pass in 0..=2 * BACKWARD_PASSES {
        let is_forward = pass % 2 == 0;
        let machine = &restricted(system, &suspects);
        let found = if is_forward {
            states(&mut System::new(system.graph, machine), cases, budget)?
        } else {
            let machine = reversed(system.graph, machine);
            states(&mut System::new(system.graph, &machine), cases, budget)?
        };
        let graph = &mut *system.graph;
        for (at, state) in found.iter().enumerate() {
            let formula = state.formula(graph);
            suspects[at] = graph.and([suspects[at], formula]);
            if is_forward {
                let conclusions = state.facts(graph).into_iter();
                facts[at].extend(conclusions.map(|fact| graph.implies(risky[at], fact)));
            } else {
                risky[at] = graph.and([risky[at], formula]);
            }
        }
        if is_forward && excludes_error(system, &facts, budget)? {
            return Ok(Some(facts));
        }
    }
    Ok(None)
}

/// The machine whose steps start and end within the given formulas.
fn restricted(system: &mut System, within: &[Formula]) -> Machine {
    let mut machine = system.machine.clone();
    for (index, rule) in machine.rules.iter_mut().enumerate() {
        let mut parts = vec![rule.formula];
        for site in system.premises(index) {
            parts.push(system.said_of(site, within[site.location]));
        }
        parts.extend(rule.target.map(|at| system.primed(within[at])));
        rule.formula = system.graph.and(parts);
    }
    machine
}
