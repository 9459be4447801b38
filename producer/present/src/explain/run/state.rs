//! The state after any one step.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::machine::Declaration;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};
use serde_json::{Value as Json, json};

use super::json::values_json;
use super::leap::LeapStates;
use super::length::{Lengths, length};
use super::{Item, Run, constant, leap_state};
use crate::base::budget::{Attempt, Budget};
use crate::explain::places::{is_users, rule_json, rule_title};
use crate::logic::AffineExt;
use crate::logic::print::{Names, Notation};

pub struct RunState {
    pub step: BigInt,
    /// The rule of that step. The values are those of its target's variables.
    pub rule: usize,
    pub values: Vec<Value>,
}

/// Inside a leap, a sample's round has at most so many binary digits before its zeros.
const SAMPLE_BITS: u64 = 8;
/// In a leap of a longer cycle, samples are taken between the rounds only.
const LONGEST_SAMPLED_CYCLE: usize = 8;

impl Run<'_> {
    /// About `count` evenly spaced steps, and those where the parts of the run meet if they are few.
    /// Each state among them takes little work, however long the run is.
    pub fn samples(&self, count: usize) -> Attempt<Vec<BigInt>> {
        let ends = self.last_steps()?;
        let last = ends.last().cloned().unwrap_or_default();
        let sample = |nth: usize| {
            let step = &last * nth / count;
            let place = ends.partition_point(|end| *end < step);
            let Some(Item::Leap(leap)) = self.items.get(place) else {
                return step;
            };
            let (before, length) = (&ends[place - 1], leap.cycle.len());
            let coarseness = leap.count.bits().saturating_sub(SAMPLE_BITS);
            if coarseness == 0 && length <= LONGEST_SAMPLED_CYCLE {
                return step;
            }
            let rounds = (step - before) / length;
            before + (rounds >> coarseness << coarseness) * length
        };
        let mut steps = Vec::from_iter((0..=count).map(sample));
        if ends.len() <= count {
            steps.extend(ends);
        }
        steps.sort_unstable();
        steps.dedup();
        Ok(steps)
    }

    /// The state after each of the steps, which are in order. Steps past the end have none.
    pub fn states(&self, steps: &[BigInt], budget: &Budget) -> Attempt<Vec<RunState>> {
        let mut states = Vec::new();
        let mut first = BigInt::zero();
        for (place, last) in self.last_steps()?.into_iter().enumerate() {
            let pending = &steps[states.len()..];
            let own = &pending[..pending.partition_point(|step| *step <= last)];
            if !own.is_empty() {
                states.extend(self.states_in(place, &first, own, budget)?);
            }
            first = last + 1;
        }
        Ok(states)
    }

    /// `first` is the number of the item's first step.
    fn states_in(
        &self,
        place: usize,
        first: &BigInt,
        steps: &[BigInt],
        budget: &Budget,
    ) -> Attempt<Vec<RunState>> {
        let item = &self.items[place];
        let Item::Leap(leap) = item else {
            let state = |step: &BigInt| find(item, step, step - first, budget);
            return steps.iter().map(state).collect();
        };
        let before = self.state_after(&self.items[place - 1]);
        let ints = before.into_iter().filter_map(|value| match value {
            Value::Int(value) => Some(value.constant),
            Value::Bool(_) | Value::Array(_) => None,
        });
        let inside = LeapStates::of(self.machine(), leap, ints.collect(), budget)?;
        let state = |step: &BigInt| {
            let (round, position) = (step - first).div_rem(&leap.cycle.len().into());
            let position = position.to_usize().expect("it is less than a length");
            let ints = inside.state(&round, position, budget)?;
            Ok(RunState {
                step: step.clone(),
                rule: leap.cycle[position].rule,
                values: leap_state(self.machine(), leap, position, &ints),
            })
        };
        steps.iter().map(state).collect()
    }

    pub fn state_lines(&self, state: &RunState) -> Vec<String> {
        let title = rule_title(self.model, state.rule);
        let mut lines = vec![format!("step {}: {title}", state.step)];
        let exact = |value: &Affine| value.constant.to_string();
        lines.extend(self.equations(state.rule, &state.values, exact));
        lines
    }

    /// `x = 5` for each variable that a user knows, in the state after a rule.
    pub(super) fn equations(
        &self,
        rule: usize,
        values: &[Value],
        print: impl Fn(&Affine) -> String,
    ) -> Vec<String> {
        let machine = self.machine();
        let variables = machine.variables(machine.rules[rule].target).iter();
        let shown = variables.zip(values);
        let shown = shown.filter(|(declared, _)| is_users(self.model, declared));
        let mut names = Names::new(Notation::Infix);
        let equation = |(declared, value): (&Declaration, &Value)| {
            let name = names.reserve(&declared.name);
            match value {
                Value::Int(value) => format!("{name} = {}", print(value)),
                Value::Bool(value) => format!("{name} = {value}"),
                Value::Array(_) => format!("{name} = […]"),
            }
        };
        shown.map(equation).collect()
    }

    pub fn state_json(&self, state: &RunState) -> Json {
        let machine = self.machine();
        let variables = machine.variables(machine.rules[state.rule].target);
        json!({
            "step": state.step.to_string(),
            "rule": rule_json(machine, state.rule),
            "state": values_json(variables, &state.values),
        })
    }
}

/// The state after `step`, which comes `offset` steps into an item that is no leap.
fn find(mut item: &Item, step: &BigInt, mut offset: BigInt, budget: &Budget) -> Attempt<RunState> {
    let mut rounds = Vec::new();
    while let Item::Repeat { count, body, .. } = item {
        let lengths = Lengths::of(body, &rounds, budget)?;
        let round = round_at(&lengths, &offset, count.at(&rounds));
        offset -= lengths.before(&round);
        rounds.push(round);
        for inner in body {
            item = inner;
            match length(inner, &rounds, budget)? {
                length if length <= offset => offset -= length,
                _ => break,
            }
        }
    }
    let Item::Step { rule, state, .. } = item else {
        unreachable!("the checker accepts no leap inside a repeat");
    };
    let values = state.iter().map(|value| match value {
        Value::Int(value) => constant(value.at(&rounds)),
        Value::Bool(_) | Value::Array(_) => value.clone(),
    });
    Ok(RunState {
        step: step.clone(),
        rule: *rule,
        values: values.collect(),
    })
}

/// The last of `count` rounds that starts at or before the offset.
fn round_at(lengths: &Lengths, offset: &BigInt, count: BigInt) -> BigInt {
    if let Some(length) = lengths.constant() {
        return offset / length;
    }
    let mut round = BigInt::zero();
    for bit in (0..count.bits()).rev() {
        round.set_bit(bit, true);
        let fits = round < count && lengths.before(&round) <= *offset;
        round.set_bit(bit, fits);
    }
    round
}
