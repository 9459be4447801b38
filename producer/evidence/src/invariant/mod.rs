//! Invariants on the user's machine: their proofs, and shorter ones for people to read.

mod branches;
mod by_leaves;
mod by_state;
mod chain;
mod cores;
mod obligations;
mod separate;
mod short;
mod trees;

pub(super) use cores::Cores;
pub(super) use obligations::Prover;
pub use short::short_invariants;
