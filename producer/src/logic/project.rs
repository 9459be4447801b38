//! Model-based projection.

use flatcert_formats::graph::{Graph, NodeId};

use super::{Constraint, Valuation};

/// Constraints on the kept variables alone that hold under the valuation, and under which
/// the other nodes have values that satisfy the cube. One cube has finitely many projections.
pub fn project(
    _graph: &Graph,
    _cube: Vec<Constraint>,
    _keep: &dyn Fn(NodeId) -> bool,
    _valuation: &Valuation,
) -> Vec<Constraint> {
    todo!()
}
