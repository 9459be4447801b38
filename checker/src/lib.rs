//! Confirms a verdict from a model and its certificate alone.
//!
//! [`check_any`] takes a certificate of any version, and [`check`] one of version 1.
//! `spec/README.md` says which module under `rules` holds which page of the specification.

mod allowance;
mod answer;
pub mod audit;
mod error;
mod rules;
#[doc(hidden)]
pub mod shell;

use std::fmt;

use flatcert_formats::certificate::claims::Question;
use flatcert_formats::certificate::{
    AnyCertificate, Certificate, CertificateV2, Digest, Evidence, machine_digest, model_digest,
    source_digest,
};
use flatcert_formats::graph::Expression;
use flatcert_formats::machine::Model;
use flatcert_formats::{ReadError, Reading, read_model, read_model_in, read_relation};

pub use answer::Answer;
use audit::Audit;
use error::require;
pub use error::{CheckError, Rejection};
#[doc(hidden)]
pub use rules::Established;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Unreachable,
    Reachable,
    Closure,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(Answer::from(*self).word())
    }
}

/// What an accepted certificate of version 1 establishes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    pub verdict: Verdict,
    /// The model that the certificate embeds.
    pub model: Model,
    /// What each entry of the certificate's table denotes in the model's graph.
    pub table: Vec<Expression>,
}

/// What an accepted certificate of any version establishes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked {
    /// The answer to the question that the certificate was last written for.
    pub answer: Answer,
    /// The answer to the other question, of reachability and termination, if it has one.
    pub other_answer: Option<Answer>,
    /// `None` for version 1, which knows no properties.
    pub audit: Option<Audit>,
    /// The model that the certificate embeds.
    pub model: Model,
    /// What each entry of the certificate's table denotes in the model's graph.
    pub table: Vec<Expression>,
    #[doc(hidden)]
    pub established: Established,
}

/// Checks a certificate against the model that it embeds.
pub fn check(certificate: &Certificate) -> Result<Verified, CheckError> {
    check_v1(certificate, None).map(|(verified, _)| verified)
}

/// Checks a certificate, and that the model in `source` is the machine that it embeds.
///
/// The two texts may differ in names, comments, spacing and line ends.
pub fn check_against(certificate: &Certificate, source: &[u8]) -> Result<Verified, CheckError> {
    check_v1(certificate, Some(source)).map(|(verified, _)| verified)
}

/// Checks a certificate of any version, and that `source`, if given, is the model that it embeds.
///
/// This reads no file, so it does not compare the files that the model pins.
pub fn check_any(
    certificate: &AnyCertificate,
    source: Option<&[u8]>,
) -> Result<Checked, CheckError> {
    match certificate {
        AnyCertificate::V1(certificate) => {
            let (verified, established) = check_v1(certificate, source)?;
            Ok(Checked {
                answer: verified.verdict.into(),
                other_answer: None,
                audit: None,
                model: verified.model,
                table: verified.table,
                established,
            })
        }
        AnyCertificate::V2(certificate) => check_v2(certificate, source),
        _ => Err(CheckError::LaterVersion),
    }
}

fn check_v1(
    certificate: &Certificate,
    given: Option<&[u8]>,
) -> Result<(Verified, Established), CheckError> {
    let binding = Binding {
        source: &certificate.source,
        source_digest: certificate.source_digest,
        digest: certificate.machine_digest,
        digest_of: machine_digest,
        read: match certificate.evidence {
            Evidence::Unreachable(_) | Evidence::Reachable(_) => read_model,
            Evidence::Closure(_) => read_relation,
        },
    };
    let mut model = binding.model(given)?;
    let ((verdict, established), table) = rules::check(
        &mut model,
        &certificate.table,
        &certificate.proof,
        |context| rules::check_evidence(&certificate.evidence, context),
    )?;
    let verified = Verified {
        verdict,
        model,
        table,
    };
    Ok((verified, established))
}

fn check_v2(certificate: &CertificateV2, given: Option<&[u8]>) -> Result<Checked, CheckError> {
    let binding = Binding {
        source: &certificate.source,
        source_digest: certificate.source_digest,
        digest: certificate.model_digest,
        digest_of: model_digest,
        read: |source| read_model_in(source, Reading::Two),
    };
    let mut model = binding.model(given)?;
    let claims = &certificate.claims;
    let (established, table) = rules::check(
        &mut model,
        &certificate.table,
        &certificate.proof,
        |context| rules::check_claims(claims, context),
    )?;

    let reachability = audit::reachability(&model, &established);
    let has_loop_claims = !(established.terminating.is_empty() && established.diverging.is_empty());
    let (answer, other_answer) = match claims.question {
        Question::Termination => (audit::termination(&model, &established)?, reachability),
        Question::Reachability if has_loop_claims || claims.audits_loops => {
            (reachability, audit::termination(&model, &established)?)
        }
        Question::Reachability => (reachability, None),
    };
    Ok(Checked {
        answer: answer.unwrap_or(Answer::Partial),
        other_answer,
        audit: Some(audit::assess(&model, &established, claims.audits_loops)?),
        model,
        table,
        established,
    })
}

/// What ties a certificate to its model. The version selects the reading and the digest.
struct Binding<'a> {
    source: &'a [u8],
    source_digest: Digest,
    digest: Digest,
    digest_of: fn(&Model) -> Digest,
    read: fn(&[u8]) -> Result<Model, ReadError>,
}

impl Binding<'_> {
    /// The embedded model, which the given text must also denote.
    fn model(&self, given: Option<&[u8]>) -> Result<Model, CheckError> {
        if let Some(given) = given.filter(|given| *given != self.source) {
            let model = (self.read)(given).map_err(CheckError::GivenModel)?;
            require(
                (self.digest_of)(&model) == self.digest,
                "certificate.model",
                "the model is not the one that was certified",
            )?;
        }
        require(
            source_digest(self.source) == self.source_digest,
            "certificate.source",
            "the embedded text does not have the recorded SHA-256",
        )?;
        let model = (self.read)(self.source).map_err(CheckError::EmbeddedModel)?;
        require(
            (self.digest_of)(&model) == self.digest,
            "certificate.machine",
            "the embedded text does not denote the recorded machine",
        )?;
        Ok(model)
    }
}
