//! Terms and formulas, shared in one flat table. See `spec/graph.md`.
//!
//! Equal content is one node, so formulas are compared by comparing their names.

mod derived;
mod linear;
mod node;
mod operation;
mod stores;
mod substitution;
mod support;

use std::collections::{HashMap, HashSet};
use std::hash::BuildHasher;
use std::ops::Index;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Euclid, Signed, Zero};

pub use linear::Linear;
pub use node::{Expression, Formula, Node, NodeId, Role, Sort, Variable};
pub use operation::Operation;
use stores::Stores;
pub use substitution::Substitution;
use support::Support;

#[derive(Clone, Debug)]
pub struct Graph {
    /// Shared, so that a copy of the graph is cheap.
    nodes: Vec<Arc<Node>>,
    supports: Vec<Support>,
    /// Each node is under its hash, or under the first free key after that.
    names: HashMap<u32, NodeId>,
    stores: Stores,
    cells: u64,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            supports: Vec::new(),
            names: HashMap::new(),
            stores: Stores::default(),
            cells: 0,
        };
        graph.intern(Node::True);
        graph
    }
}

impl Index<NodeId> for Graph {
    type Output = Node;

    #[inline]
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.index()]
    }
}

impl Graph {
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Every node, children first.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..).map(NodeId).take(self.nodes.len())
    }

    /// The memory that the nodes take, in cells of about 40 bytes.
    pub fn cells(&self) -> u64 {
        self.cells
    }

    /// The roots and all nodes under them, children first, leaving out
    /// the nodes that `enter` refuses and whatever only they lead to.
    pub fn below(&self, roots: Vec<NodeId>, enter: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        let mut seen = HashSet::new();
        let mut found = Vec::new();
        let mut pending = roots;
        while let Some(node) = pending.pop() {
            if enter(node) && seen.insert(node) {
                found.push(node);
                pending.extend(self[node].children());
            }
        }
        found.sort_unstable();
        found
    }

    /// The node itself, as an expression of its sort.
    pub fn expression(&self, node: NodeId) -> Expression {
        match self[node].sort() {
            Sort::Int => Expression::Int(Linear::node(node)),
            Sort::Bool => Expression::Bool(Formula::positive(node)),
            Sort::Array => Expression::Array(node),
        }
    }

    pub fn variable(&mut self, role: Role, index: usize, sort: Sort) -> NodeId {
        self.intern(Node::Variable(Variable { role, index, sort }))
    }

    /// `term ≤ 0`.
    pub fn atom(&mut self, term: Linear) -> Formula {
        match term.as_number() {
            Some(number) => Formula::constant(!number.is_positive()),
            None => Formula::positive(self.intern(Node::Atom(term.tightened()))),
        }
    }

    pub fn and(&mut self, conjuncts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut conjuncts: Vec<Formula> = conjuncts.into_iter().collect();
        if conjuncts.contains(&Formula::FALSE) {
            return Formula::FALSE;
        }
        conjuncts.retain(|conjunct| *conjunct != Formula::TRUE);
        conjuncts.sort_unstable();
        conjuncts.dedup();
        match conjuncts[..] {
            [] => Formula::TRUE,
            [only] => only,
            _ => {
                conjuncts.shrink_to_fit();
                Formula::positive(self.intern(Node::And(conjuncts)))
            }
        }
    }

    pub fn ite(&mut self, condition: Formula, then: Linear, otherwise: Linear) -> Linear {
        match condition {
            Formula::TRUE => then,
            Formula::FALSE => otherwise,
            _ => Linear::node(self.intern(Node::Ite(condition, then, otherwise))),
        }
    }

    /// `dividend div divisor`. The caller has refused a divisor of zero.
    pub fn div(&mut self, dividend: Linear, divisor: &BigInt) -> Linear {
        assert!(!divisor.is_zero(), "the caller refuses division by zero");
        match dividend.as_number() {
            Some(number) => Linear::number(number.div_euclid(divisor)),
            None => Linear::node(self.intern(Node::Div(dividend, divisor.clone()))),
        }
    }

    fn intern(&mut self, node: Node) -> NodeId {
        let mut key = self.names.hasher().hash_one(&node) as u32;
        while let Some(known) = self.names.get(&key) {
            if self[*known] == node {
                return *known;
            }
            key = key.wrapping_add(1);
        }
        let support = Support::of(&node, &self.supports);
        let place = u32::try_from(self.nodes.len()).expect("the limits keep a graph below 2^32");
        self.cells += node.cells();
        self.nodes.push(Arc::new(node));
        self.supports.push(support);
        self.names.insert(key, NodeId(place));
        self.note_store(NodeId(place));
        NodeId(place)
    }
}
