//! Invariants for the locations that the reduction bypassed.

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role, Variable};

use super::ghosts::Ghosts;
use crate::Builder;
use crate::base::budget::Attempt;
use crate::logic::Rewriter;
use crate::model::reduce::{Edge, Place, eliminate};

impl Builder<'_> {
    /// What must hold for the edges to keep the invariants, if that can be said without ghosts.
    pub(super) fn precondition(
        &mut self,
        outgoing: &[Edge],
        known: &[Formula],
    ) -> Attempt<Option<Formula>> {
        let mut demands = Vec::new();
        for edge in outgoing {
            let Some(breach) = self.breach(edge, known) else {
                return Ok(None);
            };
            // Along a chain the guards pile up, and most of them imply each other.
            demands.push(!eliminate(self.graph, breach, &|_| false, self.budget)?);
        }
        Ok(Some(self.graph.and(demands)))
    }

    /// The states from which the edge leads out of its target's invariant.
    fn breach(&mut self, edge: &Edge, known: &[Formula]) -> Option<Formula> {
        let goal = edge.target.map_or(Formula::FALSE, |target| known[target]);
        let (variables, has_ghosts) = mentions(self.graph, goal);
        if has_ghosts {
            return None;
        }
        let mut pairs = Vec::new();
        for (node, variable) in variables {
            let update = edge.updates.get(&variable.index);
            pairs.push((node, update.filter(|_| variable.role == Role::Old)?.clone()));
        }
        let goal = Rewriter::new(self.graph, pairs).formula(self.graph, goal);
        let breach = self.graph.and([edge.guard, !goal]);
        let (variables, _) = mentions(self.graph, breach);
        let is_closed = variables.iter().all(|(_, found)| found.role == Role::Old);
        is_closed.then_some(breach)
    }

    /// Exactly what the edges bring, with ghosts for the earlier values that cannot be eliminated.
    pub(super) fn postcondition(
        &mut self,
        incoming: &[Edge],
        known: &[Formula],
        ghosts: &mut Ghosts,
    ) -> Attempt<Formula> {
        let mut cases = Vec::new();
        for edge in incoming {
            let before = edge.source.map_or(Formula::TRUE, |source| known[source]);
            let (taken, origin) = (
                edge.formula(self.graph),
                ghosts.origin_is(self.graph, edge.source),
            );
            let case = self.graph.and([before, taken, origin]);
            let (variables, has_ghosts) = mentions(self.graph, case);
            self.budget.spend(50 * variables.len() as u64)?;
            let mut pairs = Vec::new();
            for (node, Variable { role, index, sort }) in variables {
                let renamed = match (role, edge.source) {
                    (Role::New, _) => self.graph.variable(Role::Old, index, sort),
                    (Role::Old, Some(location)) => {
                        let place = Place::Departure { location, index };
                        ghosts.places.node(self.graph, self.machine, place)
                    }
                    _ => continue,
                };
                pairs.push((node, self.graph.expression(renamed)));
            }
            let case = Rewriter::new(self.graph, pairs).formula(self.graph, case);
            // An engine's ghosts can hold a summary of all that went before: too much to walk.
            cases.push(if has_ghosts {
                case
            } else {
                eliminate(self.graph, case, &|node| ghosts.is_spare(node), self.budget)?
            });
        }
        let invariant = self.graph.or(cases);
        for (node, _) in mentions(self.graph, invariant).0 {
            ghosts.require(node);
        }
        Ok(invariant)
    }
}

/// The variables of a formula that are not ghosts, and whether it has ghosts too.
fn mentions(graph: &Graph, formula: Formula) -> (Vec<(NodeId, Variable)>, bool) {
    let is_ghostly = |node: NodeId| graph.rank(node) != Graph::TOP_RANK;
    let mut has_ghosts = formula.node != Formula::TRUE.node && is_ghostly(formula.node);
    let mut variables = Vec::new();
    for node in graph.below(vec![formula.node], |node| !is_ghostly(node)) {
        match &graph[node] {
            Node::Variable(variable) => variables.push((node, *variable)),
            other => has_ghosts |= other.children().into_iter().any(is_ghostly),
        }
    }
    (variables, has_ghosts)
}
