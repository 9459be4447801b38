//! Follows obligations backwards from the error, until each is blocked or one meets the entry.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use flatcert_formats::graph::Role;

use super::acceleration::Accelerations;
use super::calls::{Progress, Summaries};
use super::cube::{Cube, split};
use super::frames::{Blocked, FOREVER, Firing, Frames};
use super::generalise::generalise;
use super::guidance::Guidance;
use super::obligation::{Link, Obligation, ObligationId, run};
use super::preimage::Preimages;
use super::slopes::Slopes;
use crate::base::allowance;
use crate::base::budget::Attempt;
use crate::facts::{self, Facts};
use crate::logic::{Constraint, GraphExt, Valuation, project_formula};
use crate::model::{Solution, Witness};
use crate::solver::lia::satisfy;
use crate::system::Vocabulary;

/// How many predecessors a conjecture may lead to.
const GAS: usize = 10;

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
    queue: BinaryHeap<(Reverse<usize>, ObligationId)>,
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

    /// Loops are accelerated for a period, then left alone as long, and so on in longer periods.
    /// Acceleration ends most searches early, but can fill the lemmas with congruences.
    pub fn finish(mut self) -> Attempt<Solution> {
        let mut period = 2 * allowance::LARGE;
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
        let obligation = &self.obligations[index.0];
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
        self.add(Obligation::new(None, Vec::new()), self.frontier);
    }

    fn add(&mut self, obligation: Obligation, level: usize) {
        let id = ObligationId(self.obligations.len());
        self.queue.push((Reverse(level), id));
        self.obligations.push(obligation);
    }

    fn retry_above(&mut self, level: usize, obligation: ObligationId) {
        if level < self.frontier - 1 {
            self.queue.push((Reverse(level + 1), obligation));
        }
    }

    fn learn(
        &mut self,
        obligation: ObligationId,
        location: usize,
        level: usize,
        blocked: Blocked,
    ) -> Attempt<()> {
        let lemma = generalise(&mut self.frames, &self.slopes, location, level, blocked)?;
        self.slopes.record(location, &lemma.cube);
        let Frames { system, budget, .. } = &mut self.frames;
        let cubes = [&lemma.cube, &self.obligations[obligation.0].cube];
        let conjecture = self.guidance.guess(system.graph, location, cubes, budget)?;
        if let Some(cube) =
            conjecture.filter(|_| self.obligations[obligation.0].conjecture.is_none())
        {
            let mut conjecture = Obligation::new(Some(location), cube);
            conjecture.conjecture = Some(self.gas.len());
            self.gas.push(GAS);
            self.add(conjecture, level);
        }
        self.retry_above(lemma.level, obligation);
        self.frames.learn(location, lemma);
        Ok(())
    }

    /// Makes an obligation of the states from which steps like this one enter an obligation.
    fn step_back(
        &mut self,
        index: ObligationId,
        level: usize,
        step: &Firing,
    ) -> Attempt<Option<Solution>> {
        let conjecture = self.obligations[index.0].conjecture;
        let link = Link::by(step.rule, index);
        let Frames { system, budget, .. } = &mut self.frames;
        match (system.machine.rules[step.rule].source, conjecture) {
            (None, None) => {
                let trace = run(system, &self.obligations, &link, budget)?;
                return Ok(Some(Witness::run(trace).into()));
            }
            (None, Some(conjecture)) => self.gas[conjecture] = 0,
            (Some(location), _) => {
                let (cube, link, state) = self.predecessors(location, link, step)?;
                self.wait_for(location, cube, &state, link, level);
            }
        }
        Ok(None)
    }

    /// Puts the link's obligation back, behind a new one for the part of the cube around a state.
    fn wait_for(
        &mut self,
        location: usize,
        cube: Vec<Constraint>,
        state: &Valuation,
        link: Link,
        level: usize,
    ) {
        let graph = &*self.frames.system.graph;
        let cube = self.slopes.concretised(graph, location, split(cube), state);
        let mut before = Obligation::new(Some(location), cube);
        before.conjecture = self.obligations[link.obligation.0].conjecture;
        before.conjecture.inspect(|it| self.gas[*it] -= 1);
        self.queue.push((Reverse(level), link.obligation));
        before.onward = Some(link);
        self.add(before, level - 1);
    }

    /// Like `step_back`, for a rule that may have several premises.
    fn descend(
        &mut self,
        index: ObligationId,
        level: usize,
        step: Firing,
    ) -> Attempt<Option<Solution>> {
        let summaries = self.summaries.as_mut().expect("the machine has calls");
        let link = Link::by(step.rule, index);
        match summaries.follow(&mut self.frames, &mut self.obligations, index, level, step)? {
            Progress::Failed(derivation) => {
                return Ok(Some(Witness::Derivation(derivation).into()));
            }
            Progress::Reached => {}
            Progress::Premise(at, cube, state) => self.wait_for(at, cube, &state, link, level),
        }
        Ok(None)
    }

    /// States around the start of the step that have a way into its obligation, that way, and a use of it.
    fn predecessors(
        &mut self,
        location: usize,
        mut link: Link,
        step: &Firing,
    ) -> Attempt<(Cube, Link, Valuation)> {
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
        let end = &self.obligations[link.obligation.0].cube;
        let formula = match link.acceleration {
            Some(_) => link.formula(system, &self.obligations),
            None => self.preimages.of(system, link.rule, end, budget)?,
        };
        let is_old = |node| system.has_role(node, Role::Old);
        let cube = project_formula(system.graph, formula, &is_old, &values, budget)?;
        Ok((cube, link, values))
    }

    fn invariant(&mut self) -> Attempt<Solution> {
        let locations = 0..self.frames.system.locations.len();
        let facts = locations.map(|at| self.frames.frame(at, FOREVER)).collect();
        let Frames { system, budget, .. } = &mut self.frames;
        let facts = facts::trimmed(system, facts, budget)?;
        Ok(facts::solution(system.graph, system.machine, facts))
    }
}
