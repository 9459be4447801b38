//! States that are known to be reachable: a union of regions at each location, each with its origin.
//!
//! From regions R₁ … Rₙ for its premises, a rule gives a projection of  rule ∧ R₁ ∧ … ∧ Rₙ.
//! See Komuravelli, Gurfinkel and Chaki, "SMT-based Model Checking for Recursive Programs".

mod bounding_box;
mod cycles;
mod derivation;
mod region;
mod transitive;

use std::ops::Index;

use flatcert_formats::graph::{Formula, Graph, NodeId, Role};
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Constraint, GraphExt, Valuation, project};
use crate::loops::affine::{Library, PathId, Recipe, RegionId, Way, case_of};
use crate::model::stages;
use crate::solver::lia::{Solver, satisfy};
use crate::system::{Site, System};
use bounding_box::Sample;
pub use cycles::Cycles;
pub use region::Region;

/// Each new region is compared with all the others, so a search slows as it grows.
const MOST_REGIONS: usize = 10_000;

/// How the states of a region are reached from those of an earlier one.
#[derive(Clone)]
pub struct Origin {
    /// `None` for the entry.
    pub parent: Option<RegionId>,
    /// `None` for many rounds of a cycle, which `path` describes.
    pub step: Option<Way>,
    /// `None` for a step that lies on no cycle of the machine.
    path: Option<PathId>,
}

pub struct Reachable<'a> {
    regions: Vec<Region>,
    /// For each location, the regions that no other contains.
    maximal: Vec<Vec<RegionId>>,
    /// For each location, the union of its regions. Only a machine with calls needs them.
    unions: Option<Vec<Formula>>,
    /// For each location, the number of its strongly connected component.
    components: Vec<usize>,
    library: Library<'a>,
    pub cycles: Cycles,
}

impl Index<RegionId> for Reachable<'_> {
    type Output = Region;

    fn index(&self, id: RegionId) -> &Region {
        &self.regions[id.0]
    }
}

impl<'a> Reachable<'a> {
    pub fn new(system: &System<'a>, cycles: Cycles) -> Self {
        let (machine, locations) = (system.machine, system.locations.len());
        Self {
            regions: Vec::new(),
            maximal: vec![Vec::new(); locations],
            unions: machine.has_calls().then(|| vec![Formula::FALSE; locations]),
            components: stages(machine),
            library: Library::new(machine),
            cycles,
        }
    }

    /// Forgets the regions, and keeps what is known about cycles.
    pub fn clear(&mut self) {
        self.regions.clear();
        self.maximal.fill(Vec::new());
        for unions in self.unions.iter_mut() {
            unions.fill(Formula::FALSE);
        }
    }

    /// In the order in which they were found.
    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// The states of a region, or of the entry, as old values.
    pub fn states(&self, id: Option<RegionId>) -> Formula {
        id.map_or(Formula::TRUE, |id| self[id].before)
    }

    /// The same states as `invariant`, in a formula that grows by one part with each region.
    pub fn union(&self, location: usize) -> Formula {
        self.unions.as_ref().expect("the machine has calls")[location]
    }

    /// All states of a location that are known to be reached.
    pub fn invariant(&self, graph: &mut Graph, location: usize) -> Formula {
        graph.or(self.maximal[location].iter().map(|id| self[*id].before))
    }

    /// The latest region that contains the values of a premise in a step.
    pub fn around(&self, system: &System, site: Site, step: &Valuation) -> Option<RegionId> {
        let state = Sample::of(system, site.location, system.variables(site), step);
        self.containing(system.graph, site.location, &state)
    }

    /// The latest region that contains the state in which a step ends.
    pub fn around_end(&self, system: &System, target: usize, step: &Valuation) -> Option<RegionId> {
        let state = Sample::of(system, target, &system.locations[target].new, step);
        self.containing(system.graph, target, &state)
    }

    fn containing(&self, graph: &Graph, location: usize, state: &Sample) -> Option<RegionId> {
        let mut latest_first = self.maximal[location].iter().rev().copied();
        latest_first.find(|id| self[*id].contains(graph, state))
    }

    /// The origin of a step whose premises all lie in regions. One of them may be given.
    ///
    /// The parent is the latest premise in the target's recursion, so that a cycle can go round by it.
    pub fn origin(
        &self,
        system: &System,
        rule: usize,
        given: Option<(Site, RegionId)>,
        step: &Valuation,
    ) -> Origin {
        let region = |site: Site| match given {
            Some((given, region)) if given == site => region,
            _ => (self.around(system, site, step)).expect("each premise lies in a region"),
        };
        let mut others = Vec::from_iter(system.premises(rule).map(region));
        let target = system.machine.rules[rule].target;
        let recursive = (0..others.len()).filter(|at| self.is_on_cycle(others[*at], target));
        let premise = recursive.max_by_key(|at| others[*at]).unwrap_or(0);
        Origin {
            parent: (!others.is_empty()).then(|| others.remove(premise)),
            step: Some(Way {
                rule,
                premise,
                others,
            }),
            path: None,
        }
    }

