//! Conjunctions of plain constraints: one case of a formula.

use flatcert_formats::graph::{Formula, Graph, Linear};
use num_bigint::BigInt;

use super::Valuation;

/// The terms mention variables, and `div` nodes that count as variables. Never an `ite`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constraint {
    /// `term ≤ 0`.
    AtMost(Linear),
    /// `term = 0`.
    Zero(Linear),
    /// The modulus, at least 2, divides the term.
    Divides(BigInt, Linear),
    /// A Bool variable or its negation.
    Literal(Formula),
}

impl Constraint {
    pub fn formula(&self, _graph: &mut Graph) -> Formula {
        todo!()
    }
}

/// Constraints that hold under the valuation and imply the formula, which must hold too.
///
/// A `div` node comes with the two bounds that define it. Opposite bounds become `Zero`.
pub fn implicant(_graph: &Graph, _formula: Formula, _valuation: &Valuation) -> Vec<Constraint> {
    todo!()
}
