//! Step functions from integers to integers: the arrays of a run. See `spec/evaluation.md`.

use std::ops::Bound::{Excluded, Unbounded};

use num_bigint::BigInt;
use rpds::RedBlackTreeMap;

use crate::allowance::{Allowance, words};
use crate::error::Result;

/// The operations that it takes to find, make or drop one change of value.
const CHANGE_COST: u64 = 32;
/// The words of memory in one node of the tree.
const NODE_WORDS: u64 = 8;

/// A copy shares its memory with the original, so a store costs a logarithm of the size.
#[derive(Clone)]
pub struct Steps {
    /// The value below all changes.
    first: BigInt,
    /// From each key on, the function has that value. It is never the value before the key.
    changes: RedBlackTreeMap<BigInt, BigInt>,
    /// The key of an index is the index plus this.
    shift: BigInt,
}

impl Steps {
    pub fn constant(value: BigInt) -> Self {
        Self {
            first: value,
            changes: RedBlackTreeMap::new(),
            shift: BigInt::ZERO,
        }
    }

    /// The function that starts as `first`, and takes the value `value_at(cut)` at each cut.
    pub fn tabulate(
        first: BigInt,
        mut cuts: Vec<BigInt>,
        allowance: &mut Allowance,
        mut value_at: impl FnMut(&BigInt, &mut Allowance) -> Result<BigInt>,
    ) -> Result<Self> {
        cuts.sort_unstable();
        cuts.dedup();
        let mut steps = Self::constant(first);
        for cut in cuts {
            let value = value_at(&cut, allowance)?;
            steps.append(&cut, value, allowance)?;
        }
        Ok(steps)
    }

    /// Combines two functions index by index.
    pub fn zip(
        &self,
        other: &Self,
        allowance: &mut Allowance,
        combine: impl Fn(&BigInt, &BigInt) -> BigInt,
    ) -> Result<Self> {
        let metered = |left: &BigInt, right: &BigInt, allowance: &mut Allowance| {
            allowance.products(1, words([left]), words([right]))?;
            Ok(combine(left, right))
        };
        let first = metered(&self.first, &other.first, allowance)?;
        let mut cuts = self.cuts(allowance)?;
        cuts.extend(other.cuts(allowance)?);
        Self::tabulate(first, cuts, allowance, |cut, allowance| {
            metered(self.at(cut), other.at(cut), allowance)
        })
    }

    pub fn first(&self) -> &BigInt {
        &self.first
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        self.changes.is_empty().then_some(&self.first)
    }

    pub fn at(&self, index: &BigInt) -> &BigInt {
        let last = self.changes.range(..=index + &self.shift).next_back();
        last.map_or(&self.first, |(_, value)| value)
    }

    /// Each index at which the value changes, in order, with the new value.
    pub fn changes(&self) -> impl Iterator<Item = (BigInt, &BigInt)> {
        let changes = self.changes.iter();
        changes.map(|(key, value)| (key - &self.shift, value))
    }

    /// The indices at which the value changes. After a long shift each is a long number.
    pub fn cuts(&self, allowance: &mut Allowance) -> Result<Vec<BigInt>> {
        let metered = |(cut, _)| {
            allowance.operations.spend(4 * words([&cut]))?;
            Ok(cut)
        };
        self.changes().map(metered).collect()
    }

    /// The words of memory in one path of the tree, which a store copies.
    pub fn path_words(&self) -> u64 {
        NODE_WORDS * u64::from(usize::BITS - self.changes.size().leading_zeros())
    }

    /// λj. self(j + offset).
    pub fn shifted(mut self, offset: &BigInt) -> Self {
        self.shift += offset;
        self
    }

    /// Takes the source's values from `start` on: up to but not including `end`, if there is one.
    pub fn overwrite(
        &mut self,
        start: &BigInt,
        end: Option<&BigInt>,
        source: &Self,
        allowance: &mut Allowance,
    ) -> Result {
        let resumed = end.map(|end| (end, self.at(end).clone()));
        let last_key = end.map(|end| end + &self.shift);
        let keys = self
            .changes
            .range(start + &self.shift..)
            .map(|(key, _)| key);
        let keys = keys.take_while(|key| last_key.as_ref().is_none_or(|last| *key <= last));
        for key in Vec::from_iter(keys.cloned()) {
            allowance.operations.spend(CHANGE_COST + words([&key]))?;
            self.changes.remove_mut(&key);
        }

        self.append(start, source.at(start).clone(), allowance)?;
        let later = (Excluded(start + &source.shift), Unbounded);
        for (key, value) in source.changes.range(later) {
            let index = key - &source.shift;
            if end.is_some_and(|end| index >= *end) {
                break;
            }
            self.append(&index, value.clone(), allowance)?;
        }
        resumed.map_or(Ok(()), |(end, value)| self.append(end, value, allowance))
    }

    /// Gives the function this value from an index that is no key, up to the next key.
    fn append(&mut self, index: &BigInt, value: BigInt, allowance: &mut Allowance) -> Result {
        let size = words([index, &value, &self.shift]);
        allowance.operations.spend(CHANGE_COST + 4 * size)?;
        if *self.at(index) != value {
            self.changes.insert_mut(index + &self.shift, value);
        }
        Ok(())
    }

    pub fn equals(&self, other: &Self, allowance: &mut Allowance) -> Result<bool> {
        allowance.sums(2, words([&self.first, &self.shift, &other.shift]))?;
        if self.first != other.first || self.changes.size() != other.changes.size() {
            return Ok(false);
        }
        if self.shift == other.shift && self.changes.ptr_eq(&other.changes) {
            return Ok(true);
        }
        for (own, others) in self.changes().zip(other.changes()) {
            allowance.sums(8, words([&own.0, own.1, &self.shift, &other.shift]))?;
            if own != others {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
