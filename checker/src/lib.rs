//! Confirms a verdict from a model and its certificate alone.
//!
//! [`check_any`] takes a certificate of any version.
//! `spec/README.md` says which module under `rules` holds which page of the specification.

mod allowance;
mod answer;
pub mod audit;
mod error;
mod rules;
#[doc(hidden)]
pub mod shell;

use flatcert_formats::certificate::claims::Question;
use flatcert_formats::certificate::{AnyCertificate, source_digest};
use flatcert_formats::graph::Expression;
use flatcert_formats::machine::Model;

pub use answer::Answer;
use audit::Audit;
pub use error::{CheckError, Rejection};
use error::{Result, require};
#[doc(hidden)]
pub use rules::{Established, axiom_clauses, restate};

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
    /// Whether the audit counts each loop as a property.
    pub audits_loops: bool,
    /// The model that the certificate embeds.
    #[doc(hidden)]
    pub model: Model,
    /// What each entry of the certificate's table denotes in the model's graph.
    #[doc(hidden)]
    pub table: Vec<Expression>,
    #[doc(hidden)]
    pub established: Established,
}

/// Checks a certificate of any version, and that `source`, if given, is the model that it embeds.
///
/// The two texts may differ in names, comments, spacing and line ends.
/// This reads no file, so it does not compare the files that the model pins.
pub fn check_any(certificate: &AnyCertificate, source: Option<&[u8]>) -> Result<Checked> {
    let mut model = embedded_model(certificate, source)?;
    let restated = restate(certificate, &model.machine)?;
    let (established, table) = rules::check(certificate, &restated, &mut model)?;

    let claims = &restated.claims;
    let reachability = audit::reachability(&model, &established);
    let has_loop_claims = !(established.terminating.is_empty() && established.diverging.is_empty());
    let (answer, other_answer) = match claims.question {
        _ if certificate.closure().is_some() => (Some(Answer::Closure), None),
        Question::Termination => (audit::termination(&model, &established)?, reachability),
        Question::Reachability if has_loop_claims || claims.audits_loops => {
            (reachability, audit::termination(&model, &established)?)
        }
        Question::Reachability => (reachability, None),
    };
    let audit = match certificate.version() {
        1 => None,
        _ => Some(audit::assess(&model, &established, claims.audits_loops)?),
    };
    Ok(Checked {
        answer: answer.unwrap_or(Answer::Partial),
        other_answer,
        audit,
        audits_loops: claims.audits_loops,
        model,
        table,
        established,
    })
}

/// The model that the certificate embeds, which the given text must also denote.
fn embedded_model(certificate: &AnyCertificate, given: Option<&[u8]>) -> Result<Model> {
    let (source, recorded_source, recorded_model) = certificate.binding();
    if let Some(given) = given.filter(|given| *given != source) {
        let model = certificate.read(given).map_err(CheckError::GivenModel)?;
        let is_same = certificate.digest_of(&model) == recorded_model;
        let reason = "the model is not the one that was certified";
        require(is_same, "certificate.model", reason)?;
    }
    let is_intact = source_digest(source) == recorded_source;
    let reason = "the embedded text does not have the recorded SHA-256";
    require(is_intact, "certificate.source", reason)?;
    let model = certificate.read(source);
    let model = model.map_err(CheckError::EmbeddedModel)?;
    let is_same = certificate.digest_of(&model) == recorded_model;
    let reason = "the embedded text does not denote the recorded machine";
    require(is_same, "certificate.machine", reason)?;
    Ok(model)
}
