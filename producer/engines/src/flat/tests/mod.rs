//! The engine alone, on machines that are already reduced. Every claim is tested in full.

mod coarse;
mod loops;
mod paths;
mod periodic;
mod random;

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::Machine;
use num_traits::ToPrimitive;

use super::decide;
use crate::base::budget::{Budget, Stop};
use crate::logic::{GraphExt, Rewriter};
use crate::model::{Invariants, Item, Rounds, Step};
use crate::model::{Solution, Witness};
use crate::solver::lia::satisfy;

/// An NTS system that starts at `start` and fails at `bad`.
fn system(declarations: &str, rules: &str) -> String {
    format!("nts test; main {{ {declarations}; initial start; error bad; {rules} }}")
}

/// What the engine finds, once that has been confirmed.
fn examine(text: &str) -> Result<Solution, Stop> {
    let mut model = flatcert_formats::read_model(text.as_bytes()).unwrap();
    let (graph, machine) = (&mut model.graph, &model.machine);
    let solution = decide(graph, machine, &Budget::unlimited())?;
    let is_right = match &solution.witness {
        Witness::Invariants(invariants) => are_inductive(graph, machine, invariants),
        Witness::Derivation(runs) => is_run(graph, machine, &runs.0[0].items),
        Witness::Arrival(_) => false,
    };
    assert!(is_right, "{text}\n{:?}", solution.witness);
    Ok(solution)
}

fn is_reachable(text: &str) -> bool {
    let solution = examine(text).unwrap_or_else(|stop| panic!("{text}\n{stop:?}"));
    matches!(solution.witness, Witness::Derivation(_))
}

fn is_possible(graph: &Graph, formulas: &[Formula]) -> bool {
    let model = satisfy(graph, formulas, &Budget::unlimited());
    model.unwrap().is_some()
}

fn are_inductive(graph: &mut Graph, machine: &Machine, invariants: &Invariants) -> bool {
    let mut rules = machine.rules.iter().zip(&invariants.assignments);
    rules.all(|(rule, assignments)| {
        let [before, after] = [(rule.source, Formula::TRUE), (rule.target, Formula::FALSE)]
            .map(|(end, otherwise)| end.map_or(otherwise, |at| invariants.locations[at]));
        let [old, new] =
            [Role::Old, Role::New].map(|role| graph.declared(role, machine.variables(rule.target)));
        let new = new.into_iter().map(|node| graph.expression(node));
        let mut changes: Vec<_> = old.into_iter().zip(new).collect();
        for (ghost, value) in assignments {
            let ghost = graph.variable(Role::Ghost, *ghost, invariants.ghosts[*ghost]);
            changes.push((ghost, value.clone()));
        }
        let after = Rewriter::new(graph, changes).formula(graph, after);
        !is_possible(graph, &[before, rule.formula, !after])
    })
}

fn is_run(graph: &mut Graph, machine: &Machine, trace: &[Item]) -> bool {
    let mut uses = Vec::new();
    unroll(trace, None, &mut uses);
    let (mut place, mut old, mut demands) = (None, Vec::new(), Vec::new());
    for (rule, state) in uses {
        let rule = &machine.rules[rule];
        assert_eq!(rule.source, place);
        let new = graph.fresh_like(machine.variables(rule.target));
        let locals = graph.fresh_like(&rule.locals);
        demands.push(Rewriter::instance(
            graph,
            machine,
            rule,
            [&old, &new, &locals],
        ));
        demands.push(graph.pinned(&new, &state));
        (place, old) = (rule.target, new);
    }
    place.is_none() && is_possible(graph, &demands)
}

/// Each use of a rule, with the state after it, or with no values where none is given.
fn unroll(trace: &[Item], round: Option<usize>, uses: &mut Vec<(usize, Vec<Value>)>) {
    for item in trace {
        match item {
            Item::Step(Step { rule, state, .. }) => {
                let mut state = state.clone();
                for value in &mut state {
                    if let (Value::Int(value), Some(round)) = (value, round) {
                        value.constant += &value.slopes[0] * round;
                    }
                }
                uses.push((*rule, state));
            }
            Item::Rounds(Rounds {
                cycle,
                count,
                state,
                ..
            }) => {
                uses.extend((1..count.to_usize().unwrap()).map(|_| (cycle[0], Vec::new())));
                uses.push((cycle[0], state.clone()));
            }
            Item::Repeat { count, body, .. } => {
                for round in 0..count.constant.to_usize().unwrap() {
                    unroll(body, Some(round), uses);
                }
            }
        }
    }
}
