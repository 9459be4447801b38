//! Obligations under rules with several premises, as in Spacer.
//!
//! See Komuravelli, Gurfinkel and Chaki, "SMT-based Model Checking for Recursive Programs".
//! Frames bound a summary from above, and reachable regions from below. Premises are put in regions
//! from the left. The first that cannot be becomes the obligation
//!
//! ```text
//! ∃ others.  rule ∧ cube′ ∧ regions(earlier premises) ∧ frames(later premises)
//! ```

use flatcert_formats::graph::Formula;

use super::frames::{Firing, Frames};
use super::obligation::{Obligation, ObligationId};
use crate::base::allowance;
use crate::base::budget::Attempt;
use crate::logic::{Constraint, Valuation, project_formula};
use crate::model::Derivation;
use crate::reachable::{Cycles, Reachable};
use crate::solver::lia::Answer;
use crate::system::{Site, System};

pub struct Summaries<'a>(Reachable<'a>);

/// What became of a step into an obligation.
pub enum Progress {
    /// It waits for one of these states of a location, such as the one given.
    Premise(usize, Vec<Constraint>, Valuation),
    /// The obligation is reached, and marked so.
    Reached,
    /// And so is the error.
    Failed(Derivation),
}

impl<'a> Summaries<'a> {
    pub fn new(system: &System<'a>) -> Self {
        Self(Reachable::new(system, Cycles::default()))
    }

    /// The step enters obligation `index`, from the frames below `level`.
    pub fn follow(
        &mut self,
        frames: &mut Frames,
        obligations: &mut [Obligation],
        index: ObligationId,
        level: usize,
        mut step: Firing,
    ) -> Attempt<Progress> {
        let goal = obligations[index.0].goal(frames.system);
        for site in frames.system.premises(step.rule) {
            if self.0.around(frames.system, site, &step.values).is_some() {
                continue;
            }
            match self.step_from_regions(frames, step.rule, goal, site.position + 1, level)? {
                Some(better) => step = better,
                None => {
                    let state = frames.system.state_at(site, &step.values);
                    let cube = self.premise_states(frames, site, goal, level, &step.values)?;
                    return Ok(Progress::Premise(site.location, cube, state));
                }
            }
        }
        self.reach(frames, obligations, index, step)
    }

    /// A step to the goal with its first premises in regions, and the others in their frames.
    fn step_from_regions(
        &self,
        frames: &mut Frames,
        rule: usize,
        goal: Formula,
        first: usize,
        level: usize,
    ) -> Attempt<Option<Firing>> {
        let mut assumptions = vec![goal];
        for site in frames.system.premises(rule) {
            if site.position < first {
                assumptions.push(frames.system.said_of(site, self.0.union(site.location)));
            } else {
                assumptions.extend(frames.switches_from(site, level - 1));
            }
        }
        if assumptions.contains(&Formula::FALSE) {
            return Ok(None);
        }
        Ok(match frames.check(rule, &assumptions)? {
            Answer::Sat(values) => Some(Firing { rule, values }),
            Answer::Unsat(_) => None,
        })
    }

    /// States around the premise's own from which a step like this one leads to the goal.
    fn premise_states(
        &self,
        frames: &mut Frames,
        open: Site,
        goal: Formula,
        level: usize,
        values: &Valuation,
    ) -> Attempt<Vec<Constraint>> {
        let mut parts = vec![frames.system.machine.rules[open.rule].formula, goal];
        for site in frames.system.premises(open.rule) {
            if site.position > open.position {
                parts.extend(frames.frame_of(site, level - 1));
            } else if site.position < open.position {
                let region = self.0.around(frames.system, site, values);
                let states = self.0[region.expect("earlier premises are in regions")].before;
                parts.push(frames.system.said_of(site, states));
            }
        }
        let Frames { system, budget, .. } = frames;
        let formula = system.graph.and(parts);
        let is_kept = |node| system.variables(open).contains(&node);
        let cube = project_formula(system.graph, formula, &is_kept, values, budget)?;
        Ok(system.cube_from(open, &cube))
    }

    /// Makes a region of a step from regions, and goes on towards the error as far as regions allow.
    fn reach(
        &mut self,
        frames: &mut Frames,
        obligations: &mut [Obligation],
        mut index: ObligationId,
        mut step: Firing,
    ) -> Attempt<Progress> {
        loop {
            let Frames { system, budget, .. } = frames;
            let origin = self.0.origin(system, step.rule, None, &step.values);
            let Some(location) = obligations[index.0].location else {
                return self
                    .0
                    .derivation(system, &origin, budget)
                    .map(Progress::Failed);
            };
            if self.0.around_end(system, location, &step.values).is_none() {
                let id = self.0.add_step(system, origin, &step.values, budget)?;
                budget.try_within(allowance::TINY, |budget| {
                    self.0.accelerate(system, id, budget)
                })?;
            }
            obligations[index.0].is_reached = true;
            let Some(link) = obligations[index.0].onward.as_ref() else {
                return Ok(Progress::Reached);
            };
            let (rule, goal) = (link.rule, obligations[link.obligation.0].goal(system));
            index = link.obligation;
            match self.step_from_regions(frames, rule, goal, usize::MAX, 0)? {
                Some(onward) => step = onward,
                None => return Ok(Progress::Reached),
            }
        }
    }
}