    fn is_on_cycle(&self, from: RegionId, target: Option<usize>) -> bool {
        target.is_some_and(|at| self.components[at] == self.components[self[from].location])
    }

    /// Adds the states around the end of a step into a location.
    pub fn add_step(
        &mut self,
        system: &mut System,
        mut origin: Origin,
        step: &Valuation,
        budget: &Budget,
    ) -> Attempt<RegionId> {
        let way = origin.step.as_ref().expect("the origin is a step");
        let target = system.machine.rules[way.rule].target;
        let formula = self.steps(system, way);
        let mut case = case_of(system.graph, formula, step);
        budget.spend(100 + 40 * case.len() as u64)?;
        if let Some((parent, site)) = origin
            .parent
            .zip(system.premises(way.rule).nth(way.premise))
        {
            if self.is_on_cycle(parent, target) {
                let case = from_old_values(system, site, &case);
                let case = Recipe::Case(way.clone(), case);
                origin.path = Some(self.library.path(system.graph, case, budget)?);
            }
            case.extend(system.cube_said_of(site, &self[parent].cube));
        }
        let location = target.expect("the error has no regions");
        self.add(system, location, origin, case, step, budget)
    }

    /// The rule, with each of the way's other premises in its region.
    fn steps(&self, system: &mut System, way: &Way) -> Formula {
        let mut parts = vec![system.machine.rules[way.rule].formula];
        for (site, region) in system.other_premises(way) {
            parts.push(system.said_of(site, self[region].before));
        }
        system.graph.and(parts)
    }

    /// Adds the new values that a cube allows around those of `step`, by model-based projection.
    fn add(
        &mut self,
        system: &mut System,
        location: usize,
        origin: Origin,
        cube: Vec<Constraint>,
        step: &Valuation,
        budget: &Budget,
    ) -> Attempt<RegionId> {
        if self.regions.len() == MOST_REGIONS {
            let reason = "the reachable states fall into too many cases";
            return Err(Stop::gave_up(None, reason));
        }
        let size = cube.len() as u64;
        budget.spend(size * (60 + size) + self.maximal[location].len() as u64 / 2)?;
        let is_new = |node| system.has_role(node, Role::New);
        let cube = project(system.graph, cube, &is_new, step);
        let guess = self.guess_behind(&origin);
        let region = Region::new(system, location, origin, guess, &cube, step, budget)?;
        // All queries come first, so that running out of budget leaves the set as it was.
        let mut subsumed = Vec::new();
        for &id in &self.maximal[location] {
            if region.contains(system.graph, &self[id].sample)
                && satisfy(system.graph, &[self[id].before, !region.before], budget)?.is_none()
            {
                subsumed.push(id);
            }
        }
        for id in subsumed {
            self.regions[id.0].is_subsumed = true;
        }
        if let Some(unions) = &mut self.unions {
            unions[location] = system.graph.or([unions[location], region.before]);
        }
        let id = RegionId(self.regions.len());
        self.maximal[location].retain(|id| !self.regions[id.0].is_subsumed);
        self.maximal[location].push(id);
        self.regions.push(region);
        Ok(id)
    }

    /// The latest approximation on the way to an origin. Without one, its states are reachable.
    pub fn guess_behind(&self, origin: &Origin) -> Option<PathId> {
        let own = origin.path.filter(|path| !self.library[*path].is_exact);
        let others = origin.step.iter().flat_map(|way| &way.others);
        let mut premises = origin.parent.iter().chain(others);
        own.or_else(|| premises.find_map(|id| self[*id].guess))
    }

    /// The origins on the way from the entry to a region, the last one first.
    pub fn ancestry(&self, id: RegionId) -> impl Iterator<Item = &Origin> {
        let earlier = |origin: &&Origin| origin.parent.map(|id| &self[id].origin);
        std::iter::successors(Some(&self[id].origin), earlier)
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
        while let Some(model) = solver.model(system.graph, assumptions, budget)? {
            let Some(target) = target else {
                return Ok(Some(model));
            };
            budget.spend(20 + self.maximal[target].len() as u64 / 2)?;
            match self.around_end(system, target, &model) {
                Some(id) => solver.assert(system.graph, !self[id].after),
                None => return Ok(Some(model)),
            }
        }
        Ok(None)
    }
}

/// A case of a rule, with old values for the variables of one premise. If that is a call,
/// the source's values become further locals.
fn from_old_values(system: &mut System, site: Site, case: &[Constraint]) -> Vec<Constraint> {
    let rule = &system.machine.rules[site.rule];
    let mut names: FxHashMap<NodeId, NodeId> = FxHashMap::default();
    if let Some(source) = rule.source.filter(|_| site.position > 0) {
        for (index, old) in (rule.locals.len()..).zip(&system.locations[source].old) {
            let sort = system.graph.sort(*old);
            names.insert(*old, system.graph.variable(Role::Local, index, sort));
        }
        let old = system.locations[site.location].old.iter().copied();
        names.extend(system.variables(site).iter().copied().zip(old));
    }
    let name = |node| names.get(&node).copied().unwrap_or(node);
    case.iter().map(|part| part.renamed(name)).collect()
}
