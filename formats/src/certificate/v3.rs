//! A certificate of version 3, with its table of formulas and its proof.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::claims::Claims;
use super::{Digest, Literal, Term, list, model_digest_3, source_digest};
use crate::graph::Variable;
use crate::machine::Model;

/// Several claims about one model, in reading 3.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Certificate {
    /// The model's file, byte for byte.
    #[serde(deserialize_with = "list::bounded")]
    pub source: Vec<u8>,
    pub source_digest: Digest,
    pub model_digest: Digest,
    /// Every formula, term and array that the proof and the claims name.
    #[serde(deserialize_with = "list::bounded")]
    pub table: Vec<Entry>,
    #[serde(deserialize_with = "list::bounded")]
    pub proof: Vec<ProofStep>,
    pub claims: Claims,
}

impl Certificate {
    /// Claims nothing yet about `model`, which is read from `source`.
    pub fn new(source: &[u8], model: &Model) -> Self {
        Self {
            source: source.to_vec(),
            source_digest: source_digest(source),
            model_digest: model_digest_3(model),
            ..Self::default()
        }
    }
}

/// A node, which refers to earlier entries only.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Entry {
    Variable(Variable),
    /// `term ≤ 0`.
    Atom(Term),
    /// With no conjuncts, `true`.
    And(#[serde(deserialize_with = "list::bounded")] Vec<Literal>),
    Ite(Literal, Term, Term),
    Div(Term, BigInt),
    Apply(
        Operator,
        #[serde(deserialize_with = "list::bounded")] Vec<Operand>,
    ),
}

/// The graph's `Operation`, as it is stored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operator {
    Table(#[serde(deserialize_with = "list::bounded")] Vec<BigInt>),
    Lambda,
    Read,
    Same,
    Diff,
    BitAnd(u32),
    Product,
    Quotient,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operand {
    Int(Term),
    Bool(Literal),
    /// The index of an entry.
    Array(usize),
}

/// A clause that is valid by itself, with the reason.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ProofStep {
    /// One of the defining clauses of the node that the entry denotes.
    Definition {
        entry: usize,
        #[serde(deserialize_with = "list::bounded")]
        clause: Vec<Literal>,
    },
    /// The clause's literals, each with the multiplier of its negation.
    Farkas {
        #[serde(deserialize_with = "list::bounded")]
        clause: Vec<(Literal, BigInt)>,
    },
    /// Follows by unit propagation along the hints, which are indices of earlier steps.
    Resolution {
        #[serde(deserialize_with = "list::bounded")]
        clause: Vec<Literal>,
        #[serde(deserialize_with = "list::bounded")]
        hints: Vec<usize>,
    },
    /// The clause at this position among those that the axiom gives for these operands.
    Axiom {
        kind: Axiom,
        #[serde(deserialize_with = "list::bounded")]
        operands: Vec<Operand>,
        clause: usize,
    },
}

/// The facts about arrays, bits and products. See `spec/axiom.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Axiom {
    Congruence,
    Same,
    Differ,
    Slice,
    BitBounds,
    Bits,
    Product,
    Quotient,
}
