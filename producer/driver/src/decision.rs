//! The library's entries: from a model's text to a checked certificate.

use std::sync::Arc;
use std::time::Instant;

use flatcert_check::Answer;
use flatcert_check::audit::{Audit, reachability};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::certificate::claims::Question;
use flatcert_formats::{ReadError, Reading, misleading, read_model_in};

use super::ask::ask_then;
use super::audit::complete;
use super::groundwork;
use super::partitions;
use super::schedule::{Guest, Won, is_left_out, obstacle};
use super::termination::{LoopEnding, refuse_calls};
use crate::base::budget::{Budget, Stop};
use crate::evidence::{Draft, Finished};
use crate::facts::Effort;
use crate::model::LoopNote;
use crate::passes::Goal;
use crate::{Engine, Obstacle, Options};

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

/// Adds to the draft whether its error is reachable. No method runs if the draft says so already.
pub fn add_verdict(
    source: &[u8],
    mut draft: Draft,
    options: &Options,
) -> Result<(Finished, Option<Won<()>>), Vec<Obstacle>> {
    draft.claims.question = Question::Reachability;
    let goal = Goal::error(&draft.model.machine);
    let is_settled = |draft: &Draft| {
        !goal.rules.is_empty() && reachability(&draft.model, &draft.established).is_some()
    };
    let (start, was_settled) = (Instant::now(), is_settled(&draft));
    let fault = (!was_settled).then(|| groundwork::lay(&mut draft, false, options));
    let mut faults = Vec::from_iter(fault.flatten());
    if is_settled(&draft) {
        let stopped = |stop| vec![obstacle("the certificate", stop)];
        let won = (!was_settled).then(|| Won {
            result: (),
            method: "analysis of ranges",
            loops: Vec::new(),
            faults,
        });
        return Ok((draft.finish(source).map_err(stopped)?, won));
    }
    let (source, mut effort) = (Arc::<[u8]>::from(source), Effort::Light);
    loop {
        let guest = partitioning(&draft, effort, Arc::clone(&source), options);
        let mut goal = goal.clone();
        goal.rules
            .retain(|rule| !draft.established.never.contains(rule));
        let source = Arc::clone(&source);
        let finish = move |draft: Draft, _| Ok(Progress::Verdict(draft.finish(&source)?.into()));
        let mut won = ask_then(draft, &goal, guest, &options.left_since(start), finish)?;
        faults.append(&mut won.faults);
        match won.split() {
            (Progress::Verdict(finished), won) => {
                return Ok((*finished, Some(Won { faults, ..won })));
            }
            (Progress::FewerFailures(better), _) => (draft, effort) = (*better, Effort::Heavy),
        }
    }
}

enum Progress {
    Verdict(Box<Finished>),
    /// The race is worth starting again, since the other methods can now leave more out.
    FewerFailures(Box<Draft>),
}

fn partitioning(
    draft: &Draft,
    effort: Effort,
    source: Arc<[u8]>,
    options: &Options,
) -> Option<Guest<Progress>> {
    /// As much as all the methods on the machine as it was read.
    const WEIGHT: u64 = 40;
    let is_program = draft.has_groundwork() || draft.model.outline.translator.is_some();
    let applies = is_program && options.engine != Engine::Sat && !is_left_out(partitions::KEY);
    let start = applies.then(|| draft.clone())?;
    let run = move |budget: &Budget| {
        let mut draft = start.clone();
        if !draft.has_groundwork() {
            groundwork::analyse(&mut draft, false, budget)?;
        }
        let mut exclude = |effort| {
            let found = partitions::search(&mut draft, effort, &|_| true, budget)?;
            partitions::prove(&mut draft, found, budget)
        };
        let has_gained = exclude(effort)? || (effort == Effort::Light && exclude(Effort::Heavy)?);
        match partitions::open_failures(&draft).is_empty() {
            true => {
                draft.prove_groundwork(budget)?;
                Ok(Progress::Verdict(draft.finish(&source)?.into()))
            }
            false if has_gained => Ok(Progress::FewerFailures(draft.into())),
            false => Err(Stop::Exhausted),
        }
    };
    Some(Guest {
        key: partitions::KEY,
        name: partitions::NAME,
        weight: WEIGHT,
        run: Box::new(run),
    })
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
