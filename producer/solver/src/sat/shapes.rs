//! Guesses how many digits each unknown needs. A wrong guess costs time, and never soundness.

use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Operation};
use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::FxHashMap;

use super::blast::shift_of;
use super::word::power;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Interval, Intervals};

/// Where propagating bounds takes more, the thresholds must do.
const WORK_ON_BOUNDS: u64 = 3 * Budget::MILLISECOND;
/// The width in a formula that hints at none.
const LEAST_USUAL_WIDTH: usize = 8;

/// The numbers below `2^width`: from 0, or if it is signed from `−2^width`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub width: usize,
    pub is_signed: bool,
}

impl Shape {
    pub fn covering(least: &BigInt, greatest: &BigInt) -> Self {
        let bits = |end: &BigInt| {
            if end.is_negative() {
                (end + 1u8).bits()
            } else {
                end.bits()
            }
        };
        Self {
            width: bits(least).max(bits(greatest)).max(1) as usize,
            is_signed: least.is_negative(),
        }
    }

    pub fn ends(self) -> [BigInt; 2] {
        [
            -power(self.width) * u8::from(self.is_signed),
            power(self.width) - 1,
        ]
    }
}

#[derive(Clone, Default)]
pub struct Shapes {
    /// What the formulas imply.
    implied: Intervals,
    /// For a node, the least and the greatest `c` such that some atom divides `≤ c` from `> c`.
    thresholds: FxHashMap<NodeId, [BigInt; 2]>,
    /// The shapes that replace guesses which were too small.
    widened: FxHashMap<NodeId, Shape>,
    /// The greatest width that the formulas' operations and thresholds have.
    usual_width: usize,
}

impl Shapes {
    /// Takes note of what the nodes hint at.
    pub fn study(&mut self, graph: &Graph, nodes: &[NodeId]) {
        for node in nodes {
            let width = match &graph[*node] {
                Node::Div(_, divisor) => shift_of(divisor),
                Node::Atom(term) if let [(bounded, factor)] = term.summands() => {
                    let threshold = match factor.is_one() {
                        true => -term.constant(),
                        false => term.constant() - 1,
                    };
                    let both = || [threshold.clone(), threshold.clone()];
                    let [least, greatest] = self.thresholds.entry(*bounded).or_insert_with(both);
                    *least = least.clone().min(threshold.clone());
                    *greatest = greatest.clone().max(threshold.clone());
                    Some(threshold.bits() as usize)
                }
                Node::Apply(Operation::BitAnd(width), _) => Some(*width as usize),
                _ => None,
            };
            self.usual_width = self.usual_width.max(width.unwrap_or(0));
        }
    }

    /// Takes note of a formula that holds in every query.
    pub fn assume(&mut self, graph: &Graph, formula: Formula, budget: &Budget) -> Attempt<()> {
        let mut implied = self.implied.clone();
        let narrow = |share: &Budget| implied.assume(graph, formula, share);
        if budget.try_within(WORK_ON_BOUNDS, narrow)? == Some(true) {
            self.implied = implied;
        }
        Ok(())
    }

    pub fn of(&self, node: NodeId) -> Shape {
        if let Some(shape) = self.widened.get(&node) {
            return *shape;
        }
        let Interval { least, greatest } = self.implied.get(node);
        let thresholds = self.thresholds.get(&node);
        let is_end = |threshold: &&BigInt| shift_of(&(*threshold + 1u8)).is_some();
        let greatest = greatest.or_else(|| thresholds.map(|it| &it[1]).filter(is_end).cloned());
        let lowest = thresholds
            .map(|it| &it[0] + 1u8)
            .filter(|it| !it.is_positive());
        let [usual_least, usual_greatest] = self.usual(true).ends();
        let least = least.or(lowest).unwrap_or(usual_least);
        Shape::covering(&least, &greatest.unwrap_or(usual_greatest))
    }

    fn usual(&self, is_signed: bool) -> Shape {
        let width = self.usual_width.max(LEAST_USUAL_WIDTH);
        Shape { width, is_signed }
    }

    /// Makes room for a value, if the usual width has that. Whether the shape has grown by that.
    pub fn widen(&mut self, node: NodeId, present: Shape, value: &BigInt) -> bool {
        // A quotient keeps the shape that its dividend gives it, so what was granted counts too.
        let granted = self.widened.get(&node).copied();
        let was_signed = present.is_signed || granted.is_some_and(|it| it.is_signed);
        let wider = self.usual(was_signed || value.is_negative());
        let [least, greatest] = wider.ends();
        let has_room = least <= *value && *value <= greatest && present.width <= wider.width;
        let grows = has_room && wider != present && Some(wider) != granted;
        if grows {
            self.widened.insert(node, wider);
        }
        grows
    }
}

#[cfg(test)]
mod tests {
    use flatcert_formats::graph::{Role, Sort};

    use super::*;

    /// The caller starts again after each widening, and so needs them to end.
    #[test]
    fn a_shape_is_widened_once() {
        let (mut graph, mut shapes) = (Graph::default(), Shapes::default());
        let (node, value) = (graph.variable(Role::Old, 0, Sort::Int), BigInt::from(100));
        let narrow = Shape::covering(&0.into(), &3.into());
        assert!(shapes.widen(node, narrow, &value));
        assert!(!shapes.widen(node, narrow, &value));
        assert!(!shapes.widen(node, shapes.of(node), &value));
    }
}
