//! An index of the stores at constant indices, so that a read need not walk their whole chain.
//!
//! A **store** is a node `ite(j = n, value, rest)` with a constant n. The stores whose `rest` is
//! another store form trees, which are cut into paths. The index changes no result.

use std::collections::{BTreeSet, HashMap, HashSet};

use num_bigint::BigInt;

use super::{Formula, Graph, Linear, Node, NodeId, Role};
use crate::limits::{Metered, Work};

#[derive(Clone, Debug, Default)]
pub(super) struct Stores {
    /// By store, the oldest store of its path.
    paths: HashMap<NodeId, NodeId>,
    /// The stores that are not the newest of their path.
    continued: HashSet<NodeId>,
    /// Each store, after its path and its index. A newer store has a later place.
    cells: BTreeSet<(NodeId, BigInt, NodeId)>,
}

impl Graph {
    /// Indexes a new node, if it is a store.
    pub(super) fn note_store(&mut self, node: NodeId) {
        if let Node::Ite(condition, _, rest) = &self[node]
            && self.mentions(condition.node, Role::Bound)
            && let Some(index) = self.stored_index(*condition)
        {
            let (older, stores) = (rest.as_node(), &mut self.stores);
            let older =
                older.filter(|it| stores.paths.contains_key(it) && stores.continued.insert(*it));
            let path = older.map_or(node, |older| stores.paths[&older]);
            stores.paths.insert(node, path);
            stores.cells.insert((path, index, node));
        }
    }

    /// The n of a condition `j = n`, in which `j` is known to occur.
    fn stored_index(&self, condition: Formula) -> Option<BigInt> {
        if let (Node::And(parts), false) = (&self[condition.node], condition.negated)
            && let [first, second] = parts[..]
            && let (Node::Atom(term), Node::Atom(opposite)) =
                (&self[first.node], &self[second.node])
            && let [(variable, sign)] = term.summands()
            && matches!(self[*variable], Node::Variable(_))
            && !first.negated
            && !second.negated
            && *term == -opposite
        {
            return Some(-term.constant() * sign);
        }
        None
    }

    /// The part of a lambda's body that gives its cell at this index.
    pub(super) fn past_stores<'g>(
        &'g self,
        mut body: &'g Linear,
        index: &BigInt,
        work: &mut Work,
    ) -> Metered<&'g Linear> {
        while let Some(newest) = body.as_node()
            && let Some(&path) = self.stores.paths.get(&newest)
        {
            work.spend(Node::COST + index.bits() / 64)?;
            let candidates = (path, index.clone(), path)..=(path, index.clone(), newest);
            let found = self.stores.cells.range(candidates).next_back();
            body = match (&self[found.map_or(path, |(.., store)| *store)], found) {
                (Node::Ite(_, value, _), Some(_)) => value,
                (Node::Ite(_, _, rest), None) => rest,
                _ => break,
            };
        }
        Ok(body)
    }
}
