//! Explicit-value analysis (Beyer and Löwe): lists the states, with each input unknown.
//!
//! It proves what does not depend on the inputs: a self-test, or a loop with constant bounds over
//! any data. A ghost holds the number of the state, so the proof takes the states one by one.

mod invariant;
mod liveness;

use std::rc::Rc;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::base::Int;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::concrete::{Array, Compiled, Datum, Processor, Rules, Stores};
use crate::model::{ControlFlow, Solution, Witness};
use crate::solver::lia::satisfy;

/// More states than this give too large a certificate.
const MOST_STATES: usize = 20_000;

/// The variables that are live and known, with their indices.
type State = Vec<(usize, Datum)>;

/// What tells states apart. An array is known by its address.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Number(Int),
    Array(*const Array),
}

struct Analysis<'a> {
    rules: Rules<'a>,
    /// By location.
    live: Vec<Vec<usize>>,
    states: Vec<Vec<State>>,
    numbers: FxHashMap<(usize, Vec<(usize, Identity)>), usize>,
    /// By rule: from the number of a state of its source, to that of a state of its target.
    successors: Vec<Vec<(usize, usize)>>,
    pending: Vec<(Option<usize>, usize)>,
}

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    if machine.has_calls() {
        return Err(Stop::Exhausted);
    }
    let (flow, mut rules) = (ControlFlow::of(machine), Rules::new(machine));
    let order = flow.order_towards_the_error(machine);
    let mut analysis = Analysis {
        live: liveness::live_variables(graph, &mut rules, &flow, budget)?,
        states: vec![Vec::new(); machine.locations.len()],
        numbers: FxHashMap::default(),
        successors: vec![Vec::new(); machine.rules.len()],
        pending: vec![(None, 0)],
        rules,
    };
    let mut processor = Processor::new(Stores::Layered);
    while let Some((location, number)) = analysis.pending.pop() {
        let mut state = vec![Datum::Unknown; machine.variables(location).len()];
        for (index, value) in location.iter().flat_map(|it| &analysis.states[*it][number]) {
            state[*index] = value.clone();
        }
        for &rule in flow.leaving(location) {
            let (target, compiled) = (
                machine.rules[rule].target,
                analysis.rules.get(graph, rule, budget)?,
            );
            budget.spend(10 + 4 * compiled.cost() + state.len() as u64 / 8)?;
            if target.is_some_and(|it| order[it].is_none()) {
                continue;
            }
            match (
                processor.guard(&compiled, &state, |_| Datum::Unknown),
                target,
            ) {
                (Some(false), _) => {}
                (None, None) if !may_fire(graph, machine, rule, &compiled, &state, budget)? => {}
                (_, None) => return Err(Stop::Exhausted),
                (_, Some(target)) => {
                    let mut next = state.clone();
                    processor.take(
                        &compiled,
                        &mut next,
                        machine.locations[target].variables.len(),
                    );
                    let successor = analysis.number(target, next)?;
                    analysis.successors[rule].push((number, successor));
                }
            }
        }
    }
    let is_harmless = Vec::from_iter(order.iter().map(Option::is_none));
    let invariants = invariant::of(
        graph,
        machine,
        &analysis.states,
        analysis.successors,
        &is_harmless,
        budget,
    )?;
    Ok(Witness::Invariants(invariants).into())
}

impl Analysis<'_> {
    fn number(&mut self, location: usize, mut values: Vec<Datum>) -> Attempt<usize> {
        let (mut state, mut key) = (State::new(), Vec::new());
        for &index in &self.live[location] {
            key.push((
                index,
                match &values[index] {
                    Datum::Unknown => continue,
                    Datum::Number(number) => Identity::Number(number.clone()),
                    Datum::Array(array) => Identity::Array(Rc::as_ptr(array)),
                },
            ));
            state.push((index, std::mem::take(&mut values[index])));
        }
        if self.numbers.len() >= MOST_STATES {
            return Err(Stop::Exhausted);
        }
        Ok(*self.numbers.entry((location, key)).or_insert_with(|| {
            self.pending
                .push((Some(location), self.states[location].len()));
            self.states[location].push(state);
            self.states[location].len() - 1
        }))
    }
}

/// Asks the solver, which knows the range of an unknown byte.
fn may_fire(
    graph: &mut Graph,
    machine: &Machine,
    rule: usize,
    compiled: &Compiled,
    state: &[Datum],
    budget: &Budget,
) -> Attempt<bool> {
    let mut old = FxHashMap::default();
    for (_, index) in &compiled.command.reads {
        let sort = machine.variables(machine.rules[rule].source)[*index].sort;
        let itself = graph.variable(Role::Old, *index, sort);
        old.insert(
            *index,
            match (state[*index].number(), sort) {
                (Some(number), Sort::Bool) => {
                    Expression::Bool(Formula::constant(!number.is_zero()))
                }
                (Some(number), _) => Expression::Int(Linear::number(BigInt::from(number))),
                (None, _) => graph.expression(itself),
            },
        );
    }
    let guard = compiled
        .command
        .take(graph, |index| old[&index].clone(), |_| None, budget)?
        .guard;
    Ok(satisfy(graph, &[guard], budget)?.is_some())
}
