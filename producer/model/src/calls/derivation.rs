//! What shows that a machine with calls reaches its error.

use std::mem::replace;

use flatcert_formats::certificate::{Affine, Leap, RunItem, Value};

use crate::Invariants;
use crate::logic::AffineExt;

/// What an engine claims about a machine with calls. Nothing in it is trusted.
#[derive(Clone, Debug)]
pub enum Verdict {
    Unreachable(Invariants),
    Reachable(Derivation),
}

/// Runs that may start where earlier ones end. The last ends at the error.
#[derive(Clone, Debug, Default)]
pub struct Derivation(pub Vec<Run>);

#[derive(Clone, Debug, Default)]
pub struct Run {
    /// An earlier run of the derivation, or `None` for the entry.
    pub from: Option<usize>,
    pub items: Vec<Item>,
}

/// As in a certificate, values have one slope for each enclosing repeat.
#[derive(Clone, Debug)]
pub enum Item {
    Step(Step),
    /// Its round lasts until the matching `End`.
    Repeat {
        count: Affine,
        start: Vec<Value>,
    },
    End,
    Leap(Leap),
}

#[derive(Clone, Debug)]
pub struct Step {
    pub rule: usize,
    /// The premise that the run so far answers.
    pub premise: usize,
    /// The runs that answer the other premises, in order.
    pub nested: Vec<Run>,
    /// The values of the source. An engine leaves these and the locals out.
    pub old: Vec<Value>,
    pub locals: Vec<Value>,
    pub state: Vec<Value>,
}

impl Derivation {
    /// Of a machine without calls.
    pub fn of_run(run: Vec<RunItem>) -> Self {
        let (mut items, mut current, mut open) = (Vec::new(), Vec::new(), Vec::new());
        for item in run {
            items.push(match item {
                RunItem::Step {
                    rule,
                    locals,
                    state,
                } => Item::Step(Step {
                    rule,
                    premise: 0,
                    nested: Vec::new(),
                    old: replace(&mut current, state.clone()),
                    locals,
                    state,
                }),
                RunItem::Repeat { count, start, .. } => {
                    current.clone_from(&start);
                    open.push((count.clone(), start.clone()));
                    Item::Repeat { count, start }
                }
                RunItem::End => {
                    let (count, start) = open.pop().expect("a repeat is open");
                    current = start.iter().map(|it| at_round(it, &count)).collect();
                    Item::End
                }
                RunItem::Leap(leap) => {
                    let ints = current.iter_mut().filter(|it| matches!(it, Value::Int(_)));
                    for (value, number) in ints.zip(&leap.end) {
                        *value = Value::Int(Affine::number(number.clone()));
                    }
                    Item::Leap(*leap)
                }
            });
        }
        Self(vec![Run { from: None, items }])
    }
}

/// The value at one innermost round, which is affine in the outer ones.
fn at_round(value: &Value, round: &Affine) -> Value {
    let mut fixed = value.clone();
    if let Value::Int(affine) = &mut fixed
        && let Some(slope) = affine.slopes.pop()
    {
        affine.constant += &slope * &round.constant;
        for (outer, factor) in affine.slopes.iter_mut().zip(&round.slopes) {
            *outer += &slope * factor;
        }
    }
    fixed
}
