//! Splitting a loop's formula into conjunctive cases, without its locals.

use flatcert_formats::graph::{Formula, Graph, NodeId};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::Space;
use super::case::Case;
use crate::budget::{Attempt, Budget};
use crate::engines::flat::consequences::few_cases;
use crate::logic::GraphExt;

const MOST_CASES: usize = 24;

/// Cases whose union is the formula. `None` if that takes too many.
pub fn cases(
    graph: &mut Graph,
    space: &Space,
    formula: Formula,
    budget: &Budget,
) -> Attempt<Option<Vec<Case>>> {
    if let Some(cases) = enumerate(graph, space, formula, budget)? {
        return Ok(Some(cases));
    }
    // Independent choices multiply, though each may be convex, as `x' = x ∨ x' = x + 1` is.
    let choices = independent_choices(graph, space, formula);
    if choices.len() == 1 {
        return Ok(None);
    }
    let mut parts = Vec::new();
    let mut is_simpler = false;
    for choice in choices {
        let Some(cases) = enumerate(graph, space, choice, budget)? else {
            return Ok(None);
        };
        let cases: Vec<&Case> = cases.iter().collect();
        let merged = match cases.len() {
            0 | 1 => None,
            _ => Case::union(graph, space, &cases, budget)?,
        };
        is_simpler |= merged.is_some();
        parts.push(merged.map_or(choice, |case| case.formula));
    }
    if !is_simpler {
        return Ok(None);
    }
    let simpler = graph.and(parts);
    enumerate(graph, space, simpler, budget)
}

fn enumerate(
    graph: &mut Graph,
    space: &Space,
    formula: Formula,
    budget: &Budget,
) -> Attempt<Option<Vec<Case>>> {
    if let Some(case) = Case::as_written(graph, space, formula) {
        return Ok(Some(vec![case]));
    }
    let keep = |node| space.contains(node);
    let Some(cubes) = few_cases(graph, formula, &keep, MOST_CASES, budget)? else {
        return Ok(None);
    };
    let cases = cubes
        .into_iter()
        .map(|cube| Case::of(graph, space, cube, budget));
    cases.collect::<Attempt<_>>().map(Some)
}

/// Parts that share no local, and whose conjunction is the formula.
fn independent_choices(graph: &mut Graph, space: &Space, formula: Formula) -> Vec<Formula> {
    let conjuncts = graph.conjuncts(formula);
    let mut linked = UnionFind::new(conjuncts.len());
    let mut first_use: FxHashMap<NodeId, usize> = FxHashMap::default();
    for (place, conjunct) in conjuncts.iter().enumerate() {
        let variables = graph.variables(*conjunct).into_iter();
        for local in variables.filter(|node| !space.contains(*node)) {
            linked.union(place, *first_use.entry(local).or_insert(place));
        }
    }
    let mut parts = vec![Vec::new(); conjuncts.len()];
    for (conjunct, part) in conjuncts.into_iter().zip(linked.into_labeling()) {
        parts[part].push(conjunct);
    }
    parts.retain(|part| !part.is_empty());
    parts.into_iter().map(|part| graph.and(part)).collect()
}
