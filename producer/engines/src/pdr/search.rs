//! Follows obligations backwards from the error, until each is blocked or one meets the entry.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use flatcert_formats::graph::Role;

use super::acceleration::Accelerations;
use super::calls::{Progress, Summaries};
use super::cube::{Cube, split};
use super::frames::{Blocked, FOREVER, Frames, Step};
use super::generalise::generalise;
use super::guidance::Guidance;
use super::obligation::{Link, Obligation, run};
use super::preimage::Preimages;
use super::slopes::Slopes;
use crate::base::budget::{Attempt, Budget};
use crate::facts::{self, Facts};
use crate::logic::{GraphExt, project_formula};
use crate::model::{Solution, Witness};
use crate::solver::lia::satisfy;
use crate::system::Vocabulary;

/// How many predecessors a conjecture may lead to.
const GAS: usize = 10;

/// Loops are accelerated for this much work, then left alone as long, and so on in longer periods.
/// That ends most searches early, but can fill the lemmas with congruences.
const FIRST_PERIOD: u64 = 300 * Budget::MILLISECOND;

pub struct Pdr<'s, 'a> {
    pub frames: Frames<'s, 'a>,
    guidance: Guidance,
    slopes: Slopes,
    accelerations: Accelerations<'a>,
    preimages: Preimages,
    accelerates: bool,
    /// For a machine with calls.
    summaries: Option<Summaries<'a>>,
    /// The error is being blocked for runs of this many rules after the entry's.
    frontier: usize,
    obligations: Vec<Obligation>,
    /// Levels and obligations: the lowest level first, and of those the latest obligation.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// For each conjecture, the predecessors that it may still lead to.
    gas: Vec<usize>,
}

impl<'s, 'a> Pdr<'s, 'a> {
    pub fn new(frames: Frames<'s, 'a>, summaries: Option<Summaries<'a>>) -> Self {
        // Among Bools few paths can repeat, so looking for those waits until the search is long.
        let is_numeric = |at: &Vocabulary| at.space.0.len() == at.old.len();
        Self {
            summaries,
            accelerations: Accelerations::new(frames.system),
            accelerates: frames.system.locations.iter().all(is_numeric),
            frames,
            guidance: Guidance::default(),
            slopes: Slopes::default(),
            preimages: Preimages::default(),
            frontier: 0,
            obligations: Vec::new(),
            queue: BinaryHeap::new(),
            gas: Vec::new(),
        }
    }

    pub fn finish(mut self) -> Attempt<Solution> {
        let mut period = FIRST_PERIOD;
        loop {
            if let Some(end) = self.work(period)? {
                return Ok(end);
            }
            self.accelerates = !self.accelerates;
            if self.accelerates {
                period = period.saturating_mul(2);
            } else if self.obligations.iter().any(Obligation::is_accelerated) {
                self.start_from_error();
            }
        }
    }

