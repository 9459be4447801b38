//! The state after any one step.

use flatcert_formats::certificate::Affine;
use flatcert_formats::graph::Sort;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};
use serde_json::{Value as Json, json};

use super::json::values_json;
use super::leap::LeapStates;
use super::length::{Lengths, length};
use super::replay::scalar;
use super::values::{Datum, Snapshot, State, Wording};
use super::{Item, Kind, Run};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::explain::places::{is_users, rule_json, rule_title};
use crate::logic::AffineExt;
use crate::logic::print::{Names, Notation};
use crate::model::{covered, leap_values};

pub struct RunState {
    pub step: BigInt,
    /// The rule of that step. The values are those of its target's variables.
    pub rule: usize,
    pub values: Vec<Datum>,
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
            let Some(Kind::Leap(leap)) = self.items.get(place).map(|it| &it.kind) else {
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
        let (mut first, mut before) = (BigInt::zero(), State::new());
        for (item, last) in self.items.iter().zip(self.last_steps()?) {
            let pending = &steps[states.len()..];
            let own = &pending[..pending.partition_point(|step| *step <= last)];
            if !own.is_empty() {
                states.extend(self.states_in(item, &before, &first, own, budget)?);
            }
            item.after.apply(&mut before);
            first = last + 1;
        }
        Ok(states)
    }

    /// `first` is the number of the item's first step.
    fn states_in(
        &self,
        item: &Item,
        before: &State,
        first: &BigInt,
        steps: &[BigInt],
        budget: &Budget,
    ) -> Attempt<Vec<RunState>> {
        let Kind::Leap(leap) = item.kind else {
            let state = |step: &BigInt| find(item, before.clone(), step, step - first, budget);
            return steps.iter().map(state).collect();
        };
        let machine = self.machine();
        let ints = covered(machine, leap, item.end(machine), Sort::Int).into_iter();
        let ints = ints.map(|variable| match &before[variable] {
            Datum::Int(value) => Ok(value.constant.clone()),
            _ => Err(Stop::Exhausted),
        });
        let inside = LeapStates::of(machine, leap, ints.collect::<Attempt<_>>()?, budget)?;
        let state = |step: &BigInt| {
            let (round, position) = (step - first).div_rem(&leap.cycle.len().into());
            let position = position.to_usize().expect("it is less than a length");
            let ints = inside.state(&round, position, budget)?;
            let (rule, mut values) = (leap.cycle[position].rule, before.clone());
            let moved = leap_values(machine, leap, position, &ints).into_iter();
            let moved = moved.filter_map(|(at, it)| Some((at, scalar(&it)?)));
            let width = machine.variables(machine.rules[rule].target).len();
            Snapshot::of_update(&mut values, width, moved.collect());
            let step = step.clone();
            Ok(RunState { step, rule, values })
        };
        steps.iter().map(state).collect()
    }

    pub fn state_lines(&self, state: &RunState) -> Vec<String> {
        let title = rule_title(self.model, state.rule);
        let mut lines = vec![format!("step {}: {title}", state.step)];
        let exact = Wording {
            number: &|value: &Affine| value.constant.to_string(),
            most_cells: usize::MAX,
        };
        let location = self.machine().rules[state.rule].target;
        lines.extend(self.equations(location, state.values.iter().enumerate(), &exact));
        lines
    }

    /// `x = 5` for each of these variables of a location that a user knows.
    pub(super) fn equations<'v>(
        &self,
        location: Option<usize>,
        values: impl Iterator<Item = (usize, &'v Datum)>,
        wording: &Wording,
    ) -> Vec<String> {
        let declared = self.machine().variables(location);
        let shown = values.filter(|(at, _)| is_users(self.model, &declared[*at]));
        let mut names = Names::new(Notation::Infix);
        let equation = |(at, value): (usize, &Datum)| {
            wording.equation(&names.reserve(&declared[at].name), value)
        };
        shown.filter_map(equation).collect()
    }

    pub fn state_json(&self, state: &RunState) -> Json {
        let machine = self.machine();
        let variables = machine.variables(machine.rules[state.rule].target);
        json!({
            "step": state.step.to_string(),
            "rule": rule_json(machine, state.rule),
            "state": values_json(variables, state.values.iter().enumerate(), 0),
        })
    }
}

/// The state after `step`, which comes `offset` steps into an item that is no leap.
fn find(
    mut item: &Item,
    mut state: State,
    step: &BigInt,
    mut offset: BigInt,
    budget: &Budget,
) -> Attempt<RunState> {
    let mut rounds = Vec::new();
    while let Kind::Repeat { count, start, body } = &item.kind {
        let lengths = Lengths::of(body, &rounds, budget)?;
        let round = round_at(&lengths, &offset, count.at(&rounds));
        offset -= lengths.before(&round);
        rounds.push(round);
        start.apply(&mut state);
        for inner in body {
            item = inner;
            match length(inner, &rounds, budget)? {
                length if length <= offset => offset -= length,
                _ => break,
            }
            inner.after.apply(&mut state);
        }
    }
    let Kind::Step { rule, .. } = item.kind else {
        unreachable!("the checker accepts no leap inside a repeat");
    };
    item.after.apply(&mut state);
    Ok(RunState {
        step: step.clone(),
        rule,
        values: state.iter().map(|value| value.at(&rounds)).collect(),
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
