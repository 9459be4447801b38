//! Sets of states that lead to the error, and the run through them.

use std::rc::Rc;

use flatcert_formats::graph::Formula;

use super::cube::Cube;
use super::shortcuts::Shortcut;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::engines::system::System;
use crate::logic::{GraphExt, cube_formula};
use crate::model::Leg;
use crate::solver::lia::satisfy;

/// States to be shown out of reach. Each of them leads to the error, or into a guess.
pub struct Goal {
    /// The error is `None`.
    pub location: Option<usize>,
    pub cube: Cube,
    pub onward: Option<Link>,
    /// The number of the guess that the states lead into.
    pub guess: Option<usize>,
}

/// A way into another goal: one use of a rule, or with a shortcut, any number.
#[derive(Clone)]
pub struct Link {
    pub rule: usize,
    pub shortcut: Option<Rc<Shortcut>>,
    pub goal: usize,
}

impl Goal {
    pub fn has_shortcut(&self) -> bool {
        self.onward.iter().any(|link| link.shortcut.is_some())
    }
}

impl Link {
    /// The steps that take this way.
    pub fn formula(&self, system: &mut System, goals: &[Goal]) -> Formula {
        let steps = match &self.shortcut {
            Some(shortcut) => shortcut.formula,
            None => system.machine.rules[self.rule].formula,
        };
        let end = cube_formula(system.graph, &goals[self.goal].cube);
        let end = system.primed(end);
        system.graph.and([steps, end])
    }
}

/// The run that leaves the entry by `first`, and goes on through the goals to the error.
pub fn run(
    system: &mut System,
    goals: &[Goal],
    first: &Link,
    budget: &Budget,
) -> Attempt<Vec<Leg>> {
    let mut legs = Vec::new();
    let mut before = Formula::TRUE;
    let mut next = Some(first);
    while let Some(link) = next {
        let formulas = [before, link.formula(system, goals)];
        let values = satisfy(system.graph, &formulas, budget)?;
        let values =
            values.ok_or_else(|| Stop::Fault("a goal does not lead to the error".into()))?;
        let (rule, goal) = (link.rule, &goals[link.goal]);
        let mut state = Vec::new();
        if let Some(place) = goal.location.map(|at| &system.places[at]) {
            state = values.state(system.graph, &place.new);
            before = system.graph.pinned(&place.old, &state);
        }
        match link.shortcut.as_ref().zip(goal.location) {
            Some((shortcut, at)) => legs.extend(shortcut.legs(system, rule, at, &values)),
            None => legs.push(Leg::Step { rule, state }),
        }
        next = goal.onward.as_ref();
    }
    Ok(legs)
}
