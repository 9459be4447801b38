//! The two solvers for quantifier-free Presburger formulas, and the queries that callers share.

pub mod lia;
mod premise;
mod projections;
pub mod sat;

use flatcert_base as base;
use flatcert_logic as logic;

pub use premise::{Premise, envelope};
pub use projections::{few_cases, projections, visit_projections};
