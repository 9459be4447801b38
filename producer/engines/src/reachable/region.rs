//! A convex set of states at one location, with its parent in the search tree.

use flatcert_formats::graph::{Formula, Graph, Linear};
use num_traits::One;

use super::Origin;
use super::bounding_box::{BoundingBox, Sample};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, Solution, Valuation, cube_formula, simplified};
use crate::loops::affine::PathId;
use crate::loops::projection::irredundant;
use crate::system::System;

pub struct Region {
    pub location: usize,
    pub origin: Origin,
    /// The latest approximation on the way here, if there is one.
    pub(super) guess: Option<PathId>,
    /// Over the old values.
    pub cube: Vec<Constraint>,
    /// The cube, said of the old values and of the new.
    pub before: Formula,
    pub after: Formula,
    /// One of its states.
    pub(super) sample: Sample,
    bounding_box: BoundingBox,
    /// Whether a later region contains it.
    pub is_subsumed: bool,
}

impl Region {
    /// `cube` is over the new values, and holds in `step`.
    pub(super) fn new(
        system: &mut System,
        location: usize,
        origin: Origin,
        guess: Option<PathId>,
        cube: &[Constraint],
        step: &Valuation,
        budget: &Budget,
    ) -> Attempt<Self> {
        let cube = in_echelon_form(system.unprimed(cube));
        budget.spend(100 + 60 * cube.len() as u64)?;
        let is_bound = |part: &Constraint| matches!(part, Constraint::AtMost(_));
        let (bounds, mut cube): (Vec<_>, Vec<_>) = cube.into_iter().partition(is_bound);
        let may_go = |bounds: &[_], place| !is_alone_in_a_direction(bounds, place);
        cube.extend(irredundant(system.graph, bounds, may_go, budget)?);
        let before = cube_formula(system.graph, &cube);
        Ok(Self {
            location,
            origin,
            guess,
            bounding_box: BoundingBox::of(system.graph, &cube),
            cube,
            before,
            after: system.primed(before),
            sample: Sample::of(system, location, &system.locations[location].new, step),
            is_subsumed: false,
        })
    }

    pub(super) fn contains(&self, graph: &Graph, state: &Sample) -> bool {
        self.bounding_box.admits(state)
            && self.cube.iter().all(|part| part.holds(graph, &state.exact))
    }
}

/// Solves each equation that has a unit coefficient, so that its pivot is in no other constraint.
fn in_echelon_form(cube: Vec<Constraint>) -> Vec<Constraint> {
    let mut solution = Solution::default();
    let (mut pivots, mut others) = (Vec::new(), Vec::new());
    for constraint in cube {
        if let Constraint::Zero(term) = &constraint {
            let term = solution.term(term);
            let mut summands = term.summands().iter().rev();
            if let Some((node, sign)) = summands.find(|(_, a)| a.magnitude().is_one()) {
                solution.replace(*node, &Linear::node(*node) - &(&term * sign));
                pivots.push(Linear::node(*node));
                continue;
            }
        }
        others.push(constraint);
    }
    let definition = |pivot: &Linear| Constraint::Zero(pivot - &solution.term(pivot));
    let others = others.iter().map(|other| solution.constraint(other));
    simplified(pivots.iter().map(definition).chain(others).collect())
}

/// Whether no other bound stops one of this bound's variables from moving past it.
fn is_alone_in_a_direction(bounds: &[Constraint], place: usize) -> bool {
    let all = bounds.iter().filter_map(Constraint::term);
    let mut own = bounds[place].term().into_iter().flat_map(Linear::summands);
    own.any(|(node, factor)| {
        let uses = all.clone().flat_map(Linear::summands);
        uses.filter(|(n, a)| n == node && a.sign() == factor.sign())
            .count()
            == 1
    })
}
