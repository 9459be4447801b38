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
mod v3;

use crate::machine::Model;
use crate::{ReadError, Reading, read_model_in, read_relation};
pub use encoding::DecodeError;
#[doc(hidden)]
pub use encoding::{LATEST_FORMAT_VERSION, recode};
#[doc(hidden)]
pub use v1::{Affine, Cell, Group, Literal, Phase, Segment, Term};
#[doc(hidden)]
pub use {digest::*, evidence::*, v3::*};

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
            Self::V1(it) if let v1::Evidence::Closure(groups) = &it.evidence => Some(groups),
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