    /// Goes on for about this much work.
    pub fn work(&mut self, units: u64) -> Attempt<Option<Solution>> {
        let limit = self.frames.budget.spent().saturating_add(units);
        while self.frames.budget.spent() < limit {
            if let Some(end) = self.advance()? {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    /// Starts again from invariants. What was learned without them mostly imitates them badly.
    pub fn seed(&mut self, facts: Facts) {
        self.frames.restart_from(facts);
        self.guidance = Guidance::default();
        self.slopes = Slopes::default();
        self.accelerates = true;
        self.frontier = 0;
        self.queue.clear();
    }

    /// Works on one obligation, or moves the frontier.
    fn advance(&mut self) -> Attempt<Option<Solution>> {
        let Some((Reverse(level), index)) = self.queue.pop() else {
            self.move_frontier()?;
            return Ok(None);
        };
        let obligation = &self.obligations[index];
        let is_spent = |conjecture: usize| self.gas[conjecture] == 0;
        if obligation.is_reached || obligation.conjecture.is_some_and(is_spent) {
            return Ok(None);
        }
        if let Some(location) = obligation.location
            && let Some(covered) = self.frames.covered(location, &obligation.cube)?
            && covered >= level
        {
            self.retry_above(covered, index);
            return Ok(None);
        }
        let block =
            |frames: &mut Frames| frames.block(obligation.location, &obligation.cube, level);
        let outcome = match obligation.conjecture {
            Some(_) => self.frames.optionally(block)?,
            None => Some(block(&mut self.frames)?),
        };
        let Some(outcome) = outcome else {
            return Ok(None);
        };
        match (outcome, obligation.location) {
            (Err(step), _) if self.summaries.is_some() => return self.descend(index, level, step),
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

    /// Forgets the obligations, and keeps the lemmas.
    fn start_from_error(&mut self) {
        self.queue.clear();
        self.obligations.clear();
        self.gas.clear();
        let error = Obligation {
            location: None,
            cube: Vec::new(),
            onward: None,
            conjecture: None,
            is_reached: false,
        };
        self.add(error, self.frontier);
    }

    fn add(&mut self, obligation: Obligation, level: usize) {
        self.queue.push((Reverse(level), self.obligations.len()));
        self.obligations.push(obligation);
    }

    fn retry_above(&mut self, level: usize, obligation: usize) {
        if level < self.frontier - 1 {
            self.queue.push((Reverse(level + 1), obligation));
        }
    }

    fn learn(
        &mut self,
        obligation: usize,
        location: usize,
        level: usize,
        blocked: Blocked,
    ) -> Attempt<()> {
        let lemma = generalise(&mut self.frames, &self.slopes, location, level, blocked)?;
        self.slopes.record(location, &lemma.cube);
        let Frames { system, budget, .. } = &mut self.frames;
        let cubes = [&lemma.cube, &self.obligations[obligation].cube];
        let conjecture = self.guidance.guess(system.graph, location, cubes, budget)?;
        if let Some(cube) = conjecture.filter(|_| self.obligations[obligation].conjecture.is_none())
        {
            let conjecture = Obligation {
                location: Some(location),
                cube,
                onward: None,
                conjecture: Some(self.gas.len()),
                is_reached: false,
            };
            self.gas.push(GAS);
            self.add(conjecture, level);
        }
        self.retry_above(lemma.level, obligation);
        self.frames.learn(location, lemma);
        Ok(())
    }

    /// Makes an obligation of the states from which steps like this one enter an obligation.
    fn step_back(&mut self, index: usize, level: usize, step: &Step) -> Attempt<Option<Solution>> {
        let conjecture = self.obligations[index].conjecture;
        let link = Link {
            rule: step.rule,
            acceleration: None,
            obligation: index,
        };
        let Frames { system, budget, .. } = &mut self.frames;
        let source = system.machine.rules[step.rule].source;
        match (conjecture, source) {
            (None, None) => {
                let trace = run(system, &self.obligations, &link, budget)?;
                return Ok(Some(Witness::run(trace).into()));
            }
            (Some(conjecture), None) => self.gas[conjecture] = 0,
            (Some(conjecture), Some(_)) => self.gas[conjecture] -= 1,
            (None, Some(_)) => {}
        }
        if let Some(location) = source {
            let (cube, link) = self.predecessors(location, link, step)?;
            let before = Obligation {
                location: source,
                cube,
                onward: Some(link),
                conjecture,
                is_reached: false,
            };
            self.queue.push((Reverse(level), index));
            self.add(before, level - 1);
        }
        Ok(None)
    }

    /// Like `step_back`, for a rule that may have several premises.
    fn descend(&mut self, index: usize, level: usize, step: Step) -> Attempt<Option<Solution>> {
        let summaries = self.summaries.as_mut().expect("the machine has calls");
        let (rule, conjecture) = (step.rule, self.obligations[index].conjecture);
        match summaries.follow(&mut self.frames, &mut self.obligations, index, level, step)? {
            Progress::Failed(derivation) => {
                return Ok(Some(Witness::Derivation(derivation).into()));
            }
            Progress::Reached => {}
            Progress::Premise(location, cube, state) => {
                let graph = &*self.frames.system.graph;
                let before = Obligation {
                    location: Some(location),
                    cube: self
                        .slopes
                        .concretised(graph, location, split(cube), &state),
                    onward: Some(Link {
                        rule,
                        acceleration: None,
                        obligation: index,
                    }),
                    conjecture,
                    is_reached: false,
                };
                conjecture.into_iter().for_each(|it| self.gas[it] -= 1);
                self.queue.push((Reverse(level), index));
                self.add(before, level - 1);
            }
        }
        Ok(None)
    }

    /// States around the start of the step that have a way into its obligation, and that way.
    fn predecessors(
        &mut self,
        location: usize,
        mut link: Link,
        step: &Step,
    ) -> Attempt<(Cube, Link)> {
        let Frames { system, budget, .. } = &mut self.frames;
        let mut values = step.values.clone();
        if self.accelerates
            && let Some(acceleration) = self.accelerations.along(system, step, budget)?
        {
            let rounds = Link {
                acceleration: Some(acceleration),
                ..link
            };
            let old = &system.locations[location].old;
            let start = values.state(system.graph, old);
            let formulas = [
                system.graph.pinned(old, &start),
                rounds.formula(system, &self.obligations),
            ];
            if let Some(found) = satisfy(system.graph, &formulas, budget)? {
                (link, values) = (rounds, found);
            }
        }
        let end = &self.obligations[link.obligation].cube;
        let formula = match link.acceleration {
            Some(_) => link.formula(system, &self.obligations),
            None => self.preimages.of(system, link.rule, end, budget)?,
        };
        let is_old = |node| system.has_role(node, Role::Old);
        let cube = project_formula(system.graph, formula, &is_old, &values, budget)?;
        let (graph, cube) = (&*system.graph, split(cube));
        let cube = self.slopes.concretised(graph, location, cube, &values);
        Ok((cube, link))
    }

    fn invariant(&mut self) -> Attempt<Solution> {
        let locations = 0..self.frames.system.locations.len();
        let facts = locations.map(|at| self.frames.frame(at, FOREVER)).collect();
        let Frames { system, budget, .. } = &mut self.frames;
        let facts = facts::trimmed(system, facts, budget)?;
        Ok(facts::solution(system.graph, system.machine, facts))
    }
}
