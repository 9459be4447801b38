//! Confirms a verdict from a model and its certificate alone.
//!
//! Each module under `rules` is the page of the same name in `spec/`.

mod allowance;
mod error;
mod rules;
#[doc(hidden)]
pub mod shell;

use std::fmt;

use flatcert_formats::certificate::{Certificate, Evidence, machine_digest, source_digest};
use flatcert_formats::graph::Expression;
use flatcert_formats::machine::Model;
use flatcert_formats::{ReadError, read_model, read_relation};

use error::require;
pub use error::{CheckError, Rejection};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Unreachable,
    Reachable,
    Closure,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Unreachable => "unreachable",
            Self::Reachable => "reachable",
            Self::Closure => "closure",
        })
    }
}

/// What an accepted certificate establishes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    pub verdict: Verdict,
    /// The model that the certificate embeds.
    pub model: Model,
    /// What each entry of the certificate's table denotes in the model's graph.
    pub table: Vec<Expression>,
}

/// Checks a certificate against the model that it embeds.
pub fn check(certificate: &Certificate) -> Result<Verified, CheckError> {
    require(
        source_digest(&certificate.source) == certificate.source_digest,
        "certificate.source",
        "the embedded text does not have the recorded SHA-256",
    )?;
    let model = read(certificate, &certificate.source).map_err(CheckError::EmbeddedModel)?;
    require(
        machine_digest(&model) == certificate.machine_digest,
        "certificate.machine",
        "the embedded text does not denote the recorded machine",
    )?;
    rules::check(model, certificate)
}

/// Checks a certificate, and that the model in `source` is the machine that it embeds.
///
/// The two texts may differ in names, comments, spacing and line ends.
pub fn check_against(certificate: &Certificate, source: &[u8]) -> Result<Verified, CheckError> {
    if source != certificate.source {
        let model = read(certificate, source).map_err(CheckError::GivenModel)?;
        require(
            machine_digest(&model) == certificate.machine_digest,
            "certificate.model",
            "the model is not the one that was certified",
        )?;
    }
    check(certificate)
}

fn read(certificate: &Certificate, source: &[u8]) -> Result<Model, ReadError> {
    match certificate.evidence {
        Evidence::Unreachable(_) | Evidence::Reachable(_) => read_model(source),
        Evidence::Closure(_) => read_relation(source),
    }
}
