//! The work on one model: read it, keep or find a certificate, and write it.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use flatcert_check::Verdict;
use flatcert_formats::certificate::{Certificate, machine_digest};
use flatcert_formats::machine::Model;
use flatcert_formats::read_model;

use super::answer::{Answer, Decided, Stored};
use crate::cli::destination::Destination;
use crate::cli::{Failure, files};
use crate::{Engine, Obstacle, Options, Outcome, prove};

/// How long past the timeout `prove` may take to say what stood in its way.
const GRACE: Duration = Duration::from_millis(600);

#[derive(Clone)]
pub struct Job {
    pub model: PathBuf,
    pub destination: Option<Destination>,
    pub force: bool,
    pub options: Options,
}

impl Job {
    pub fn run(self) -> Result<Answer, Failure> {
        let mut answer = self.decide_in_time()?;
        if let (Some(destination), Ok(decided)) = (&self.destination, &answer.outcome)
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
    fn decide_in_time(&self) -> Result<Answer, Failure> {
        let (sender, receiver) = mpsc::channel();
        let job = self.clone();
        let worker = thread::Builder::new().spawn(move || drop(sender.send(job.decide())));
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
        Ok(self.answer(Err(vec![obstacle]), Stored::Nothing))
    }

    fn decide(mut self) -> Result<Answer, Failure> {
        let start = Instant::now();
        let source = files::read_model_file(&self.model)?;
        let refusal = |error| files::refusal(&self.model, &error);
        let model = read_model(&source).map_err(refusal)?;
        let (stored, earlier) = self.earlier_certificate(&model);
        // Whoever names an engine wants that engine's answer.
        if let Some(certificate) = earlier.filter(|_| self.options.engine == Engine::Auto) {
            return Ok(self.answer(Ok(Decided::kept(model, certificate)), stored));
        }
        self.options.timeout = self.options.timeout.saturating_sub(start.elapsed());
        let outcome = match prove(&source, &self.options).map_err(refusal)? {
            Outcome::Unreachable(proved) | Outcome::Reachable(proved) => {
                Ok(Decided::found(model, proved))
            }
            Outcome::Unknown(obstacles) => Err(obstacles),
        };
        Ok(self.answer(outcome, stored))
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

    fn answer(&self, outcome: Result<Decided, Vec<Obstacle>>, stored: Stored) -> Answer {
        Answer {
            path: self.model.clone(),
            destination: self.destination.as_ref().map(|it| it.path().into()),
            stored,
            outcome,
        }
    }
}
