//! The ways back from slicing and from inlining, for invariants and for derivations.

mod facts;
mod invariants;
mod unsliced;

pub use facts::facts_of;
pub use invariants::{uninlined_invariants, unsliced_invariants};
pub use unsliced::unsliced_derivation;
