//! Inductive invariants as lists of conjuncts, cut down to what the proof needs.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;

use super::system::System;
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{Invariants, Solution, Witness};
use crate::solver::Premise;
use crate::solver::lia::{Answer, Solver};

/// For each location, formulas over its old values. Together they are inductive.
pub type Facts = Vec<Vec<Formula>>;

/// For facts that exclude the error.
pub fn solution(graph: &mut Graph, machine: &Machine, facts: Facts) -> Solution {
    let locations = facts.into_iter().map(|facts| graph.and(facts)).collect();
    Witness::Invariants(Invariants::without_ghosts(locations, machine.rules.len())).into()
}

/// Houdini (Flanagan and Leino): the greatest subset of the candidates that is inductive.
pub fn inductive_part(system: &mut System, mut facts: Facts, budget: &Budget) -> Attempt<Facts> {
    let mut pending = BTreeSet::from_iter(0..system.machine.rules.len());
    while let Some(index) = pending.pop_first() {
        let rule = &system.machine.rules[index];
        let Some(target) = rule.target else { continue };
        let mut parts = vec![rule.formula];
        for site in system.premises(index) {
            parts.extend(
                facts[site.location]
                    .iter()
                    .map(|fact| system.said_of(site, *fact)),
            );
        }
        let goals = Vec::from_iter(
            facts[target]
                .iter()
                .map(|fact| (*fact, system.primed(*fact))),
        );
        let steps = system.graph.and(parts);
        let kept =
            Premise::new(system.graph, steps).implied(system.graph, goals, |it| it.1, budget)?;
        if kept.len() < facts[target].len() {
            facts[target] = kept.into_iter().map(|(fact, _)| fact).collect();
            pending.extend(system.locations[target].uses.iter().map(|site| site.rule));
        }
    }
    Ok(facts)
}

/// Of facts that exclude the error, those that the proof needs, or all if that is hard to tell.
pub fn trimmed(system: &mut System, facts: Facts, budget: &Budget) -> Attempt<Facts> {
    let share = allowance::MEDIUM + budget.spent() / 8;
    let needed = budget.try_within(share, |budget| needed(system, &facts, budget))?;
    Ok(needed.unwrap_or(facts))
}

/// Follows unsatisfiable cores backwards from the error. It gives up if the facts that it needs
/// are not inductive, and takes for granted that they hold after the entry.
pub fn needed(system: &mut System, facts: &Facts, budget: &Budget) -> Attempt<Facts> {
    let mut needed: Facts = vec![Vec::new(); facts.len()];
    let mut pending = BTreeSet::from_iter(system.flow.entering(None).iter().copied());
    let mut solvers: Vec<Option<Solver>> = system.machine.rules.iter().map(|_| None).collect();
    let mut proved = vec![0; solvers.len()];
    while let Some(index) = pending.pop_last() {
        let rule = &system.machine.rules[index];
        if rule.source.is_none() {
            continue;
        }
        let mut goal = Formula::FALSE;
        if let Some(target) = rule.target {
            let added = needed[target][proved[index]..].iter().copied();
            goal = system.graph.and(added);
            proved[index] = needed[target].len();
        }
        // Earlier assumptions are likelier to make up the core.
        let mut assumptions = vec![rule.formula, !system.primed(goal)];
        for known in [&needed, facts] {
            for site in system.premises(index) {
                let known = known[site.location].iter();
                assumptions.extend(known.map(|fact| system.said_of(site, *fact)));
            }
        }
        let solver = solvers[index].get_or_insert_default();
        let Answer::Unsat(core) = solver.check(system.graph, &assumptions, budget)? else {
            return Err(Stop::gave_up(None, "the invariant is not inductive"));
        };
        for site in system.premises(index) {
            let at = site.location;
            for fact in &facts[at] {
                if core.contains(&system.said_of(site, *fact)) && !needed[at].contains(fact) {
                    needed[at].push(*fact);
                    pending.extend(system.flow.entering(Some(at)));
                }
            }
        }
    }
    Ok(needed)
}
