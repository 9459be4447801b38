//! Quantifier elimination by enumeration: project a model's case, exclude it, and ask again.

use flatcert_formats::graph::{Formula, Graph, NodeId};

use super::lia::{Answer, Solver};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, Valuation, cube_formula, project_formula};

type Cube = Vec<Constraint>;

/// Visits cubes on the kept variables, each with a model of the formula in it, `most` at most.
/// Tells whether their union is all of the formula's projection.
pub fn visit_projections(
    graph: &mut Graph,
    formula: Formula,
    keep: &dyn Fn(&Graph, NodeId) -> bool,
    most: usize,
    budget: &Budget,
    mut visit: impl FnMut(Cube, Valuation),
) -> Attempt<bool> {
    let mut solver = Solver::default();
    solver.assert(graph, formula);
    for _ in 0..most {
        let Answer::Sat(model) = solver.check(graph, &[], budget)? else {
            return Ok(true);
        };
        let cube = project_formula(graph, formula, &|node| keep(graph, node), &model, budget)?;
        let covered = cube_formula(graph, &cube);
        solver.assert(graph, !covered);
        visit(cube, model);
    }
    Ok(matches!(
        solver.check(graph, &[], budget)?,
        Answer::Unsat(_)
    ))
}

/// The cubes of a formula's exact projection, unless there are more than `most`.
pub fn few_cases(
    graph: &mut Graph,
    formula: Formula,
    keep: &dyn Fn(NodeId) -> bool,
    most: usize,
    budget: &Budget,
) -> Attempt<Option<Vec<Cube>>> {
    let mut cubes = Vec::new();
    let collect = |cube, _| cubes.push(cube);
    let is_all = visit_projections(graph, formula, &|_, node| keep(node), most, budget, collect)?;
    Ok(is_all.then_some(cubes))
}

/// Cubes on the kept variables whose union is exactly the formula's projection.
pub fn projections(
    graph: &mut Graph,
    formula: Formula,
    keep: &dyn Fn(NodeId) -> bool,
    budget: &Budget,
) -> Attempt<Vec<Cube>> {
    few_cases(graph, formula, keep, usize::MAX, budget).map(Option::unwrap_or_default)
}
