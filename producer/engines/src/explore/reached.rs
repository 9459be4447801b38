//! The reached set: a union of regions at each location, with subsumption.

use std::ops::Index;

use flatcert_formats::graph::{Formula, Graph};

use super::bounding_box::State;
use super::region::{Region, RegionId};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::Valuation;
use crate::solver::lia::{Solver, satisfy};
use crate::system::System;

/// Each new region is compared with all the others, so a search slows as it grows.
const MOST_REGIONS: usize = 10_000;

pub struct ReachedSet {
    regions: Vec<Region>,
    /// For each location, the regions that no other contains.
    maximal: Vec<Vec<RegionId>>,
}

impl Index<RegionId> for ReachedSet {
    type Output = Region;

    fn index(&self, id: RegionId) -> &Region {
        &self.regions[id]
    }
}

impl ReachedSet {
    pub fn new(locations: usize) -> Self {
        Self {
            regions: Vec::new(),
            maximal: vec![Vec::new(); locations],
        }
    }

    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// The states of a region, or of the entry, as old values.
    pub fn states(&self, id: Option<RegionId>) -> Formula {
        id.map_or(Formula::TRUE, |id| self[id].before)
    }

    pub fn union(&self, graph: &mut Graph, location: usize) -> Formula {
        graph.or(self.maximal[location].iter().map(|id| self[*id].before))
    }

    pub fn add(&mut self, graph: &Graph, region: Region, budget: &Budget) -> Attempt<RegionId> {
        if self.regions.len() == MOST_REGIONS {
            return Err(Stop::Exhausted);
        }
        let maximal = &mut self.maximal[region.location];
        budget.spend(maximal.len() as u64 / 2)?;
        // All queries come first, so that running out of budget leaves the set as it was.
        let mut subsumed = Vec::new();
        for id in maximal.iter() {
            let older = &self.regions[*id];
            if region.contains(graph, &older.sample)
                && satisfy(graph, &[older.before, !region.before], budget)?.is_none()
            {
                subsumed.push(*id);
            }
        }
        for id in subsumed {
            self.regions[id].is_subsumed = true;
        }
        maximal.retain(|id| !self.regions[*id].is_subsumed);
        maximal.push(self.regions.len());
        self.regions.push(region);
        Ok(self.regions.len() - 1)
    }

    /// A model whose new values lie in no region of the target.
    /// The solver is told only of the regions that it runs into.
    pub fn successor_outside(
        &self,
        system: &System,
        solver: &mut Solver,
        assumptions: &[Formula],
        target: Option<usize>,
        budget: &Budget,
    ) -> Attempt<Option<Valuation>> {
        let graph = &*system.graph;
        while let Some(model) = solver.model(graph, assumptions, budget)? {
            let Some(target) = target else {
                return Ok(Some(model));
            };
            let state = State::after(system, target, &model);
            budget.spend(20 + self.maximal[target].len() as u64 / 2)?;
            let mut regions = self.maximal[target].iter().rev().map(|id| &self[*id]);
            match regions.find(|region| region.contains(graph, &state)) {
                Some(region) => solver.assert(graph, !region.after),
                None => return Ok(Some(model)),
            }
        }
        Ok(None)
    }
}
