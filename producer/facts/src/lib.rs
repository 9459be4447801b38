//! Sparse abstract interpretation (Cousot and Cousot) of a machine with kept variables, arrays and
//! calls: what holds at each location, in time that follows what the rules change.
//! See `docs/internals/facts.md`.

mod assume;
mod compile;
mod evaluate;
mod factoring;
mod fixpoint;
mod formulas;
mod hints;
mod liveness;
mod map;
mod order;
mod program;
mod simplify;
mod state;
#[cfg(test)]
mod tests;
mod transfer;
mod value;

use flatcert_base as base;
use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;
use flatcert_logic as logic;

use base::budget::{Attempt, Budget};

pub struct Facts {
    /// An inductive invariant. Each formula is a tree of `and`, ordered by variable, and shares
    /// what it can with the others. It speaks of an array's cells by the universal index 0.
    pub locations: Vec<Formula>,
    /// By rule, a simpler formula that is equivalent to its own wherever the invariant holds.
    /// It is `false` if the rule never fires.
    pub rules: Vec<Formula>,
}

pub fn analyse(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Facts> {
    let order = order::Order::of(machine);
    let outlines = machine.rules.iter().map(|rule| {
        let outline = program::Outline::of(graph, machine, rule);
        budget
            .spend(20 + 10 * outline.nodes.len() as u64)
            .map(|()| outline)
    });
    let outlines: Vec<_> = outlines.collect::<Attempt<_>>()?;
    let live = liveness::live_variables(machine, &outlines, &order, budget)?;
    let hints = hints::Hints::of(graph, machine, &outlines, &order);
    let problem = fixpoint::Problem {
        machine,
        order: &order,
        outlines: &outlines,
        live: &live,
        hints: &hints,
    };
    let (states, rules) = fixpoint::solve(graph, &problem, budget)?;
    let locations = formulas::of_states(graph, &problem, &states, budget)?;
    Ok(Facts { locations, rules })
}
