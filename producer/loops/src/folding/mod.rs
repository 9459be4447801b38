//! Compresses runs into repeats. See `docs/internals/acceleration.md`.
//!
//! A `Folder` turns a part of a concrete run that has come twice in a row into a repeat, and folds
//! repeats in turn. `progressions` gets repeats from a loop's closed form instead.

mod body;
mod longest;
mod periods;
mod progressions;
mod renumbering;

use std::num::Wrapping;

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::Graph;
use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use crate::base::budget::Attempt;
use crate::logic::ValueExt;
use crate::model::Item;
use body::Body;
pub use body::Setting;
pub use longest::longest;
pub use periods::{Peeling, possible_periods};
pub use progressions::progressions;
pub use renumbering::Repetition;

/// The most parts that are folded into one round.
pub const LONGEST_BODY: usize = 2048;
/// The most earlier points at which a long body must have recurred too.
const MOST_PROBES: usize = 24;

/// A run that grows part by part, and is folded as it does.
pub struct Folder {
    /// Where each part starts, and where the last one ends.
    marks: Vec<Mark>,
    /// No repeat goes past this much progress.
    limit: BigInt,
    /// For each number of items in a body, the count of the last repeat.
    likely: FxHashMap<usize, BigInt>,
}

struct Mark {
    items: usize,
    state: Vec<Value>,
    progress: BigInt,
    /// A linear hash of the other fields: it moves at a steady rate if they all do.
    fingerprint: Wrapping<u64>,
}

impl Folder {
    /// Only what comes after the `items` is folded.
    pub fn new(items: &[Item], state: &[Value], limit: BigInt) -> Self {
        Self {
            marks: vec![Mark::new(items, state.to_vec(), BigInt::ZERO)],
            limit,
            likely: FxHashMap::default(),
        }
    }

    pub fn state(&self) -> &[Value] {
        &self.end().state
    }

    /// The rounds that the run has made, counting every iteration of a repeat.
    pub fn progress(&self) -> &BigInt {
        &self.end().progress
    }

    /// Notes that the run has grown by a part, which must make some progress.
    pub fn extend(&mut self, items: &[Item], state: Vec<Value>, progress: &BigInt) {
        let progress = self.progress() + progress;
        self.marks.push(Mark::new(items, state, progress));
        if self.marks.len() > 4 * LONGEST_BODY {
            self.marks.drain(..LONGEST_BODY);
        }
    }

    /// Folds the end of the run as often as it can, and tells whether it did at all.
    pub fn fold(
        &mut self,
        graph: &mut Graph,
        setting: &Setting,
        items: &mut Vec<Item>,
    ) -> Attempt<bool> {
        let mut has_folded = false;
        while self.fold_once(graph, setting, items)? {
            has_folded = true;
        }
        Ok(has_folded)
    }

    fn fold_once(
        &mut self,
        graph: &mut Graph,
        setting: &Setting,
        items: &mut Vec<Item>,
    ) -> Attempt<bool> {
        let last = self.marks.len() - 1;
        let most_parts = LONGEST_BODY.min(last / 2);
        setting.budget.spend(most_parts as u64 / 32)?;
        for parts in 1..=most_parts {
            if !self.has_recurred(parts) {
                continue;
            }
            let [first, second, end] =
                [2, 1, 0].map(|iterations| &self.marks[last - iterations * parts]);
            let (length, gain) = (
                second.items - first.items,
                &second.progress - &first.progress,
            );
            setting.budget.spend(20 + 5 * length as u64)?;
            let states = [first, second, end].map(|mark| &mark.state[..]);
            let Some(body) = Body::of(&items[first.items..], states) else {
                continue;
            };
            let most = (&self.limit - &first.progress) / &gain;
            let attempt = |iterations: &BigInt| {
                let holds = body.holds(graph, setting, iterations)?;
                Ok(holds.then_some(()))
            };
            let Some((iterations, ())) =
                longest(BigInt::ZERO, most, self.likely.get(&length), attempt)?
            else {
                continue;
            };
            items.truncate(first.items);
            self.marks.truncate(last - 2 * parts + 1);
            let repeat = body.repeated(iterations.clone());
            let state = repeat.end();
            items.push(repeat);
            self.extend(items, state, &(&iterations * gain));
            self.likely.insert(length, iterations);
            return Ok(true);
        }
        Ok(false)
    }

    /// Whether the state has moved alike in the last two iterations of so many parts.
    /// Testing a long body is dear, so that must also have been so a few parts earlier.
    fn has_recurred(&self, parts: usize) -> bool {
        let mut ends = (0..self.marks.len())
            .rev()
            .take(1 + MOST_PROBES.min(parts / 8));
        ends.all(|end| {
            let at = |iterations: usize| self.marks[end - iterations * parts].fingerprint;
            end >= 2 * parts && at(2) + at(0) == at(1) << 1
        })
    }

    fn end(&self) -> &Mark {
        self.marks.last().expect("the start has a mark")
    }
}

impl Mark {
    fn new(items: &[Item], state: Vec<Value>, progress: BigInt) -> Self {
        let word = |value: &Value| low_word(&value.to_number());
        let counts = [Wrapping(items.len() as u64), low_word(&progress)];
        let words = state.iter().map(word).chain(counts);
        let mix = |sum, word| (sum + word) * Wrapping(0x9E37_79B9_7F4A_7C15);
        Self {
            fingerprint: words.fold(Wrapping(0), mix),
            items: items.len(),
            state,
            progress,
        }
    }
}

/// The number modulo 2^64.
pub(crate) fn low_word(number: &BigInt) -> Wrapping<u64> {
    let word = Wrapping(number.iter_u64_digits().next().unwrap_or(0));
    if number.is_negative() { -word } else { word }
}
