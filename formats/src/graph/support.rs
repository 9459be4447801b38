//! A summary of the free variables under a node, by which a walk skips what cannot concern it.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::{Graph, Node, NodeId, Operation, Role, Variable};

#[derive(Clone, Copy, Debug)]
pub(super) struct Support {
    /// One bit for each role that occurs.
    roles: u8,
    highest_ghost: usize,
    lowest_old: usize,
    highest_old: usize,
}

fn bit(role: Role) -> u8 {
    1 << role as u8
}

impl Support {
    const NONE: Self = Self {
        roles: 0,
        highest_ghost: 0,
        lowest_old: usize::MAX,
        highest_old: 0,
    };

    /// `earlier` has the supports of the node's children.
    pub fn of(node: &Node, earlier: &[Self]) -> Self {
        let mut support = Self::NONE;
        for child in node.children() {
            let child = earlier[child.index()];
            support.roles |= child.roles;
            support.highest_ghost = support.highest_ghost.max(child.highest_ghost);
            support.lowest_old = support.lowest_old.min(child.lowest_old);
            support.highest_old = support.highest_old.max(child.highest_old);
        }
        match *node {
            Node::Variable(Variable { role, index, .. }) => {
                support.roles = bit(role);
                match role {
                    Role::Ghost => support.highest_ghost = index,
                    Role::Old => (support.lowest_old, support.highest_old) = (index, index),
                    _ => {}
                }
            }
            Node::Apply(Operation::Lambda, _) => support.roles &= !bit(Role::Bound),
            _ => {}
        }
        support
    }

    fn has(self, role: Role) -> bool {
        self.roles & bit(role) != 0
    }

    /// False only if none of the variables, given by role and index, is under the node.
    pub fn may_have_any(self, variables: &BTreeSet<(Role, usize)>) -> bool {
        let spans = [
            (Role::Old, self.lowest_old, self.highest_old),
            (Role::Ghost, 0, self.highest_ghost),
            (Role::New, 0, usize::MAX),
            (Role::Local, 0, usize::MAX),
            (Role::Index, 0, usize::MAX),
            (Role::Bound, 0, usize::MAX),
        ];
        spans.into_iter().any(|(role, lowest, highest)| {
            let span = (role, lowest)..=(role, highest);
            self.has(role) && variables.range(span).next().is_some()
        })
    }
}

impl Graph {
    /// The rank of every variable that is not a ghost.
    pub const TOP_RANK: usize = usize::MAX;

    /// The highest rank of a variable under the node. A ghost's rank is its index.
    ///
    /// A walk that seeks variables of some rank skips every node of a lower one.
    #[inline]
    pub fn rank(&self, node: NodeId) -> usize {
        let support = self.supports[node.index()];
        match support.roles & !bit(Role::Ghost) {
            0 => support.highest_ghost,
            _ => Self::TOP_RANK,
        }
    }

    /// Whether a variable of this role is under the node. A lambda hides its bound index.
    #[inline]
    pub fn mentions(&self, node: NodeId, role: Role) -> bool {
        self.supports[node.index()].has(role)
    }

    /// The least and the greatest index of the old variables under the node.
    pub fn old_span(&self, node: NodeId) -> Option<RangeInclusive<usize>> {
        let support = self.supports[node.index()];
        let span = support.lowest_old..=support.highest_old;
        support.has(Role::Old).then_some(span)
    }
}
