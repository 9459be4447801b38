//! Octagonal relations, their powers and their closed forms. See `docs/internals/octagons.md`.
//!
//! A `Relation` falls into parts, the `powers` of each part into phases, and a `cover` of the
//! phases gives the pieces that are the conjuncts of a `Summary`.

mod closed_form;
mod cover;
mod dense;
mod matrix;
mod parts;
mod phase;
mod piece;
mod point;
mod powers;
mod relation;
pub mod samples;
mod segment;
mod summary;
#[cfg(test)]
mod tests;
mod weight;

pub use closed_form::ClosedForm;
pub use matrix::Matrix;
pub use piece::{Exponents, Piece};
pub use relation::{Relation, Vertices, eliminated};
