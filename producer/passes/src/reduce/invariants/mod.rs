//! The way back for invariants: undoes the trail's events, the last first. After each, the
//! invariants are inductive on the network as it was before that event.

mod bypassed;
mod ghosts;

use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::Machine;

use super::reduction::{Event, Reduction};
use crate::base::budget::{Attempt, Budget};
use crate::logic::Rewriter;
use crate::model::Invariants;
use bypassed::{postcondition, precondition};
use ghosts::Ghosts;

pub fn lifted(
    graph: &mut Graph,
    machine: &Machine,
    reduction: &Reduction,
    reduced: &Invariants,
    budget: &Budget,
) -> Attempt<Invariants> {
    let mut known = vec![Formula::TRUE; machine.locations.len()];
    for (number, head) in reduction.heads.iter().enumerate() {
        let pairs = reduction.originals(graph, Role::Old, Some(number));
        known[head.location] =
            Rewriter::new(graph, pairs).formula(graph, reduced.locations[number]);
    }
    let mut ghosts = Ghosts::new(graph, machine, reduction, reduced);
    for event in reduction.trail.iter().rev() {
        match event {
            Event::Unreached(location) => known[*location] = Formula::FALSE,
            Event::Harmless(location) => known[*location] = Formula::TRUE,
            Event::Fact(location, fact) => known[*location] = graph.and([known[*location], *fact]),
            Event::Bypassed {
                location,
                incoming,
                outgoing,
            } => {
                known[*location] = match precondition(graph, outgoing, &known, budget)? {
                    Some(precondition) => precondition,
                    None => postcondition(graph, machine, incoming, &known, &mut ghosts, budget)?,
                };
            }
        }
    }
    Ok(ghosts.declare(graph, machine, known))
}
