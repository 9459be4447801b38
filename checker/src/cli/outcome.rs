//! Checks one certificate, and keeps what there is to say about it.

use std::path::{Path, PathBuf};

use flatcert_check::shell::read_file;
use flatcert_check::{CheckError, Verdict, check_against};
use flatcert_formats::certificate::{Certificate, Digest, source_digest};

use crate::jobs::Job;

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
    pub path: PathBuf,
    pub model: Option<PathBuf>,
    pub result: Result<Established, Failure>,
}

pub struct Established {
    pub verdict: Verdict,
    /// Of the compared model, or of the embedded text if there is none.
    pub model_digest: Digest,
    pub embedded_digest: Digest,
    pub machine_digest: Digest,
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

    fn error(reason: impl ToString) -> Self {
        Self::new(Status::Error, reason)
    }
}

impl Outcome {
    pub fn of(job: Job, expected: Option<Verdict>) -> Self {
        let result = match job.failure {
            Some(failure) => Err(failure),
            None => establish(&job.path, job.model.as_deref(), expected),
        };
        Self {
            path: job.path,
            model: job.model,
            result,
        }
    }

    pub fn status(&self) -> Status {
        match &self.result {
            Ok(_) => Status::Verified,
            Err(failure) => failure.status,
        }
    }
}

fn establish(
    path: &Path,
    model: Option<&Path>,
    expected: Option<Verdict>,
) -> Result<Established, Failure> {
    let certificate = Certificate::decode(&read_file(path).map_err(Failure::error)?);
    let certificate = certificate.map_err(Failure::error)?;
    let name = model.unwrap_or(path).display();
    let text = model.map(read_file).transpose();
    let text = text.map_err(|error| Failure::error(format!("{name}: {error}")))?;
    let text = text.as_deref().unwrap_or(&certificate.source);

    let verified = check_against(&certificate, text).map_err(|error| match &error {
        CheckError::Rejected(rejection) => Failure {
            rule: Some(rejection.rule),
            ..Failure::new(Status::Rejected, rejection)
        },
        CheckError::GivenModel(cause) => Failure::error(format!("{name}:{cause}")),
        _ => Failure::error(error),
    })?;
    let verdict = verified.verdict;
    if let Some(expected) = expected
        && expected != verdict
    {
        let reason = format!("the verdict is {verdict}, but {expected} was expected");
        return Err(Failure::new(Status::Rejected, reason));
    }
    Ok(Established {
        verdict,
        model_digest: source_digest(text),
        embedded_digest: certificate.source_digest,
        machine_digest: certificate.machine_digest,
    })
}
