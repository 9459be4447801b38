//! Adds facts to a draft, and keeps track of where they end and what they fire.

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{Affine, Leap, RunItem, Value};
use flatcert_formats::graph::Sort;
use flatcert_formats::machine::Machine;

use super::Draft;
use crate::logic::AffineExt;

/// Where a run is, outside all repeats.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// `None` at the entry and at the error.
    pub location: Option<usize>,
    pub values: Vec<Value>,
}

impl Draft {
    pub fn end(&self, fact: usize) -> &State {
        &self.ends[fact]
    }

    pub fn facts_at(&self, location: usize) -> &[usize] {
        &self.facts_at[location]
    }

    pub fn add_fact(&mut self, fact: Fact) -> usize {
        let index = self.claims.facts.len();
        let mut cursor = Cursor::at(fact.from.map(|it| self.end(it).clone()));
        for item in &fact.items {
            for rule in cursor.follow(&self.model.machine, item) {
                self.established.fired[rule].get_or_insert(index);
            }
        }
        if let Some(location) = cursor.state.location {
            self.facts_at[location].push(index);
        }
        self.ends.push(cursor.state);
        self.claims.facts.push(fact);
        index
    }

    /// Adds a run as a chain of facts, and names the last. A fact ends wherever the run is the
    /// first to come, so that others can go on from there. A step into the error stands alone.
    pub fn add_run(&mut self, mut from: Option<usize>, run: Vec<RunItem>) -> usize {
        let mut cursor = Cursor::at(from.map(|it| self.end(it).clone()));
        let mut rest = run.into_iter().map(FactItem::Run).peekable();
        let mut items = Vec::new();
        while let Some(item) = rest.next() {
            cursor.follow(&self.model.machine, &item);
            items.push(item);
            let is_first = |at: usize| self.facts_at[at].is_empty();
            let fails = |next: &FactItem| match next {
                FactItem::Run(RunItem::Step { rule, .. }) => {
                    self.model.machine.rules[*rule].target.is_none()
                }
                _ => false,
            };
            if cursor.open.is_empty()
                && let Some(next) = rest.peek()
                && (cursor.state.location.is_some_and(is_first) || fails(next))
            {
                let items = std::mem::take(&mut items);
                from = Some(self.add_fact(Fact { from, items }));
            }
        }
        self.add_fact(Fact { from, items })
    }

    /// The rule with which an item ends, if it is a step or a leap.
    pub fn last_rule(item: &RunItem) -> Option<usize> {
        match item {
            RunItem::Step { rule, .. } => Some(*rule),
            RunItem::Leap(leap) => leap.cycle.last().map(|position| position.rule),
            RunItem::Repeat { .. } | RunItem::End => None,
        }
    }
}

/// Follows the items of a valid run. Its state is right whenever no repeat and no nested run is open.
pub struct Cursor {
    pub state: State,
    /// For each open repeat, the values after its last round.
    open: Vec<Vec<Value>>,
}

impl Cursor {
    pub fn at(state: Option<State>) -> Self {
        Self {
            state: state.unwrap_or_default(),
            open: Vec::new(),
        }
    }

    /// Gives the rules that the item fires.
    pub fn follow(&mut self, machine: &Machine, item: &FactItem) -> Vec<usize> {
        let (rules, values) = match item {
            FactItem::Nest { .. } | FactItem::Fork => return Vec::new(),
            FactItem::Join { rule, state, .. }
            | FactItem::Run(RunItem::Step { rule, state, .. }) => (vec![*rule], state.clone()),
            FactItem::Run(RunItem::Leap(leap)) => {
                let rules = leap.cycle.iter().map(|position| position.rule);
                (rules.collect(), after_leap(machine, leap))
            }
            FactItem::Run(RunItem::Repeat { count, start, .. }) => {
                let rounds = std::slice::from_ref(&count.constant);
                let at_end = |value: &Value| match value {
                    Value::Int(value) => Value::Int(Affine::number(value.at(rounds))),
                    truth => truth.clone(),
                };
                self.open.push(start.iter().map(at_end).collect());
                return Vec::new();
            }
            FactItem::Run(RunItem::End) => (Vec::new(), self.open.pop().unwrap_or_default()),
        };
        if let Some(last) = rules.last() {
            self.state.location = machine.rules[*last].target;
        }
        self.state.values = values;
        rules
    }
}

fn after_leap(machine: &Machine, leap: &Leap) -> Vec<Value> {
    let last = leap.cycle.last().expect("a cycle has a rule");
    let mut integers = leap.end.iter().cloned().map(Affine::number).map(Value::Int);
    let mut bools = last.bools.iter().copied().map(Value::Bool);
    let variables = machine.variables(machine.rules[last.rule].target).iter();
    let values = variables.filter_map(|variable| match variable.sort {
        Sort::Int => integers.next(),
        Sort::Bool => bools.next(),
        Sort::Array => crate::base::not_linear(),
    });
    values.collect()
}
