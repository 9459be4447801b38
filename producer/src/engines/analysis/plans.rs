//! The ways to analyse a machine, from the cheapest to the most detailed.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::alternation::alternate;
use super::cases::{Cases, Detail};
use super::fixpoint;
use super::paths::Paths;
use super::region::Region;
use crate::base::budget::{Attempt, Budget};
use crate::engines::facts::Facts;
use crate::engines::system::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan(pub Method, pub Detail);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Forward,
    /// Forward and backward in turn.
    Alternating,
    /// Forward, with odd and even values apart.
    Parities,
    /// Forward, with a case for each value of the variable that has this rank by narrowness.
    Values(usize),
}

pub const PLANS: [Plan; 17] = [
    Plan(Method::Forward, Detail::Locations),
    Plan(Method::Forward, Detail::Control),
    Plan(Method::Forward, Detail::Branches),
    Plan(Method::Forward, Detail::Guards),
    Plan(Method::Forward, Detail::Origins),
    Plan(Method::Alternating, Detail::Locations),
    Plan(Method::Alternating, Detail::Control),
    Plan(Method::Alternating, Detail::Branches),
    Plan(Method::Parities, Detail::Control),
    Plan(Method::Forward, Detail::Preconditions),
    Plan(Method::Alternating, Detail::Guards),
    Plan(Method::Parities, Detail::Origins),
    Plan(Method::Values(0), Detail::Branches),
    Plan(Method::Values(1), Detail::Branches),
    Plan(Method::Values(2), Detail::Branches),
    Plan(Method::Alternating, Detail::Origins),
    Plan(Method::Alternating, Detail::Preconditions),
];

/// What has been tried on one machine.
pub struct Analysis<'a> {
    pub machine: &'a Machine,
    paths: Option<Paths>,
    /// The regions reached with the coarsest cases, which bound the variables.
    outline: Option<Vec<Region>>,
    failed: Vec<Plan>,
    /// Plans that differ may come to the same search.
    failed_searches: Vec<(bool, Cases)>,
    /// The plans that used up a share of work, with that share.
    interrupted: Vec<(Plan, u64)>,
}

impl<'a> Analysis<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self {
            machine,
            paths: None,
            outline: None,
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
            |other: &Plan| other.1 <= plan.1 && [plan.0, Method::Forward].contains(&other.0);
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

    /// For each location, a region that holds all the states that runs reach.
    pub fn regions(
        &mut self,
        system: &mut System,
        detail: Detail,
        budget: &Budget,
    ) -> Attempt<Vec<Region>> {
        let paths = self.paths(system, budget)?;
        let cases = Cases::new(system, paths, detail, budget)?;
        fixpoint::regions(system, &cases, budget)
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
        let search = (
            plan.0 == Method::Alternating,
            self.cases(system, plan, budget)?,
        );
        if self.failed_searches.contains(&search) {
            return Ok(None);
        }
        let facts = match &search {
            (true, cases) => alternate(system, cases, budget)?,
            (false, cases) => fixpoint::safe_regions(system, cases, budget)?.map(|regions| {
                regions
                    .iter()
                    .map(|region| region.facts(system.graph))
                    .collect()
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
    ) -> Attempt<Cases> {
        let paths = self.paths(system, budget)?;
        let mut cases = Cases::new(system, paths, detail, budget)?;
        match method {
            Method::Forward | Method::Alternating => {}
            Method::Parities => cases.split_parities(system),
            Method::Values(rank) => {
                let outline = match self.outline.take() {
                    Some(outline) => outline,
                    None => self.regions(system, Detail::Control, budget)?,
                };
                cases.split_values(system, self.outline.insert(outline), rank);
            }
        }
        Ok(cases)
    }
}
