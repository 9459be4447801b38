//! Exact projections in few and short cubes: the domain of a relation, or its image.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};

use super::octagon::{Matrix, Vertices};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, cube_formula, implicant, project_around_quotients};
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
    let cubes = merged(graph, cubes, budget)?.into_iter();
    let cubes = cubes.map(|cube| irredundant(graph, &cube, budget));
    cubes.collect::<Attempt<_>>().map(Some)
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
    let mut nodes: Vec<NodeId> = bounds.iter().flat_map(Linear::nodes).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let is_plain = |node: &NodeId| matches!(graph[*node], Node::Variable(_));
    let (staying, others): (Vec<_>, Vec<_>) = nodes.iter().partition(|node| kept.contains(node));
    let vertices = Vertices::new(&staying, &others);
    let cells: Option<Vec<_>> = bounds.iter().map(|bound| vertices.cell(bound)).collect();
    let Some(cells) = cells.filter(|_| nodes.iter().all(is_plain)) else {
        return Ok(None);
    };
    let Some(closed) = Matrix::closing(staying.len(), others.len(), &cells, budget)? else {
        return Ok(None);
    };
    let cells = closed.projected(staying.len(), 0).reduced(budget)?;
    let terms = cells.iter().map(|cell| vertices.term(cell));
    Ok(Some(terms.map(Constraint::AtMost).collect()))
}

/// One cube in the place of several, if their envelope adds nothing to them.
fn merged(
    graph: &mut Graph,
    cubes: Vec<Vec<Constraint>>,
    budget: &Budget,
) -> Attempt<Vec<Vec<Constraint>>> {
    if cubes.len() < 2 {
        return Ok(cubes);
    }
    let formulas = Vec::from_iter(cubes.iter().map(|cube| cube_formula(graph, cube)));
    let union = graph.or(formulas);
    let slices = Vec::from_iter(cubes.iter().map(Vec::as_slice));
    let hull = envelope(graph, &slices, &mut Premise::new(graph, union), budget)?;
    let whole = cube_formula(graph, &hull);
    let adds = Premise::new(graph, whole).allows(graph, &[!union], budget)?;
    Ok(if adds { cubes } else { vec![hull] })
}

/// The cube without the constraints that follow from the others. Long ones go first.
fn irredundant(graph: &mut Graph, cube: &[Constraint], budget: &Budget) -> Attempt<Formula> {
    let mut cube = Vec::from_iter(cube);
    cube.sort_by_key(|part| part.term().map_or(0, Linear::words));
    let mut parts = Vec::from_iter(cube.iter().map(|part| part.formula(graph)));
    let mut solver = Premise::new(graph, Formula::TRUE);
    for place in (0..parts.len()).rev() {
        parts[place] = !parts[place];
        if solver.allows(graph, &parts, budget)? {
            parts[place] = !parts[place];
        } else {
            parts.remove(place);
        }
    }
    Ok(graph.and(parts))
}
