//! One round of a repeat, made from two stretches of a run that differ only in their numbers.

use flatcert_formats::certificate::{Affine, RunItem, Value};
use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use super::Renumbering;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{AffineExt, Corners, Symbolic, throughout};

/// Testing a step takes twice as long for each repeat around it.
const DEEPEST_NESTING: usize = 12;

/// Values are affine in the round, so if round 0 ends where round 1 starts, every round does.
pub struct Body {
    start: Vec<Value>,
    items: Vec<RunItem>,
}

impl Body {
    /// The body whose first two rounds are the halves of `items`, between these three states.
    pub fn of(items: &[RunItem], [first, second, end]: [&[Value]; 3]) -> Option<Self> {
        let (early, late) = items.split_at(items.len() / 2);
        let start = moving_values(first, second)?;
        if early.len() != late.len() || Renumbering::fixed(2.into()).values(&start) != end {
            return None;
        }
        let items = early.iter().zip(late).map(|(a, b)| moving_item(a, b));
        Some(Self {
            start,
            items: items.collect::<Option<_>>()?,
        })
    }

    /// Whether the checker finds that every rule holds in so many iterations.
    pub fn holds(
        &self,
        graph: &mut Graph,
        machine: &Machine,
        iterations: &BigInt,
        budget: &Budget,
    ) -> Attempt<bool> {
        let known = |values: &[Value]| values.iter().map(Symbolic::known).collect::<Vec<_>>();
        let Some(mut corners) = Corners::outermost().inside(&Affine::number(iterations.clone()))
        else {
            return Ok(false);
        };
        let mut old = known(&self.start);
        let mut open = Vec::new();
        for item in &self.items {
            match item {
                RunItem::Step {
                    rule,
                    locals,
                    state,
                } => {
                    let (locals, new) = (known(locals), known(state));
                    let values = [&old[..], &locals, &new];
                    if throughout(graph, machine, *rule, values, &corners, budget)? != Formula::TRUE
                    {
                        return Ok(false);
                    }
                    old = new;
                }
                RunItem::Repeat { count, start, .. } => {
                    let inner = corners.inside(count);
                    let Some(inner) = inner.filter(|it| it.depth() <= DEEPEST_NESTING) else {
                        return Ok(false);
                    };
                    old = known(start);
                    let after = old.iter().map(|value| value.at_round(count)).collect();
                    open.push((std::mem::replace(&mut corners, inner), after));
                }
                RunItem::End => (corners, old) = open.pop().expect("a body closes its repeats"),
                RunItem::Leap(_) => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Appends the repeat, and returns the state after it.
    pub fn append_to(self, items: &mut Vec<RunItem>, iterations: BigInt) -> Vec<Value> {
        let end = Renumbering::fixed(iterations.clone()).values(&self.start);
        items.push(RunItem::Repeat {
            variables: None,
            count: Affine::number(iterations),
            start: self.start,
        });
        items.extend(self.items);
        items.push(RunItem::End);
        end
    }
}

fn moving_item(first: &RunItem, second: &RunItem) -> Option<RunItem> {
    use RunItem::{End, Repeat, Step};
    match (first, second) {
        (
            Step {
                rule,
                locals,
                state,
            },
            Step {
                rule: next_rule,
                locals: next_locals,
                state: next_state,
            },
        ) if rule == next_rule => Some(Step {
            rule: *rule,
            locals: moving_values(locals, next_locals)?,
            state: moving_values(state, next_state)?,
        }),
        (
            Repeat { count, start, .. },
            Repeat {
                count: next_count,
                start: next_start,
                ..
            },
        ) => Some(Repeat {
            variables: None,
            count: moving(count, next_count)?,
            start: moving_values(start, next_start)?,
        }),
        (End, End) => Some(End),
        _ => None,
    }
}

fn moving_values(first: &[Value], second: &[Value]) -> Option<Vec<Value>> {
    let value = |pair: (&Value, &Value)| match pair {
        (Value::Int(first), Value::Int(second)) => moving(first, second).map(Value::Int),
        (first, second) => (first == second).then(|| first.clone()),
    };
    first.iter().zip(second).map(value).collect()
}

/// The value that is `first` in round 0 of a new outermost repeat, and `second` in round 1.
fn moving(first: &Affine, second: &Affine) -> Option<Affine> {
    (first.slopes == second.slopes).then(|| {
        let mut value = first.clone();
        value.slopes.insert(0, &second.constant - &first.constant);
        value
    })
}
