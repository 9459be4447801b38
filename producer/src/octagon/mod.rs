//! Octagonal relations, their powers and their closed forms. See `docs/internals/octagons.md`.
//!
//! A `Relation` falls into parts, the `powers` of each part into phases, and the phases of each
//! cell into `pieces`, which are the conjuncts of a `Summary`.

mod closed_form;
mod dense;
mod matrix;
mod parts;
mod phase;
mod pieces;
mod point;
mod powers;
mod relation;
mod segment;
mod summary;
mod weight;

pub use closed_form::ClosedForm;
pub use matrix::Matrix;
pub use relation::{Relation, Vertices};
pub use summary::Summary;
