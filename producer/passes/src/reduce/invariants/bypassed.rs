//! Invariants for the locations that the reduction bypassed.

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role, Variable};
use flatcert_formats::machine::Machine;

use super::ghosts::Ghosts;
use crate::base::budget::{Attempt, Budget};
use crate::logic::Rewriter;
use crate::reduce::edge::Edge;
use crate::reduce::places::Place;
use crate::reduce::simplify::eliminate;

/// What must hold for the edges to keep the invariants, if that can be said without ghosts.
pub fn precondition(
    graph: &mut Graph,
    outgoing: &[Edge],
    known: &[Formula],
    budget: &Budget,
) -> Attempt<Option<Formula>> {
    let mut demands = Vec::new();
    for edge in outgoing {
        let Some(breach) = breach(graph, edge, known) else {
            return Ok(None);
        };
        // Along a chain the guards pile up, and most of them imply each other.
        demands.push(!eliminate(graph, breach, &|_| false, budget)?);
    }
    Ok(Some(graph.and(demands)))
}

/// The states from which the edge leads out of its target's invariant.
fn breach(graph: &mut Graph, edge: &Edge, known: &[Formula]) -> Option<Formula> {
    let goal = edge.target.map_or(Formula::FALSE, |target| known[target]);
    let (variables, has_ghosts) = mentions(graph, goal);
    if has_ghosts {
        return None;
    }
    let mut pairs = Vec::new();
    for (node, variable) in variables {
        let update = edge.updates.get(&variable.index);
        pairs.push((node, update.filter(|_| variable.role == Role::Old)?.clone()));
    }
    let goal = Rewriter::new(graph, pairs).formula(graph, goal);
    let breach = graph.and([edge.guard, !goal]);
    let (variables, _) = mentions(graph, breach);
    let is_closed = variables.iter().all(|(_, found)| found.role == Role::Old);
    is_closed.then_some(breach)
}

/// Exactly what the edges bring, with ghosts for the earlier values that cannot be eliminated.
pub fn postcondition(
    graph: &mut Graph,
    machine: &Machine,
    incoming: &[Edge],
    known: &[Formula],
    ghosts: &mut Ghosts,
    budget: &Budget,
) -> Attempt<Formula> {
    let mut cases = Vec::new();
    for edge in incoming {
        let before = edge.source.map_or(Formula::TRUE, |source| known[source]);
        let (taken, origin) = (edge.formula(graph), ghosts.origin_is(graph, edge.source));
        let case = graph.and([before, taken, origin]);
        let (variables, has_ghosts) = mentions(graph, case);
        budget.spend(50 * variables.len() as u64)?;
        let mut pairs = Vec::new();
        for (node, Variable { role, index, sort }) in variables {
            let renamed = match (role, edge.source) {
                (Role::New, _) => graph.variable(Role::Old, index, sort),
                (Role::Old, Some(location)) => {
                    let place = Place::Departure { location, index };
                    ghosts.places.node(graph, machine, place)
                }
                _ => continue,
            };
            pairs.push((node, graph.expression(renamed)));
        }
        let case = Rewriter::new(graph, pairs).formula(graph, case);
        // An engine's ghosts can hold a summary of all that went before: too much to walk.
        cases.push(if has_ghosts {
            case
        } else {
            eliminate(graph, case, &|node| ghosts.is_spare(node), budget)?
        });
    }
    let invariant = graph.or(cases);
    for (node, _) in mentions(graph, invariant).0 {
        ghosts.require(node);
    }
    Ok(invariant)
}

/// The variables of a formula that are no ghosts or indices, and whether it has ghosts too.
fn mentions(graph: &Graph, formula: Formula) -> (Vec<(NodeId, Variable)>, bool) {
    let is_ghostly = |node: NodeId| graph.rank(node) != Graph::TOP_RANK;
    let mut has_ghosts = formula.node != Formula::TRUE.node && is_ghostly(formula.node);
    let mut variables = Vec::new();
    for node in graph.below(vec![formula.node], |node| !is_ghostly(node)) {
        match &graph[node] {
            Node::Variable(variable) if matches!(variable.role, Role::Index | Role::Bound) => {}
            Node::Variable(variable) => variables.push((node, *variable)),
            other => has_ghosts |= other.children().into_iter().any(is_ghostly),
        }
    }
    (variables, has_ghosts)
}
