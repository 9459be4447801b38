//! The work on a C file.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use flatcert_formats::machine::Model;
use flatcert_formats::{Reading, read_model_in};
use flatcert_translator::{Setting, Translation};

use super::Answer;
use super::one::Job;
use crate::Obstacle;
use crate::cli::c::{Program, relocate};
use crate::cli::earlier::Earlier;
use crate::cli::{Failure, Status};
use crate::driver::schedule::within_limits;

/// How often a translation is held against the limits.
const TICK: Duration = Duration::from_millis(5);

impl Job {
    pub(super) fn answer_for_c(
        &self,
        earlier: Option<&Earlier>,
        start: Instant,
    ) -> Result<Answer, Failure> {
        let program = match &self.proof {
            Some(proof) => Program::of_proof(proof)?,
            None => Program::new(&self.model, &self.c, earlier, self.force)?,
        };
        if let Some(earlier) = earlier.filter(|_| !self.force) {
            program.refuse_loss(earlier)?;
        }
        let translation = match self.translate_within_limits(&program, start)? {
            Ok(translation) => translation,
            Err(limit) => return Ok(self.unknown_for(limit)),
        };
        let source = translation.text.as_bytes();
        self.refuse_overwriting(source)?;
        let (model, states_loops) = (self.read_translation(source)?, program.options.loops);
        let mut answer =
            self.answer_about(source, Arc::clone(&model), states_loops, earlier, start)?;
        if let (Some(liberty), Status::Success) = (&translation.loose_floats, answer.reply.status)
            && !self.holds_with_any_rounding(&program, start)?
        {
            answer = self.unknown_for(Obstacle::new(None, liberty));
        }
        relocate(&mut answer.reply.obstacles, &model, source, &program.name);
        answer.inherited = Setting::joined(&program.inherited);
        let weakness = program
            .weakness(&translation)
            .filter(|_| self.command.is_audit());
        let note = |it| format!("note: `flatcert-check --strict` rejects this certificate: {it}");
        answer.reservations.extend(weakness.map(note));
        Ok(answer)
    }

    /// What holds of floats as they are written is a verdict only if it does not depend on their rounding.
    fn holds_with_any_rounding(&self, program: &Program, start: Instant) -> Result<bool, Failure> {
        let mut program = program.clone();
        program.options.any_rounding = true;
        let Ok(translation) = self.translate_within_limits(&program, start)? else {
            return Ok(false);
        };
        let source = translation.text.as_bytes();
        let answer =
            self.answer_about(source, self.read_translation(source)?, false, None, start)?;
        Ok(answer.reply.status == Status::Success)
    }

    fn read_translation(&self, source: &[u8]) -> Result<Arc<Model>, Failure> {
        read_model_in(source, Reading::Three)
            .map(Arc::new)
            .map_err(|error| {
                let cause =
                    format!("cannot read its model, which `flatcert model` prints: {error}");
                Failure::about(&self.model, cause)
            })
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
