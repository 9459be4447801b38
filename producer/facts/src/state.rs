//! What is known at one location.

use std::rc::Rc;

use crate::hints::Relation;
use crate::liveness::Live;
use crate::map::{Lonely, Map};
use crate::value::Value;

/// A variable or a relation that is missing may be anything.
#[derive(Clone, Default)]
pub struct State {
    pub values: Map<Value>,
    /// In order, each with a plain range.
    pub relations: Rc<[(Relation, Value)]>,
}

impl State {
    pub fn value(&self, live: &Live, index: usize) -> Value {
        self.values
            .get(live.key(index))
            .cloned()
            .unwrap_or(Value::ANY)
    }

    pub fn set(&mut self, live: &Live, index: usize, value: Value) {
        self.values = self.values.with(live.key(index), known(value));
    }

    pub fn relation(&self, relation: &Relation) -> Option<&Value> {
        let place = self
            .relations
            .binary_search_by_key(relation, |(it, _)| *it)
            .ok()?;
        Some(&self.relations[place].1)
    }

    /// Whether the range says more of the relation than the ranges of its variables do.
    pub fn is_telling(&self, live: &Live, (relation, range): &(Relation, Value)) -> bool {
        let [x, y] = relation.map(|(index, factor)| self.value(live, index).affine(factor, 0));
        !x.plus(&y).is_within(range.least, range.greatest)
    }

    pub fn equals(&self, other: &Self) -> bool {
        self.values.equals(&other.values) && self.relations == other.relations
    }

    pub fn join(&self, other: &Self) -> Self {
        self.combined(other, |_, one, other| one.join(other))
    }

    /// `combine` is given the index of a variable, or nothing for a relation.
    pub fn combined(
        &self,
        other: &Self,
        combine: impl Fn(Option<usize>, &Value, &Value) -> Value,
    ) -> Self {
        let both = |(relation, own): &(Relation, Value)| {
            let range = combine(None, own, other.relation(relation)?);
            Some((*relation, known(Value::range(range.least, range.greatest))?))
        };
        let mut of_variable =
            |index, one: &Value, other: &Value| known(combine(Some(index), one, other));
        Self {
            values: self
                .values
                .merged(&other.values, Lonely::Drop, &mut of_variable),
            relations: self.relations.iter().filter_map(both).collect(),
        }
    }
}

pub fn known(value: Value) -> Option<Value> {
    (value != Value::ANY).then_some(value)
}
