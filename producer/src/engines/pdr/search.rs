//! Follows goals backwards from the error, until each is blocked or one meets the entry.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use flatcert_formats::graph::Role;

use super::cube::{Cube, split};
use super::frames::{Blocked, FOREVER, Frames, Step};
use super::generalise::generalise;
use super::goal::{Goal, Link, run};
use super::guidance::Guidance;
use super::shortcuts::Shortcuts;
use super::slopes::Slopes;
use crate::base::budget::{Attempt, Budget};
use crate::engines::facts;
use crate::logic::GraphExt;
use crate::model::{Claim, Finding};
use crate::solver::lia::satisfy;
use crate::solver::project::project_formula;

/// How many predecessors a guess may lead to.
const PATIENCE: usize = 10;

/// Shortcuts are taken for this much work, then left alone as long, and so on in longer spells.
/// They end most searches early, but can fill the lemmas with congruences.
const FIRST_SPELL: u64 = 300 * Budget::MILLISECOND;

pub struct Search<'s, 'a> {
    frames: Frames<'s, 'a>,
    guidance: Guidance,
    slopes: Slopes,
    shortcuts: Shortcuts,
    takes_shortcuts: bool,
    /// The error is being blocked for runs of this many rules after the entry's.
    frontier: usize,
    goals: Vec<Goal>,
    /// Levels and goals: the lowest level first, and of those the latest goal.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// For each guess, the predecessors that it may still lead to.
    patience: Vec<usize>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(frames: Frames<'s, 'a>) -> Self {
        Self {
            frames,
            guidance: Guidance::default(),
            slopes: Slopes::default(),
            shortcuts: Shortcuts::default(),
            takes_shortcuts: true,
            frontier: 0,
            goals: Vec::new(),
            queue: BinaryHeap::new(),
            patience: Vec::new(),
        }
    }

    pub fn finish(mut self) -> Attempt<Finding> {
        let mut spell = FIRST_SPELL;
        loop {
            let end = self.frames.budget.spent().saturating_add(spell);
            while self.frames.budget.spent() < end {
                if let Some(claim) = self.advance()? {
                    return Ok(claim.into());
                }
            }
            self.takes_shortcuts = !self.takes_shortcuts;
            if self.takes_shortcuts {
                spell = spell.saturating_mul(2);
            } else if self.goals.iter().any(Goal::has_shortcut) {
                self.start_from_error();
            }
        }
    }

    /// Works on one goal, or moves the frontier.
    fn advance(&mut self) -> Attempt<Option<Claim>> {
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
        let block = |frames: &mut Frames| frames.block(goal.location, &goal.cube, level);
        let outcome = match goal.guess {
            Some(_) => self.frames.optionally(block)?,
            None => Some(block(&mut self.frames)?),
        };
        let Some(outcome) = outcome else {
            return Ok(None);
        };
        match (outcome, goal.location) {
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
        self.start_from_error();
        Ok(())
    }

    /// Forgets the goals, and keeps the lemmas.
    fn start_from_error(&mut self) {
        self.queue.clear();
        self.goals.clear();
        self.patience.clear();
        let error = Goal {
            location: None,
            cube: Vec::new(),
            onward: None,
            guess: None,
        };
        self.add(error, self.frontier);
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
        let lemma = generalise(&mut self.frames, &self.slopes, location, level, blocked)?;
        self.slopes.record(location, &lemma.cube);
        let Frames { system, budget, .. } = &mut self.frames;
        let cubes = [&lemma.cube, &self.goals[goal].cube];
        let guess = self.guidance.guess(system.graph, location, cubes, budget)?;
        if let Some(cube) = guess.filter(|_| self.goals[goal].guess.is_none()) {
            let guess = Goal {
                location: Some(location),
                cube,
                onward: None,
                guess: Some(self.patience.len()),
            };
            self.patience.push(PATIENCE);
            self.add(guess, level);
        }
        self.retry_above(lemma.level, goal);
        self.frames.learn(location, lemma);
        Ok(())
    }

    /// Makes a goal of the states from which steps like this one enter a goal.
    fn step_back(&mut self, index: usize, level: usize, step: &Step) -> Attempt<Option<Claim>> {
        let guess = self.goals[index].guess;
        let link = Link {
            rule: step.rule,
            shortcut: None,
            goal: index,
        };
        let Frames { system, budget, .. } = &mut self.frames;
        let source = system.machine.rules[step.rule].source;
        match (guess, source) {
            (None, None) => {
                let legs = run(system, &self.goals, &link, budget)?;
                return Ok(Some(Claim::Reachable(legs)));
            }
            (Some(guess), None) => self.patience[guess] = 0,
            (Some(guess), Some(_)) => self.patience[guess] -= 1,
            (None, Some(_)) => {}
        }
        if let Some(location) = source {
            let (cube, link) = self.predecessors(location, link, step)?;
            let before = Goal {
                location: source,
                cube,
                onward: Some(link),
                guess,
            };
            self.queue.push((Reverse(level), index));
            self.add(before, level - 1);
        }
        Ok(None)
    }

    /// States around the start of the step that have a way into its goal, and that way.
    fn predecessors(
        &mut self,
        location: usize,
        mut link: Link,
        step: &Step,
    ) -> Attempt<(Cube, Link)> {
        let Frames { system, budget, .. } = &mut self.frames;
        let mut values = step.values.clone();
        if self.takes_shortcuts
            && let Some(shortcut) = self.shortcuts.along(system, step, budget)?
        {
            let rounds = Link {
                shortcut: Some(shortcut),
                ..link
            };
            let old = &system.places[location].old;
            let start = values.state(system.graph, old);
            let formulas = [
                system.graph.pinned(old, &start),
                rounds.formula(system, &self.goals),
            ];
            if let Some(found) = satisfy(system.graph, &formulas, budget)? {
                (link, values) = (rounds, found);
            }
        }
        let formula = link.formula(system, &self.goals);
        let is_old = |node| system.has_role(node, Role::Old);
        let cube = project_formula(system.graph, formula, &is_old, &values, budget)?;
        let (graph, cube) = (&*system.graph, split(cube));
        let cube = self.slopes.concretised(graph, location, cube, &values);
        Ok((cube, link))
    }

    fn invariant(&mut self) -> Attempt<Claim> {
        let locations = 0..self.frames.system.places.len();
        let facts = locations.map(|at| self.frames.frame(at, FOREVER)).collect();
        let Frames { system, budget, .. } = &mut self.frames;
        let facts = facts::trimmed(system, facts, budget)?;
        Ok(facts::claim(system.graph, system.machine, facts))
    }
}
