//! Finding the cycles that end in a region, and taking them many times at once.

use super::region::{Origin, RegionId};
use super::search::{Loops, Search};
use crate::base::budget::{Attempt, Budget};
use crate::engines::system::System;
use crate::logic::implicant;
use crate::loops::affine::PathId;
use crate::solver::lia::Solver;

/// How far back a cycle is sought, in paths.
const LONGEST_TRACE: usize = 512;
/// How many cycles are tried that the trace has not yet taken twice in a row.
const MOST_TRIALS: usize = 3;
/// A cycle that rotates its variables is steady when taken up to this many times as one.
const MOST_TURNS: usize = 6;
/// A cycle that one drift has not settled is taken with up to this many.
const MOST_DRIFTS: usize = 4;
/// The projection of one acceleration may fall into this many regions.
const MOST_PIECES: usize = 4;

/// The last paths on the way to a region.
struct Cycle {
    paths: Vec<PathId>,
    /// The region that the first of them left.
    first: Option<RegionId>,
}

impl Search<'_> {
    /// Accelerates the shortest cycle that leads on from the region to new states.
    pub(super) fn accelerate(
        &mut self,
        system: &mut System,
        id: RegionId,
        budget: &Budget,
    ) -> Attempt<()> {
        budget.spend(
            self.trace(self.atlas[id].origin)
                .take(LONGEST_TRACE)
                .count() as u64,
        )?;
        for Cycle { paths, first } in self.cycles(id) {
            let may_guess = self.loops == Loops::Guessed && !self.misleading.contains(&paths);
            let shortcuts = if may_guess {
                Vec::from_iter(self.guess(system, id, &paths, budget)?)
            } else {
                self.repeats(system, id, &paths, budget)?
            };
            if shortcuts.is_empty() {
                continue;
            }
            for path in shortcuts {
                // From the earlier region, the rounds often take in the later one.
                for parent in [first, Some(id)] {
                    self.take(system, Origin { parent, path }, budget)?;
                }
            }
            return Ok(());
        }
        if longest_power(&self.latest_paths(id)) > MOST_TURNS {
            self.unsteady.insert(self.atlas[id].location);
        }
        Ok(())
    }

    /// The last one first.
    fn latest_paths(&self, id: RegionId) -> Vec<PathId> {
        let trace = self.trace(self.atlas[id].origin).take(LONGEST_TRACE);
        trace.map(|origin| origin.path).collect()
    }

    /// The shortest way round, and those whose last path also came just before them.
    fn cycles(&self, id: RegionId) -> Vec<Cycle> {
        let region = &self.atlas[id];
        let paths = self.latest_paths(id);
        let mut cycles = Vec::new();
        for length in 1..paths.len() {
            let (latest, earlier) = paths.split_at(length);
            if self.library[latest[length - 1]].source != Some(region.location) {
                continue;
            }
            let has_closed = earlier[0] == latest[0] && cycles.len() < MOST_TRIALS;
            let has_recurred = earlier.starts_with(latest);
            if has_recurred && longest_power(latest) > MOST_TURNS {
                break;
            }
            if cycles.is_empty() || has_closed || has_recurred {
                cycles.push(Cycle {
                    paths: latest.iter().rev().copied().collect(),
                    first: self
                        .trace(region.origin)
                        .nth(length - 1)
                        .and_then(|origin| origin.parent),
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
        let region = &self.atlas[id];
        let mut solver = Solver::default();
        solver.assert(system.graph, region.before);
        solver.assert(system.graph, stride.relation);
        let target = Some(region.location);
        let solve = |wishes: &[_]| {
            self.atlas
                .beyond(system, &mut solver, wishes, target, budget)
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
        solver.assert(system.graph, self.atlas.states(origin.parent));
        solver.assert(system.graph, relation);
        for _ in 0..MOST_PIECES {
            let Some(model) = self
                .atlas
                .beyond(system, &mut solver, &[], target, budget)?
            else {
                break;
            };
            let mut case = implicant(system.graph, relation, &model);
            case.extend(
                origin
                    .parent
                    .iter()
                    .flat_map(|id| self.atlas[*id].cube.clone()),
            );
            let id = self.add_region(system, origin, case, &model, budget)?;
            self.accelerate_later(id);
        }
        Ok(())
    }
}

/// The most times in a row that the paths begin with one list.
fn longest_power(paths: &[PathId]) -> usize {
    let power = |period: usize| {
        paths
            .chunks(period)
            .take_while(|part| **part == paths[..period])
            .count()
    };
    (1..=paths.len()).map(power).max().unwrap_or(0)
}
