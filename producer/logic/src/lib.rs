//! Working with formulas: building, rewriting, evaluating and projecting them.

mod build;
mod conditional;
mod corners;
mod cube;
mod definitions;
mod descent;
mod equations;
mod implicant;
pub mod instances;
mod intervals;
mod operations;
pub mod print;
mod project;
mod proof;
mod quotients;
mod rebuild;
mod rewrite;
pub mod samples;
mod squeeze;
mod table;
mod throughout;
pub mod valuation;
mod values;
mod walk;

use flatcert_base as base;

pub use build::GraphExt;
pub use conditional::{Definition, conditional_definitions, with_multiplexers};
pub use corners::Corners;
pub use cube::{
    Constraint, coefficient, cube_formula, direction, equations_and_bounds, nodes_of, quotients_of,
    simplified, union_formula,
};
pub use definitions::{Equality, independent, solve_equalities};
pub use descent::descent;
pub use equations::{Echelon, Solution, settle, solved_for, substitute, substituted};
pub use implicant::implicant;
pub use intervals::{Interval, Intervals};
pub use operations::{
    Application, applied, bit, bit_term, product, read, read_indices, shifted, with_differences,
};
pub use project::{
    project, project_around_quotients, project_formula, skolem_terms, with_wraps_fixed,
};
pub use proof::{Lemma, ProofLog, axioms};
pub use quotients::{
    Remainder, in_lowest_terms, lowest_terms, quotient, with_implicit_quotients,
    with_shared_quotients, wrap_of,
};
pub use rebuild::Images;
pub use rewrite::Rewriter;
pub use squeeze::{Squeezed, squeeze};
pub use table::{Meanings, Table};
pub use throughout::{Symbolic, formula_throughout, holds_throughout, throughout};
pub use valuation::{ArrayValue, Cells, Differences, Profiles, Valuation, array_of};
pub use values::{
    AffineExt, ValueExt, as_number, as_sort, moving_integers, value_at_round, value_expression,
};
pub use walk::{children, cone, equation, has_more_nodes};
