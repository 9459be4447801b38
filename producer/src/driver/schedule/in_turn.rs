//! The methods on one thread, for small questions: each in turn, with ever larger shares of work.

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::methods::{self, Method};
use crate::Engine;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::Finding;
use crate::model::calls::{Program, Verdict};

/// A method's first share, for each unit of its weight.
const FIRST_SHARE: u64 = Budget::MILLISECOND / 2;
/// A method starts afresh in each turn, so all its earlier turns cost a third of its last.
const GROWTH: u64 = 4;

/// Decides a reduced machine. The clock plays no part, so the result is reproducible.
pub fn in_turn(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Finding> {
    let all = methods::chosen(Engine::Lia).collect();
    take_turns(all, budget, |decide, share| decide(graph, machine, share))
}

pub fn in_turn_with_calls(
    graph: &mut Graph,
    program: Program,
    budget: &Budget,
) -> Attempt<Verdict> {
    let all = methods::WITH_CALLS.iter().collect();
    take_turns(all, budget, |decide, share| decide(graph, program, share))
}

fn take_turns<D, T>(
    mut running: Vec<&Method<D>>,
    budget: &Budget,
    mut run: impl FnMut(&D, &Budget) -> Attempt<T>,
) -> Attempt<T> {
    let (mut share, mut obstacle) = (FIRST_SHARE, Stop::Exhausted);
    while !running.is_empty() {
        for method in std::mem::take(&mut running) {
            let own = budget.share(share.saturating_mul(method.weight));
            match run(&method.decide, &own) {
                Ok(finding) => return Ok(finding),
                Err(Stop::Exhausted) if own.spend(0).is_err() => running.push(method),
                Err(stop @ Stop::Fault(_)) => return Err(stop),
                Err(stop) => obstacle = stop,
            }
            budget.spend(0)?;
        }
        share = share.saturating_mul(GROWTH);
    }
    Err(obstacle)
}
