//! The questions of reachability that termination puts to the engines.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::ask::ask_within;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::{allowance, take_turns};
use crate::engines::Decide;
use crate::evidence::{Draft, Reply};
use crate::execution::{testing, unrolling};
use crate::model::{Invariants, StateSet};
use crate::passes::Goal;
use crate::schedule::find_invariants;

fn goal(set: &StateSet) -> Goal {
    Goal {
        rules: Vec::new(),
        states: set.iter().map(|(at, states)| (*at, *states)).collect(),
    }
}

/// The search's oracle: all engines, on the machine whose error is the set.
pub fn excluding(
    graph: &mut Graph,
    machine: &Machine,
    set: &StateSet,
    budget: &Budget,
) -> Attempt<Option<Invariants>> {
    let found = find_invariants(graph, &goal(set).machine(machine), budget)?;
    Ok(found.map(|invariants| invariants.restricted_to(machine)))
}

/// Claims an endless run by these rules, if a run gets to `entrances`, which is a part of the
/// recurrent set.
pub fn claim_if_reached(
    draft: &mut Draft,
    entrances: &StateSet,
    set: &StateSet,
    rules: &[usize],
    budget: &Budget,
) -> Attempt<()> {
    match ask_within(draft, &goal(entrances), budget)? {
        Reply::Reached(fact) => draft.add_divergence(fact, set, rules, budget),
        Reply::Excluded(_) | Reply::Arrived => Ok(()),
    }
}

/// A fact that ends in the set, by the methods that execute a machine as it is.
pub fn executed_to(draft: &mut Draft, set: &StateSet, budget: &Budget) -> Attempt<usize> {
    let (goal, methods) = (goal(set), [testing::decide, unrolling::decide]);
    let machine = goal.machine(draft.searched());
    let run = |method: Decide, share: &Budget| method(&mut draft.graph, &machine, share);
    let found = take_turns(
        methods.map(|it| (it as Decide, 1)).into(),
        allowance::SMALL,
        budget,
        run,
    )?;
    match draft.add_witness(&goal, found.witness, budget)? {
        Reply::Reached(fact) => Ok(fact),
        _ => Err(Stop::Exhausted),
    }
}
