//! Abstract interpretation over polyhedra and congruences. See `docs/internals/safety.md`.

mod alternation;
mod control;
mod fixpoint;
mod partition;
mod paths;
mod plans;
mod preconditions;
mod quotients;
mod splitter;
mod state;
#[cfg(test)]
mod tests;
mod widening;
mod worklist;

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;

use self::partition::Detail;
use self::plans::{Analysis, PLANS};
use self::quotients::Quotients;
use super::facts::{self, Facts};
use super::system::{System, reversed};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::Solution;

/// The work first allowed for one plan. Those that need more get four times as much next round.
const FIRST_SHARE: u64 = 100 * Budget::MILLISECOND;

/// The shapes at a location that is called are a procedure's summary.
pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let is_linear = !machine.has_calls();
    let quotients = is_linear.then(|| Quotients::of(graph, machine));
    let quotients = quotients.flatten();
    let mut analyses = vec![Analysis::new(machine)];
    let extended = quotients.iter().map(|it| &it.machine);
    analyses.extend(extended.map(Analysis::new));
    let mut share = FIRST_SHARE;
    while !analyses.iter().all(Analysis::is_finished) {
        for plan in PLANS {
            for analysis in &mut analyses {
                let Some(mut facts) = analysis.attempt(graph, plan, share, budget)? else {
                    continue;
                };
                let mut system = System::new(graph, analysis.machine);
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

/// An inductive invariant, whatever the error: one shape for each location, or one for each
/// case of the conditions in its loop.
pub fn invariants(system: &mut System, by_cases: bool, budget: &Budget) -> Attempt<Facts> {
    let detail = if by_cases {
        Detail::Branches
    } else {
        Detail::Locations
    };
    let states = Analysis::new(system.machine).states(system, detail, budget)?;
    Ok(states.iter().map(|at| at.facts(system.graph)).collect())
}

/// Invariants that take little work to find, for another search to start from.
pub fn seeds(system: &mut System, budget: &Budget) -> Attempt<Facts> {
    let mut analysis = Analysis::new(system.machine);
    analysis.paths(system, budget)?;
    let mut seeds = vec![Vec::new(); system.locations.len()];
    for detail in [Detail::Locations, Detail::Control, Detail::Branches] {
        let search = |budget: &Budget| analysis.states(system, detail, budget);
        let Some(states) = budget.try_within(FIRST_SHARE, search)? else {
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
        Analysis::new(system.machine).states(&mut system, Detail::Control, budget)
    };
    Ok(match budget.try_within(FIRST_SHARE, search)? {
        Some(states) => states.iter().map(|it| it.formula(system.graph)).collect(),
        None => vec![Formula::TRUE; machine.locations.len()],
    })
}
