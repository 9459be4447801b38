//! The work on one model: read it, have the command reply, and write the certificate.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Instant;

use flatcert_check::shell::{compare_pins, folder_of, is_c_source, reservations};
use flatcert_formats::directive::pins;
use flatcert_formats::machine::Model;
use flatcert_formats::{Reading, read_model_in};
use flatcert_translator::Proof;
use indicatif::ProgressBar;

use super::sarif::Sarif;
use super::{Answer, Command, Input, Reply, Storage, word};
use crate::base::Cause;
use crate::cli::destination::Destination;
use crate::cli::earlier::Earlier;
use crate::cli::{Failure, c, console, files};
use crate::driver::schedule::STACK_BYTES;
use crate::present::warnings::{Warning, slips, warnings};
use crate::{Obstacle, Options};

const TOO_LATE: &str = "the time ran out while the model was being read, or a certificate checked";
const FAILED: &str = "flatcert itself failed; please report this";

#[derive(Clone)]
pub struct Job {
    pub model: PathBuf,
    /// If the model is the main file of a project's proof.
    pub proof: Option<Proof>,
    pub destination: Option<Destination>,
    pub c: c::Flags,
    pub force: bool,
    pub wants_json: bool,
    pub prints_warnings: bool,
    pub command: Arc<dyn Command>,
    pub options: Options,
    /// Makes way for whatever else goes to standard error.
    pub bar: ProgressBar,
    pub sarif: Option<Arc<Sarif>>,
}

impl Job {
    pub fn run(self) -> Result<Answer, Failure> {
        let answer = self.answer_and_write();
        self.sarif.inspect(|sarif| sarif.add(&answer));
        answer
    }

    fn answer_and_write(&self) -> Result<Answer, Failure> {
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
        let (cause, reason) =
            match receiver.recv_timeout(self.options.timeout + self.command.grace()) {
                Ok(answer) => return answer,
                Err(RecvTimeoutError::Timeout) => (Cause::Time, TOO_LATE),
                Err(RecvTimeoutError::Disconnected) => (Cause::Fault, FAILED),
            };
        Ok(self.unknown_for(Obstacle::by(cause, reason)))
    }

    fn answer(&self) -> Result<Answer, Failure> {
        if self.options.is_stopped() {
            return Ok(self.unknown_for(Obstacle::by(
                Cause::Time,
                "the audit was stopped before this model",
            )));
        }
        let start = Instant::now();
        let destination = self.destination.as_ref().map(Destination::path);
        let earlier = destination.map(|path| Earlier::at(path, self.force));
        let earlier = earlier.transpose()?.flatten();
        if is_c_source(&self.model) {
            return self.answer_for_c(earlier.as_ref(), start);
        }
        let source = files::read_model_file(&self.model)?;
        let read = read_model_in(&source, Reading::Three);
        let model = read.map_err(|error| files::refusal(&self.model, &error))?;
        files::refuse_misleading(&self.model, &source, &model)?;
        self.compare_pins(&source)?;
        self.refuse_overwriting(&source)?;
        let warnings = self.warn(&model);
        let answer = self.answer_about(&source, Arc::new(model), false, earlier.as_ref(), start)?;
        Ok(Answer { warnings, ..answer })
    }

    /// `states_loops` tells whether a harness states `--loops`.
    pub(super) fn answer_about(
        &self,
        source: &[u8],
        model: Arc<Model>,
        states_loops: bool,
        earlier: Option<&Earlier>,
        start: Instant,
    ) -> Result<Answer, Failure> {
        let mut options = self.options.left_since(start);
        options.audits_loops |= states_loops;
        if let Some(earlier) = earlier.filter(|it| it.audits_loops() && !options.audits_loops) {
            match (self.c.no_inherit, self.force) {
                (false, _) => options.audits_loops = true,
                (true, false) => return Err(earlier.loss("--loops")),
                (true, true) => {}
            }
        }
        // Only an audit can take the place of a passed one, so another command adds to it.
        let goes_on = |earlier: &&Earlier| {
            !self.force || (!self.command.is_audit() && earlier.is_passed_audit_of(source))
        };
        let reservations = reservations(&model.outline);
        let input = Input {
            path: &self.model,
            source,
            model,
            stored: earlier.filter(goes_on).map(|it| it.certificate.clone()),
            wants_json: self.wants_json,
        };
        let mut reply = self.command.reply(input, &options)?;
        if let (Some(earlier), Storage::Write(new)) = (earlier, &reply.storage)
            && earlier.outweighs(new)
        {
            reply.storage = Storage::KeepAudit;
        }
        Ok(Answer {
            reservations,
            ..self.answer_with(reply)
        })
    }

    /// The model pins each file that was read for it.
    pub(super) fn refuse_overwriting(&self, source: &[u8]) -> Result<(), Failure> {
        let Some(destination) = &self.destination else {
            return Ok(());
        };
        let mut pins = pins(source).into_iter().flatten();
        match pins.any(|pin| destination.is(&folder_of(&self.model).join(pin.path))) {
            true => Err(Failure::unwritable(
                destination.path(),
                "the model rests on this file, which is never overwritten",
            )),
            false => Ok(()),
        }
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
        let warnings = match self.command.is_about_the_error() {
            true => warnings(model),
            false => slips(model),
        };
        for Warning { line, message } in warnings.iter().filter(|_| self.prints_warnings) {
            let message = files::located(&self.model, *line, message);
            self.bar.suspend(|| console::warning(&message));
        }
        warnings
    }

    pub(super) fn unknown_for(&self, obstacle: Obstacle) -> Answer {
        let mut reply = self.command.unknown();
        reply.obstacles.push(obstacle);
        self.answer_with(reply)
    }

    fn answer_with(&self, reply: Reply) -> Answer {
        Answer {
            word: word(&*self.command, reply.status),
            path: self.model.clone(),
            destination: self.destination.as_ref().map(|it| it.path().into()),
            warnings: Vec::new(),
            reservations: Vec::new(),
            inherited: String::new(),
            used_up: None,
            reply,
        }
    }
}
