//! What is known at one location.

use std::rc::Rc;

use crate::content::Content;
use crate::hints::Relation;
use crate::liveness::Live;
use crate::map::{Lonely, Map};
use crate::problem::Problem;
use crate::value::Value;

/// After so many rounds of one loop, widening skips the constants of the text, and cuts no array anew.
const ROUNDS_WITH_THRESHOLDS: usize = 10;

/// A variable or a relation that is missing may be anything.
#[derive(Clone, Default)]
pub struct State {
    pub values: Map<Content>,
    /// In order, each with a plain range.
    pub relations: Rc<[(Relation, Value)]>,
}

impl State {
    pub fn content(&self, live: &Live, index: usize) -> Content {
        let content = self.values.get(live.key(index));
        content.cloned().unwrap_or(Content::ANY)
    }

    /// Of an integer or a Bool.
    pub fn value(&self, live: &Live, index: usize) -> Value {
        self.content(live, index).first
    }

    pub fn set(&mut self, live: &Live, index: usize, content: Content) {
        self.values = self.values.with(live.key(index), telling(content));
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
        !self
            .implied(live, relation)
            .is_within(range.least, range.greatest)
    }

    fn implied(&self, live: &Live, relation: &Relation) -> Value {
        let [x, y] = relation.map(|(index, factor)| self.value(live, index).affine(factor, 0));
        x.plus(&y)
    }

    pub fn equals(&self, other: &Self) -> bool {
        self.values.equals(&other.values) && self.relations == other.relations
    }

    pub fn join(&self, other: &Self, problem: &Problem) -> Self {
        let of_variable = |_, one: &Content, other: &Content| match one == other {
            true => one.clone(),
            false => one.combined(other, problem.most_segments, Value::join),
        };
        self.combined(other, of_variable, Value::join)
    }

    /// Both hold of the same states. Where the other lists an integer's values, only those are kept.
    pub fn with_members_of(mut self, other: &Self) -> Self {
        let mut narrower = |_, own: &Content, other: &Content| {
            let is_listed = other.later().is_empty()
                && own.later().is_empty()
                && other.first.listed().is_some();
            let both = other.first.meet(&own.first).filter(|_| is_listed);
            Some(both.map_or(own.clone(), Content::from))
        };
        self.values = self
            .values
            .merged(&other.values, Lonely::Keep, &mut narrower);
        self
    }

    /// Holds both. It is their join in round 0, and later goes beyond that, so that growth ends.
    pub fn widened(&self, back: &Self, problem: &Problem, location: usize, round: usize) -> Self {
        let Problem { live, hints, .. } = problem;
        let declared = &problem.machine.locations[location].variables;
        let widen = |index: Option<usize>, before: &Value, back: &Value| {
            let after = before.join(back);
            if round == 0 || after == *before {
                return after;
            }
            let neighbours = index.and_then(|it| hints.neighbours.get(&it));
            let values = neighbours
                .into_iter()
                .flatten()
                .map(|it| self.value(live, *it));
            let ends = values.flat_map(|it| [it.least, it.greatest]);
            let stops = (round < ROUNDS_WITH_THRESHOLDS).then(|| ends.collect());
            hints.widen(before, after, index.map(|it| (it, &declared[it])), stops)
        };
        let of_variable = |index, before: &Content, back: &Content| {
            let widen = |before: &Value, back: &Value| widen(Some(index), before, back);
            match round < ROUNDS_WITH_THRESHOLDS {
                true => before.combined(back, problem.most_segments, widen),
                false => before.combined(&back.cut_like(before), usize::MAX, widen),
            }
        };
        self.combined(back, of_variable, |before, back| widen(None, before, back))
    }

    fn combined(
        &self,
        other: &Self,
        of_variable: impl Fn(usize, &Content, &Content) -> Content,
        of_relation: impl Fn(&Value, &Value) -> Value,
    ) -> Self {
        let both = |(relation, own): &(Relation, Value)| {
            let range = of_relation(own, other.relation(relation)?);
            Some((*relation, known(Value::range(range.least, range.greatest))?))
        };
        let mut of_variable =
            |index, one: &Content, other: &Content| telling(of_variable(index, one, other));
        Self {
            values: self
                .values
                .merged(&other.values, Lonely::Drop, &mut of_variable),
            relations: match Rc::ptr_eq(&self.relations, &other.relations) {
                true => Rc::clone(&self.relations),
                false => self.relations.iter().filter_map(both).collect(),
            },
        }
    }
}

pub fn known(value: Value) -> Option<Value> {
    (value != Value::ANY).then_some(value)
}

fn telling(content: Content) -> Option<Content> {
    (content != Content::ANY).then_some(content)
}
