//! Invariants on the user's machine: their proofs, and shorter ones for people to read.

mod instances;
mod obligations;
mod parts;
mod separate;
mod short;

pub(super) use obligations::Prover;
pub use short::short_invariants;
