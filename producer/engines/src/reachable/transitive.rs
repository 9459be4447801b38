//! Transitive relation learning (Frohn and Giesl): a superset of any number of a cycle's rounds.
//!
//! If one round implies c·(x′ − x) ≤ d, then n rounds imply c·(x′ − x) ≤ n·d.
//! The first round's condition on its start and the last one's on its end hold as they are.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Role, Sort};

use super::Reachable;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{
    Constraint, GraphExt, Solution, Valuation, direction, implicant, project, simplified,
};
use crate::loops::affine::{PathId, Recipe, RegionId};
use crate::solver::Premise;
use crate::solver::lia::Solver;
use crate::system::System;

impl Reachable<'_> {
    /// `None` unless the cycle leads on from the region to new states.
    pub(super) fn approximate(
        &mut self,
        system: &mut System,
        id: RegionId,
        cycle: &[PathId],
        budget: &Budget,
    ) -> Attempt<Option<PathId>> {
        if matches!(cycle, [only] if !self.library[*only].is_exact) {
            return Ok(None);
        }
        let Some(round) = self.library.cycle(system.graph, cycle, budget)? else {
            return Ok(None);
        };
        let region = &self[id];
        let location = region.location;
        let round = round.relation(system.graph, system.machine);
        let mut solver = Solver::default();
        solver.assert(system.graph, round);
        let (start, target) = ([region.before], Some(location));
        let onward = self.successor_outside(system, &mut solver, &start, target, budget)?;
        let Some(model) = onward else {
            return Ok(None);
        };
        let mut case = implicant(system.graph, round, &model);
        case.extend(inductive_bounds(system, &region.cube, round, budget)?);
        let size = case.len() as u64;
        budget.spend(3 * size * (60 + size))?;
        let mut relation = many_rounds(system, location, case.clone(), model.clone());
        for role in [Role::Old, Role::New] {
            let keep = |node| system.has_role(node, role);
            relation.extend(project(system.graph, case.clone(), &keep, &model));
        }
        let guess = Recipe::Guess(location, relation);
        self.library.path(system.graph, guess, budget).map(Some)
    }
}

/// Houdini: the greatest subset of the cube's bounds that every round preserves.
fn inductive_bounds(
    system: &mut System,
    cube: &[Constraint],
    round: Formula,
    budget: &Budget,
) -> Attempt<Vec<Constraint>> {
    let mut candidates = Vec::new();
    for term in cube.iter().flat_map(Constraint::bounds) {
        let before = system.graph.atom(term.clone());
        candidates.push((before, system.primed(before), term));
    }
    let graph = &mut *system.graph;
    let mut round = Premise::new(graph, round);
    let kept = round.implied_given(graph, candidates, |it| it.0, |it| it.1, budget)?;
    let bounds = kept.into_iter().map(|(.., term)| Constraint::AtMost(term));
    Ok(simplified(bounds.collect()))
}

/// Constraints on the old and new values and a count, from those on one round's differences.
fn many_rounds(
    system: &mut System,
    location: usize,
    mut case: Vec<Constraint>,
    mut model: Valuation,
) -> Vec<Constraint> {
    let (place, graph): (_, &mut Graph) = (&system.locations[location], system.graph);
    let mut differences: Vec<(NodeId, Linear)> = Vec::new();
    for (old, new) in place.old.iter().zip(&place.new) {
        if graph.sort(*old) == Sort::Int {
            let name = graph.fresh(Sort::Int);
            let value = &Linear::node(*new) - &Linear::node(*old);
            model.set_int(name, model.term(graph, &value));
            case.push(Constraint::Zero(&Linear::node(name) - &value));
            differences.push((name, value));
        }
    }
    let is_difference = |node| differences.iter().any(|(name, _)| *name == node);
    let one_round = project(graph, case, &is_difference, &model);
    let meaning: Solution = differences.into_iter().collect();
    // One name for the count lets the library recognise an approximation that it has met before.
    let count = Linear::node(graph.variable(Role::Local, 0, Sort::Int));
    let summed = |term: &Linear| &meaning.term(&direction(term)) + &(&count * term.constant());
    let mut relation = vec![Constraint::AtMost(&Linear::number(1) - &count)];
    relation.extend(one_round.iter().map(|part| part.mapped(summed)));
    relation
}
