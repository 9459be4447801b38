//! One round of a repeat, made from two stretches of a run that differ only in their numbers.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{AffineExt, Corners, holds_throughout, value_at_round};
use crate::model::{Item, Run, Step};

/// Testing a step takes twice as long for each repeat around it.
const DEEPEST_NESTING: usize = 12;

/// Values are affine in the round, so if round 0 ends where round 1 starts, every round does.
pub struct Body {
    start: Vec<Value>,
    items: Vec<Item>,
}

impl Body {
    /// The body whose first two rounds are the halves of `items`, between these three states.
    pub fn of(items: &[Item], [first, second, end]: [&[Value]; 3]) -> Option<Self> {
        let (early, late) = items.split_at(items.len() / 2);
        let start = moving_values(first, second)?;
        let two = Affine::number(2.into());
        if !start
            .iter()
            .map(|it| value_at_round(it, &two))
            .eq(end.iter().cloned())
        {
            return None;
        }
        let items = moving_items(early, late)?;
        Some(Self { start, items })
    }

    /// Whether the checker finds that every rule holds in so many iterations.
    pub fn holds(
        &self,
        graph: &mut Graph,
        setting: &Setting,
        iterations: &BigInt,
    ) -> Attempt<bool> {
        let corners = Corners::outermost().inside(&Affine::number(iterations.clone()));
        Ok(setting
            .follow(graph, self.start.clone(), &self.items, corners.as_ref())?
            .is_some())
    }

    pub fn repeated(self, iterations: BigInt) -> Item {
        Item::repeat(Affine::number(iterations), self.start, self.items)
    }
}

/// What the items of a run are tested against.
pub struct Setting<'a> {
    pub machine: &'a Machine,
    /// The states in which the derivation's earlier runs end.
    pub ends: &'a [Vec<Value>],
    pub budget: &'a Budget,
}

impl Setting<'_> {
    /// The state after the items, if all their rules hold in all rounds.
    /// `corners` is `None` in a repeat whose count is not always positive.
    fn follow(
        &self,
        graph: &mut Graph,
        mut state: Vec<Value>,
        items: &[Item],
        corners: Option<&Corners>,
    ) -> Attempt<Option<Vec<Value>>> {
        let Some(corners) = corners.filter(|it| it.depth() <= DEEPEST_NESTING) else {
            return Ok(None);
        };
        for item in items {
            let holds = match item {
                Item::Step(step) => self.step_holds(graph, state, step, corners)?,
                Item::Repeat {
                    count, start, body, ..
                } => self
                    .follow(graph, start.clone(), body, corners.inside(count).as_ref())?
                    .is_some(),
                Item::Rounds(_) => false,
            };
            if !holds {
                return Ok(None);
            }
            state = item.end();
        }
        Ok(Some(state))
    }

    fn step_holds(
        &self,
        graph: &mut Graph,
        state: Vec<Value>,
        step: &Step,
        corners: &Corners,
    ) -> Attempt<bool> {
        let mut premises = Vec::new();
        for run in &step.nested {
            let start = run.start(self.ends, corners.depth());
            match self.follow(graph, start, &run.items, Some(corners))? {
                Some(end) => premises.push(end),
                None => return Ok(false),
            }
        }
        premises.insert(step.premise, state);
        let values = [&premises[0][..], &step.locals, &step.state];
        holds_throughout(graph, self.machine, step.rule, values, corners, self.budget)
    }
}

fn moving_run((first, second): (&Run, &Run)) -> Option<Run> {
    let items = moving_items(&first.items, &second.items)?;
    (first.from == second.from).then_some(Run {
        from: first.from,
        items,
    })
}

fn moving_items(first: &[Item], second: &[Item]) -> Option<Vec<Item>> {
    let pairs = (first.len() == second.len()).then(|| first.iter().zip(second))?;
    pairs.map(moving_item).collect()
}

fn moving_item(pair: (&Item, &Item)) -> Option<Item> {
    match pair {
        (Item::Step(step), Item::Step(next))
            if (step.rule, step.premise) == (next.rule, next.premise) =>
        {
            Some(Item::Step(Step {
                rule: step.rule,
                premise: step.premise,
                nested: step
                    .nested
                    .iter()
                    .zip(&next.nested)
                    .map(moving_run)
                    .collect::<Option<_>>()?,
                locals: moving_values(&step.locals, &next.locals)?,
                state: moving_values(&step.state, &next.state)?,
            }))
        }
        (
            Item::Repeat {
                count, start, body, ..
            },
            Item::Repeat {
                count: next_count,
                start: next_start,
                body: next_body,
                ..
            },
        ) => {
            let (count, start) = (
                moving(count, next_count)?,
                moving_values(start, next_start)?,
            );
            Some(Item::repeat(count, start, moving_items(body, next_body)?))
        }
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
