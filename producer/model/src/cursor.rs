//! Follows the items of a valid fact, and keeps the whole state that its steps only update.

use std::mem::replace;

use flatcert_formats::certificate::claims::FactItem;
use flatcert_formats::certificate::{Affine, Leap, RunItem, Value};
use flatcert_formats::graph::Sort;
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use rpds::VectorSync;

use crate::logic::{AffineExt, moving_integers, value_at_round};

/// Where a run is. A copy shares its memory with the original.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// `None` at the entry and at the error.
    pub location: Option<usize>,
    /// A value lacks the slopes of the repeats that were opened since it was given.
    /// An array's value is that of the step that last listed it, and says nothing of its cells.
    pub values: VectorSync<Value>,
}

impl State {
    /// Each variable is one of the state's, or the next after them.
    fn assign(&mut self, values: impl IntoIterator<Item = (usize, Value)>) {
        for (variable, value) in values {
            match variable < self.values.len() {
                true => _ = self.values.set_mut(variable, value),
                false => self.values.push_back_mut(value),
            }
        }
    }

    /// All values, each with this many slopes.
    pub fn whole(&self, depth: usize) -> Vec<Value> {
        let mut values = Vec::from_iter(self.values.iter().cloned());
        moving_integers(&mut values).for_each(|it| it.slopes.resize(depth, BigInt::ZERO));
        values
    }
}

pub struct Cursor<'a> {
    machine: &'a Machine,
    /// The states in which the earlier facts end.
    ends: &'a [State],
    pub state: State,
    /// The runs beneath the present one.
    waiting: Vec<State>,
    /// For each open repeat, the state after its last round.
    open: Vec<State>,
}

impl<'a> Cursor<'a> {
    pub fn new(machine: &'a Machine, ends: &'a [State], from: Option<usize>) -> Self {
        Self {
            machine,
            ends,
            state: from.map(|fact| ends[fact].clone()).unwrap_or_default(),
            waiting: Vec::new(),
            open: Vec::new(),
        }
    }

    /// Gives the rules that the item fires.
    pub fn follow(&mut self, item: &FactItem) -> Vec<usize> {
        match item {
            FactItem::Nest { from } => {
                let nested = from.map(|fact| self.ends[fact].clone()).unwrap_or_default();
                self.waiting.push(replace(&mut self.state, nested));
            }
            FactItem::Fork => self.waiting.push(self.state.clone()),
            FactItem::Join {
                rule,
                premise,
                state,
                ..
            } => {
                let calls = self.machine.rules[*rule].calls.len();
                let mut runs = self.waiting.split_off(self.waiting.len() - calls);
                runs.push(self.state.clone());
                self.state = runs.swap_remove(usize::from(*premise > 0));
                return self.step(*rule, state);
            }
            FactItem::Run(RunItem::Step { rule, state, .. }) => return self.step(*rule, state),
            FactItem::Run(RunItem::Leap(leap)) => {
                let values = leap_values(self.machine, leap, leap.cycle.len() - 1, &leap.end);
                self.state.assign(values);
                return leap.cycle.iter().map(|position| position.rule).collect();
            }
            FactItem::Run(RunItem::Repeat {
                count,
                variables,
                start,
            }) => {
                let variables = variables
                    .clone()
                    .unwrap_or_else(|| (0..start.len()).collect());
                let (mut after, last) = (
                    self.state.clone(),
                    start.iter().map(|it| value_at_round(it, count)),
                );
                after.assign(variables.iter().copied().zip(last));
                self.open.push(after);
                self.state.assign(variables.into_iter().zip(start.clone()));
            }
            FactItem::Run(RunItem::End) => self.state = self.open.pop().expect("a repeat is open"),
        }
        Vec::new()
    }

    fn step(&mut self, index: usize, values: &[Value]) -> Vec<usize> {
        let rule = &self.machine.rules[index];
        self.state.location = rule.target;
        match rule.changes {
            None => self.state.values = VectorSync::default(),
            Some(_) => {
                while self.state.values.len() > self.machine.variables(rule.target).len() {
                    self.state.values.drop_last_mut();
                }
            }
        }
        let listed = self.machine.listed(rule).map(|(variable, _)| variable);
        self.state.assign(listed.zip(values.iter().cloned()));
        vec![index]
    }
}

/// The variables of one sort at a location that are in the leap's range.
pub fn covered(machine: &Machine, leap: &Leap, at: Option<usize>, sort: Sort) -> Vec<usize> {
    let declared = machine.variables(at);
    let mut range = (leap.variables.clone()).unwrap_or_else(|| (0..declared.len()).collect());
    range.retain(|index| declared.get(*index).is_some_and(|it| it.sort == sort));
    range
}

/// By variable in the leap's range, its value after the rule at one position of the cycle.
pub fn leap_values(
    machine: &Machine,
    leap: &Leap,
    position: usize,
    ints: &[BigInt],
) -> Vec<(usize, Value)> {
    let at = &leap.cycle[position];
    let of = |sort| covered(machine, leap, machine.rules[at.rule].target, sort).into_iter();
    let ints = ints.iter().map(|it| Value::Int(Affine::number(it.clone())));
    let bools = at.bools.iter().copied().map(Value::Bool);
    let mut values = Vec::from_iter(of(Sort::Int).zip(ints).chain(of(Sort::Bool).zip(bools)));
    values.sort_by_key(|(variable, _)| *variable);
    values
}
