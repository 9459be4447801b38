//! An invariant with its ghosts projected away: the states that it allows for some ghost values.
//!
//! Ghosts never block a rule, so these are an inductive invariant too.

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role, Variable};
use flatcert_formats::machine::Location;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, cone, cube_formula};
use crate::solver::lia::Solver;
use crate::solver::projections;

pub fn ghost_free(
    graph: &mut Graph,
    location: &Location,
    invariant: Formula,
    budget: &Budget,
) -> Attempt<Formula> {
    let is_own = |it: &Variable| match it.role {
        Role::Old => it.index < location.variables.len(),
        _ => it.role == Role::Index || it.role == Role::Bound,
    };
    let nodes = cone(graph, [invariant.node], |_| true);
    budget.spend(nodes.len() as u64)?;
    let is_hidden = |node: &NodeId| matches!(&graph[*node], Node::Variable(it) if !is_own(it));
    if !nodes.iter().any(is_hidden) {
        return Ok(invariant);
    }
    if !is_projectable(graph, [invariant]) {
        return Err(Stop::gave_up(None, "it is about arrays, bits or products"));
    }
    let own = graph.declared(Role::Old, &location.variables);
    let is_own = |node: NodeId| own.contains(&node);
    let cubes = projections(graph, invariant, &is_own, budget)?;
    let cases = cubes.iter().map(|cube| cube_formula(graph, cube)).collect();
    tidied(graph, cases, budget)
}

/// Whether the formulas are linear, and have no universal index.
pub fn is_projectable(graph: &Graph, formulas: impl IntoIterator<Item = Formula>) -> bool {
    let nodes = cone(graph, formulas.into_iter().map(|it| it.node), |_| true);
    let is_plain = |node: NodeId| {
        !matches!(graph[node], Node::Apply(..)) && !graph.mentions(node, Role::Index)
    };
    nodes.into_iter().all(is_plain)
}

/// The union of the cases, with as few cases and constraints as are easily had.
fn tidied(graph: &mut Graph, mut cases: Vec<Formula>, budget: &Budget) -> Attempt<Formula> {
    let union = graph.or(cases.iter().copied());
    let mut outside = Solver::default();
    outside.assert(graph, !union);
    for case in &mut cases {
        let constraints = graph.conjuncts(*case);
        let needed = pruned(constraints, |rest, _| {
            Ok(outside.model(graph, rest, budget)?.is_none())
        })?;
        *case = graph.and(needed);
    }
    let mut solver = Solver::default();
    let needed = pruned(cases, |rest, case| {
        let uncovered: Vec<Formula> = rest.iter().map(|it| !*it).chain([case]).collect();
        Ok(solver.model(graph, &uncovered, budget)?.is_none())
    })?;
    Ok(graph.or(needed))
}

/// Drops each formula, last first, that is spare given the rest.
fn pruned(
    mut formulas: Vec<Formula>,
    mut is_spare: impl FnMut(&[Formula], Formula) -> Attempt<bool>,
) -> Attempt<Vec<Formula>> {
    for place in (0..formulas.len()).rev() {
        let formula = formulas.remove(place);
        if !is_spare(&formulas, formula)? {
            formulas.insert(place, formula);
        }
    }
    Ok(formulas)
}
