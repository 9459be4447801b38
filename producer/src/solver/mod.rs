//! The two solvers for quantifier-free Presburger formulas.

pub mod lia;
pub mod project;
pub mod sat;
