//! The work on one model: read it, have the command reply, and write the certificate.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Instant;

use flatcert_check::shell::{compare_pins, folder_of, is_c_source, outline_of, reservations};
use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::machine::Model;
use flatcert_formats::{Reading, read_model_in};
use indicatif::ProgressBar;

use super::{Answer, Command, Input, Reply, Storage, word};
use crate::cli::destination::Destination;
use crate::cli::{Failure, c, console, files};
use crate::driver::schedule::STACK_BYTES;
use crate::present::warnings::{NO_ERROR, Warning, warnings};
use crate::{Obstacle, Options};

#[derive(Clone)]
pub struct Job {
    pub model: PathBuf,
    pub destination: Option<Destination>,
    pub c: c::Flags,
    pub force: bool,
    pub wants_json: bool,
    pub prints_warnings: bool,
    pub command: Arc<dyn Command>,
    pub options: Options,
    /// Makes way for whatever else goes to standard error.
    pub bar: ProgressBar,
}

impl Job {
    pub fn run(self) -> Result<Answer, Failure> {
        let start = Instant::now();
        let mut answer = self.answer_in_time()?;
        answer.used_up = Some(self.options.timeout).filter(|it| start.elapsed() >= *it);
        for fault in &answer.reply.faults {
            let message = format!(
                "A FAULT IN FLATCERT, please report it with this model: {fault}. \
                 The verdict does not rest on that method, and the checker has accepted it."
            );
            let message = files::located(&self.model, None, &message);
            self.bar.suspend(|| console::error(&message));
        }
        if let (Some(destination), Storage::Write(certificate)) =
            (&self.destination, &answer.reply.storage)
        {
            let written = destination.write(&certificate.encode());
            written.map_err(|Failure { message, .. }| {
                Failure::new(format!("{message}. The verdict was `{}`", answer.word))
            })?;
        }
        Ok(answer)
    }

    /// Reading and checking cannot be interrupted, so a thread does them that can be left behind.
    fn answer_in_time(&self) -> Result<Answer, Failure> {
        let (sender, receiver) = mpsc::channel();
        let job = self.clone();
        let thread = thread::Builder::new().stack_size(STACK_BYTES);
        let worker = thread.spawn(move || drop(sender.send(job.answer())));
        worker.map_err(|cause| Failure::new(format!("cannot start a thread: {cause}")))?;
        let reason = match receiver.recv_timeout(self.options.timeout + self.command.grace()) {
            Ok(answer) => return answer,
            Err(RecvTimeoutError::Timeout) => {
                "the time ran out while the model was being read, or a certificate checked"
            }
            Err(RecvTimeoutError::Disconnected) => "flatcert itself failed; please report this",
        };
        let mut reply = self.command.unknown();
        reply.obstacles.push(Obstacle {
            line: None,
            reason: reason.into(),
        });
        Ok(self.answer_with(reply, Vec::new()))
    }

    fn answer(&self) -> Result<Answer, Failure> {
        let start = Instant::now();
        if is_c_source(&self.model) {
            return self.answer_for_c(start);
        }
        let source = files::read_model_file(&self.model)?;
        let read = read_model_in(&source, Reading::Two);
        let model = read.map_err(|error| files::refusal(&self.model, &error))?;
        files::refuse_misleading(&self.model, &source, &model)?;
        self.compare_pins(&source)?;
        let warnings = self.warn(&model);
        self.answer_about(&source, Arc::new(model), warnings, start)
    }

    pub(super) fn answer_about(
        &self,
        source: &[u8],
        model: Arc<Model>,
        warnings: Vec<Warning>,
        start: Instant,
    ) -> Result<Answer, Failure> {
        let reservations = reservations(&outline_of(&model, source));
        let stored = self.stored();
        let is_unreadable = stored.as_ref().is_some_and(Option::is_none);
        let input = Input {
            path: &self.model,
            source,
            model,
            stored: stored.flatten(),
            wants_json: self.wants_json,
        };
        let mut reply = self.command.reply(input, &self.options.left_since(start))?;
        if is_unreadable && matches!(reply.storage, Storage::Nothing) {
            reply.storage = Storage::Stale;
        }
        Ok(Answer {
            reservations,
            ..self.answer_with(reply, warnings)
        })
    }

    /// A verdict about a model says nothing about code that has changed since it was pinned.
    fn compare_pins(&self, source: &[u8]) -> Result<(), Failure> {
        let Err(error) = compare_pins(source, folder_of(&self.model), None) else {
            return Ok(());
        };
        let mend = "read the model against it, and then run `flatcert pin` on the model";
        Err(Failure::about(&self.model, format!("{error}: {mend}")))
    }

    /// Before the search, which may be long.
    fn warn(&self, model: &Model) -> Vec<Warning> {
        if self.command.is_quiet() {
            return Vec::new();
        }
        let mut warnings = warnings(model);
        warnings.retain(|it| it.message != NO_ERROR || self.command.is_about_the_error());
        for Warning { line, message } in warnings.iter().filter(|_| self.prints_warnings) {
            let message = files::located(&self.model, *line, message);
            self.bar.suspend(|| console::warning(&message));
        }
        warnings
    }

    /// If a file lies at the destination and is to be looked at: the certificate, if it is one.
    pub(super) fn stored(&self) -> Option<Option<AnyCertificate>> {
        let path = self.destination.as_ref().map(Destination::path);
        let path = path.filter(|path| !self.force && path.is_file())?;
        let bytes = files::read_certificate_file(path).unwrap_or_default();
        Some(AnyCertificate::decode(&bytes).ok())
    }

    fn answer_with(&self, reply: Reply, warnings: Vec<Warning>) -> Answer {
        Answer {
            word: word(&*self.command, reply.status),
            path: self.model.clone(),
            destination: self.destination.as_ref().map(|it| it.path().into()),
            warnings,
            reservations: Vec::new(),
            used_up: None,
            reply,
        }
    }
}
