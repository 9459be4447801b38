//! Proof obligations: sets of states that lead to the error, and the run through them.

use std::rc::Rc;

use flatcert_formats::graph::Formula;

use super::cube::Cube;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, cube_formula};
use crate::loops::affine::Path;
use crate::model::Item;
use crate::solver::lia::satisfy;
use crate::system::System;

/// A position among the obligations of one search. They are numbered as they are made.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ObligationId(pub usize);

/// States to be shown out of reach. Each of them leads to the error, or into a conjecture.
pub struct Obligation {
    /// The error is `None`.
    pub location: Option<usize>,
    pub cube: Cube,
    pub onward: Option<Link>,
    /// The number of the conjecture that the states lead into.
    pub conjecture: Option<usize>,
    /// One of the states lies in a reachable region.
    pub is_reached: bool,
}

/// A way into another obligation: one use of a rule, or with an acceleration, any number.
#[derive(Clone)]
pub struct Link {
    pub rule: usize,
    pub acceleration: Option<Rc<Path>>,
    pub obligation: ObligationId,
}

impl Obligation {
    pub fn new(location: Option<usize>, cube: Cube) -> Self {
        Self {
            location,
            cube,
            onward: None,
            conjecture: None,
            is_reached: false,
        }
    }

    /// Says that a step ends in one of the states.
    pub fn goal(&self, system: &mut System) -> Formula {
        let cube = cube_formula(system.graph, &self.cube);
        system.primed(cube)
    }
    pub fn is_accelerated(&self) -> bool {
        self.onward.iter().any(|link| link.acceleration.is_some())
    }
}

impl Link {
    pub fn by(rule: usize, obligation: ObligationId) -> Self {
        Self {
            rule,
            acceleration: None,
            obligation,
        }
    }
    /// The steps that take this way.
    pub fn formula(&self, system: &mut System, obligations: &[Obligation]) -> Formula {
        let steps = match &self.acceleration {
            Some(acceleration) => acceleration.relation(system.graph, system.machine),
            None => system.machine.rules[self.rule].formula,
        };
        let end = obligations[self.obligation.0].goal(system);
        system.graph.and([steps, end])
    }
}

/// The run that leaves the entry by `first`, and goes on through the obligations to the error.
pub fn run(
    system: &mut System,
    obligations: &[Obligation],
    first: &Link,
    budget: &Budget,
) -> Attempt<Vec<Item>> {
    let mut trace = Vec::new();
    let mut before = Formula::TRUE;
    let mut next = Some(first);
    while let Some(link) = next {
        let formulas = [before, link.formula(system, obligations)];
        let values = satisfy(system.graph, &formulas, budget)?;
        let values =
            values.ok_or_else(|| Stop::Fault("an obligation does not lead to the error".into()))?;
        let (rule, obligation) = (link.rule, &obligations[link.obligation.0]);
        let mut state = Vec::new();
        if let Some(place) = obligation.location.map(|at| &system.locations[at]) {
            state = values.state(system.graph, &place.new);
            before = system.graph.pinned(&place.old, &state);
        }
        match &link.acceleration {
            Some(rounds) => trace.extend(rounds.trace(system.graph, system.machine, &values)?),
            None => trace.push(Item::step(rule, state)),
        }
        next = obligation.onward.as_ref();
    }
    Ok(trace)
}
