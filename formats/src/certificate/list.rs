//! Decodes lists within a limit on their memory.
//!
//! An item of one byte in the file can take two hundred in memory, so a limit on the
//! file's size is not enough. Every list in a certificate is decoded by [`bounded`].

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{Deserialize, Deserializer, Error, SeqAccess, Visitor};

use super::Cell;
use crate::limits::{DECODED_BYTES, Metered, Work};

/// What the allocator adds to a block, at most.
const BLOCK_OVERHEAD: u64 = 24;

thread_local! {
    /// Set during [`within_limit`]: serde has no way to hand state to a derived decoder.
    static MEMORY: RefCell<Option<Work>> = const { RefCell::new(None) };
}

/// Runs a decoder, which fails once its lists exceed the limit.
pub(super) fn within_limit<T>(decode: impl FnOnce() -> T) -> Metered<T> {
    MEMORY.set(Some(Work::new(DECODED_BYTES.what, DECODED_BYTES.most)));
    let decoded = decode();
    let outcome = reserve(0);
    MEMORY.set(None);
    outcome.map(|()| decoded)
}

fn reserve(bytes: u64) -> Metered {
    MEMORY.with_borrow_mut(|memory| memory.as_mut().map_or(Ok(()), |memory| memory.spend(bytes)))
}

pub fn bounded<'a, D: Deserializer<'a>, T: Deserialize<'a>>(from: D) -> Result<Vec<T>, D::Error> {
    from.deserialize_seq(Items(PhantomData))
}

#[derive(serde::Deserialize)]
#[serde(bound = "T: Deserialize<'de>")]
struct Bounded<T>(#[serde(deserialize_with = "bounded")] Vec<T>);

/// [`bounded`] for a list of lists.
pub fn nested<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Vec<Cell>>, D::Error> {
    let lists: Vec<Bounded<Cell>> = bounded(from)?;
    Ok(lists.into_iter().map(|list| list.0).collect())
}

pub fn optional<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Vec<usize>>, D::Error> {
    Ok(Option::<Bounded<usize>>::deserialize(from)?.map(|list| list.0))
}

struct Items<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for Items<T> {
    type Value = Vec<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Vec<T>, A::Error> {
        let length = sequence.size_hint().unwrap_or(0);
        let bytes = length.saturating_mul(size_of::<T>()) as u64;
        reserve(bytes.saturating_add(BLOCK_OVERHEAD)).map_err(A::Error::custom)?;
        let mut items = Vec::with_capacity(length);
        while let Some(item) = sequence.next_element()? {
            items.push(item);
        }
        Ok(items)
    }
}
