//! From the stored list of a run's items to a tree, with what each item changes.
//! The checker has seen that all brackets match.

use std::collections::BTreeMap;
use std::mem::{replace, take};

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{Affine, Leap, RunItem, Value};
use flatcert_formats::graph::{Role, Variable};
use flatcert_formats::machine::Model;

use super::values::{Datum, Evaluator, Snapshot, State};
use super::{AnsweredPremise, Branch, DEEPEST_NESTING, Item, Kind, Origin};
use crate::explain::places::entry_value_of;
use crate::logic::{Meanings, value_at_round};
use crate::model::leap_values;

/// Each function gives `None` if repeats are nested too deeply.
pub(super) struct Replay<'a> {
    pub model: &'a Model,
    pub meanings: Meanings<'a>,
    pub evaluator: Evaluator<'a>,
    pub branches: Vec<Branch<'a>>,
    /// By fact, the state in which it ends.
    pub ends: BTreeMap<usize, Position>,
    /// The runs that are not complete yet, innermost last.
    open: Vec<(Branch<'a>, Position)>,
    repeats: Vec<OpenRepeat<'a>>,
}

#[derive(Clone, Default)]
pub(super) struct Position {
    /// `None` at the entry and at the error.
    pub location: Option<usize>,
    pub state: State,
}

struct OpenRepeat<'a> {
    count: &'a Affine,
    start: Snapshot,
    /// The values of the variables that move, after the last round.
    end: Vec<(usize, Datum)>,
    /// The items and the state before the repeat.
    before: (Vec<Item<'a>>, State),
}

impl<'a> Replay<'a> {
    pub fn new(model: &'a Model, meanings: Meanings<'a>) -> Self {
        Self {
            model,
            meanings,
            evaluator: Evaluator::new(&model.graph),
            branches: Vec::new(),
            ends: BTreeMap::new(),
            open: Vec::new(),
            repeats: Vec::new(),
        }
    }

    /// The facts that it starts from have been replayed. Returns its place among the branches.
    pub fn fact(&mut self, number: usize, fact: &'a Fact) -> Option<usize> {
        self.begin(fact.from);
        for item in &fact.items {
            match item {
                FactItem::Run(item) => self.plain(item)?,
                FactItem::Nest { from } => self.begin(*from),
                FactItem::Fork => {
                    let position = self.open.last()?.1.clone();
                    self.open.push((Branch::new(Origin::Fork), position));
                }
                FactItem::Join {
                    rule,
                    premise,
                    locals,
                    state,
                } => self.step(*rule, *premise, locals, state)?,
            }
        }
        let (place, end) = self.finish()?;
        self.ends.insert(number, end);
        Some(place)
    }

    fn begin(&mut self, from: Option<usize>) {
        let position = from.map_or(Position::default(), |fact| self.ends[&fact].clone());
        let origin = from.map_or(Origin::Entry, Origin::Fact);
        self.open.push((Branch::new(origin), position));
    }

    fn finish(&mut self) -> Option<(usize, Position)> {
        let (mut branch, end) = self.open.pop()?;
        let variables = self.model.machine.variables(end.location).iter();
        let values = variables.zip(&end.state).enumerate();
        let given = values.filter(|(_, (it, _))| entry_value_of(self.model, it).is_some());
        branch.arguments = given.map(|(at, (_, it))| (at, it.clone())).collect();
        self.branches.push(branch);
        Some((self.branches.len() - 1, end))
    }

    fn plain(&mut self, item: &'a RunItem) -> Option<()> {
        match item {
            RunItem::Step {
                rule,
                locals,
                state,
            } => self.step(*rule, 0, locals, state),
            RunItem::Leap(leap) => self.leap(leap),
            RunItem::Repeat {
                count,
                variables,
                start,
            } => self.open_repeat(count, variables.as_deref(), start),
            RunItem::End => self.close_repeat(),
        }
    }

