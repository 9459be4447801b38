//! Abstract interpretation over polyhedra and congruences, with ever finer cases.

mod cases;
mod fixpoint;
mod paths;
mod widening;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use self::cases::{Cases, Detail};
use self::paths::Paths;
use super::Finding;
use super::facts::{self, Facts};
use super::system::System;
use crate::budget::{Attempt, Budget, Stop};
use crate::solver::lia::satisfy;

/// The work allowed for one level of detail.
const LEVEL: u64 = 500 * Budget::MILLISECOND;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let mut system = System::new(graph, machine);
    let mut analysis = Analysis::default();
    while let Some(facts) = analysis.refine(&mut system, LEVEL, budget)? {
        if excludes_error(&system, &facts, budget)? {
            return facts::claim(&mut system, facts, budget).map(Finding::from);
        }
    }
    let reason = "no invariant made of linear bounds and congruences by cases excludes the error";
    Err(Stop::gave_up(None, reason))
}

/// Yields invariants with more and more cases.
#[derive(Default)]
pub struct Analysis {
    levels_tried: usize,
    paths: Option<Paths>,
    last_cases: Option<Cases>,
}

impl Analysis {
    /// The invariant of the next level that ends within `units` of work.
    pub fn refine(
        &mut self,
        system: &mut System,
        units: u64,
        budget: &Budget,
    ) -> Attempt<Option<Facts>> {
        let paths = match &self.paths {
            Some(paths) => paths,
            None => self.paths.insert(Paths::of(system, budget)?),
        };
        for detail in &Detail::LEVELS[self.levels_tried..] {
            self.levels_tried += 1;
            let cases = Cases::new(system, paths, *detail);
            if self.last_cases.as_ref() == Some(&cases) {
                continue;
            }
            let cases = self.last_cases.insert(cases);
            let search = |budget: &Budget| fixpoint::invariant(system, cases, paths, budget);
            let found = budget.try_within(units, search)?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}

pub fn excludes_error(system: &System, facts: &Facts, budget: &Budget) -> Attempt<bool> {
    for query in &system.queries {
        let rule = &system.machine.rules[*query];
        let mut formulas = rule.source.map_or(Vec::new(), |at| facts[at].clone());
        formulas.push(rule.formula);
        if satisfy(system.graph, &formulas, budget)?.is_some() {
            return Ok(false);
        }
    }
    Ok(true)
}
