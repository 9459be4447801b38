//! The bytes of version 1, which never change. See `spec/versions.md`.
//!
//! A later version uses a type from here for as long as it leaves that type as it is.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::{Digest, list};

/// One verdict about one model, in reading 1.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Certificate {
    #[serde(deserialize_with = "list::bounded")]
    pub source: Vec<u8>,
    pub source_digest: Digest,
    pub machine_digest: Digest,
    #[serde(deserialize_with = "list::bounded")]
    pub table: Vec<Entry>,
    #[serde(deserialize_with = "list::bounded")]
    pub proof: Vec<ProofStep>,
    pub evidence: Evidence,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Entry {
    Variable {
        role: Role,
        index: usize,
        sort: Sort,
    },
    Atom(Term),
    And(#[serde(deserialize_with = "list::bounded")] Vec<Literal>),
    Ite(Literal, Term, Term),
    Div(Term, BigInt),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    Old,
    New,
    Local,
    Ghost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sort {
    Int,
    Bool,
}

/// Twice the index of a Boolean entry, plus one for its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Literal(pub usize);

/// A constant plus multiples of integer entries, each named by its index.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Term {
    #[serde(deserialize_with = "list::bounded")]
    pub summands: Vec<(usize, BigInt)>,
    pub constant: BigInt,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operand {
    Int(Term),
    Bool(Literal),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ProofStep {
    Definition {
        entry: usize,
        #[serde(deserialize_with = "list::bounded")]
        clause: Vec<Literal>,
    },
    Farkas {
        #[serde(deserialize_with = "list::bounded")]
        clause: Vec<(Literal, BigInt)>,
    },
    Resolution {
        #[serde(deserialize_with = "list::bounded")]
        clause: Vec<Literal>,
        #[serde(deserialize_with = "list::bounded")]
        hints: Vec<usize>,
    },
}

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
    #[serde(deserialize_with = "list::bounded")]
    pub locations: Vec<Literal>,
    #[serde(deserialize_with = "list::bounded")]
    pub rules: Vec<Obligation>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Obligation {
    #[serde(deserialize_with = "list::bounded")]
    pub assignments: Vec<(usize, Operand)>,
    pub step: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RunItem {
    Step {
        rule: usize,
        #[serde(deserialize_with = "list::bounded")]
        locals: Vec<Value>,
        #[serde(deserialize_with = "list::bounded")]
        state: Vec<Value>,
    },
    Leap(Leap),
    Repeat {
        count: Affine,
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Leap {
    #[serde(deserialize_with = "list::bounded")]
    pub cycle: Vec<LeapRule>,
    pub count: BigInt,
    pub segment: Segment,
    #[serde(deserialize_with = "list::bounded")]
    pub end: Vec<BigInt>,
}

/// `O` is the type of operands, of which later versions have more kinds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(bound(deserialize = "O: Deserialize<'de>"))]
pub struct LeapRule<O = Operand> {
    pub rule: usize,
    /// The values of the target's Bool variables, in every round.
    #[serde(deserialize_with = "list::bounded")]
    pub bools: Vec<bool>,
    /// Over the source's Int variables, then the target's.
    #[serde(deserialize_with = "list::bounded")]
    pub octagon: Vec<Cell>,
    /// For each local, an expression over the source's and the target's Int variables.
    #[serde(deserialize_with = "list::bounded")]
    pub locals: Vec<O>,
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
