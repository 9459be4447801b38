//! Working with formulas: building, rewriting, evaluating and projecting them.

mod build;
mod cube;
mod project;
mod rewrite;
mod valuation;

pub use build::GraphExt;
pub use cube::{Constraint, implicant};
pub use project::project;
pub use rewrite::Rewriter;
pub use valuation::Valuation;
