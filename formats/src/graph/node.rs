//! The kinds of node in the graph, and the ways to refer to one.

use std::ops::Not;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::{Linear, Operation};

// The order of the variants of `Sort` and `Role`, and of the fields of `Variable`,
// is part of the encoding of version 3.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Sort {
    Int,
    Bool,
    /// A total function from integers to integers.
    Array,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Role {
    /// A variable of a rule's source, or of an invariant's location.
    Old,
    /// A variable of a rule's target.
    New,
    Local,
    Ghost,
    /// A universal index of an invariant.
    Index,
    /// The index `j` in the body of a lambda. There is only one: see `Graph::bound`.
    Bound,
}

/// Two variables are the same only if role, index and sort all agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Variable {
    pub role: Role,
    pub index: usize,
    pub sort: Sort,
}

/// A node's place in its graph. A node's children have smaller places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(super) u32);

impl NodeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A Boolean node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Formula {
    pub node: NodeId,
    pub negated: bool,
}

impl Formula {
    pub const TRUE: Self = Self::positive(NodeId(0));
    pub const FALSE: Self = Self::TRUE.negated_if(true);

    pub const fn positive(node: NodeId) -> Self {
        Self {
            node,
            negated: false,
        }
    }

    pub fn constant(value: bool) -> Self {
        Self::TRUE.negated_if(!value)
    }

    pub const fn negated_if(mut self, condition: bool) -> Self {
        self.negated ^= condition;
        self
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

/// A term, a formula or an array.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Int(Linear),
    Bool(Formula),
    /// A variable, a table or a lambda.
    Array(NodeId),
}

impl Expression {
    pub fn sort(&self) -> Sort {
        match self {
            Self::Int(_) => Sort::Int,
            Self::Bool(_) => Sort::Bool,
            Self::Array(_) => Sort::Array,
        }
    }

    /// The 64-bit words in a term's numbers. A formula or an array has none of its own.
    pub(crate) fn words(&self) -> u64 {
        match self {
            Self::Int(term) => term.words(),
            _ => 0,
        }
    }

    /// The nodes at the top of the expression.
    pub fn nodes(&self) -> Vec<NodeId> {
        match self {
            Self::Int(term) => term.nodes().collect(),
            Self::Bool(formula) => vec![formula.node],
            Self::Array(array) => vec![*array],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    True,
    Variable(Variable),
    /// `term ≤ 0`. The term is not constant, and its coefficients are coprime.
    Atom(Linear),
    /// At least two distinct conjuncts, in order, none of them constant.
    And(Vec<Formula>),
    /// An integer: the first term if the condition holds, otherwise the second.
    Ite(Formula, Linear, Linear),
    /// SMT-LIB's `div` by a constant other than zero: the remainder is never negative.
    Div(Linear, BigInt),
    /// Whatever lies beyond linear arithmetic, in the form that `Graph::apply` leaves.
    Apply(Operation, Vec<Expression>),
}

impl Node {
    pub fn sort(&self) -> Sort {
        match self {
            Self::Variable(variable) => variable.sort,
            Self::True | Self::Atom(_) | Self::And(_) => Sort::Bool,
            Self::Apply(Operation::Same, _) => Sort::Bool,
            Self::Apply(Operation::Table(_) | Operation::Lambda, _) => Sort::Array,
            Self::Ite(..) | Self::Div(..) | Self::Apply(..) => Sort::Int,
        }
    }

    pub(super) fn cells(&self) -> u64 {
        const BOOKKEEPING: u64 = 5;
        let content = match self {
            Self::True | Self::Variable(_) => 0,
            Self::Atom(term) => term.words(),
            Self::And(conjuncts) => conjuncts.len() as u64 / 4,
            Self::Ite(_, then, otherwise) => then.words() + otherwise.words(),
            Self::Div(dividend, divisor) => dividend.words() + divisor.bits() / 64,
            Self::Apply(operation, operands) => operation.words(operands),
        };
        BOOKKEEPING + content
    }

    /// The work of making a node, besides that on its children and numbers.
    pub const COST: u64 = 8;

    pub fn children(&self) -> Vec<NodeId> {
        match self {
            Self::True | Self::Variable(_) => Vec::new(),
            Self::Atom(term) | Self::Div(term, _) => term.nodes().collect(),
            Self::And(conjuncts) => conjuncts.iter().map(|conjunct| conjunct.node).collect(),
            Self::Ite(condition, then, otherwise) => {
                let branches = then.nodes().chain(otherwise.nodes());
                branches.chain([condition.node]).collect()
            }
            Self::Apply(_, operands) => operands.iter().flat_map(Expression::nodes).collect(),
        }
    }
}
