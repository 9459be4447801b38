//! The methods on one thread, for small questions. The clock plays no part, so results are reproducible.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::plan::Plan;
use crate::Engine;
use crate::base::budget::{Attempt, Budget};
use crate::base::take_turns;
use crate::base::trace::traced;
use crate::model::{Invariants, Witness};
use crate::passes::{PASSES, Pipeline};

/// A method's first share, for each unit of its weight.
const FIRST_SHARE: u64 = Budget::MILLISECOND / 2;

/// Decides any machine in linear arithmetic.
/// The witness is about that machine, and a derivation has all its values.
pub fn solve(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Witness> {
    let (pipeline, witness) = search(graph, machine, budget)?;
    pipeline.back(graph, witness, budget)
}

/// The same, without the work of carrying a derivation back. `None` if the error is reachable.
pub fn find_invariants(
    graph: &mut Graph,
    machine: &Machine,
    budget: &Budget,
) -> Attempt<Option<Invariants>> {
    let (pipeline, mut witness) = search(graph, machine, budget)?;
    if let Witness::Invariants(_) = witness {
        witness = pipeline.back(graph, witness, budget)?;
    }
    Ok(match witness {
        Witness::Invariants(invariants) => Some(invariants),
        Witness::Derivation(_) | Witness::Arrival(_) => None,
    })
}

fn search(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<(Pipeline, Witness)> {
    let pipeline = Pipeline::new(machine.clone()).through(PASSES, graph, budget)?;
    let methods = Plan::of(graph, pipeline.machine(), Engine::Lia).methods;
    let solution = take_turns(methods, FIRST_SHARE, budget, |method, share| {
        traced(method.key, share, || {
            (method.decide)(graph, pipeline.machine(), share)
        })
    })?;
    Ok((pipeline, solution.witness))
}
