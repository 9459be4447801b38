//! An audit's table: its verdict, and the findings in words. `rules::audit` decides all of them.

use std::collections::BTreeMap;

use flatcert_formats::limits::OverLimit;
use flatcert_formats::machine::Model;
pub use flatcert_formats::outline::FindingKind;

#[doc(hidden)]
pub use crate::rules::audit::*;
use crate::{Answer, Established};
use FindingKind::{Cancelled, DeadRule, Endless, NoProperty, Stuck, Vacuous};

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Audit {
    pub verdict: AuditVerdict,
    /// The error states or queries, and then the loops if the audit covers them.
    pub properties: Vec<Property>,
    /// What is proved to be amiss, excused or not.
    pub findings: Vec<Finding>,
    /// Findings that are neither proved nor ruled out, excused or not.
    pub undecided: Vec<Finding>,
    /// The lines of the waivers that excuse nothing.
    pub idle_waivers: Vec<usize>,
    /// How many transitions of the text are meant to fire.
    pub transitions: usize,
    /// How many of these are shown to.
    pub fired: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AuditVerdict {
    Passed,
    Failed,
    #[default]
    Unknown,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Property {
    pub name: String,
    pub line: usize,
    /// `None` if the certificate does not say.
    pub answer: Option<Answer>,
    /// The fact whose run fails the property.
    #[doc(hidden)]
    pub fact: Option<usize>,
    /// Whether it is a check in translated code that no run comes to.
    #[doc(hidden)]
    pub is_never_reached: bool,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    pub kind: FindingKind,
    pub line: usize,
    /// For people to read. It may quote the model's names, with whatever characters they have.
    pub message: String,
    /// Why it does not fail the audit: a waiver's reason, or that the model is a translation.
    pub excuse: Option<String>,
    /// The index of the property, transition or state in the outline.
    #[doc(hidden)]
    pub place: usize,
    /// The fact at which a run is stuck, or from which it never ends.
    #[doc(hidden)]
    pub fact: Option<usize>,
}

impl AuditVerdict {
    pub fn word(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Unknown => "unknown",
        }
    }
}

impl Property {
    pub fn word(&self) -> &'static str {
        self.answer.map_or("unknown", Answer::word)
    }
}

#[doc(hidden)]
pub fn assess(model: &Model, known: &Established, with_loops: bool) -> Result<Audit, OverLimit> {
    let (outline, demands) = (&model.outline, Demands::of(model, known, with_loops)?);
    let is_code = outline.translation.is_some();
    let mut audit = Audit::default();
    match demands.verdict {
        Status::Met => audit.verdict = AuditVerdict::Passed,
        Status::Violated(_) => audit.verdict = AuditVerdict::Failed,
        Status::Open => {}
    }
    for (it, holds) in outline.properties.iter().zip(demands.properties) {
        let answer = holds.choose(Answer::Unreachable, Answer::Reachable);
        audit.add_property(it.name(), it.line, answer, holds);
    }
    let waivers = outline.waivers.iter();
    let waivers = BTreeMap::from_iter(waivers.map(|it| ((it.finding, it.place), it)));
    let mut idle = waivers.clone();
    idle.retain(|(kind, _), _| with_loops || *kind != Endless);
    for it in demands.others {
        match (it.kind, it.status) {
            (Vacuous, Status::Violated(_)) => audit.properties[it.place].is_never_reached = is_code,
            (DeadRule, fired) => {
                audit.transitions += 1;
                audit.fired += usize::from(fired == Status::Met);
            }
            (Endless, ends) => {
                let answer = ends.choose(Answer::Terminating, Answer::Nonterminating);
                audit.add_property(format!("loop at {}", it.subject), it.line, answer, ends);
            }
            _ => {}
        }
        let list = match it.status {
            Status::Met => continue,
            Status::Open => &mut audit.undecided,
            Status::Violated(_) => &mut audit.findings,
        };
        idle.remove(&(it.kind, it.place));
        let waived = waivers.get(&(it.kind, it.place)).map(|it| &*it.reason);
        let is_dead_code = is_code && it.kind == DeadRule;
        let excuse = waived.or(is_dead_code.then_some("translated code need not all run"));
        list.push(Finding {
            kind: it.kind,
            line: it.line,
            message: message(it.kind, &it.subject),
            excuse: excuse.map(str::to_owned),
            place: it.place,
            fact: it.status.fact(),
        });
    }
    audit.idle_waivers = idle.values().map(|waiver| waiver.line).collect();
    audit.idle_waivers.sort_unstable();
    Ok(audit)
}

impl Audit {
    fn add_property(&mut self, name: String, line: usize, answer: Option<Answer>, holds: Status) {
        self.properties.push(Property {
            name,
            line,
            answer,
            fact: holds.fact(),
            is_never_reached: false,
        });
    }
}

fn message(kind: FindingKind, name: &str) -> String {
    match kind {
        NoProperty => "the model has no error state and no query, so it asserts nothing".to_owned(),
        Vacuous => format!("no run comes to where `{name}` is tested"),
        DeadRule => "no run takes this transition".to_owned(),
        Stuck => format!("a run stops in `{name}`, which is not final"),
        Endless => format!("the loop at `{name}` can run for ever"),
        Cancelled => format!("`havoc` keeps `{name}`, so its update is a mere guard: list it"),
        // The translator words the finding of a passage.
        _ => name.to_owned(),
    }
}
