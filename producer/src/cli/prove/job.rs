//! The work on one model: read it, keep or find a certificate, and write it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use flatcert_check::Verdict;
use flatcert_formats::certificate::{Certificate, machine_digest};
use flatcert_formats::machine::Model;
use flatcert_formats::read_model;
use indicatif::ProgressBar;

use super::answer::{Answer, Stored};
use super::decided::Decided;
use crate::cli::destination::Destination;
use crate::cli::{Failure, console, files};
use crate::driver::schedule::decide;
use crate::present::warnings::{Warning, warnings};
use crate::{Engine, Obstacle, Options, Outcome};

/// How long past the timeout the schedule may take to say what stood in its way.
const GRACE: Duration = Duration::from_millis(600);

#[derive(Clone)]
pub struct Job {
    pub model: PathBuf,
    pub destination: Option<Destination>,
    pub force: bool,
    pub warns: bool,
    pub options: Options,
    /// Makes way for whatever else goes to standard error.
    pub bar: ProgressBar,
}

impl Job {
    pub fn run(self) -> Result<Answer, Failure> {
        let start = Instant::now();
        let mut answer = self.answer_in_time()?;
        answer.used_up = Some(self.options.timeout).filter(|it| start.elapsed() >= *it);
        let Ok(decided) = &answer.outcome else {
            return Ok(answer);
        };
        for fault in &decided.faults {
            let message = format!(
                "A FAULT IN FLATCERT, please report it with this model: {fault}. \
                 The verdict does not rest on that method, and the checker has accepted it."
            );
            let message = files::located(&self.model, None, &message);
            self.bar.suspend(|| console::error(&message));
        }
        if let Some(destination) = &self.destination
            && answer.stored != Stored::Valid
        {
            let verdict = answer.verdict();
            let written = destination.write(&decided.certificate.encode());
            written.map_err(|Failure { message, .. }| {
                Failure::new(format!("{message}. The verdict was `{verdict}`"))
            })?;
            answer.stored = Stored::Written;
        }
        Ok(answer)
    }

    /// Reading and checking cannot be interrupted, so a thread does them that can be left behind.
    fn answer_in_time(&self) -> Result<Answer, Failure> {
        let (sender, receiver) = mpsc::channel();
        let job = self.clone();
        let worker = thread::Builder::new().spawn(move || drop(sender.send(job.answer())));
        worker.map_err(|cause| Failure::new(format!("cannot start a thread: {cause}")))?;
        let reason = match receiver.recv_timeout(self.options.timeout + GRACE) {
            Ok(answer) => return answer,
            Err(RecvTimeoutError::Timeout) => {
                "the time ran out while the model or its earlier certificate was being read"
            }
            Err(RecvTimeoutError::Disconnected) => "flatcert itself failed; please report this",
        };
        let obstacle = Obstacle {
            line: None,
            reason: reason.into(),
        };
        Ok(self.unknown(vec![obstacle]))
    }

    fn answer(mut self) -> Result<Answer, Failure> {
        let start = Instant::now();
        let source = files::read_model_file(&self.model)?;
        let model = read_model(&source).map_err(|error| files::refusal(&self.model, &error))?;
        let model = Arc::new(model);
        let warnings = self.warn(&model);
        let (stored, earlier) = self.earlier_certificate(&model);
        self.options.timeout = self.options.timeout.saturating_sub(start.elapsed());
        // Whoever names an engine wants that engine's answer.
        let outcome = match earlier.filter(|_| self.options.engine == Engine::Auto) {
            Some(certificate) => Ok(Decided::kept(model, &source, certificate)),
            None => match decide(&source, &model, &self.options) {
                Outcome::Unreachable(proved) | Outcome::Reachable(proved) => {
                    Ok(Decided::found(model, proved))
                }
                Outcome::Unknown(obstacles) => Err(obstacles),
            },
        };
        Ok(Answer {
            stored,
            warnings,
            outcome,
            ..self.unknown(Vec::new())
        })
    }

    /// Before the search, which may be long.
    fn warn(&self, model: &Model) -> Vec<Warning> {
        if !self.warns {
            return Vec::new();
        }
        let warnings = warnings(model);
        for Warning { line, message } in &warnings {
            let message = files::located(&self.model, *line, message);
            self.bar.suspend(|| console::warning(&message));
        }
        warnings
    }

    /// What lies at the destination, with the certificate if it is to be kept.
    fn earlier_certificate(&self, model: &Model) -> (Stored, Option<Certificate>) {
        let path = self.destination.as_ref().map(Destination::path);
        let Some(path) = path.filter(|path| !self.force && path.is_file()) else {
            return (Stored::Nothing, None);
        };
        let is_valid = |certificate: &Certificate| {
            certificate.machine_digest == machine_digest(model)
                && flatcert_check::check(certificate)
                    .is_ok_and(|verified| verified.verdict != Verdict::Closure)
        };
        let bytes = files::read_certificate_file(path).unwrap_or_default();
        match Certificate::decode(&bytes).ok().filter(is_valid) {
            Some(certificate) => (Stored::Valid, Some(certificate)),
            None => (Stored::Stale, None),
        }
    }

    fn unknown(&self, obstacles: Vec<Obstacle>) -> Answer {
        Answer {
            path: self.model.clone(),
            destination: self.destination.as_ref().map(|it| it.path().into()),
            stored: Stored::Nothing,
            warnings: Vec::new(),
            used_up: None,
            outcome: Err(obstacles),
        }
    }
}
