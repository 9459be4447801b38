//! What a variable may hold. An array is cut into segments, each with one value for all its cells.

use std::rc::Rc;

use crate::value::{INFINITY, Value};

/// An integer or a Bool has one segment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Content {
    /// For the cells before the first cut.
    pub first: Value,
    /// Each cut, with the value from there on. Neighbours differ.
    later: Option<Rc<[(i128, Value)]>>,
}

impl From<Value> for Content {
    fn from(first: Value) -> Self {
        Self { first, later: None }
    }
}

impl Content {
    pub const ANY: Self = Self {
        first: Value::ANY,
        later: None,
    };

    /// The cuts need not be in order. `value` is given the indices of each segment.
    /// Beyond `most_segments`, neighbours are joined.
    pub fn cut_at(
        mut cuts: Vec<i128>,
        most_segments: usize,
        mut value: impl FnMut(i128, i128) -> Option<Value>,
    ) -> Option<Self> {
        cuts.push(-INFINITY);
        cuts.sort_unstable();
        cuts.dedup();
        let mut segments = Vec::with_capacity(cuts.len());
        for (place, start) in cuts.iter().enumerate() {
            let end = cuts.get(place + 1).map_or(INFINITY, |next| next - 1);
            segments.push((*start, value(*start, end)?));
        }
        segments.dedup_by(|next, earlier| next.1 == earlier.1);
        while segments.len() > most_segments.max(3) {
            halve(&mut segments);
        }
        let (_, first) = segments.remove(0);
        let later = (!segments.is_empty()).then(|| segments.into());
        Some(Self { first, later })
    }

    pub fn later(&self) -> &[(i128, Value)] {
        self.later.as_deref().unwrap_or_default()
    }

    pub fn cuts(&self) -> impl Iterator<Item = i128> {
        self.later().iter().map(|(cut, _)| *cut)
    }

    /// The number of the segment that has this index.
    fn place(&self, index: i128) -> usize {
        self.later().partition_point(|(cut, _)| *cut <= index)
    }

    fn segment(&self, place: usize) -> &Value {
        let later = place.checked_sub(1).map(|it| &self.later()[it].1);
        later.unwrap_or(&self.first)
    }

    /// What a cell at one of these indices may be.
    pub fn within(&self, index: &Value) -> Value {
        let (first, last) = (self.place(index.least), self.place(index.greatest));
        let is_met = |place: &usize| {
            let [start, next] = [place - 1, *place].map(|it| self.later().get(it).map(|it| it.0));
            match (start, next) {
                (Some(start), Some(next)) => index.meet(&Value::range(start, next - 1)).is_some(),
                _ => true,
            }
        };
        let others = (first + 1..=last).filter(is_met);
        others.fold(self.segment(first).clone(), |so_far, place| {
            so_far.join(self.segment(place))
        })
    }

    /// Cell by cell.
    pub fn combined(
        &self,
        other: &Self,
        most_segments: usize,
        combine: impl Fn(&Value, &Value) -> Value,
    ) -> Self {
        if self.later.is_none() && other.later.is_none() {
            return combine(&self.first, &other.first).into();
        }
        let cuts = self.cuts().chain(other.cuts()).collect();
        let value = |start, _| {
            let [own, theirs] = [self, other].map(|it| it.segment(it.place(start)));
            Some(combine(own, theirs))
        };
        Self::cut_at(cuts, most_segments, value).expect("each segment has a value")
    }

    /// The same or more, with no cut that the other lacks.
    pub fn cut_like(&self, other: &Self) -> Self {
        let value = |start, end| Some(self.within(&Value::range(start, end)));
        Self::cut_at(other.cuts().collect(), usize::MAX, value).expect("each segment has a value")
    }

    /// `None` if the cell cannot have the value. Without room for the cell, nothing is learnt.
    pub fn narrowed(&self, index: i128, value: &Value, most_segments: usize) -> Option<Self> {
        let before = self.segment(self.place(index));
        let cell = before.meet(value)?;
        if cell == *before || self.later().len() + 3 > most_segments {
            return Some(self.clone());
        }
        let cuts = self.cuts().chain([index, index + 1]).collect();
        Self::cut_at(cuts, most_segments, |start, _| match start == index {
            true => Some(cell.clone()),
            false => Some(self.segment(self.place(start)).clone()),
        })
    }

    /// Each segment that is one number, with its start.
    pub fn numbers(&self) -> impl Iterator<Item = (i128, i128)> {
        let later = self.later().iter().map(|(start, value)| (*start, value));
        let all = [(-INFINITY, &self.first)].into_iter().chain(later);
        all.filter_map(|(start, value)| Some((start, value.as_number()?)))
    }
}

/// Joins the inner segments in pairs. The outer two reach beyond any C array, and stay apart.
fn halve(segments: &mut Vec<(i128, Value)>) {
    let inner = 1..segments.len() - 1;
    let joined = |pair: &[(i128, Value)]| (pair[0].0, pair[0].1.join(&pair[pair.len() - 1].1));
    let pairs = Vec::from_iter(segments[inner.clone()].chunks(2).map(joined));
    segments.splice(inner, pairs);
    segments.dedup_by(|next, earlier| next.1 == earlier.1);
}
