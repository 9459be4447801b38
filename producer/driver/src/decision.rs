//! The library's entries: from a model's text to a checked certificate.

use std::sync::Arc;
use std::time::Instant;

use flatcert_check::Answer;
use flatcert_check::audit::Audit;
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::{ReadError, Reading, misleading, read_model_in};

use super::audit::complete;
use super::termination::{LoopEnding, refuse_calls};
use super::verdict::add_verdict;
use crate::evidence::{Draft, Finished};
use crate::model::LoopNote;
use crate::{Obstacle, Options};

/// What was established about a model. The checker has accepted all of it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Decision {
    /// What `flatcert-check` says of the certificate. `None` without one.
    pub answer: Option<Answer>,
    /// The verdict on each property, and the findings. `None` without a certificate.
    pub audit: Option<Audit>,
    /// From [`terminates`](crate::termination::terminates): each loop, after the one around it.
    pub loops: Vec<LoopEnding>,
    /// From `prove_any`: the method that found the evidence, for people to read. The names may change.
    pub method: Option<&'static str>,
    /// From `prove_any`: the loops that were replaced by their exact closed form.
    pub closed_forms: Vec<LoopNote>,
    /// Embeds the model. [`AnyCertificate::encode`] gives the bytes of its file.
    pub certificate: Option<AnyCertificate>,
    /// What stood in the way of all that is undecided.
    pub obstacles: Vec<Obstacle>,
    /// Faults in flatcert itself, on which no answer rests.
    pub faults: Vec<String>,
}

impl From<Finished> for Decision {
    fn from(finished: Finished) -> Self {
        Self {
            answer: Some(finished.checked.answer),
            audit: finished.checked.audit,
            certificate: Some(finished.certificate),
            ..Self::default()
        }
    }
}

/// Decides whether the model in `source` can reach its error.
///
/// `source` is a whole file of Horn clauses or NTS. The search runs on threads of its own,
/// which are told to stop when this returns. Reading the model is not interrupted by the timeout.
///
/// # Errors
///
/// If the model is refused, with the place and the cause. That includes a text that says
/// something else to a person or to another solver than to flatcert.
pub fn prove_any(source: &[u8], options: &Options) -> Result<Decision, ReadError> {
    let start = Instant::now();
    let model = read_model_in(source, Reading::Three)?;
    misleading(source, &model).map_or(Ok(()), Err)?;
    let draft = Draft::new(Arc::new(model));
    Ok(
        match add_verdict(source, draft, &options.left_since(start)) {
            Ok((finished, None)) => finished.into(),
            Ok((finished, Some(won))) => Decision {
                method: Some(won.method),
                closed_forms: won.loops,
                faults: won.faults,
                ..finished.into()
            },
            Err(obstacles) => Decision {
                obstacles,
                ..Decision::default()
            },
        },
    )
}

/// Decides each property of the model, and whether its proof means what a reader would think:
/// that each property is tested, each transition can fire, and no run is stuck.
///
/// The certificate holds all that was established, also if the audit fails or the time runs out.
/// This reads no file, so it does not compare the files that the model pins.
///
/// ```
/// use flatcert_check::audit::{AuditVerdict, FindingKind};
///
/// let model = b"nts door; main {
///     tries : int; initial start; final open; error forced;
///     start -> locked { tries' = 0 }
///     locked -> locked { tries < 3 and tries' = tries + 1 }
///     locked -> open { tries > 3 }
///     locked -> forced { tries < 0 }
/// }";
/// let audit = flatcert::audit(model, &flatcert::Options::default())?.audit.unwrap();
/// assert_eq!(audit.verdict, AuditVerdict::Failed);
/// assert_eq!(audit.properties[0].word(), "unreachable");
/// let findings = Vec::from_iter(audit.findings.iter().map(|it| it.kind));
/// assert_eq!(findings, [FindingKind::DeadRule, FindingKind::Stuck]);
/// # Ok::<(), flatcert::ReadError>(())
/// ```
///
/// # Errors
///
/// If the model is refused, with the place and the cause.
pub fn audit(source: &[u8], options: &Options) -> Result<Decision, ReadError> {
    let start = Instant::now();
    let model = read_model_in(source, Reading::Three)?;
    misleading(source, &model).map_or(Ok(()), Err)?;
    if options.audits_loops {
        refuse_calls(&model)?;
    }
    let audited = complete(
        source,
        Draft::new(Arc::new(model)),
        &options.left_since(start),
    );
    Ok(Decision {
        obstacles: audited.obstacles,
        faults: audited.faults,
        ..audited.finished.map(Decision::from).unwrap_or_default()
    })
}
