//! Which states of one location stay apart: those that differ in a constant.
//!
//! Where that leaves too many, the least useful variable stops counting there.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::focus::Focus;
use crate::state::State;

/// A hash. Two states whose keys agree by chance are joined, which is sound.
pub type Key = u64;

#[derive(Clone)]
pub struct Grouping {
    /// The variables that count at no location, and those that have stopped counting at this one.
    data: Rc<FxHashSet<usize>>,
    ignored: FxHashSet<usize>,
}

impl Grouping {
    /// For each variable that counts and has constants, a hash of those.
    fn for_each_part(&self, state: &State, mut visit: impl FnMut(usize, Key)) {
        state.values.for_each(&mut |index, content| {
            let hashes = content.numbers().map(|it| mixed((index, it)));
            if let Some(hash) = hashes
                .reduce(Key::wrapping_add)
                .filter(|_| self.counts(index))
            {
                visit(index, hash);
            }
        });
    }

    pub fn counts(&self, index: usize) -> bool {
        !self.ignored.contains(&index) && !self.data.contains(&index)
    }

    pub fn without(data: Rc<FxHashSet<usize>>) -> Self {
        let ignored = FxHashSet::default();
        Self { data, ignored }
    }

    pub fn key(&self, state: &State) -> Key {
        let mut key: Key = 0;
        self.for_each_part(state, |_, part| key = key.wrapping_add(part));
        key
    }

    /// Ignores variables until the states have at most `limit` keys. The counters of a loop go
    /// last, unless they alone take up the room: the loop is then too long to unroll.
    pub fn coarsen(
        &mut self,
        states: &[&State],
        limit: usize,
        focus: &Focus,
        is_counter: &dyn Fn(usize) -> bool,
    ) {
        let mut columns: BTreeMap<usize, Vec<Key>> = BTreeMap::new();
        for (row, state) in states.iter().enumerate() {
            self.for_each_part(state, |index, part| {
                columns
                    .entry(index)
                    .or_insert_with(|| vec![0; states.len()])[row] = part;
            });
        }
        let count = |keys: &[Key]| FxHashSet::from_iter(keys).len();
        let sums = |columns: &mut dyn Iterator<Item = &Vec<Key>>| {
            let mut sums = vec![0; states.len()];
            for column in columns {
                sums.iter_mut()
                    .zip(column)
                    .for_each(|(sum, part)| *sum = part.wrapping_add(*sum));
            }
            sums
        };
        let counts = FxHashMap::from_iter(columns.iter().map(|(index, it)| (*index, count(it))));
        columns.retain(|index, _| counts[index] > 1);
        let mut of_counters = columns.iter().filter(|it| is_counter(*it.0)).map(|it| it.1);
        let is_too_long = count(&sums(&mut of_counters)) > limit;
        let mut order = Vec::from_iter(columns.keys().copied());
        order.sort_by_key(|index| {
            let turn = match is_counter(*index) {
                true if is_too_long => (0, None),
                false => (1, Some(Reverse(focus.reach(*index)))),
                true => (2, None),
            };
            (turn, Reverse(counts[index]))
        });
        let mut keys = sums(&mut columns.values());
        for index in order {
            if count(&keys) <= limit {
                break;
            }
            self.ignored.insert(index);
            keys.iter_mut()
                .zip(&columns[&index])
                .for_each(|(key, part)| *key = key.wrapping_sub(*part));
        }
    }
}

/// Parts are added up, so each must be mixed well.
fn mixed(part: (usize, (i128, i128))) -> Key {
    let hash = FxBuildHasher.hash_one(part);
    FxBuildHasher.hash_one(hash ^ (hash >> 29))
}
