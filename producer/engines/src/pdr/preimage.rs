//! The cone of influence: the way into a cube needs only the updates of the cube's variables.
//!
//! With the rule as guard ∧ x′ = f, the steps into C(x′) are guard ∧ C(f). The other updates
//! always have a value, so the branches that they take stay out of the predecessor.

use std::collections::hash_map::Entry;

use flatcert_formats::graph::{Formula, Graph, Role};
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, GraphExt, Rewriter, cube_formula, solve_equalities};
use crate::system::System;

/// By rule: its guard, and its updates as a substitution.
#[derive(Default)]
pub struct Preimages(FxHashMap<usize, (Formula, Rewriter)>);

impl Preimages {
    /// Holds of a step of the rule into the cube, and only in states that have such a step.
    pub fn of(
        &mut self,
        system: &mut System,
        rule: usize,
        cube: &[Constraint],
        budget: &Budget,
    ) -> Attempt<Formula> {
        let (guard, updates) = match self.0.entry(rule) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                let formula = system.machine.rules[rule].formula;
                let is_new = |graph: &Graph, node| graph.has_role(node, Role::New);
                let solved = solve_equalities(system.graph, formula, &is_new, budget)?;
                place.insert((solved.rest, Rewriter::new(system.graph, solved.definitions)))
            }
        };
        let end = cube_formula(system.graph, cube);
        let end = system.primed(end);
        let end = updates.formula(system.graph, end);
        Ok(system.graph.and([*guard, end]))
    }
}
