//! Machines with calls, and the two transformations that make them small.
//! See `docs/internals/calls.md`.
//!
//! A rule with calls is a Horn clause: its *premises* are its source and then its calls.

mod derivation;
mod inline;
mod plan;
mod skeleton;
mod slice;

pub use derivation::{Derivation, Item, Run, Step, Verdict};
pub use inline::{Answer, Inlining, Instance, Premise};
pub use plan::Fate;
pub use slice::{Slicing, picked};
