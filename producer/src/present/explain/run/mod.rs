//! A compressed run, as a table, as JSON, and one state at a time.
//!
//! Step 0 is the rule from the entry, so the state after step 0 is the initial one.

mod json;
mod leap;
mod length;
mod state;
mod table;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use flatcert_formats::certificate::{Affine, Leap, RunItem, Value};
use flatcert_formats::graph::Sort;
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::logic::AffineExt;
pub use state::RunState;

/// Functions here recurse on the nesting of repeats. No engine comes near this.
const DEEPEST_NESTING: usize = 64;

/// A run that the checker has accepted for this machine.
pub struct Run<'a> {
    machine: &'a Machine,
    items: Vec<Item<'a>>,
}

/// An item of the run, with the items of a repeat inside it.
enum Item<'a> {
    Step {
        rule: usize,
        locals: &'a [Value],
        state: &'a [Value],
    },
    Leap(&'a Leap),
    Repeat {
        count: &'a Affine,
        start: &'a [Value],
        body: Vec<Item<'a>>,
    },
}

impl<'a> Run<'a> {
    /// `None` if its repeats are nested too deeply to be shown.
    pub fn new(machine: &'a Machine, items: &'a [RunItem]) -> Option<Self> {
        let items = nested(&mut items.iter(), 0)?;
        Some(Self { machine, items })
    }

    /// Every rule that the run uses.
    pub fn rules(&self) -> BTreeSet<usize> {
        let mut rules = BTreeSet::new();
        let mut pending: Vec<&Item> = self.items.iter().collect();
        while let Some(item) = pending.pop() {
            match item {
                Item::Step { rule, .. } => rules.extend([*rule]),
                Item::Leap(leap) => rules.extend(leap.cycle.iter().map(|it| it.rule)),
                Item::Repeat { body, .. } => pending.extend(body),
            }
        }
        rules
    }

    /// The last rule that an item uses.
    fn last_rule(item: &Item) -> usize {
        const NOT_EMPTY: &str = "empty rounds are rejected or left out";
        match item {
            Item::Step { rule, .. } => *rule,
            Item::Leap(leap) => leap.cycle.last().expect(NOT_EMPTY).rule,
            Item::Repeat { body, .. } => Self::last_rule(body.last().expect(NOT_EMPTY)),
        }
    }

    /// The state after an item, with one slope for each repeat around it.
    fn state_after(&self, item: &Item) -> Vec<Value> {
        match item {
            Item::Step { state, .. } => state.to_vec(),
            Item::Leap(leap) => self.leap_state(leap, leap.cycle.len() - 1, &leap.end),
            Item::Repeat { count, start, .. } => {
                start.iter().map(|it| at_last_round(it, count)).collect()
            }
        }
    }

    /// The whole state after the rule at one position of a leap's cycle, given its Ints.
    fn leap_state(&self, leap: &Leap, position: usize, ints: &[BigInt]) -> Vec<Value> {
        let at = &leap.cycle[position];
        let (mut ints, mut bools) = (ints.iter(), at.bools.iter());
        let variables = self.machine.variables(self.machine.rules[at.rule].target);
        let values = variables.iter().map(|declared| match declared.sort {
            Sort::Int => ints.next().cloned().map(constant),
            Sort::Bool => bools.next().copied().map(Value::Bool),
        });
        values.flatten().collect()
    }
}

/// The items up to the `End` that closes them, without repeats of nothing.
fn nested<'a>(stored: &mut std::slice::Iter<'a, RunItem>, depth: usize) -> Option<Vec<Item<'a>>> {
    if depth > DEEPEST_NESTING {
        return None;
    }
    let mut items = Vec::new();
    while let Some(item) = stored.next() {
        items.push(match item {
            RunItem::Step {
                rule,
                locals,
                state,
            } => Item::Step {
                rule: *rule,
                locals,
                state,
            },
            RunItem::Leap(leap) => Item::Leap(leap),
            RunItem::Repeat { count, start } => match nested(stored, depth + 1)? {
                body if body.is_empty() => continue,
                body => Item::Repeat { count, start, body },
            },
            RunItem::End => break,
        });
    }
    Some(items)
}

fn constant(constant: BigInt) -> Value {
    Value::Int(Affine::number(constant))
}

/// The value with `count` in the place of its innermost round.
fn at_last_round(value: &Value, count: &Affine) -> Value {
    match value {
        Value::Int(Affine { constant, slopes })
            if let Some((last, outer)) = slopes.split_last() =>
        {
            let slopes = outer.iter().zip(&count.slopes).map(|(a, b)| a + last * b);
            Value::Int(Affine {
                constant: constant + last * &count.constant,
                slopes: slopes.collect(),
            })
        }
        _ => value.clone(),
    }
}
