//! Parts of a repeat, by a change of its round number.

use flatcert_formats::certificate::{Affine, Value};
use num_bigint::BigInt;

use crate::logic::AffineExt;
use crate::model::TraceItem;

/// Replaces the outermost round number by `first + stride · round`.
/// Without a stride the round is fixed, and its slope goes.
pub struct Renumbering {
    first: BigInt,
    stride: Option<usize>,
}

impl Renumbering {
    pub fn fixed(first: BigInt) -> Self {
        let stride = None;
        Self { first, stride }
    }

    fn trace(&self, trace: &[TraceItem]) -> Vec<TraceItem> {
        let renumber = |item: &TraceItem| match item {
            TraceItem::Step { rule, state } => TraceItem::Step {
                rule: *rule,
                state: self.values(state),
            },
            TraceItem::Repeat { count, start, body } => TraceItem::Repeat {
                count: self.affine(count),
                start: self.values(start),
                body: self.trace(body),
            },
            TraceItem::Rounds { .. } => item.clone(),
        };
        trace.iter().map(renumber).collect()
    }

    pub fn values(&self, values: &[Value]) -> Vec<Value> {
        let renumber = |value: &Value| match value {
            Value::Int(affine) => Value::Int(self.affine(affine)),
            Value::Bool(_) => value.clone(),
            Value::Array(_) => crate::base::not_linear(),
        };
        values.iter().map(renumber).collect()
    }

    fn affine(&self, value: &Affine) -> Affine {
        let mut value = value.clone();
        value.constant += &value.slopes[0] * &self.first;
        match self.stride {
            Some(stride) => value.slopes[0] *= stride,
            None => drop(value.slopes.remove(0)),
        }
        value
    }
}

/// An outermost repeat of the reduced machine.
pub struct Repetition<'a> {
    pub count: &'a BigInt,
    pub start: &'a [Value],
    pub body: &'a [TraceItem],
    /// The state after the last round, where the body does not say.
    pub end: &'a [Value],
}

impl Repetition<'_> {
    /// `rounds` times `stride` rounds from round `first`, as one repeat.
    pub fn piece(&self, first: &BigInt, rounds: BigInt, stride: usize) -> TraceItem {
        let from = |offset: usize| Renumbering {
            first: first + offset,
            stride: Some(stride),
        };
        TraceItem::Repeat {
            count: Affine::number(rounds),
            start: from(0).values(self.start),
            body: (0..stride)
                .flat_map(|offset| from(offset).trace(self.body))
                .collect(),
        }
    }

    /// One round, written out.
    pub fn round(&self, number: &BigInt) -> Vec<TraceItem> {
        Renumbering::fixed(number.clone()).trace(self.body)
    }
}
