//! The three kinds of evidence. The order of every field and variant is part of the format.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::{Literal, Operand, list};
use crate::graph::Sort;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Evidence {
    Unreachable(Invariant),
    /// A run from the entry to the error.
    Reachable(#[serde(deserialize_with = "list::bounded")] Vec<RunItem>),
    /// Groups that partition the relation's variables and do not interact.
    Closure(#[serde(deserialize_with = "list::bounded")] Vec<Group>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invariant {
    #[serde(deserialize_with = "list::bounded")]
    pub ghosts: Vec<Sort>,
    /// For each location, a formula over its variables (as old values) and the ghosts.
    #[serde(deserialize_with = "list::bounded")]
    pub locations: Vec<Literal>,
    #[serde(deserialize_with = "list::bounded")]
    pub rules: Vec<Obligation>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Obligation {
    /// Simultaneous: a ghost's index, and its value over the rule's variables and the ghosts.
    #[serde(deserialize_with = "list::bounded")]
    pub assignments: Vec<(usize, Operand)>,
    /// The proof step whose clause lies within {¬source, ¬rule, target after the assignments}.
    pub step: usize,
}

/// A run is a flat list; `Repeat` and `End` bracket the items of one round.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RunItem {
    Step {
        rule: usize,
        #[serde(deserialize_with = "list::bounded")]
        locals: Vec<Value>,
        /// The values of the target's variables.
        #[serde(deserialize_with = "list::bounded")]
        state: Vec<Value>,
    },
    /// Never inside a repeat.
    Leap(Leap),
    Repeat {
        /// Affine in the outer rounds.
        count: Affine,
        /// The state at the start of each round, affine in the outer rounds and its own.
        /// At round `count` it is the state after the repeat.
        #[serde(deserialize_with = "list::bounded")]
        start: Vec<Value>,
    },
    End,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Value {
    Int(Affine),
    Bool(bool),
}

/// `constant + Σ slopes[d] · round[d]`. Rounds count from 0, and there is
/// exactly one slope for each enclosing repeat, outermost first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Affine {
    pub constant: BigInt,
    #[serde(deserialize_with = "list::bounded")]
    pub slopes: Vec<BigInt>,
}

/// `count` rounds of a cycle, tested against the closed form of its octagon.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Leap {
    #[serde(deserialize_with = "list::bounded")]
    pub cycle: Vec<LeapRule>,
    pub count: BigInt,
    pub segment: Segment,
    /// The values of the Int variables after the last round.
    #[serde(deserialize_with = "list::bounded")]
    pub end: Vec<BigInt>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LeapRule {
    pub rule: usize,
    /// The values of the target's Bool variables, in every round.
    #[serde(deserialize_with = "list::bounded")]
    pub bools: Vec<bool>,
    /// Over the source's Int variables, then the target's.
    #[serde(deserialize_with = "list::bounded")]
    pub octagon: Vec<Cell>,
    /// For each local, an expression over the source's and the target's Int variables.
    #[serde(deserialize_with = "list::bounded")]
    pub locals: Vec<Operand>,
    /// The proof step whose clause lies within {¬octagon, rule with its Bools and locals replaced}.
    pub step: usize,
}

/// An entry of a matrix. Vertex `2v` is `+v` and vertex `2v + 1` is `−v`, where `v` counts
/// Int variables only. In an octagon the cell says `row − column ≤ value`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cell {
    pub row: usize,
    pub column: usize,
    pub value: BigInt,
}

/// Claims σ(R^(base + k·period)) = σ(R^base) + k·rates for 0 ≤ k ≤ last.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Segment {
    pub base: BigInt,
    pub period: BigInt,
    /// `None` for every k.
    pub last: Option<BigInt>,
    /// The cells of Λ that are not zero.
    #[serde(deserialize_with = "list::bounded")]
    pub rates: Vec<Cell>,
}

/// The closed form of the constraints on some of a relation's variables.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Group {
    #[serde(deserialize_with = "list::bounded")]
    pub variables: Vec<usize>,
    /// The first starts at power 0 and each other where the one before it ends.
    /// If the last one ends, the power after it is empty.
    #[serde(deserialize_with = "list::bounded")]
    pub phases: Vec<Phase>,
}

/// One segment for each residue. From power b, it covers b + r + k·c for r < c and k ≤ last,
/// where c is the number of residues.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Phase {
    /// `None` for every k.
    pub last: Option<BigInt>,
    /// For each residue, the cells of its Λ that are not zero.
    #[serde(deserialize_with = "list::nested")]
    pub rates: Vec<Vec<Cell>>,
}
