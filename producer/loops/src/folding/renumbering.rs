//! Parts of a repeat, by a change of its round number.

use flatcert_formats::certificate::{Affine, Value};
use num_bigint::BigInt;

use crate::logic::{AffineExt, moving_integers};
use crate::model::Item;

/// An outermost repeat.
pub struct Repetition<'a> {
    pub count: &'a BigInt,
    pub start: &'a [Value],
    pub body: &'a [Item],
}

impl Repetition<'_> {
    /// `rounds` times `stride` rounds from round `first`, as one repeat.
    pub fn piece(&self, first: &BigInt, rounds: BigInt, stride: usize) -> Item {
        let mut start = self.start.to_vec();
        moving_integers(&mut start).for_each(|it| renumber(it, first, Some(stride)));
        let round = |offset| self.renumbered(&(first + offset), Some(stride));
        let body = (0..stride).flat_map(round).collect();
        Item::repeat(Affine::number(rounds), start, body)
    }

    /// One round, written out.
    pub fn round(&self, number: &BigInt) -> Vec<Item> {
        self.renumbered(number, None)
    }

    fn renumbered(&self, first: &BigInt, stride: Option<usize>) -> Vec<Item> {
        let mut body = self.body.to_vec();
        for item in &mut body {
            item.for_each_affine(|it| renumber(it, first, stride));
        }
        body
    }
}

/// Replaces the outermost round number by `first + stride · round`.
/// Without a stride the round is fixed, and its slope goes.
fn renumber(value: &mut Affine, first: &BigInt, stride: Option<usize>) {
    value.constant += &value.slopes[0] * first;
    match stride {
        Some(stride) => value.slopes[0] *= stride,
        None => drop(value.slopes.remove(0)),
    }
}
