//! The work on a C file, whose model may have runs that the program lacks.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use flatcert_formats::{Reading, read_model_in};
use flatcert_translator::{Setting, Translation};

use super::one::{Job, Subject};
use super::{Answer, Guesses};
use crate::Obstacle;
use crate::cli::c::{Program, relocate};
use crate::cli::earlier::Earlier;
use crate::cli::{Failure, Status};
use crate::driver::schedule::within_limits;

/// How often a translation is held against the limits.
const TICK: Duration = Duration::from_millis(5);

impl Job {
    /// If the model guesses the contents of a long array, the program itself must confirm a run.
    /// If it does not, a model that ends its runs before any guess may have one.
    pub(super) fn answer_for_c(
        &self,
        earlier: Option<&Earlier>,
        start: Instant,
    ) -> Result<Answer, Failure> {
        let mut program = Program::new(&self.model, &self.c, earlier, self.force)?;
        if let Some(earlier) = earlier.filter(|_| !self.force) {
            program.refuse_loss(earlier)?;
        }
        let (mut answer, was_doubted) = self.answer_for(&program, earlier, start)?;
        if was_doubted && answer.reply.status == Status::Unknown && !self.command.is_audit() {
            program.options.exact_arrays = true;
            let (exact, _) = self.answer_for(&program, earlier, start)?;
            if exact.reply.status == Status::Negative {
                answer = exact;
            }
        }
        answer.inherited = Setting::joined(&program.inherited);
        Ok(answer)
    }

    /// Also tells whether something was left out of the answer because it rests on a guess.
    fn answer_for(
        &self,
        program: &Program,
        earlier: Option<&Earlier>,
        start: Instant,
    ) -> Result<(Answer, bool), Failure> {
        let translation = match self.translate_within_limits(program, start)? {
            Ok(translation) => translation,
            Err(limit) => return Ok((self.unknown_for(limit), false)),
        };
        let source = translation.text.as_bytes();
        let model = read_model_in(source, Reading::Three).map_err(|error| {
            let cause = format!("cannot read its model, which `flatcert model` prints: {error}");
            Failure::about(&self.model, cause)
        })?;
        self.refuse_overwriting(source)?;
        let model = Arc::new(model);
        let guesses = translation
            .guesses
            .then(|| Guesses::of(program, start + self.options.timeout));
        let subject = Subject {
            source,
            model: Arc::clone(&model),
            guesses: guesses.as_ref(),
            is_cut_short: program.options.exact_arrays,
            states_loops: program.options.loops,
        };
        let mut answer = self.answer_about(subject, earlier, start)?;
        relocate(&mut answer.reply.obstacles, &model, source, &program.name);
        let doubts = guesses.map(Guesses::into_obstacles).unwrap_or_default();
        let was_doubted = !doubts.is_empty();
        if answer.reply.status == Status::Unknown {
            answer.reply.obstacles.splice(..0, doubts);
        }
        if let Some(weakness) = program
            .weakness(&translation)
            .filter(|_| self.command.is_audit())
        {
            let note =
                format!("note: `flatcert-check --strict` rejects this certificate: {weakness}");
            answer.reservations.push(note);
        }
        Ok((answer, was_doubted))
    }

    /// A translation cannot be interrupted, so a thread does it that can be left behind.
    fn translate_within_limits(
        &self,
        program: &Program,
        start: Instant,
    ) -> Result<Result<Translation, Obstacle>, Failure> {
        let (sender, receiver) = mpsc::channel();
        let program = program.clone();
        let (translation, limit) = within_limits(&self.options.left_since(start), |budget| {
            thread::spawn(move || drop(sender.send(program.translate())));
            loop {
                match receiver.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Timeout) if budget.spend(1).is_ok() => {}
                    received => return received.ok(),
                }
            }
        });
        match (translation, limit) {
            (Some(translation), _) => translation.map(Ok),
            (None, Some(mut limit)) => {
                limit.reason += ", while the C code was being translated";
                Ok(Err(limit))
            }
            (None, None) => Err(Failure::about(
                &self.model,
                "the translator failed; please report this",
            )),
        }
    }
}
