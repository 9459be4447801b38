//! The questions of reachability that termination puts to the engines.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::ask::{Goal, Reply, ask_within};
use crate::base::budget::{Attempt, Budget};
use crate::evidence::{Draft, Witness, restated};
use crate::model::reduce::reduce;
use crate::model::{Claim, Invariants, StateSet};
use crate::schedule::in_turn;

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
    let asked = goal(set).machine(machine);
    let reduction = reduce(graph, &asked, budget)?;
    let claim = in_turn(graph, &reduction.machine, budget)?.claim;
    if let Claim::Reachable(_) = claim {
        return Ok(None);
    }
    let witness = restated(graph, &asked, &reduction, &claim, budget)?;
    Ok(match Goal::restated(machine, witness) {
        Witness::Invariants(lifted) => Some(lifted.invariants),
        _ => None,
    })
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
        Reply::Excluded(_) => Ok(()),
    }
}
