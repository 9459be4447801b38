//! Follows goals backwards from the error, until each is blocked or one meets the entry.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use flatcert_formats::graph::{Formula, Role};

use super::frames::{Blocked, Cube, FOREVER, Frames, Step, split};
use super::generalise::generalise;
use super::guidance::Guidance;
use crate::budget::{Attempt, Stop};
use crate::engines::{Claim, facts};
use crate::evidence::Leg;
use crate::logic::{GraphExt, cube_formula, project_formula};
use crate::solver::lia::satisfy;

/// How many predecessors a guess may lead to.
const PATIENCE: usize = 10;

pub struct Search<'s, 'a> {
    pub frames: Frames<'s, 'a>,
    guidance: Guidance,
    /// The error is being blocked for runs of this many rules after the entry's.
    frontier: usize,
    goals: Vec<Goal>,
    /// Levels and goals: the lowest level first, and of those the latest goal.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// For each guess, the predecessors that it may still lead to.
    patience: Vec<usize>,
}

/// States to be shown out of reach. Each of them leads to the error, or into a guess.
struct Goal {
    location: Option<usize>,
    cube: Cube,
    /// A rule that leads from each of the states into another goal.
    onward: Option<(usize, usize)>,
    guess: Option<usize>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(frames: Frames<'s, 'a>) -> Self {
        Self {
            frames,
            guidance: Guidance::default(),
            frontier: 0,
            goals: Vec::new(),
            queue: BinaryHeap::new(),
            patience: Vec::new(),
        }
    }

    /// Works on one goal, or moves the frontier.
    pub fn advance(&mut self) -> Attempt<Option<Claim>> {
        let Some((Reverse(level), index)) = self.queue.pop() else {
            self.move_frontier()?;
            return Ok(None);
        };
        let goal = &self.goals[index];
        if goal.guess.is_some_and(|guess| self.patience[guess] == 0) {
            return Ok(None);
        }
        if let Some(location) = goal.location
            && let Some(covered) = self.frames.covered(location, &goal.cube)?
            && covered >= level
        {
            self.retry_above(covered, index);
            return Ok(None);
        }
        match (
            self.frames.block(goal.location, &goal.cube, level)?,
            goal.location,
        ) {
            (Err(step), _) => return self.step_back(index, level, &step),
            (Ok(blocked), Some(location)) => self.learn(index, location, level, blocked)?,
            (Ok(Blocked { level: FOREVER, .. }), None) => return self.invariant().map(Some),
            (Ok(_), None) => {}
        }
        Ok(None)
    }

    fn move_frontier(&mut self) -> Attempt<()> {
        self.frames.push(self.frontier)?;
        self.frontier += 1;
        self.goals.clear();
        self.patience.clear();
        let error = Goal {
            location: None,
            cube: Vec::new(),
            onward: None,
            guess: None,
        };
        self.add(error, self.frontier);
        Ok(())
    }

    fn add(&mut self, goal: Goal, level: usize) {
        self.queue.push((Reverse(level), self.goals.len()));
        self.goals.push(goal);
    }

    fn retry_above(&mut self, level: usize, goal: usize) {
        if level < self.frontier - 1 {
            self.queue.push((Reverse(level + 1), goal));
        }
    }

    fn learn(
        &mut self,
        goal: usize,
        location: usize,
        level: usize,
        blocked: Blocked,
    ) -> Attempt<()> {
        let lemma = generalise(&mut self.frames, location, level, blocked)?;
        let Frames { system, budget, .. } = &mut self.frames;
        let cubes = [&lemma.cube, &self.goals[goal].cube];
        for cube in self
            .guidance
            .guesses(system.graph, location, cubes, budget)?
        {
            let guess = Goal {
                location: Some(location),
                cube,
                onward: None,
                guess: Some(self.patience.len()),
            };
            if self.goals[goal].guess.is_none() {
                self.patience.push(PATIENCE);
                self.add(guess, level);
            }
        }
        self.retry_above(lemma.level, goal);
        self.frames.learn(location, lemma);
        Ok(())
    }

    /// Makes a goal of the states from which steps like this one enter a goal.
    fn step_back(&mut self, index: usize, level: usize, step: &Step) -> Attempt<Option<Claim>> {
        let guess = self.goals[index].guess;
        let source = self.frames.system.machine.rules[step.rule].source;
        match (guess, source) {
            (None, None) => return self.run(step.rule, index).map(Some),
            (Some(guess), None) => self.patience[guess] = 0,
            (Some(guess), Some(_)) => self.patience[guess] -= 1,
            (None, Some(_)) => {}
        }
        if source.is_some() {
            let formula = self.entering(step.rule, index);
            let Frames { system, budget, .. } = &self.frames;
            let is_old = |node| system.has_role(node, Role::Old);
            let cube = project_formula(system.graph, formula, &is_old, &step.values, budget)?;
            let before = Goal {
                location: source,
                cube: split(cube),
                onward: Some((step.rule, index)),
                guess,
            };
            self.queue.push((Reverse(level), index));
            self.add(before, level - 1);
        }
        Ok(None)
    }

    /// The steps of a rule that end in a goal.
    fn entering(&mut self, rule: usize, goal: usize) -> Formula {
        let system = &mut *self.frames.system;
        let cube = cube_formula(system.graph, &self.goals[goal].cube);
        let parts = [system.machine.rules[rule].formula, system.primed(cube)];
        system.graph.and(parts)
    }

    /// The run that enters a goal by a rule from the entry, and goes on to the error.
    fn run(&mut self, rule: usize, goal: usize) -> Attempt<Claim> {
        let mut legs = Vec::new();
        let mut before = Formula::TRUE;
        let mut next = Some((rule, goal));
        while let Some((rule, goal)) = next {
            let formulas = [before, self.entering(rule, goal)];
            let Frames { system, budget, .. } = &mut self.frames;
            let values = satisfy(system.graph, &formulas, budget)?;
            let values =
                values.ok_or_else(|| Stop::gave_up(None, "a run could not be replayed"))?;
            let mut state = Vec::new();
            if let Some(place) = self.goals[goal].location.map(|at| &system.places[at]) {
                state = values.state(system.graph, &place.new);
                before = system.graph.pinned(&place.old, &state);
            }
            legs.push(Leg::Step { rule, state });
            next = self.goals[goal].onward;
        }
        Ok(Claim::Reachable(legs))
    }

    fn invariant(&mut self) -> Attempt<Claim> {
        let locations = 0..self.frames.system.places.len();
        let facts = locations.map(|at| self.frames.frame(at, FOREVER)).collect();
        let Frames { system, budget, .. } = &mut self.frames;
        let facts = facts::trimmed(system, facts, budget)?;
        Ok(facts::claim(system.graph, system.machine, facts))
    }
}
