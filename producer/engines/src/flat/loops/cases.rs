//! Splitting a loop's formula into conjunctive cases, without its locals.

use std::hash::Hash;

use flatcert_formats::graph::{Formula, Graph};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::LoopSpace;
use super::case::Case;
use super::meaning::as_octagon;
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, union_formula};
use crate::solver::few_cases;

const MOST_CASES: usize = 24;
/// One choice may have more, since they need not be compared with each other.
const MOST_CASES_OF_A_CHOICE: usize = 256;

/// Cases whose union is the formula. `None` if that takes too many.
pub fn cases(
    graph: &mut Graph,
    space: &LoopSpace,
    formula: Formula,
    budget: &Budget,
) -> Attempt<Option<Vec<Case>>> {
    if let Some(cases) = enumerate(graph, space, formula, budget)? {
        return Ok(Some(cases));
    }
    let simplify = |share: &Budget| with_choices_merged(graph, space, formula, share);
    match budget.try_within(allowance::HUGE, simplify)?.flatten() {
        Some(simpler) => enumerate(graph, space, simpler, budget),
        None => Ok(None),
    }
}

/// Independent choices multiply, though each may be convex, as `x' = x ∨ x' = x + 1` is.
/// `None` if none is.
fn with_choices_merged(
    graph: &mut Graph,
    space: &LoopSpace,
    formula: Formula,
    budget: &Budget,
) -> Attempt<Option<Formula>> {
    let (mut plain, choices): (Vec<Formula>, Vec<Formula>) =
        (independent_choices(graph, space, formula).into_iter())
            .partition(|part| Case::as_written(graph, space, *part).is_some());
    let (mut convex, mut stubborn) = (Vec::new(), Vec::new());
    for choice in choices {
        let Some(choice) = without_locals(graph, space, choice, budget)? else {
            return Ok(None);
        };
        match merged(graph, &plain, choice, budget)? {
            Some(octagon) => convex.push(octagon),
            None => stubborn.push(choice),
        }
    }
    let mut is_simpler = !convex.is_empty();
    plain.extend(convex);
    let mut rest = graph.and(stubborn);
    // Choices that are not convex may be so together, as `p → a` and `¬p → a` are.
    if let Some(octagon) = merged(graph, &plain, rest, budget)? {
        (rest, is_simpler) = (octagon, true);
    }
    Ok(is_simpler.then(|| graph.and(plain.into_iter().chain([rest]))))
}

fn enumerate(
    graph: &mut Graph,
    space: &LoopSpace,
    formula: Formula,
    budget: &Budget,
) -> Attempt<Option<Vec<Case>>> {
    if let Some(case) = Case::projected(graph, space, formula, budget)? {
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

/// The formula without its locals, unless that takes too many cases.
pub fn projected(
    graph: &mut Graph,
    space: &LoopSpace,
    formula: Formula,
    budget: &Budget,
) -> Attempt<Option<Formula>> {
    let mut parts = Vec::new();
    for choice in independent_choices(graph, space, formula) {
        let Some(part) = without_locals(graph, space, choice, budget)? else {
            return Ok(None);
        };
        parts.push(part);
    }
    Ok(Some(graph.and(parts)))
}

fn without_locals(
    graph: &mut Graph,
    space: &LoopSpace,
    choice: Formula,
    budget: &Budget,
) -> Attempt<Option<Formula>> {
    let keep = |node| space.contains(node);
    if graph.variables(choice).into_iter().all(keep) {
        return Ok(Some(choice));
    }
    let cubes = few_cases(graph, choice, &keep, MOST_CASES_OF_A_CHOICE, budget)?;
    Ok(cubes.map(|cubes| union_formula(graph, &cubes)))
}

/// An octagon that says the same as the choice, given the `plain` parts of the loop.
fn merged(
    graph: &mut Graph,
    plain: &[Formula],
    choice: Formula,
    budget: &Budget,
) -> Attempt<Option<Formula>> {
    budget.spend(3 * plain.len() as u64)?;
    let nodes = graph.variables(choice);
    let is_near = |part: &Formula| graph.variables(*part).iter().all(|n| nodes.contains(n));
    let context: Vec<Formula> = plain.iter().copied().filter(is_near).collect();
    let context = graph.and(context);
    let terms = as_octagon(graph, context, choice, &nodes, budget)?;
    Ok(terms.map(|terms| Case::of_parts(graph, terms, Vec::new()).formula))
}

/// Parts that share no local, and whose conjunction is the formula.
fn independent_choices(graph: &mut Graph, space: &LoopSpace, formula: Formula) -> Vec<Formula> {
    let locals = |part: &Formula| {
        graph
            .variables(*part)
            .into_iter()
            .filter(|node| !space.contains(*node))
    };
    let parts = connected(graph.conjuncts(formula), locals);
    parts.into_iter().map(|part| graph.and(part)).collect()
}

/// The finest partition in which items with a common key are together.
pub fn connected<T, K: Iterator<Item: Hash + Eq>>(
    items: Vec<T>,
    keys: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let mut linked = UnionFind::new(items.len());
    let mut first_use = FxHashMap::default();
    for (place, item) in items.iter().enumerate() {
        for key in keys(item) {
            linked.union(place, *first_use.entry(key).or_insert(place));
        }
    }
    let mut parts: Vec<Vec<T>> = items.iter().map(|_| Vec::new()).collect();
    for (item, part) in items.into_iter().zip(linked.into_labeling()) {
        parts[part].push(item);
    }
    parts.retain(|part| !part.is_empty());
    parts
}
