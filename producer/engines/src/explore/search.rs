//! A breadth-first search over regions, in which a cycle is accelerated as soon as it closes.

use std::collections::VecDeque;

use flatcert_formats::graph::Role;
use flatcert_formats::machine::Machine;
use rustc_hash::{FxHashMap, FxHashSet};

use super::reached::ReachedSet;
use super::region::{Origin, Region, RegionId};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Constraint, Valuation, project};
use crate::loops::affine::{Library, PathId, case_of};
use crate::solver::lia::Solver;
use crate::system::System;

/// The work allowed for accelerating the cycles that end in one region.
const ACCELERATION: u64 = 50 * Budget::MILLISECOND;

/// How a search takes many rounds of a cycle at once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Acceleration {
    /// By repeats, so that every state that it finds is reachable.
    Exact,
    /// By relations that may allow too much, as long as they keep clear of the error.
    Approximate,
}

pub enum Status {
    Open,
    /// No rule leads out of the regions.
    Closed,
    /// An exact path leads to the error.
    Reached(Origin),
}

enum Task {
    /// Find one more successor of a region, or of the entry.
    Step {
        from: Option<RegionId>,
        rule: usize,
    },
    Accelerate(RegionId),
}

pub struct Exploration<'a> {
    pub machine: &'a Machine,
    pub reached: ReachedSet,
    pub(super) library: Library<'a>,
    pub(super) acceleration: Acceleration,
    /// The cycles for which a drift has been sought.
    pub(super) repeated: FxHashSet<Vec<PathId>>,
    /// The cycle that each approximation was made for.
    pub(super) approximations: FxHashMap<PathId, Vec<PathId>>,
    /// The cycles whose approximations have led to the error.
    pub(super) spurious: FxHashSet<Vec<PathId>>,
    /// The locations of the cycles that were taken again and again, but not at a steady rate.
    pub(super) unsteady: FxHashSet<usize>,
    tasks: VecDeque<Task>,
    /// For each rule in use, a solver that holds it.
    solvers: FxHashMap<usize, Solver>,
}

impl<'a> Exploration<'a> {
    pub fn new(machine: &'a Machine, acceleration: Acceleration) -> Self {
        Self {
            machine,
            reached: ReachedSet::new(machine.locations.len()),
            library: Library::new(machine),
            acceleration,
            repeated: FxHashSet::default(),
            approximations: FxHashMap::default(),
            spurious: FxHashSet::default(),
            unsteady: FxHashSet::default(),
            tasks: first_tasks(machine),
            solvers: FxHashMap::default(),
        }
    }

    /// Does one task. After an error the search cannot go on.
    pub fn advance(&mut self, system: &mut System, budget: &Budget) -> Attempt<Status> {
        match self.tasks.pop_front() {
            None => return Ok(Status::Closed),
            Some(Task::Step { from: Some(id), .. } | Task::Accelerate(id))
                if self.reached[id].is_subsumed => {}
            Some(Task::Step { from, rule }) => return self.step(system, from, rule, budget),
            Some(Task::Accelerate(id)) => {
                budget.try_within(ACCELERATION, |budget| self.accelerate(system, id, budget))?;
            }
        }
        Ok(Status::Open)
    }

    fn step(
        &mut self,
        system: &mut System,
        from: Option<RegionId>,
        rule: usize,
        budget: &Budget,
    ) -> Attempt<Status> {
        let Some(model) = self.new_successor(system, from, rule, budget)? else {
            return Ok(Status::Open);
        };
        let case = case_of(system.graph, self.machine.rules[rule].formula, &model);
        budget.spend(100 + 40 * case.len() as u64)?;
        let graph = &mut *system.graph;
        let path = self.library.case(graph, rule, case.clone(), budget)?;
        let origin = Origin { parent: from, path };
        if self.machine.rules[rule].target.is_none() {
            return self.arrive_at_error(origin);
        }
        let id = self.add_region(system, origin, case, &model, budget)?;
        self.tasks.push_front(Task::Step { from, rule });
        self.tasks.push_front(Task::Accelerate(id));
        Ok(Status::Open)
    }

    fn new_successor(
        &mut self,
        system: &System,
        from: Option<RegionId>,
        number: usize,
        budget: &Budget,
    ) -> Attempt<Option<Valuation>> {
        let rule = &self.machine.rules[number];
        let solver = self.solvers.entry(number).or_insert_with(|| {
            let mut solver = Solver::default();
            solver.assert(system.graph, rule.formula);
            solver
        });
        let states = self.reached.states(from);
        self.reached
            .successor_outside(system, solver, &[states], rule.target, budget)
    }

    /// Adds the parent's image under a case of the path, by model-based projection.
    pub(super) fn add_region(
        &mut self,
        system: &mut System,
        origin: Origin,
        mut case: Vec<Constraint>,
        model: &Valuation,
        budget: &Budget,
    ) -> Attempt<RegionId> {
        let target = self.library[origin.path].target;
        let location = target.expect("the error has no regions");
        if let Some(parent) = origin.parent {
            case.extend_from_slice(&self.reached[parent].cube);
        }
        let size = case.len() as u64;
        budget.spend(size * (60 + size))?;
        let is_new = |node| system.has_role(node, Role::New);
        let cube = project(system.graph, case, &is_new, model);
        let region = Region::new(system, location, origin, &cube, model, budget)?;
        let id = self.reached.add(system.graph, region, budget)?;
        let from = Some(id);
        for &rule in system.flow.leaving(target) {
            let task = Task::Step { from, rule };
            match self.machine.rules[rule].target {
                Some(_) => self.tasks.push_back(task),
                None => self.tasks.push_front(task),
            }
        }
        Ok(id)
    }

    pub(super) fn accelerate_later(&mut self, id: RegionId) {
        self.tasks.push_back(Task::Accelerate(id));
    }

    /// The origins on the way from the entry, the last one first.
    pub(super) fn trace(&self, last: Origin) -> impl Iterator<Item = Origin> {
        std::iter::successors(Some(last), |origin| {
            origin.parent.map(|id| self.reached[id].origin)
        })
    }

    /// If an approximation was on the way, the search starts again without the latest one.
    fn arrive_at_error(&mut self, last: Origin) -> Attempt<Status> {
        let mut paths = self.trace(last).map(|origin| origin.path);
        let Some(approximation) = paths.find(|path| !self.library[*path].is_exact) else {
            return Ok(Status::Reached(last));
        };
        drop(paths);
        let cycle = self
            .approximations
            .get(&approximation)
            .ok_or(Stop::Exhausted)?;
        self.spurious.insert(cycle.clone());
        self.reached = ReachedSet::new(self.machine.locations.len());
        self.tasks = first_tasks(self.machine);
        self.solvers.clear();
        Ok(Status::Open)
    }
}

fn first_tasks(machine: &Machine) -> VecDeque<Task> {
    let rules = (0..machine.rules.len()).filter(|rule| machine.rules[*rule].source.is_none());
    rules.map(|rule| Task::Step { from: None, rule }).collect()
}
