//! Reduction: slices variables, propagates constants and bounds, and contracts the control flow.
//!
//! The reduced machine reaches its error exactly if the original does. The stages share one
//! network of edges and one trail of events, which the ways back walk in reverse.

mod bounds;
mod constants;
mod contract;
mod dataflow;
mod derivation;
mod edge;
mod established;
mod finish;
mod invariants;
mod network;
mod places;
mod reduction;
mod routes;
mod simplify;
mod slice;
mod thresholds;
mod wraps;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget};
use crate::model::{Derivation, Invariants};
use crate::pipeline::{Applied, Pass};
pub use network::{Network, Purpose};
pub use reduction::{Event, Reduction};
pub use simplify::eliminate;
pub use wraps::has_wraps;

/// Each round can expose more to the next, but little is left after a few.
const MOST_ROUNDS: usize = 4;

pub fn apply(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Applied {
    Ok(Some(Box::new(reduce(graph, machine, budget)?)))
}

/// Reduces the rules and the variables, and bypasses no location.
pub fn tidy(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Applied {
    Ok(Some(Box::new(reduce_for(
        Purpose::InvariantsWithoutGhosts,
        graph,
        machine,
        budget,
    )?)))
}

/// Spells wraps by their cases, if there are any that have few.
pub fn split_wraps(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Applied {
    let mut network = Network::new(graph, machine, Purpose::Reachability, budget)?;
    Ok(match network.split_wraps()? {
        true => Some(Box::new(network.finish()?)),
        false => None,
    })
}

pub fn reduce(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Reduction> {
    reduce_for(Purpose::Reachability, graph, machine, budget)
}

pub fn reduce_for(
    purpose: Purpose,
    graph: &mut Graph,
    machine: &Machine,
    budget: &Budget,
) -> Attempt<Reduction> {
    let mut network = Network::new(graph, machine, purpose, budget)?;
    network.slice()?;
    // Merged branches hide their updates in a disjunction, so merging comes last.
    network.contract_chains()?;
    if network.propagate_constants()? {
        network.slice()?;
    }
    if network.drop_impossible_cases()? {
        network.contract_chains()?;
        network.propagate_constants()?;
        network.slice()?;
    }
    for _ in 0..MOST_ROUNDS {
        if !network.contract_branches()? {
            break;
        }
        network.propagate_constants()?;
        network.slice()?;
    }
    network.finish()
}

impl Pass for Reduction {
    fn machine(&self) -> &Machine {
        &self.machine
    }

    fn invariants_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        reduced: Invariants,
        budget: &Budget,
    ) -> Attempt<Invariants> {
        invariants::lifted(graph, original, self, &reduced, budget)
    }

    fn derivation_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        reduced: Derivation,
        budget: &Budget,
    ) -> Attempt<Derivation> {
        derivation::completed(graph, original, self, &reduced, budget)
    }
}
