//! Inductive invariants as lists of conjuncts, cut down to what the proof needs.

use std::collections::BTreeSet;

use flatcert_formats::graph::Formula;

use super::Claim;
use super::system::System;
use crate::budget::{Attempt, Budget, Stop};
use crate::evidence::Invariants;
use crate::solver::lia::{Answer, Solver};

/// For each location, formulas over its old values. Together they are inductive.
pub type Facts = Vec<Vec<Formula>>;

/// The work always allowed for leaving out facts. A long search earns a little more.
const TRIMMING: u64 = 50 * Budget::MILLISECOND;

/// The claim made by facts that exclude the error.
pub fn claim(system: &mut System, facts: Facts, budget: &Budget) -> Attempt<Claim> {
    let allowance = TRIMMING + budget.spent() / 8;
    let needed = budget.try_within(allowance, |budget| needed(system, &facts, budget))?;
    let facts = needed.unwrap_or(facts).into_iter();
    let locations = facts.map(|facts| system.graph.and(facts)).collect();
    let invariants = Invariants::without_ghosts(locations, system.machine.rules.len());
    Ok(Claim::Unreachable(invariants))
}

/// Follows the solver's cores backwards from the error.
fn needed(system: &mut System, facts: &Facts, budget: &Budget) -> Attempt<Facts> {
    let mut needed: Facts = vec![Vec::new(); facts.len()];
    let mut pending: BTreeSet<usize> = system.queries.iter().copied().collect();
    let mut solvers: Vec<Option<Solver>> = system.machine.rules.iter().map(|_| None).collect();
    let mut proved = vec![0; solvers.len()];
    while let Some(index) = pending.pop_last() {
        let rule = &system.machine.rules[index];
        let Some(source) = rule.source else { continue };
        let mut goal = Formula::FALSE;
        if let Some(target) = rule.target {
            let added = needed[target][proved[index]..].iter().copied();
            goal = system.graph.and(added);
            proved[index] = needed[target].len();
        }
        // Earlier assumptions are likelier to make up the core.
        let mut assumptions = vec![rule.formula, !system.primed(goal)];
        assumptions.extend(needed[source].iter().chain(&facts[source]));
        let solver = solvers[index].get_or_insert_default();
        let Answer::Unsat(core) = solver.check(system.graph, &assumptions, budget)? else {
            return Err(Stop::gave_up(None, "the invariant is not inductive"));
        };
        for fact in facts[source].iter().filter(|fact| core.contains(fact)) {
            if !needed[source].contains(fact) {
                needed[source].push(*fact);
                pending.extend(&system.places[source].incoming);
            }
        }
    }
    Ok(needed)
}
