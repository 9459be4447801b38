//! Decodes lists within a limit on their memory.
//!
//! An item of one byte in the file can take two hundred in memory, so a limit on the
//! file's size is not enough. Every list in a certificate is decoded by [`bounded`].

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{Deserialize, Deserializer, Error, SeqAccess, Visitor};

use crate::limits::{DECODED_BYTES, OverLimit, Work};

/// What the allocator adds to a block, at most.
const BLOCK_OVERHEAD: u64 = 24;

thread_local! {
    /// Set during [`within_limit`]: serde has no way to hand state to a derived decoder.
    static MEMORY: RefCell<Option<Work>> = const { RefCell::new(None) };
}

/// Runs a decoder, which fails once its lists exceed the limit.
pub(super) fn within_limit<T>(decode: impl FnOnce() -> T) -> Result<T, OverLimit> {
    MEMORY.set(Some(Work::new(DECODED_BYTES.what, DECODED_BYTES.most)));
    let decoded = decode();
    let outcome = reserve(0);
    MEMORY.set(None);
    outcome.map(|()| decoded)
}

fn reserve(bytes: u64) -> Result<(), OverLimit> {
    MEMORY.with_borrow_mut(|memory| memory.as_mut().map_or(Ok(()), |memory| memory.spend(bytes)))
}

pub(super) fn bounded<'de, D, T>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    deserializer.deserialize_seq(Items(PhantomData))
}

#[derive(serde::Deserialize)]
#[serde(bound = "T: Deserialize<'de>")]
struct Bounded<T>(#[serde(deserialize_with = "bounded")] Vec<T>);

/// [`bounded`] for a list of lists.
pub(super) fn nested<'de, D, T>(deserializer: D) -> Result<Vec<Vec<T>>, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    let lists: Vec<Bounded<T>> = bounded(deserializer)?;
    Ok(lists.into_iter().map(|list| list.0).collect())
}

pub(super) fn optional<'de, D>(deserializer: D) -> Result<Option<Vec<usize>>, D::Error>
where
    D: Deserializer<'de>,
{
    Ok(Option::<Bounded<usize>>::deserialize(deserializer)?.map(|list| list.0))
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
