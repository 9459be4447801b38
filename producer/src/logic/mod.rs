//! Working with formulas: building, rewriting, evaluating and projecting them.

mod affine;
mod build;
mod corners;
mod cube;
mod definitions;
mod implicant;
mod project;
mod rewrite;
#[cfg(test)]
pub mod samples;
mod throughout;
mod valuation;

pub use affine::AffineExt;
pub use build::GraphExt;
pub use corners::Corners;
pub use cube::{Constraint, coefficient, cube_formula, direction, simplified};
pub use definitions::solve_equalities;
pub use implicant::implicant;
pub use project::{project, project_formula, projections};
pub use rewrite::Rewriter;
pub use throughout::{Symbolic, throughout};
pub use valuation::Valuation;
