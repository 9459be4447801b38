//! The bytes of version 2, which never change. See `spec/versions.md`.

use serde::{Deserialize, Serialize};

use super::v1::{Entry, Invariant, Literal, Operand, ProofStep, RunItem, Term, Value};
use super::{Digest, list};

/// Several claims about one model, in reading 2.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Certificate {
    #[serde(deserialize_with = "list::bounded")]
    pub source: Vec<u8>,
    pub source_digest: Digest,
    pub model_digest: Digest,
    #[serde(deserialize_with = "list::bounded")]
    pub table: Vec<Entry>,
    #[serde(deserialize_with = "list::bounded")]
    pub proof: Vec<ProofStep>,
    pub claims: Claims,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claims {
    pub question: Question,
    pub audits_loops: bool,
    #[serde(deserialize_with = "list::bounded")]
    pub invariants: Vec<Invariant>,
    #[serde(deserialize_with = "list::bounded")]
    pub facts: Vec<Fact>,
    #[serde(deserialize_with = "list::bounded")]
    pub claims: Vec<Claim>,
}

/// What was asked when the certificate was last written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Question {
    #[default]
    Reachability,
    Termination,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fact {
    pub from: Option<usize>,
    #[serde(deserialize_with = "list::bounded")]
    pub items: Vec<FactItem>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FactItem {
    Run(RunItem),
    Nest {
        from: Option<usize>,
    },
    Join {
        rule: usize,
        premise: usize,
        #[serde(deserialize_with = "list::bounded")]
        locals: Vec<Value>,
        #[serde(deserialize_with = "list::bounded")]
        state: Vec<Value>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Claim {
    Never {
        invariant: Option<usize>,
        #[serde(deserialize_with = "list::bounded")]
        rules: Vec<RuleProof>,
    },
    Moves {
        invariant: Option<usize>,
        at: Moves,
    },
    Stuck {
        fact: usize,
        #[serde(deserialize_with = "list::bounded")]
        steps: Vec<usize>,
    },
    Terminates {
        invariant: Option<usize>,
        #[serde(deserialize_with = "list::bounded")]
        ranks: Vec<Rank>,
        #[serde(deserialize_with = "list::bounded")]
        rules: Vec<RuleProof>,
    },
    Diverges {
        fact: usize,
        #[serde(deserialize_with = "list::bounded")]
        set: Vec<Recurrence>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RuleProof {
    pub rule: usize,
    pub step: usize,
}

/// Ways to leave a location, and the proof step that says that one of them is open.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(bound(deserialize = "O: Deserialize<'de>"))]
pub struct Moves<O = Operand> {
    pub location: usize,
    #[serde(deserialize_with = "list::bounded")]
    pub moves: Vec<Move<O>>,
    pub step: usize,
}

/// A rule, with an expression for each variable that it lists, and for each local.
/// `O` is the type of operands, of which later versions have more kinds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(bound(deserialize = "O: Deserialize<'de>"))]
pub struct Move<O = Operand> {
    pub rule: usize,
    #[serde(deserialize_with = "list::bounded")]
    pub state: Vec<O>,
    #[serde(deserialize_with = "list::bounded")]
    pub locals: Vec<O>,
}

/// A lexicographic ranking function, over the location's variables and the ghosts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rank {
    pub location: usize,
    #[serde(deserialize_with = "list::bounded")]
    pub terms: Vec<Term>,
}

/// A recurrent set at one location. The step proves {¬states, c₁, …, cₘ},
/// where cᵢ is and(the move's rule, the set at its target) under the move's values.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recurrence<O = Operand> {
    /// Over the location's variables, as old values.
    pub states: Literal,
    pub at: Moves<O>,
}
