//! The bounds on a region's single variables, in machine words. Most states fail them at once.

use flatcert_formats::graph::{Graph, Node, NodeId};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive};

use crate::logic::{Constraint, Valuation};
use crate::system::System;

/// The old values of a location.
pub struct Sample {
    pub exact: Valuation,
    rough: Vec<i64>,
}

impl Sample {
    /// The values that a step gives to variables which stand for the location's.
    pub fn of(system: &System, location: usize, variables: &[NodeId], step: &Valuation) -> Self {
        Self {
            exact: system.state_of(location, variables, step),
            rough: variables
                .iter()
                .map(|node| clamped(&step.int(system.graph, *node)))
                .collect(),
        }
    }
}

/// A variable's index, with its least and its greatest value.
pub struct BoundingBox(Vec<(usize, i64, i64)>);

impl BoundingBox {
    pub fn of(graph: &Graph, cube: &[Constraint]) -> Self {
        let range = |constraint: &Constraint| {
            let (node, least, greatest) = range(constraint)?;
            match &graph[node] {
                Node::Variable(variable) => Some((variable.index, least, greatest)),
                _ => None,
            }
        };
        let mut ranges: Vec<_> = cube.iter().filter_map(range).collect();
        ranges.sort_by_key(|(_, least, greatest)| greatest.abs_diff(*least));
        Self(ranges)
    }

    /// True of every state in the cube.
    pub fn admits(&self, state: &Sample) -> bool {
        let mut ranges = self.0.iter();
        ranges.all(|(index, least, greatest)| (least..=greatest).contains(&&state.rough[*index]))
    }
}

fn range(constraint: &Constraint) -> Option<(NodeId, i64, i64)> {
    if let Constraint::Literal(literal) = constraint {
        let value = i64::from(!literal.negated);
        return Some((literal.node, value, value));
    }
    let term = constraint.term()?;
    let [(node, sign)] = term.summands() else {
        return None;
    };
    let limit = clamped(&-(term.constant() * sign));
    match constraint {
        _ if !sign.magnitude().is_one() => None,
        Constraint::Zero(_) => Some((*node, limit, limit)),
        Constraint::AtMost(_) if sign.is_positive() => Some((*node, i64::MIN, limit)),
        Constraint::AtMost(_) => Some((*node, limit, i64::MAX)),
        _ => None,
    }
}

/// Monotone, so that a number within its bounds stays within them.
fn clamped(number: &BigInt) -> i64 {
    let extreme = if number.is_negative() {
        i64::MIN
    } else {
        i64::MAX
    };
    number.to_i64().unwrap_or(extreme)
}
