//! A breadth-first search over regions, in which a cycle is accelerated as soon as it closes.

use std::collections::VecDeque;

use flatcert_formats::graph::Role;
use flatcert_formats::machine::Machine;
use rustc_hash::{FxHashMap, FxHashSet};

use super::atlas::Atlas;
use super::region::{Origin, Region, RegionId};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::engines::system::System;
use crate::logic::{Constraint, Valuation, project};
use crate::loops::affine::{Library, PathId, case_of};
use crate::solver::lia::Solver;

/// A rule's solver is replaced after this many uses, since every region leaves rows in it.
const USES_OF_A_SOLVER: usize = 48;
/// The work allowed for accelerating the cycles that end in one region.
const ACCELERATION: u64 = 50 * Budget::MILLISECOND;

/// How a search takes many rounds of a cycle at once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loops {
    /// By repeats, so that every state that it finds is reachable.
    Exact,
    /// By relations that may allow too much, as long as they keep clear of the error.
    Guessed,
}

pub enum Progress {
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

pub struct Search<'a> {
    pub machine: &'a Machine,
    pub atlas: Atlas,
    pub(super) library: Library<'a>,
    pub(super) loops: Loops,
    /// The cycles for which a drift has been sought.
    pub(super) repeated: FxHashSet<Vec<PathId>>,
    /// The cycle that each guess was made for.
    pub(super) guesses: FxHashMap<PathId, Vec<PathId>>,
    /// The cycles whose guesses have led to the error.
    pub(super) misleading: FxHashSet<Vec<PathId>>,
    /// The locations of the cycles that were taken again and again, but not at a steady rate.
    pub(super) unsteady: FxHashSet<usize>,
    tasks: VecDeque<Task>,
    /// For each rule in use, a solver that holds it, and the number of its uses.
    solvers: FxHashMap<usize, (Solver, usize)>,
}

impl<'a> Search<'a> {
    pub fn new(machine: &'a Machine, loops: Loops) -> Self {
        Self {
            machine,
            atlas: Atlas::new(machine.locations.len()),
            library: Library::new(machine),
            loops,
            repeated: FxHashSet::default(),
            guesses: FxHashMap::default(),
            misleading: FxHashSet::default(),
            unsteady: FxHashSet::default(),
            tasks: first_tasks(machine),
            solvers: FxHashMap::default(),
        }
    }

    /// Does one task. After an error the search cannot go on.
    pub fn advance(&mut self, system: &mut System, budget: &Budget) -> Attempt<Progress> {
        match self.tasks.pop_front() {
            None => return Ok(Progress::Closed),
            Some(Task::Step { from: Some(id), .. } | Task::Accelerate(id))
                if self.atlas[id].is_subsumed => {}
            Some(Task::Step { from, rule }) => return self.step(system, from, rule, budget),
            Some(Task::Accelerate(id)) => {
                budget.try_within(ACCELERATION, |budget| self.accelerate(system, id, budget))?;
            }
        }
        Ok(Progress::Open)
    }

    fn step(
        &mut self,
        system: &mut System,
        from: Option<RegionId>,
        rule: usize,
        budget: &Budget,
    ) -> Attempt<Progress> {
        let Some(model) = self.new_successor(system, from, rule, budget)? else {
            return Ok(Progress::Open);
        };
        let mut case = case_of(system.graph, self.machine.rules[rule].formula, &model);
        budget.spend(100 + 40 * case.len() as u64)?;
        let origin = Origin {
            parent: from,
            path: self
                .library
                .case(system.graph, rule, case.clone(), budget)?,
        };
        if self.machine.rules[rule].target.is_none() {
            return self.arrive_at_error(origin);
        }
        case.extend(from.iter().flat_map(|id| self.atlas[*id].cube.clone()));
        let id = self.add_region(system, origin, case, &model, budget)?;
        self.tasks.push_front(Task::Step { from, rule });
        self.tasks.push_front(Task::Accelerate(id));
        Ok(Progress::Open)
    }

    fn new_successor(
        &mut self,
        system: &System,
        from: Option<RegionId>,
        number: usize,
        budget: &Budget,
    ) -> Attempt<Option<Valuation>> {
        let rule = &self.machine.rules[number];
        let (solver, uses) = self.solvers.entry(number).or_default();
        if uses.is_multiple_of(USES_OF_A_SOLVER) {
            *solver = Solver::default();
            solver.assert(system.graph, rule.formula);
        }
        *uses += 1;
        let states = self.atlas.states(from);
        self.atlas
            .beyond(system, solver, &[states], rule.target, budget)
    }

    /// Adds the new values of a cube that holds in the model, and plans the steps from them.
    pub(super) fn add_region(
        &mut self,
        system: &mut System,
        origin: Origin,
        case: Vec<Constraint>,
        model: &Valuation,
        budget: &Budget,
    ) -> Attempt<RegionId> {
        let target = self.library[origin.path].target;
        let location = target.expect("the error has no regions");
        let size = case.len() as u64;
        budget.spend(size * (60 + size))?;
        let cube = project(
            system.graph,
            case,
            &|node| system.has_role(node, Role::New),
            model,
        );
        let region = Region::new(system, location, origin, &cube, model, budget)?;
        let id = self.atlas.add(system.graph, region, budget)?;
        for &rule in &system.places[location].outgoing {
            let task = Task::Step {
                from: Some(id),
                rule,
            };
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
            origin.parent.map(|id| self.atlas[id].origin)
        })
    }

    /// If a guess was on the way, the search starts again without the latest one.
    fn arrive_at_error(&mut self, last: Origin) -> Attempt<Progress> {
        let mut paths = self.trace(last).map(|origin| origin.path);
        let Some(guess) = paths.find(|path| !self.library[*path].is_exact) else {
            return Ok(Progress::Reached(last));
        };
        drop(paths);
        let cycle = self.guesses.get(&guess).ok_or(Stop::Exhausted)?;
        self.misleading.insert(cycle.clone());
        self.atlas = Atlas::new(self.machine.locations.len());
        self.tasks = first_tasks(self.machine);
        self.solvers.clear();
        Ok(Progress::Open)
    }
}

fn first_tasks(machine: &Machine) -> VecDeque<Task> {
    let rules = (0..machine.rules.len()).filter(|rule| machine.rules[*rule].source.is_none());
    rules.map(|rule| Task::Step { from: None, rule }).collect()
}
