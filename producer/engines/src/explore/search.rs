//! Semi-naive evaluation, breadth first: each new region is tried in each premise that it fits,
//! and a cycle is accelerated as soon as it closes.

use std::collections::VecDeque;

use flatcert_formats::graph::Formula;
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget};
use crate::base::{Turn, allowance};
use crate::logic::Valuation;
use crate::loops::affine::RegionId;
use crate::model::{Solution, Witness};
use crate::reachable::{Cycles, Origin, Reachable};
use crate::solver::lia::Solver;
use crate::system::{Site, System};
use crate::{analysis, facts};

#[derive(Clone, Copy)]
enum Task {
    /// Find one more successor by a rule: from the entry, or with a region for one of its premises.
    Step(usize, Option<(Site, RegionId)>),
    Accelerate(RegionId),
}

pub struct Exploration<'a> {
    pub reachable: Reachable<'a>,
    tasks: VecDeque<Task>,
    /// For each rule in use, a solver that holds it.
    solvers: FxHashMap<usize, Solver>,
    /// For each location, the states that a derivation of the error may use. A procedure has
    /// results for all its inputs, so without this bound a search with calls would rarely end.
    demand: Option<Vec<Formula>>,
}

impl<'a> Exploration<'a> {
    pub fn new(system: &System<'a>, cycles: Cycles) -> Self {
        Self {
            reachable: Reachable::new(system, cycles),
            tasks: first_tasks(system),
            solvers: FxHashMap::default(),
            demand: None,
        }
    }

    /// Does one task. `spent` is the work of this search so far.
    pub fn advance(
        &mut self,
        system: &mut System,
        spent: u64,
        budget: &Budget,
    ) -> Attempt<Turn<Solution>> {
        // Many searches end before the demand would be worked out.
        if self.demand.is_none() && spent > allowance::MEDIUM && system.has_calls() {
            self.demand = Some(analysis::demand(system, budget)?);
            self.solvers.clear();
        }
        let Some(task) = self.tasks.pop_front() else {
            return Ok(Turn::Found(self.invariant(system)));
        };
        let last =
            match budget.try_within(allowance::HUGE, |budget| self.run(system, task, budget))? {
                None => return Ok(Turn::Retired),
                Some(None) => return Ok(Turn::Unfinished),
                Some(Some(last)) => last,
            };
        let Some(approximation) = self.reachable.guess_behind(&last) else {
            let derivation = self.reachable.derivation(system, &last, budget)?;
            return Ok(Turn::Found(Witness::Derivation(derivation).into()));
        };
        self.reachable.cycles.distrust(approximation);
        self.reachable.clear();
        self.tasks = first_tasks(system);
        self.solvers.clear();
        Ok(Turn::Unfinished)
    }

    /// Gives the last step to the error, if the task finds one.
    fn run(&mut self, system: &mut System, task: Task, budget: &Budget) -> Attempt<Option<Origin>> {
        budget.spend(10)?;
        match task {
            Task::Step(_, Some((_, id))) | Task::Accelerate(id)
                if self.reachable[id].is_subsumed => {}
            Task::Step(rule, given) => {
                let Some(step) = self.new_step(system, rule, given, budget)? else {
                    return Ok(None);
                };
                let origin = self.reachable.origin(system, rule, given, &step);
                if system.machine.rules[rule].target.is_none() {
                    return Ok(Some(origin));
                }
                let id = self.reachable.add_step(system, origin, &step, budget)?;
                self.go_on_from(system, id);
                // A rule with calls may have successors without end, which must not starve the others.
                match system.has_calls() {
                    true => self.tasks.push_back(task),
                    false => self.tasks.push_front(task),
                }
                self.tasks.push_front(Task::Accelerate(id));
            }
            Task::Accelerate(id) => {
                let known = self.reachable.regions().len();
                budget.try_within(allowance::MEDIUM, |budget| {
                    self.reachable.accelerate(system, id, budget)
                })?;
                for new in (known..self.reachable.regions().len()).map(RegionId) {
                    self.go_on_from(system, new);
                    self.tasks.push_back(Task::Accelerate(new));
                }
            }
        }
        Ok(None)
    }

    /// A step from known states to a new one that is in demand, or to the error.
    fn new_step(
        &mut self,
        system: &mut System,
        number: usize,
        given: Option<(Site, RegionId)>,
        budget: &Budget,
    ) -> Attempt<Option<Valuation>> {
        let mut assumptions = Vec::new();
        for site in system.premises(number) {
            let states = match given {
                Some((given, id)) if given == site => self.reachable[id].before,
                _ => self.reachable.union(site.location),
            };
            assumptions.push(system.said_of(site, states));
        }
        if assumptions.contains(&Formula::FALSE) {
            return Ok(None);
        }
        let rule = &system.machine.rules[number];
        let solver = self.solvers.entry(number).or_insert_with(|| {
            let mut solver = Solver::default();
            solver.assert(system.graph, rule.formula);
            if let Some((demand, target)) = self.demand.as_ref().zip(rule.target) {
                let is_in_demand = system.primed(demand[target]);
                solver.assert(system.graph, is_in_demand);
            }
            solver
        });
        (self.reachable).successor_outside(system, solver, &assumptions, rule.target, budget)
    }

    /// The rules into the error go first.
    fn go_on_from(&mut self, system: &System, id: RegionId) {
        for site in &system.locations[self.reachable[id].location].uses {
            let task = Task::Step(site.rule, Some((*site, id)));
            match system.machine.rules[site.rule].target {
                Some(_) => self.tasks.push_back(task),
                None => self.tasks.push_front(task),
            }
        }
    }

    /// At each location,  demand ⇒ ⋁ regions.
    fn invariant(&self, system: &mut System) -> Solution {
        let at = |location: usize| {
            let demand = self
                .demand
                .as_ref()
                .map_or(Formula::TRUE, |it| it[location]);
            let reached = self.reachable.invariant(system.graph, location);
            vec![system.graph.implies(demand, reached)]
        };
        let facts = (0..system.locations.len()).map(at).collect();
        facts::solution(system.graph, system.machine, facts)
    }
}

fn first_tasks(system: &System) -> VecDeque<Task> {
    let rules = system.flow.leaving(None).iter();
    rules.map(|rule| Task::Step(*rule, None)).collect()
}
