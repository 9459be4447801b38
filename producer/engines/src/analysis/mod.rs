//! Abstract interpretation over polyhedra and congruences. See `docs/internals/safety.md`.

mod control;
mod fixpoint;
mod partition;
mod paths;
mod quotients;
mod splitter;
mod state;
#[cfg(test)]
mod tests;
mod widening;
mod worklist;
mod wraps;

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;

use self::partition::{Detail, Partition};
use self::paths::Paths;
use self::quotients::Quotients;
use self::state::AbstractState;
use self::wraps::{facts_from, without_wraps};
use super::facts::{self, Facts};
use super::system::{System, reversed};
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::Solution;

/// The shapes at a location that is called are a procedure's summary.
pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let is_linear = !machine.has_calls();
    let quotients = is_linear.then(|| Quotients::of(graph, machine)).flatten();
    let mut unwrapped = without_wraps(graph, machine);
    let extended = quotients.iter().map(|it| &it.machine);
    let machines = [machine].into_iter().chain(extended);
    let mut analyses = Vec::from_iter(machines.map(Analysis::new));
    let mut share = allowance::LARGE;
    while analyses
        .iter()
        .any(|it| it.failed.len() < Detail::ALL.len())
    {
        if let Some(guess) = &unwrapped {
            let search =
                |budget: &Budget| facts_from(guess, &mut System::new(graph, machine), budget);
            match budget.try_within(4 * share, search)? {
                Some(Some(facts)) => return Ok(facts::solution(graph, machine, facts)),
                Some(None) => unwrapped = None,
                None => {}
            }
        }
        for level in 0..Detail::ALL.len() {
            // A level waits until all coarser ones have failed.
            for analysis in analyses.iter_mut().filter(|it| it.failed.len() == level) {
                let mut system = System::new(graph, analysis.machine);
                let Some(mut facts) = analysis.next_level(&mut system, share, budget)? else {
                    continue;
                };
                facts = facts::trimmed(&mut system, facts, budget)?;
                if let Some(quotients) = &quotients {
                    facts = quotients.restated(graph, facts);
                }
                return Ok(facts::solution(graph, machine, facts));
            }
        }
        share = share.saturating_mul(4);
    }
    let reason = "no invariant made of linear bounds and congruences by cases excludes the error";
    Err(Stop::gave_up(None, reason))
}

/// What has been tried on one machine.
struct Analysis<'a> {
    machine: &'a Machine,
    /// Listed on first use.
    paths: Option<Paths>,
    /// The partition of each level of detail that has failed, the coarsest first.
    failed: Vec<Partition>,
}

impl<'a> Analysis<'a> {
    fn new(machine: &'a Machine) -> Self {
        Self {
            machine,
            paths: None,
            failed: Vec::new(),
        }
    }

    /// Facts that exclude the error, if the next level finds them within `share` units of work.
    fn next_level(
        &mut self,
        system: &mut System,
        share: u64,
        budget: &Budget,
    ) -> Attempt<Option<Facts>> {
        let paths = match &mut self.paths {
            Some(paths) => paths,
            none => none.insert(Paths::of(system, budget)?),
        };
        let found = budget.try_within(share, |budget| {
            let cases = Partition::new(system, paths, Detail::ALL[self.failed.len()], budget)?;
            let mut states = None;
            if !self.failed.contains(&cases) {
                states = fixpoint::safe_states(system, &cases, budget)?;
            }
            self.failed.push(cases);
            Ok(states)
        })?;
        let facts =
            |states: Vec<AbstractState>| states.iter().map(|it| it.facts(system.graph)).collect();
        Ok(found.flatten().map(facts))
    }
}

/// An inductive invariant, whatever the error: one shape for each location, or one for each
/// case of the conditions in its loop.
pub fn invariants(system: &mut System, by_cases: bool, budget: &Budget) -> Attempt<Facts> {
    let detail = if by_cases {
        Detail::Branches
    } else {
        Detail::Locations
    };
    let paths = Paths::of(system, budget)?;
    let states = fixpoint::states(system, &paths, detail, budget)?;
    Ok(states.iter().map(|at| at.facts(system.graph)).collect())
}

/// A formula for each location that takes little work to find. At one that is called, it is a procedure's summary.
pub fn summaries(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Vec<Formula>> {
    let seeds = seeds(&mut System::new(graph, machine), budget)?;
    Ok(seeds.into_iter().map(|facts| graph.and(facts)).collect())
}

/// Invariants that take little work to find, for another search to start from.
pub fn seeds(system: &mut System, budget: &Budget) -> Attempt<Facts> {
    let paths = Paths::of(system, budget)?;
    let mut seeds = vec![Vec::new(); system.locations.len()];
    for detail in [Detail::Locations, Detail::Control, Detail::Branches] {
        let search = |budget: &Budget| fixpoint::states(system, &paths, detail, budget);
        let Some(states) = budget.try_within(allowance::LARGE, search)? else {
            break;
        };
        for (seeds, state) in seeds.iter_mut().zip(states) {
            let mut facts = state.facts(system.graph);
            facts.retain(|fact| !seeds.contains(fact));
            seeds.extend(facts);
        }
    }
    Ok(seeds)
}

/// By location, a superset of the states that a run to the error can use. If a rule leads into
/// one of these sets, or to the error, then its premises lie in theirs.
pub fn demand(system: &mut System, budget: &Budget) -> Attempt<Vec<Formula>> {
    let machine = reversed(system.graph, system.machine);
    let mut system = System::new(system.graph, &machine);
    let search = |budget: &Budget| {
        let paths = Paths::of(&mut system, budget)?;
        fixpoint::states(&mut system, &paths, Detail::Control, budget)
    };
    Ok(match budget.try_within(allowance::LARGE, search)? {
        Some(states) => states.iter().map(|it| it.formula(system.graph)).collect(),
        None => vec![Formula::TRUE; machine.locations.len()],
    })
}
