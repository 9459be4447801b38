//! The methods on one thread, for small questions: each in turn, with ever larger shares of work.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::methods::{METHODS, Method, WITH_CALLS};
use super::plan::Plan;
use super::view::View;
use crate::Engine;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::trace::traced;
use crate::model::Finding;
use crate::model::calls::Verdict;

/// A method's first share, for each unit of its weight.
const FIRST_SHARE: u64 = Budget::MILLISECOND / 2;
/// A method starts afresh in each turn, so all its earlier turns cost a third of its last.
const GROWTH: u64 = 4;

/// Decides a reduced machine. The clock plays no part, so the result is reproducible.
pub fn in_turn(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let view = View::of(graph, machine, budget)?;
    let plan = Plan::of(METHODS, graph, view.machine(machine), Engine::Lia);
    take_turns(plan, budget, |method, share| {
        view.decide(method, graph, machine, share)
    })
}

pub fn in_turn_with_calls(
    graph: &mut Graph,
    machine: &Machine,
    budget: &Budget,
) -> Attempt<Verdict> {
    let plan = Plan::of(WITH_CALLS, graph, machine, Engine::Lia);
    take_turns(plan, budget, |method, share| {
        (method.decide)(graph, machine, share)
    })
}

fn take_turns<D, T>(
    plan: Plan<D>,
    budget: &Budget,
    mut run: impl FnMut(&Method<D>, &Budget) -> Attempt<T>,
) -> Attempt<T> {
    let mut running = plan.methods;
    let (mut share, mut obstacle) = (FIRST_SHARE, Stop::Exhausted);
    while !running.is_empty() {
        for (method, weight) in std::mem::take(&mut running) {
            let own = budget.share(share.saturating_mul(weight));
            match traced(method.key, &own, || run(method, &own)) {
                Ok(finding) => return Ok(finding),
                Err(Stop::Exhausted) if own.spend(0).is_err() => running.push((method, weight)),
                Err(stop @ Stop::Fault(_)) => return Err(stop),
                Err(stop) => obstacle = stop,
            }
            budget.spend(0)?;
        }
        share = share.saturating_mul(GROWTH);
    }
    Err(obstacle)
}
