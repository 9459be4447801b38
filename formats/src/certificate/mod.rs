//! The certificate as it is stored. See `spec/certificate.md`.
//!
//! The order of every field and variant here is part of the format.

#[doc(hidden)]
pub mod claims;
mod digest;
mod encoding;
mod evidence;
mod list;

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use crate::graph::Variable;
use crate::machine::Model;
use claims::Claims;
pub use digest::{Digest, machine_digest, model_digest, outline_digest, source_digest};
pub use encoding::{DecodeError, FORMAT_VERSION, LATEST_FORMAT_VERSION};
pub use evidence::*;

/// A certificate of any version.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnyCertificate {
    V1(Certificate),
    V2(CertificateV2),
}

impl AnyCertificate {
    /// The model's file, byte for byte.
    pub fn source(&self) -> &[u8] {
        match self {
            Self::V1(certificate) => &certificate.source,
            Self::V2(certificate) => &certificate.source,
        }
    }

    /// The recorded digest of what the model means.
    pub fn machine_digest(&self) -> Digest {
        match self {
            Self::V1(certificate) => certificate.machine_digest,
            Self::V2(certificate) => certificate.model_digest,
        }
    }
}

/// A certificate of version 2: several claims about one model, in reading 2.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CertificateV2 {
    /// The model's file, byte for byte.
    #[serde(deserialize_with = "list::bounded")]
    pub source: Vec<u8>,
    pub source_digest: Digest,
    pub model_digest: Digest,
    #[doc(hidden)]
    #[serde(deserialize_with = "list::bounded")]
    pub table: Vec<Entry>,
    #[doc(hidden)]
    #[serde(deserialize_with = "list::bounded")]
    pub proof: Vec<ProofStep>,
    #[doc(hidden)]
    pub claims: Claims,
}

impl CertificateV2 {
    /// Claims nothing yet about `model`, which is reading 2 of `source`.
    #[doc(hidden)]
    pub fn new(source: &[u8], model: &Model) -> Self {
        Self {
            source: source.to_vec(),
            source_digest: source_digest(source),
            model_digest: model_digest(model),
            table: Vec::new(),
            proof: Vec::new(),
            claims: Claims::default(),
        }
    }
}

/// A certificate of version 1: one verdict about one model, in reading 1.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Certificate {
    /// The model's file, byte for byte.
    #[serde(deserialize_with = "list::bounded")]
    pub source: Vec<u8>,
    pub source_digest: Digest,
    pub machine_digest: Digest,
    /// Every formula and term that the proof and the evidence name.
    #[serde(deserialize_with = "list::bounded")]
    pub table: Vec<Entry>,
    #[serde(deserialize_with = "list::bounded")]
    pub proof: Vec<ProofStep>,
    pub evidence: Evidence,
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
}