    /// The run that goes on answers the premise `continued`, and nested runs answer the others.
    fn step(
        &mut self,
        index: usize,
        continued: usize,
        locals: &[Value],
        new: &[Value],
    ) -> Option<()> {
        let (machine, rule) = (&self.model.machine, &self.model.machine.rules[index]);
        let (mut answers, mut nested) = (Vec::new(), BTreeMap::new());
        for premise in (0..=rule.calls.len()).rev().filter(|it| *it != continued) {
            let (branch, end) = self.finish()?;
            answers.insert(0, AnsweredPremise { premise, branch });
            nested.insert(premise, end.state);
        }
        let (branch, position) = self.open.last_mut()?;
        let at_premise = |premise| nested.get(&premise).unwrap_or(&position.state);

        let mut given = BTreeMap::new();
        let listed = Vec::from_iter(machine.listed(rule).map(|(at, _)| (Role::New, at)));
        let own = Vec::from_iter((0..locals.len()).map(|at| (Role::Local, at)));
        let stored = own.iter().zip(locals).chain(listed.iter().zip(new));
        for (call, premise) in rule.calls.iter().zip(1..) {
            let arguments = call.arguments.iter().map(|at| (Role::Local, *at));
            given.extend(arguments.zip(at_premise(premise).iter().cloned()));
        }
        given.extend((stored.clone()).filter_map(|(key, it)| Some((*key, scalar(it)?))));
        for (key, value) in stored {
            if let (Value::Array(entry), false) = (value, given.contains_key(key)) {
                let value_of = |Variable { role, index, .. }| match role {
                    Role::Old => at_premise(0).get(index),
                    _ => given.get(&(role, index)),
                };
                let array = self.meanings.0[*entry].nodes()[0];
                let array = self.evaluator.array(array, &value_of);
                given.insert(*key, array);
            }
        }

        let width = machine.variables(rule.target).len();
        let mut values = Vec::from_iter(listed.iter().map(|key| (key.1, given[key].clone())));
        // The kept variables are those of the source, which another run has come to.
        if let Some(mut source) = nested.remove(&0) {
            Snapshot::of_update(&mut source, width, values);
            let is_new = |(at, value): &(usize, Datum)| {
                !position.state.get(*at).is_some_and(|it| it.is_same(value))
            };
            let is_listed = |it: &(usize, Datum)| rule.changes.is_none() || is_new(it);
            values = source.into_iter().enumerate().filter(is_listed).collect();
        }
        position.location = rule.target;
        branch.items.push(Item {
            after: Snapshot::of_update(&mut position.state, width, values),
            kind: Kind::Step {
                rule: index,
                locals: own.iter().map(|key| given[key].clone()).collect(),
                answers,
            },
        });
        Some(())
    }

    fn leap(&mut self, leap: &'a Leap) -> Option<()> {
        let (branch, Position { state, .. }) = self.open.last_mut()?;
        let values = leap_values(&self.model.machine, leap, leap.cycle.len() - 1, &leap.end);
        let values = values
            .iter()
            .filter_map(|(at, it)| Some((*at, scalar(it)?)));
        let width = state.len();
        branch.items.push(Item {
            kind: Kind::Leap(leap),
            after: Snapshot::of_update(state, width, values.collect()),
        });
        Some(())
    }

    fn open_repeat(
        &mut self,
        count: &'a Affine,
        moving: Option<&[usize]>,
        start: &[Value],
    ) -> Option<()> {
        let (branch, Position { state, .. }) = self.open.last_mut()?;
        let variable = |place: usize| moving.map_or(place, |it| it[place]);
        let datum = |(at, value): (usize, Value)| Some((variable(at), scalar(&value)?));
        let values = Vec::from_iter(start.iter().cloned().enumerate().filter_map(datum));
        let last = start.iter().map(|it| value_at_round(it, count));
        let end = last.enumerate().filter_map(datum);
        let width = state.len();
        self.repeats.push(OpenRepeat {
            count,
            end: end.collect(),
            before: (take(&mut branch.items), state.clone()),
            start: Snapshot::of_update(state, width, values),
        });
        (self.repeats.len() <= DEEPEST_NESTING).then_some(())
    }

    fn close_repeat(&mut self) -> Option<()> {
        let (branch, Position { state, .. }) = self.open.last_mut()?;
        let OpenRepeat {
            count,
            start,
            end,
            before,
        } = self.repeats.pop()?;
        let body = replace(&mut branch.items, before.0);
        *state = before.1;
        if !body.is_empty() {
            branch.items.push(Item {
                after: Snapshot::of_update(state, start.width, end),
                kind: Kind::Repeat { count, start, body },
            });
        }
        Some(())
    }
}

/// `None` for an array, which must be computed.
pub(super) fn scalar(value: &Value) -> Option<Datum> {
    match value {
        Value::Int(value) => Some(Datum::Int(value.clone())),
        Value::Bool(value) => Some(Datum::Bool(*value)),
        Value::Array(_) => None,
    }
}
