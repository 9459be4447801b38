//! Obligations under rules with several premises, as in Spacer.
//!
//! See Komuravelli, Gurfinkel and Chaki, "SMT-based Model Checking for Recursive Programs".
//! Frames bound a summary from above, and reachable facts from below. Premises are put in facts
//! from the left. The first that cannot be becomes the obligation
//!
//! ```text
//! ∃ others.  rule ∧ cube′ ∧ facts(earlier premises) ∧ frames(later premises)
//! ```

use flatcert_formats::graph::Formula;

use super::frames::{Frames, Step};
use super::obligation::Obligation;
use crate::base::budget::Attempt;
use crate::logic::{Constraint, Valuation, cube_formula, project_formula};
use crate::model::Derivation;
use crate::reachable::Reachable;
use crate::solver::lia::Answer;
use crate::system::{Site, System};

pub struct Summaries(Reachable);

/// What became of a step into an obligation.
pub enum Progress {
    /// It waits for one of these states of a location, such as the one given.
    Premise(usize, Vec<Constraint>, Valuation),
    /// The obligation is reached, and marked so.
    Reached,
    /// And so is the error.
    Failed(Derivation),
}

impl Summaries {
    pub fn new(system: &System) -> Self {
        Self(Reachable::new(system))
    }

    /// The step enters obligation `index`, from the frames below `level`.
    pub fn follow(
        &mut self,
        frames: &mut Frames,
        obligations: &mut [Obligation],
        index: usize,
        level: usize,
        mut step: Step,
    ) -> Attempt<Progress> {
        let goal = goal(frames.system, &obligations[index]);
        for site in frames.system.premises(step.rule) {
            let state = frames.system.state_at(site, &step.values);
            if self
                .0
                .around(frames.system, site.location, &state)
                .is_some()
            {
                continue;
            }
            match self.step_from_facts(frames, step.rule, goal, site.position + 1, level)? {
                Some(better) => step = better,
                None => {
                    let cube = self.premise_states(frames, site, goal, level, &step.values)?;
                    return Ok(Progress::Premise(site.location, cube, state));
                }
            }
        }
        self.reach(frames, obligations, index, step)
    }

    /// A step to the goal with its first premises in facts, and the others in their frames.
    fn step_from_facts(
        &self,
        frames: &mut Frames,
        rule: usize,
        goal: Formula,
        first: usize,
        level: usize,
    ) -> Attempt<Option<Step>> {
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
            Answer::Sat(values) => Some(Step { rule, values }),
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
                let state = frames.system.state_at(site, values);
                let fact = self.0.around(frames.system, site.location, &state);
                let fact = self.0.formula(fact.expect("earlier premises are in facts"));
                parts.push(frames.system.said_of(site, fact));
            }
        }
        let Frames { system, budget, .. } = frames;
        let formula = system.graph.and(parts);
        let is_kept = |node| system.variables(open).contains(&node);
        let cube = project_formula(system.graph, formula, &is_kept, values, budget)?;
        Ok(system.cube_from(open, &cube))
    }

    /// Makes a fact of a step from facts, and goes on towards the error as far as facts allow.
    fn reach(
        &mut self,
        frames: &mut Frames,
        obligations: &mut [Obligation],
        mut index: usize,
        mut step: Step,
    ) -> Attempt<Progress> {
        loop {
            let Frames { system, budget, .. } = frames;
            let way = self.0.way(system, step.rule, &step.values);
            let way = way.expect("all premises are in facts");
            let Some(location) = obligations[index].location else {
                return self
                    .0
                    .derivation(system, &way, budget)
                    .map(Progress::Failed);
            };
            let state = system.state_after(location, &step.values);
            if self.0.around(system, location, &state).is_none() {
                self.0.add(system, way, &step.values, budget)?;
            }
            obligations[index].is_reached = true;
            let Some(link) = obligations[index].onward.as_ref() else {
                return Ok(Progress::Reached);
            };
            let (rule, goal) = (link.rule, goal(system, &obligations[link.obligation]));
            index = link.obligation;
            match self.step_from_facts(frames, rule, goal, usize::MAX, 0)? {
                Some(onward) => step = onward,
                None => return Ok(Progress::Reached),
            }
        }
    }
}

/// Says that a step ends in the obligation.
fn goal(system: &mut System, obligation: &Obligation) -> Formula {
    let cube = cube_formula(system.graph, &obligation.cube);
    system.primed(cube)
}
