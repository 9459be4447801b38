//! Symbolic abstraction (Reps, Sagiv and Yorsh): join the case of a model outside the shape
//! so far, until there is none.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Sort};

use super::{Shape, Space};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, GraphExt, cube_formula, project_formula, with_wraps_fixed};
use crate::solver::Premise;

const BOUNDS_A_DIMENSION: usize = 3;

/// A polyhedron and a lattice around the formula's projection.
pub fn hull(
    graph: &mut Graph,
    formula: Formula,
    variables: &[NodeId],
    budget: &Budget,
) -> Attempt<Formula> {
    let space = Space(graph.of_sort(variables, Sort::Int));
    let keep = |node| variables.contains(&node);
    let mut premise = Premise::new(graph, formula);
    let (mut shape, mut covered): (Option<Shape>, _) = (None, Formula::FALSE);
    while let Some(outside) = premise.witness(graph, &[!covered], budget)? {
        let case = with_wraps_fixed(graph, formula, &outside);
        let cube = project_formula(graph, case, &keep, &outside, budget)?;
        let case = Shape::of(&space, &cube, space.point(graph, &outside), budget)?;
        let wider = match shape {
            Some(shape) => shape.join(&case, budget)?,
            None => case,
        };
        covered = cube_formula(graph, &wider.cube(&space, budget)?);
        shape = Some(wider);
    }
    let Some(shape) = shape else {
        return Ok(Formula::FALSE);
    };
    let cube = with_few_bounds(shape.cube(&space, budget)?, space.width());
    Ok(cube_formula(graph, &cube))
}

/// Each join can add facets, so only those with the smallest coefficients are handed on.
fn with_few_bounds(cube: Vec<Constraint>, width: usize) -> Vec<Constraint> {
    let is_bound = |part: &Constraint| matches!(part, Constraint::AtMost(_));
    let (mut bounds, others): (Vec<_>, Vec<_>) = cube.into_iter().partition(is_bound);
    bounds.sort_by_cached_key(|bound| {
        let summands = bound.term().into_iter().flat_map(Linear::summands);
        summands.map(|(_, factor)| factor.bits()).sum::<u64>()
    });
    bounds.truncate(BOUNDS_A_DIMENSION * width);
    [others, bounds].concat()
}
