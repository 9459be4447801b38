//! Explicit-value analysis: lists the reachable states, and the list is the invariant.
//!
//! A state gives each variable a value or leaves it unknown. That proves what no linear
//! invariant does, such as a sum of squares, where a machine has few states. With an *anchor*,
//! counters that wrap together are listed by their distances from one of them, so that all
//! turns of a ring are one state.

mod anchors;
mod frame;
mod invariant;
mod successors;
#[cfg(test)]
mod tests;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{ControlFlow, Invariants, Solution, Witness};
use anchors::{Anchor, anchors};
use successors::successors;

/// The most values in all states together, each of which a certificate has to spell out.
const MOST_VALUES: usize = 150_000;

/// The most work on one list.
const WORK: u64 = 1000 * Budget::MILLISECOND;

/// For each variable of a location, its value or its distance from the anchor. Bools are 0 and 1.
type State = Vec<Option<BigInt>>;

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    // That a machine has many states is no obstacle worth telling.
    listed(graph, machine, None, budget)?.ok_or(Stop::Exhausted)
}

pub fn decide_with_anchor(
    graph: &mut Graph,
    machine: &Machine,
    budget: &Budget,
) -> Attempt<Solution> {
    for anchor in &anchors(graph, machine) {
        if let Some(solution) = listed(graph, machine, Some(anchor), budget)? {
            return Ok(solution);
        }
    }
    Err(Stop::Exhausted)
}

fn listed(
    graph: &mut Graph,
    machine: &Machine,
    anchor: Option<&Anchor>,
    budget: &Budget,
) -> Attempt<Option<Solution>> {
    let list = |share: &Budget| reachable_states(graph, machine, anchor, share);
    Ok(budget.try_within(WORK, list)?.map(|states| {
        let describe =
            |(at, states)| invariant::of(graph, anchor, machine.variables(Some(at)), states);
        let locations = states.into_iter().enumerate().map(describe).collect();
        Witness::Invariants(Invariants::without_ghosts(locations, machine.rules.len())).into()
    }))
}

/// For each location. Gives up if they are too many, or if one may lead to the error.
fn reachable_states(
    graph: &mut Graph,
    machine: &Machine,
    anchor: Option<&Anchor>,
    budget: &Budget,
) -> Attempt<Vec<FxHashSet<State>>> {
    let flow = ControlFlow::of(machine);
    let mut reached = vec![FxHashSet::default(); machine.locations.len()];
    let (mut pending, mut values) = (vec![(None, State::new())], 0);
    while let Some((place, state)) = pending.pop() {
        for rule in flow.leaving(place).iter().map(|rule| &machine.rules[*rule]) {
            for next in successors(graph, machine, anchor, rule, &state, budget)? {
                let target = rule.target.ok_or(Stop::Exhausted)?;
                if reached[target].insert(next.clone()) {
                    values += 1 + next.iter().flatten().map(words).sum::<usize>();
                    pending.push((rule.target, next));
                }
            }
        }
        if values > MOST_VALUES {
            return Err(Stop::Exhausted);
        }
    }
    Ok(reached)
}

fn words(value: &BigInt) -> usize {
    1 + value.bits() as usize / 64
}
