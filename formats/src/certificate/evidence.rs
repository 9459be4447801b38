//! Invariants and runs. See `spec/invariant.md` and `spec/run.md`.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::{Affine, Literal, Operand, Segment, Term, list, v1};
use crate::graph::Sort;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invariant {
    #[serde(deserialize_with = "list::bounded")]
    pub ghosts: Vec<Sort>,
    /// Earlier invariants, without ghosts, that each obligation and claim may use.
    #[serde(deserialize_with = "list::bounded")]
    pub assumes: Vec<usize>,
    /// The formulas of all locations, in order.
    #[serde(deserialize_with = "list::bounded")]
    pub locations: Vec<Stretch>,
    /// In the order of their rules. A rule for which the invariant is trivial needs none.
    #[serde(deserialize_with = "list::bounded")]
    pub rules: Vec<Obligation>,
}

/// One formula for the next `length` locations: over their variables (as old values),
/// the ghosts and the universal indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stretch {
    pub length: usize,
    pub formula: Literal,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Obligation {
    pub rule: usize,
    /// Simultaneous.
    #[serde(deserialize_with = "list::bounded")]
    pub assignments: Vec<Assignment>,
    #[serde(deserialize_with = "list::bounded")]
    pub instances: Vec<Instance>,
    /// The proof step whose clause lies within {¬source, ¬rule, target after the assignments}.
    pub step: usize,
}

/// A ghost's index, and its value over the rule's variables and the ghosts.
pub type Assignment = (usize, Operand);

/// Lets a step use an invariant with these terms for its first universal indices.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Instance {
    /// 0 for the rule's source, and 1 + j for its call j.
    pub premise: usize,
    /// A position in the invariant's `assumes`, or `None` for the invariant itself.
    pub assumed: Option<usize>,
    #[serde(deserialize_with = "list::bounded")]
    pub indices: Vec<Term>,
}

/// A run is a flat list; `Repeat` and `End` bracket the items of one round.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RunItem {
    Step {
        rule: usize,
        #[serde(deserialize_with = "list::bounded")]
        locals: Vec<Value>,
        /// The values of the variables that the rule lists.
        #[serde(deserialize_with = "list::bounded")]
        state: Vec<Value>,
    },
    /// Never inside a repeat.
    Leap(Box<Leap>),
    Repeat {
        /// Affine in the outer rounds.
        count: Affine,
        /// The variables that `start` is about, in order, or `None` for all. The others stand still.
        #[serde(deserialize_with = "list::optional")]
        variables: Option<Vec<usize>>,
        /// Their values at the start of each round, affine in the outer rounds and its own.
        /// At round `count` they are the values after the repeat.
        #[serde(deserialize_with = "list::bounded")]
        start: Vec<Value>,
    },
    End,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Value {
    Int(Affine),
    Bool(bool),
    /// The table entry that computes the array.
    Array(usize),
}

/// `count` rounds of a cycle, tested against the closed form of its octagon.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Leap {
    /// The variables that the other fields are about, in order, or `None` for all.
    #[serde(deserialize_with = "list::optional")]
    pub variables: Option<Vec<usize>>,
    #[serde(deserialize_with = "list::bounded")]
    pub cycle: Vec<LeapRule>,
    pub count: BigInt,
    pub segment: Segment,
    /// The values of the Int variables after the last round.
    #[serde(deserialize_with = "list::bounded")]
    pub end: Vec<BigInt>,
}

pub type LeapRule = v1::LeapRule<Operand>;
