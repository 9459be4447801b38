//! The certificate as it is stored. See `spec/certificate.md`.
//!
//! Each released version has a module of its own, and the checker restates it in the types here,
//! which are those of version 3. The order of every field and variant is part of the format.

#[doc(hidden)]
pub mod claims;
mod digest;
mod encoding;
mod evidence;
mod list;
#[doc(hidden)]
pub mod v1;
#[doc(hidden)]
pub mod v2;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use crate::graph::Variable;
use crate::machine::Model;
use crate::{ReadError, Reading, read_model_in, read_relation};
use claims::Claims;
#[doc(hidden)]
pub use digest::*;
pub use encoding::DecodeError;
#[doc(hidden)]
pub use encoding::{LATEST_FORMAT_VERSION, recode};
#[doc(hidden)]
pub use evidence::*;
#[doc(hidden)]
pub use v1::{Affine, Cell, Group, Literal, Phase, Segment, Term};

/// A certificate of any version.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AnyCertificate {
    #[doc(hidden)]
    V1(v1::Certificate),
    #[doc(hidden)]
    V2(v2::Certificate),
    #[doc(hidden)]
    V3(Certificate),
}

impl AnyCertificate {
    /// The format version.
    pub fn version(&self) -> u32 {
        match self {
            Self::V1(_) => 1,
            Self::V2(_) => 2,
            Self::V3(_) => 3,
        }
    }

    /// The model's file, byte for byte.
    pub fn source(&self) -> &[u8] {
        self.binding().0
    }

    /// The recorded digest of what the model means.
    pub fn machine_digest(&self) -> Digest {
        self.binding().2
    }

    /// The source, its recorded digest, and the recorded digest of what it means.
    #[doc(hidden)]
    pub fn binding(&self) -> (&[u8], Digest, Digest) {
        match self {
            Self::V1(it) => (&it.source, it.source_digest, it.machine_digest),
            Self::V2(it) => (&it.source, it.source_digest, it.model_digest),
            Self::V3(it) => (&it.source, it.source_digest, it.model_digest),
        }
    }

    /// The evidence of a closure, which only version 1 has.
    #[doc(hidden)]
    pub fn closure(&self) -> Option<&[Group]> {
        match self {
            Self::V1(v1::Certificate {
                evidence: v1::Evidence::Closure(groups),
                ..
            }) => Some(groups),
            _ => None,
        }
    }

    /// Reads a text as this certificate's version does.
    #[doc(hidden)]
    pub fn read(&self, text: &[u8]) -> Result<Model, ReadError> {
        match self {
            _ if self.closure().is_some() => read_relation(text),
            Self::V1(_) => read_model_in(text, Reading::One),
            Self::V2(_) => read_model_in(text, Reading::Two),
            Self::V3(_) => read_model_in(text, Reading::Three),
        }
    }

    /// The digest that this certificate's version records of a model.
    #[doc(hidden)]
    pub fn digest_of(&self, model: &Model) -> Digest {
        match self {
            Self::V1(_) => machine_digest(model),
            Self::V2(_) => model_digest(model),
            Self::V3(_) => model_digest_3(model),
        }
    }
}

/// Several claims about one model, in reading 3.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
            table: Vec::new(),
            proof: Vec::new(),
            claims: Claims::default(),
        }
    }
}

/// A node, which refers to earlier entries only.
#[doc(hidden)]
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
#[doc(hidden)]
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

#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operand {
    Int(Term),
    Bool(Literal),
    /// The index of an entry.
    Array(usize),
}

/// A clause that is valid by itself, with the reason.
#[doc(hidden)]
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
#[doc(hidden)]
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
