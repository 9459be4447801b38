//! The ways to analyse a machine, from the cheapest to the most detailed.

use flatcert_formats::graph::Graph;

use super::alternation::alternate;
use super::fixpoint;
use super::partition::{Detail, Partition};
use super::paths::Paths;
use super::state::AbstractState;
use crate::base::budget::{Attempt, Budget};
use crate::facts::Facts;
use crate::system::System;
use flatcert_formats::machine::Machine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan(pub Strategy, pub Detail);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Forward,
    /// Forward and backward in turn.
    Alternating,
    /// Forward, with odd and even values apart.
    Parities,
    /// Forward, with a case for each value of the variable that has this rank by narrowness.
    Values(usize),
}

pub const PLANS: [Plan; 17] = [
    Plan(Strategy::Forward, Detail::Locations),
    Plan(Strategy::Forward, Detail::Control),
    Plan(Strategy::Forward, Detail::Branches),
    Plan(Strategy::Forward, Detail::Guards),
    Plan(Strategy::Forward, Detail::Origins),
    Plan(Strategy::Alternating, Detail::Locations),
    Plan(Strategy::Alternating, Detail::Control),
    Plan(Strategy::Alternating, Detail::Branches),
    Plan(Strategy::Parities, Detail::Control),
    Plan(Strategy::Forward, Detail::Preconditions),
    Plan(Strategy::Alternating, Detail::Guards),
    Plan(Strategy::Parities, Detail::Origins),
    Plan(Strategy::Values(0), Detail::Branches),
    Plan(Strategy::Values(1), Detail::Branches),
    Plan(Strategy::Values(2), Detail::Branches),
    Plan(Strategy::Alternating, Detail::Origins),
    Plan(Strategy::Alternating, Detail::Preconditions),
];

/// What has been tried on one machine.
pub struct Analysis<'a> {
    pub machine: &'a Machine,
    paths: Option<Paths>,
    /// The result for the coarsest cases, from which the variables' bounds are read.
    coarse_states: Option<Vec<AbstractState>>,
    failed: Vec<Plan>,
    /// Whether each alternated, and its partition. Different plans may come to the same.
    failed_searches: Vec<(bool, Partition)>,
    /// The plans that used up a share of work, with that share.
    interrupted: Vec<(Plan, u64)>,
}

impl<'a> Analysis<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self {
            machine,
            paths: None,
            coarse_states: None,
            failed: Vec::new(),
            failed_searches: Vec::new(),
            interrupted: Vec::new(),
        }
    }

    pub fn is_finished(&self) -> bool {
        self.failed.len() == PLANS.len()
    }

    /// Facts that exclude the error, if the plan finds them within `share` units of work.
    pub fn attempt(
        &mut self,
        graph: &mut Graph,
        plan: Plan,
        share: u64,
        budget: &Budget,
    ) -> Attempt<Option<Facts>> {
        let is_easier =
            |other: &Plan| other.1 <= plan.1 && [plan.0, Strategy::Forward].contains(&other.0);
        let mut interrupted = self.interrupted.iter();
        if self.failed.contains(&plan)
            || interrupted.any(|(other, at)| *at == share && is_easier(other))
        {
            return Ok(None);
        }
        let mut system = System::new(graph, self.machine);
        self.paths(&mut system, budget)?;
        let outcome = budget.try_within(share, |budget| self.follow(&mut system, plan, budget))?;
        match outcome {
            None => self.interrupted.push((plan, share)),
            Some(None) => self.failed.push(plan),
            Some(facts) => return Ok(facts),
        }
        Ok(None)
    }

    /// For each location, an abstract state that holds all the states that runs reach.
    pub fn states(
        &mut self,
        system: &mut System,
        detail: Detail,
        budget: &Budget,
    ) -> Attempt<Vec<AbstractState>> {
        let paths = self.paths(system, budget)?;
        let cases = Partition::new(system, paths, detail, budget)?;
        fixpoint::states(system, &cases, budget)
    }

    /// Listed on first use, which takes a fixed amount of work at most.
    pub fn paths(&mut self, system: &mut System, budget: &Budget) -> Attempt<&Paths> {
        let paths = match self.paths.take() {
            Some(paths) => paths,
            None => Paths::of(system, budget)?,
        };
        Ok(self.paths.insert(paths))
    }

    fn follow(
        &mut self,
        system: &mut System,
        plan: Plan,
        budget: &Budget,
    ) -> Attempt<Option<Facts>> {
        let cases = self.cases(system, plan, budget)?;
        let search = (plan.0 == Strategy::Alternating, cases);
        if self.failed_searches.contains(&search) {
            return Ok(None);
        }
        let facts = match &search {
            (true, cases) => alternate(system, cases, budget)?,
            (false, cases) => fixpoint::safe_states(system, cases, budget)?.map(|states| {
                let facts = states.iter().map(|state| state.facts(system.graph));
                facts.collect()
            }),
        };
        self.failed_searches.push(search);
        Ok(facts)
    }

    fn cases(
        &mut self,
        system: &mut System,
        Plan(method, detail): Plan,
        budget: &Budget,
    ) -> Attempt<Partition> {
        let paths = self.paths(system, budget)?;
        let mut cases = Partition::new(system, paths, detail, budget)?;
        match method {
            Strategy::Forward | Strategy::Alternating => {}
            Strategy::Parities => cases.split_parities(system),
            Strategy::Values(rank) => {
                let coarse_states = match self.coarse_states.take() {
                    Some(coarse_states) => coarse_states,
                    None => self.states(system, Detail::Control, budget)?,
                };
                cases.split_values(system, self.coarse_states.insert(coarse_states), rank);
            }
        }
        Ok(cases)
    }
}
