//! Checks one certificate, and keeps what there is to say about it.

use flatcert_check::audit::AuditVerdict;
use flatcert_check::shell::{audit_json, audit_text, outline_of, reservations};
use flatcert_check::{Answer, Checked};
use flatcert_formats::certificate::{Digest, source_digest};
use flatcert_formats::{directive, misleading};
use serde_json::Value;

use crate::arguments::Arguments;
use crate::jobs::Job;
use crate::strict;
use crate::subject::Subject;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Verified,
    Rejected,
    Missing,
    /// Unreadable or over a limit, so neither accepted nor rejected.
    Error,
}

impl Status {
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Verified => 0,
            Self::Rejected | Self::Missing => 1,
            Self::Error => 2,
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Verified => "verified",
            Self::Rejected => "rejected",
            Self::Missing => "missing",
            Self::Error => "error",
        }
    }
}

pub struct Outcome {
    pub job: Job,
    pub result: Result<Established, Failure>,
}

pub struct Established {
    pub answer: Answer,
    pub other_answer: Option<Answer>,
    /// Of the compared file, or of the embedded text if there is none.
    pub model_digest: Digest,
    pub embedded_digest: Digest,
    pub machine_digest: Digest,
    /// Whether the compared file is the C that the embedded text was translated from.
    pub is_from_c: bool,
    /// The pinned files, all unchanged.
    pub pins: Vec<String>,
    /// What a reader of the verdict must know besides: waivers and assumptions.
    pub reservations: Vec<String>,
    pub warnings: Vec<String>,
    /// The audit's verdict, its table and its JSON. Version 1 has none.
    pub audit: Option<(AuditVerdict, String, Value)>,
}

pub struct Failure {
    pub status: Status,
    pub reason: String,
    /// The name in `spec/` of the requirement that failed.
    pub rule: Option<&'static str>,
}

impl Failure {
    pub fn new(status: Status, reason: impl ToString) -> Self {
        Self {
            status,
            reason: reason.to_string(),
            rule: None,
        }
    }

    pub fn error(reason: impl ToString) -> Self {
        Self::new(Status::Error, reason)
    }

    pub fn rejected(rule: &'static str, reason: &str) -> Self {
        Self {
            rule: Some(rule),
            ..Self::new(Status::Rejected, format!("{reason} [{rule}]"))
        }
    }
}

impl Outcome {
    pub fn of(mut job: Job, arguments: &Arguments) -> Self {
        let failure = job.failure.take();
        let result = failure.map_or_else(|| establish(&job, arguments), Err);
        Self { job, result }
    }

    pub fn status(&self) -> Status {
        match &self.result {
            Ok(_) => Status::Verified,
            Err(failure) => failure.status,
        }
    }
}

fn establish(job: &Job, arguments: &Arguments) -> Result<Established, Failure> {
    let subject = Subject::read(&job.path, job.model.as_deref())?;
    let checked = subject.check()?;
    let pins = subject.compare_pins()?;
    if let Some(expected) = arguments.expect {
        expect(&checked, expected)?;
    }
    let mut doubts = Vec::from_iter(misleading(subject.text(), &checked.model));
    let stated_pins = directive::pins(subject.text());
    doubts.extend(stated_pins.into_iter().filter_map(Result::err));
    let located = |cause| format!("{}:{cause}", subject.text_name());
    let warnings: Vec<String> = doubts.into_iter().map(located).collect();
    if arguments.strict {
        let proof = job.proof.as_ref();
        strict::check(&subject, &checked, &warnings, proof, arguments.loops)?;
    }
    let audit = checked.audit.as_ref().map(|audit| {
        let text = audit_text(&checked.model, audit, &[], &|_| String::new());
        (audit.verdict, text, audit_json(&checked.model, audit, &[]))
    });
    let compared = subject.compared.as_ref();
    Ok(Established {
        answer: checked.answer,
        other_answer: checked.other_answer,
        model_digest: source_digest(compared.map_or(subject.text(), |(_, bytes)| bytes)),
        embedded_digest: source_digest(subject.certificate.source()),
        machine_digest: subject.certificate.machine_digest(),
        is_from_c: subject.c_source().is_some(),
        pins,
        reservations: reservations(&outline_of(&checked.model, subject.text())),
        warnings,
        audit,
    })
}

fn expect(checked: &Checked, expected: Answer) -> Result<(), Failure> {
    let answer = checked.answer;
    if answer == expected || checked.other_answer == Some(expected) {
        return Ok(());
    }
    let other = checked.other_answer.map(|other| format!(" and {other}"));
    let other = other.unwrap_or_default();
    let reason = format!("the verdict is {answer}{other}, but {expected} was expected");
    Err(Failure::new(Status::Rejected, reason))
}
