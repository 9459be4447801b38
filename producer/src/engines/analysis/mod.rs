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

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use self::partition::Detail;
use self::plans::{Analysis, PLANS};
use self::quotients::Quotients;
use super::facts::{self, Facts};
use super::system::System;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::Finding;

/// The work first allowed for one plan. Those that need more get four times as much next round.
const FIRST_SHARE: u64 = 100 * Budget::MILLISECOND;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let quotients = Quotients::of(graph, machine);
    let mut analyses = vec![Analysis::new(machine)];
    analyses.extend(quotients.as_ref().map(|it| Analysis::new(&it.machine)));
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
                return Ok(facts::claim(graph, machine, facts).into());
            }
        }
        share = share.saturating_mul(4);
    }
    let reason = "no invariant made of linear bounds and congruences by cases excludes the error";
    Err(Stop::gave_up(None, reason))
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
