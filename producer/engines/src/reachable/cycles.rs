//! Finding the cycles that end in a region, and taking them many times at once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Origin, Reachable};
use crate::base::budget::{Attempt, Budget};
use crate::logic::implicant;
use crate::loops::affine::{PathId, Recipe, RegionId};
use crate::solver::lia::Solver;
use crate::system::System;

/// How far back a cycle is sought, in paths.
const LONGEST_TRACE: usize = 512;
/// The most cycles tried before the trace has gone round them twice.
const MOST_EARLY_CYCLES: usize = 3;
/// A cycle that permutes its variables has a constant drift only over several rounds.
/// Up to this many are tried as one.
const LONGEST_PERIOD: usize = 8;
/// A cycle is first accelerated with one drift. If it comes up again, with up to this many.
const MOST_DRIFTS: usize = 4;
/// The projection of one acceleration may fall into this many regions.
const MOST_REGIONS: usize = 4;

/// What a search has learnt about its cycles. By default it takes them exactly, by repeats.
#[derive(Default)]
pub struct Cycles {
    /// Whether it takes them by relations that may allow too much.
    approximates: bool,
    /// The cycles for which a drift has been sought.
    repeated: FxHashSet<Vec<PathId>>,
    /// The cycle that each approximation was made for.
    approximations: FxHashMap<PathId, Vec<PathId>>,
    /// The cycles whose approximations have led to the error.
    spurious: FxHashSet<Vec<PathId>>,
    /// The locations of the cycles that were taken again and again, but not at a steady rate.
    pub unsteady: FxHashSet<usize>,
}

impl Cycles {
    pub fn approximated() -> Self {
        Self {
            approximates: true,
            ..Self::default()
        }
    }

    /// From now on, the cycle that this approximation stands for is taken exactly.
    pub fn distrust(&mut self, approximation: PathId) {
        (self.spurious).insert(self.approximations[&approximation].clone());
    }
}

/// The last paths on the way to a region.
struct Cycle {
    paths: Vec<PathId>,
    /// The region that the first of them left.
    first: Option<RegionId>,
}

impl Reachable<'_> {
    /// Adds the regions that the shortest cycle leads to which goes on from this one to new states.
    pub fn accelerate(
        &mut self,
        system: &mut System,
        id: RegionId,
        budget: &Budget,
    ) -> Attempt<()> {
        let trace = self.ancestry(id).map_while(|origin| origin.path);
        let trace = Vec::from_iter(trace.take(LONGEST_TRACE));
        budget.spend(trace.len() as u64)?;
        for Cycle { paths, first } in self.cycles_into(id, &trace) {
            let accelerated = if self.cycles.approximates && !self.cycles.spurious.contains(&paths)
            {
                let guess = self.approximate(system, id, &paths, budget)?;
                (self.cycles.approximations).extend(guess.map(|guess| (guess, paths)));
                Vec::from_iter(guess)
            } else {
                self.repeats(system, id, &paths, budget)?
            };
            for &path in &accelerated {
                // The image of the cycle's first region often subsumes its last.
                for parent in first.into_iter().chain([id]) {
                    self.take(system, parent, path, budget)?;
                }
            }
            if !accelerated.is_empty() {
                return Ok(());
            }
        }
        if longest_power(&trace) > LONGEST_PERIOD {
            self.cycles.unsteady.insert(self[id].location);
        }
        Ok(())
    }

    /// The suffixes of the trace that are cycles: the shortest, and those that seem to repeat.
    /// `paths` is the trace, the last one first.
    fn cycles_into(&self, id: RegionId, paths: &[PathId]) -> Vec<Cycle> {
        let mut cycles = Vec::new();
        for (length, start) in (1..=paths.len()).zip(self.ancestry(id)) {
            let (latest, earlier) = paths.split_at(length);
            if self.library[latest[length - 1]].source != Some(self[id].location) {
                continue;
            }
            let has_closed = earlier.first() == latest.first() && cycles.len() < MOST_EARLY_CYCLES;
            let has_recurred = earlier.starts_with(latest);
            if has_recurred && longest_power(latest) > LONGEST_PERIOD {
                break;
            }
            if cycles.is_empty() || has_closed || has_recurred {
                cycles.push(Cycle {
                    paths: latest.iter().rev().copied().collect(),
                    first: start.parent,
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
        // With calls, a step of the cycle may also rest on an approximation in another premise.
        let calls_a_guess = system.has_calls() && self[id].guess.is_some();
        if calls_a_guess || cycle.iter().any(|path| !self.library[*path].is_exact) {
            return Ok(Vec::new());
        }
        let Some(stride) = self.library.stride(system.graph, cycle, budget)? else {
            return Ok(Vec::new());
        };
        let is_first_time = self.cycles.repeated.insert(cycle.to_vec());
        let most = if is_first_time { 1 } else { MOST_DRIFTS };
        let mut solver = Solver::default();
        solver.assert(system.graph, self[id].before);
        solver.assert(system.graph, stride.relation);
        let target = Some(self[id].location);
        let solve =
            |wishes: &[_]| self.successor_outside(system, &mut solver, wishes, target, budget);
        let drifts = stride.drifts(system.graph, most, solve)?;
        let repeats = drifts
            .into_iter()
            .map(|it| Recipe::Repeat(cycle.to_vec(), it));
        repeats
            .map(|it| self.library.path(system.graph, it, budget))
            .collect()
    }

    /// Adds the new states that many rounds of a cycle lead to.
    fn take(
        &mut self,
        system: &mut System,
        parent: RegionId,
        rounds: PathId,
        budget: &Budget,
    ) -> Attempt<()> {
        let relation = self.library[rounds].relation(system.graph, system.machine);
        let location = self[parent].location;
        let mut solver = Solver::default();
        solver.assert(system.graph, self[parent].before);
        solver.assert(system.graph, relation);
        for _ in 0..MOST_REGIONS {
            let Some(model) =
                self.successor_outside(system, &mut solver, &[], Some(location), budget)?
            else {
                break;
            };
            let mut case = implicant(system.graph, relation, &model);
            case.extend_from_slice(&self[parent].cube);
            let origin = Origin {
                parent: Some(parent),
                step: None,
                path: Some(rounds),
            };
            self.add(system, location, origin, case, &model, budget)?;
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
