//! The work on a C file, whose model may have runs that the program lacks.

use std::sync::Arc;
use std::time::Instant;

use flatcert_formats::{Reading, read_model_in};
use flatcert_translator::Translation;

use super::one::Job;
use super::{Answer, Storage};
use crate::Obstacle;
use crate::cli::c::{Program, relocate};
use crate::cli::destination::Destination;
use crate::cli::{Failure, Status};

impl Job {
    /// If the model guesses the contents of a long array, the program itself must confirm a run.
    /// If it does not, a model that ends its runs before any guess may have one.
    pub(super) fn answer_for_c(&self, start: Instant) -> Result<Answer, Failure> {
        let destination = self.destination.as_ref().map(Destination::path);
        let mut program = Program::new(&self.model, &self.c, destination)?;
        let translation = program.translate()?;
        let answer = self.answer_for(&program, &translation, start)?;
        if !translation.guesses {
            return Ok(answer);
        }
        let Err(reason) = self.confirm(&program, &answer) else {
            return Ok(answer);
        };
        program.options.exact_arrays = true;
        let exact = self.answer_for(&program, &program.translate()?, start)?;
        if exact.reply.status == Status::Negative && self.confirm(&program, &exact) == Ok(true) {
            return Ok(exact);
        }
        let mut reply = self.command.unknown();
        reply.obstacles.push(Obstacle { line: None, reason });
        Ok(Answer {
            word: super::word(&*self.command, reply.status),
            reply,
            ..answer
        })
    }

    fn answer_for(
        &self,
        program: &Program,
        translation: &Translation,
        start: Instant,
    ) -> Result<Answer, Failure> {
        let source = translation.text.as_bytes();
        let unreadable = |error| {
            Failure::about(
                &self.model,
                format!("cannot read its model, which `flatcert model` prints: {error}"),
            )
        };
        let model = read_model_in(source, Reading::Two).map_err(unreadable)?;
        let model = Arc::new(model);
        let mut answer = self.answer_about(source, Arc::clone(&model), Vec::new(), start)?;
        relocate(&mut answer.reply.obstacles, &model, source, &program.name);
        Ok(answer)
    }

    fn confirm(&self, program: &Program, answer: &Answer) -> Result<bool, String> {
        match (&answer.reply.storage, answer.reply.status) {
            (Storage::Write(certificate), _) => program.confirm(certificate),
            (Storage::Keep, _) if let Some(Some(stored)) = self.stored() => program.confirm(&stored),
            (_, Status::Negative) => Err("the model guesses the contents of a long array, and the run could not be confirmed".into()),
            _ => Ok(false),
        }
    }
}
