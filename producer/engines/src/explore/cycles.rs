//! Finding the cycles that end in a region, and taking them many times at once.

use super::region::{Origin, RegionId};
use super::search::{Acceleration, Exploration};
use crate::base::budget::{Attempt, Budget};
use crate::logic::implicant;
use crate::loops::affine::PathId;
use crate::solver::lia::Solver;
use crate::system::System;

/// How far back a cycle is sought, in paths.
const LONGEST_TRACE: usize = 512;
/// The most cycles tried before the trace has gone round them twice.
const MOST_EARLY_CYCLES: usize = 3;
/// A cycle that permutes its variables has a constant drift only over several rounds.
/// Up to this many are tried as one.
const LONGEST_PERIOD: usize = 6;
/// A cycle is first accelerated with one drift. If it comes up again, with up to this many.
const MOST_DRIFTS: usize = 4;
/// The projection of one acceleration may fall into this many regions.
const MOST_REGIONS: usize = 4;

/// The last paths on the way to a region.
struct Cycle {
    paths: Vec<PathId>,
    /// The region that the first of them left.
    first: Option<RegionId>,
}

impl Exploration<'_> {
    /// Accelerates the shortest cycle that leads on from the region to new states.
    pub(super) fn accelerate(
        &mut self,
        system: &mut System,
        id: RegionId,
        budget: &Budget,
    ) -> Attempt<()> {
        let trace = self.trace(self.reached[id].origin).take(LONGEST_TRACE);
        let trace: Vec<PathId> = trace.map(|origin| origin.path).collect();
        budget.spend(trace.len() as u64)?;
        for Cycle { paths, first } in self.cycles(id, &trace) {
            let may_approximate =
                self.acceleration == Acceleration::Approximate && !self.spurious.contains(&paths);
            let accelerated = if may_approximate {
                Vec::from_iter(self.approximate(system, id, &paths, budget)?)
            } else {
                self.repeats(system, id, &paths, budget)?
            };
            if accelerated.is_empty() {
                continue;
            }
            for path in accelerated {
                // The image of the cycle's first region often subsumes its last.
                for parent in [first, Some(id)] {
                    self.take(system, Origin { parent, path }, budget)?;
                }
            }
            return Ok(());
        }
        if longest_power(&trace) > LONGEST_PERIOD {
            self.unsteady.insert(self.reached[id].location);
        }
        Ok(())
    }

    /// The suffixes of the trace that are cycles: the shortest, and those that seem to repeat.
    /// `paths` is the trace, the last one first.
    fn cycles(&self, id: RegionId, paths: &[PathId]) -> Vec<Cycle> {
        let region = &self.reached[id];
        let mut cycles = Vec::new();
        for length in 1..paths.len() {
            let (latest, earlier) = paths.split_at(length);
            if self.library[latest[length - 1]].source != Some(region.location) {
                continue;
            }
            let has_closed = earlier[0] == latest[0] && cycles.len() < MOST_EARLY_CYCLES;
            let has_recurred = earlier.starts_with(latest);
            if has_recurred && longest_power(latest) > LONGEST_PERIOD {
                break;
            }
            if cycles.is_empty() || has_closed || has_recurred {
                let start = self.trace(region.origin).nth(length - 1);
                cycles.push(Cycle {
                    paths: latest.iter().rev().copied().collect(),
                    first: start.and_then(|origin| origin.parent),
                });
            }
        }
        cycles
    }

    fn repeats(
        &mut self,
        system: &mut System,
        id: RegionId,
        cycle: &[PathId],
        budget: &Budget,
    ) -> Attempt<Vec<PathId>> {
        if cycle.iter().any(|path| !self.library[*path].is_exact) {
            return Ok(Vec::new());
        }
        let Some(stride) = self.library.stride(system.graph, cycle, budget)? else {
            return Ok(Vec::new());
        };
        let region = &self.reached[id];
        let mut solver = Solver::default();
        solver.assert(system.graph, region.before);
        solver.assert(system.graph, stride.relation);
        let target = Some(region.location);
        let solve = |wishes: &[_]| {
            self.reached
                .successor_outside(system, &mut solver, wishes, target, budget)
        };
        let is_first_time = self.repeated.insert(cycle.to_vec());
        let most = if is_first_time { 1 } else { MOST_DRIFTS };
        let drifts = stride.drifts(system.graph, most, solve)?;
        let repeat = |drift| self.library.repeat(system.graph, cycle, drift, budget);
        drifts.into_iter().map(repeat).collect()
    }

    /// Adds the new states that a path leads to.
    fn take(&mut self, system: &mut System, origin: Origin, budget: &Budget) -> Attempt<()> {
        let path = &self.library[origin.path];
        let (relation, target) = (path.relation(system.graph, self.machine), path.target);
        let mut solver = Solver::default();
        solver.assert(system.graph, self.reached.states(origin.parent));
        solver.assert(system.graph, relation);
        for _ in 0..MOST_REGIONS {
            let Some(model) =
                self.reached
                    .successor_outside(system, &mut solver, &[], target, budget)?
            else {
                break;
            };
            let case = implicant(system.graph, relation, &model);
            let id = self.add_region(system, origin, case, &model, budget)?;
            self.accelerate_later(id);
        }
        Ok(())
    }
}

/// The greatest k for which the paths begin with some wᵏ.
fn longest_power(paths: &[PathId]) -> usize {
    let power = |period: usize| {
        let words = paths.chunks(period);
        words.take_while(|word| **word == paths[..period]).count()
    };
    (1..=paths.len()).map(power).max().unwrap_or(0)
}
