//! Working with formulas: building, rewriting, evaluating and projecting them.

mod build;
mod cube;
mod definitions;
mod implicant;
mod project;
mod rewrite;
#[cfg(test)]
pub mod samples;
mod valuation;

pub use build::GraphExt;
pub use cube::{Constraint, coefficient, cube_formula, direction, simplified};
pub use definitions::solve_equalities;
pub use implicant::implicant;
pub use project::{project, project_formula, projections};
pub use rewrite::Rewriter;
pub use valuation::Valuation;
