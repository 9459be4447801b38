//! Exact projections in few and short cubes: the domain of a relation, or its image.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};

use crate::base::budget::{Attempt, Budget};
use crate::logic::{
    Constraint, GraphExt, cube_formula, implicant, nodes_of, project_around_quotients,
    union_formula,
};
use crate::octagon::eliminated;
use crate::solver::lia::Solver;
use crate::solver::{Premise, envelope};

/// With more bounds between variables than this, model-based projection would split an octagon.
const FEW_LINKS: usize = 6;

/// Conjunctions over the kept variables, whose union is `∃ others. formula`,
/// unless that takes more than `most`.
pub fn exact_projection(
    graph: &mut Graph,
    formula: Formula,
    kept: &[NodeId],
    most: usize,
    budget: &Budget,
) -> Attempt<Option<Vec<Formula>>> {
    let mut uncovered = Solver::default();
    uncovered.assert(graph, formula);
    let mut cubes = Vec::new();
    while let Some(model) = uncovered.model(graph, &[], budget)? {
        if cubes.len() == most {
            return Ok(None);
        }
        let case = implicant(graph, formula, &model);
        let cube = match octagonal_projection(graph, &case, kept, budget)? {
            Some(cube) => cube,
            None => project_around_quotients(graph, case, kept, &model, budget)?,
        };
        let covered = cube_formula(graph, &cube);
        uncovered.assert(graph, !covered);
        cubes.push(cube);
    }
    let mut formulas = Vec::new();
    for mut cube in merged(graph, cubes, budget)? {
        cube.sort_by_key(|part| part.term().map_or(0, Linear::words));
        let cube = irredundant(graph, cube, |_, _| true, budget)?;
        formulas.push(cube_formula(graph, &cube));
    }
    Ok(Some(formulas))
}

/// By tight closure, if the cube is an octagon with many bounds to eliminate.
fn octagonal_projection(
    graph: &Graph,
    cube: &[Constraint],
    kept: &[NodeId],
    budget: &Budget,
) -> Attempt<Option<Vec<Constraint>>> {
    let is_link = |part: &&Constraint| match part {
        Constraint::AtMost(term) => term.nodes().any(|node| !kept.contains(&node)),
        _ => false,
    };
    let has_bounds = |part: &Constraint| !part.bounds().is_empty();
    if cube.iter().filter(is_link).count() <= FEW_LINKS || !cube.iter().all(has_bounds) {
        return Ok(None);
    }
    let bounds: Vec<Linear> = cube.iter().flat_map(Constraint::bounds).collect();
    let nodes = nodes_of(cube);
    if nodes.iter().any(|node| graph.as_variable(*node).is_none()) {
        return Ok(None);
    }
    let (staying, others): (Vec<_>, Vec<_>) = nodes.iter().partition(|node| kept.contains(node));
    let terms = eliminated(&bounds, [&staying, &others], budget)?;
    Ok(terms.map(|terms| terms.into_iter().map(Constraint::AtMost).collect()))
}

/// One cube in the place of several, if their envelope adds nothing to them.
pub fn merged(
    graph: &mut Graph,
    cubes: Vec<Vec<Constraint>>,
    budget: &Budget,
) -> Attempt<Vec<Vec<Constraint>>> {
    if cubes.len() < 2 {
        return Ok(cubes);
    }
    let union = union_formula(graph, &cubes);
    let slices = Vec::from_iter(cubes.iter().map(Vec::as_slice));
    let hull = envelope(graph, &slices, &mut Premise::new(graph, union), budget)?;
    let whole = cube_formula(graph, &hull);
    let adds = Premise::new(graph, whole).allows(graph, &[!union], budget)?;
    Ok(if adds { cubes } else { vec![hull] })
}

/// The cube without the constraints that follow from the others, of which the last go first.
/// `may_go` is asked about a position in what is left of the cube.
pub fn irredundant(
    graph: &mut Graph,
    mut cube: Vec<Constraint>,
    may_go: fn(&[Constraint], usize) -> bool,
    budget: &Budget,
) -> Attempt<Vec<Constraint>> {
    let mut parts = Vec::from_iter(cube.iter().map(|part| part.formula(graph)));
    let mut solver = Solver::default();
    for place in (0..parts.len()).rev() {
        if !may_go(&cube, place) {
            continue;
        }
        parts[place] = !parts[place];
        if solver.model(graph, &parts, budget)?.is_some() {
            parts[place] = !parts[place];
        } else {
            parts.remove(place);
            cube.remove(place);
        }
    }
    Ok(cube)
}
