//! Adds facts to a draft, and keeps track of where they end and what they fire.

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{Affine, Leap, RunItem, Value};
use flatcert_formats::graph::Sort;
use flatcert_formats::machine::Machine;

use super::Draft;
use crate::logic::{AffineExt, value_at_round};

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
}

/// Follows the items of a valid run. Its state is right whenever no repeat and no nested run is open.
struct Cursor {
    state: State,
    /// For each open repeat, the values after its last round.
    open: Vec<Vec<Value>>,
}

impl Cursor {
    fn at(state: Option<State>) -> Self {
        Self {
            state: state.unwrap_or_default(),
            open: Vec::new(),
        }
    }

    /// Gives the rules that the item fires.
    fn follow(&mut self, machine: &Machine, item: &FactItem) -> Vec<usize> {
        let (rules, values) = match item {
            FactItem::Nest { .. } | FactItem::Fork => return Vec::new(),
            FactItem::Join { rule, state, .. }
            | FactItem::Run(RunItem::Step { rule, state, .. }) => (vec![*rule], state.clone()),
            FactItem::Run(RunItem::Leap(leap)) => {
                let rules = leap.cycle.iter().map(|position| position.rule);
                (rules.collect(), after_leap(machine, leap))
            }
            FactItem::Run(RunItem::Repeat { count, start, .. }) => {
                let at_end = |value| value_at_round(value, count);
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
