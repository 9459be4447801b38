//! Projection that leaves a `div` of kept variables standing. Eliminating it would turn
//! `x mod 86400 ≠ 0` into one case for each residue.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

use super::project;
use crate::base::budget::{Attempt, Budget};
use crate::{Constraint, GraphExt, Valuation, nodes_of, quotients_of};
use crate::{cube_formula, implicant, solve_equalities, substituted};

/// Like `project`, but the result may mention quotients of the kept variables.
pub fn project_around_quotients(
    graph: &mut Graph,
    mut cube: Vec<Constraint>,
    kept: &[NodeId],
    model: &Valuation,
    budget: &Budget,
) -> Attempt<Vec<Constraint>> {
    budget.spend(50 + (cube.len() * (60 + cube.len())) as u64)?;
    if quotients_of(graph, &cube).is_empty() {
        return Ok(project(graph, cube, &|node| kept.contains(&node), model));
    }
    // A quotient of a new value is often one of the old values.
    let formula = cube_formula(graph, &cube);
    let is_eliminated = |_: &Graph, node| !kept.contains(&node);
    let rest: Formula = solve_equalities(graph, formula, &is_eliminated, budget)?.rest;
    cube = implicant(graph, rest, model);

    let mut unknowns = graph.variables(rest);
    unknowns.retain(|node| !kept.contains(node));
    let mut model = model.clone();
    let known = name_quotients(graph, &mut cube, &mut unknowns, &mut model);
    let projected = project(graph, cube, &|node| !unknowns.contains(&node), &model);
    let restored = |term: &Linear| substituted(term, |name| known.get(&name));
    Ok(projected.iter().map(|part| part.mapped(restored)).collect())
}

/// Puts a variable in the place of each `div`. One that depends on an unknown is an unknown too,
/// and the others are returned with what they stand for.
pub(super) fn name_quotients(
    graph: &mut Graph,
    cube: &mut [Constraint],
    unknowns: &mut Vec<NodeId>,
    model: &mut Valuation,
) -> FxHashMap<NodeId, Linear> {
    let mentioned = nodes_of(cube);
    let mut dependent = FxHashSet::from_iter(unknowns.iter().copied());
    let (mut names, mut known) = (FxHashMap::default(), FxHashMap::default());
    for node in graph.below(mentioned.clone(), |_| true) {
        let children = graph[node].children();
        if children.iter().any(|child| dependent.contains(child)) {
            dependent.insert(node);
        }
        if matches!(graph[node], Node::Div(..)) && mentioned.binary_search(&node).is_ok() {
            let name = graph.fresh(Sort::Int);
            model.set_int(name, model.int(graph, node));
            names.insert(node, name);
            if dependent.contains(&node) {
                unknowns.push(name);
            } else {
                known.insert(name, Linear::node(node));
            }
        }
    }
    for part in cube {
        *part = part.renamed(|node| names.get(&node).copied().unwrap_or(node));
    }
    known
}
