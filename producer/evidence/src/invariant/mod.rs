//! Evidence for `unreachable`: invariants on the user's machine, each rule with its proof.

mod bypassed;
mod ghosts;
mod obligations;
mod separate;
mod short;

use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role};

use super::Builder;
use crate::base::budget::Attempt;
use crate::logic::{GraphExt, Rewriter};
use crate::model::Invariants;
use crate::model::reduce::{Event, Head};
use ghosts::Ghosts;
pub(super) use obligations::Prover;
pub use short::{Exclusions, short_invariants};

/// Invariants on the user's machine.
#[derive(Clone, Debug, Default)]
pub struct Lifted {
    pub invariants: Invariants,
    /// The ghosts below this are an engine's, of which its summaries are made.
    pub summary_ghosts: usize,
}

impl From<Invariants> for Lifted {
    fn from(invariants: Invariants) -> Self {
        Self {
            invariants,
            summary_ghosts: 0,
        }
    }
}

impl Builder<'_> {
    /// Walks the reduction's trail backwards, keeping the invariants inductive at each point.
    pub(super) fn lift(&mut self, reduced: &Invariants) -> Attempt<Lifted> {
        let reduction = self.reduction;
        let mut locations = vec![Formula::TRUE; self.machine.locations.len()];
        for (number, head) in reduction.heads.iter().enumerate() {
            let declared = &reduction.machine.locations[number].variables;
            let kept = self.graph.declared(Role::Old, declared);
            let pairs = users_variables(self.graph, Role::Old, &kept, head);
            locations[head.location] =
                Rewriter::new(self.graph, pairs).formula(self.graph, reduced.locations[number]);
        }
        let mut ghosts = Ghosts::new(self, reduced);
        for event in reduction.trail.iter().rev() {
            match event {
                Event::Unreached(location) => locations[*location] = Formula::FALSE,
                Event::Harmless(location) => locations[*location] = Formula::TRUE,
                Event::Fact(location, fact) => {
                    locations[*location] = self.graph.and([locations[*location], *fact]);
                }
                Event::Bypassed {
                    location,
                    incoming,
                    outgoing,
                } => {
                    locations[*location] = match self.precondition(outgoing, &locations)? {
                        Some(precondition) => precondition,
                        None => self.postcondition(incoming, &locations, &mut ghosts)?,
                    };
                }
            }
        }
        Ok(Lifted {
            invariants: ghosts.declare(self.graph, self.machine, locations),
            summary_ghosts: reduced.ghosts.len(),
        })
    }
}

/// Pairs the variables of a reduced location with the user's that they stand for.
fn users_variables(
    graph: &mut Graph,
    role: Role,
    kept: &[NodeId],
    head: &Head,
) -> Vec<(NodeId, Expression)> {
    let mut pairs = Vec::new();
    for (node, index) in kept.iter().zip(&head.variables) {
        let users = graph.variable(role, *index, graph.sort(*node));
        pairs.push((*node, graph.expression(users)));
    }
    pairs
}
