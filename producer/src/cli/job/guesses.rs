//! Takes out of a certificate what it shows only by guessing the contents of a long array.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use flatcert_formats::certificate::AnyCertificate;
use flatcert_formats::certificate::claims::Claim;

use super::Input;
use crate::Obstacle;
use crate::cli::c::Program;
use crate::evidence::{Draft, Finished};

/// For running the program, even if the search has used up the time.
const LEAST_TIME: Duration = Duration::from_millis(400);
const ENDLESS: &str = "the model has an endless run, but guesses the contents of a long array";

/// A program whose model guesses, and the reasons for all that was taken out so far.
pub struct Guesses<'a> {
    program: &'a Program,
    deadline: Instant,
    reasons: RefCell<BTreeSet<String>>,
}

impl<'a> Guesses<'a> {
    pub fn of(program: &'a Program, deadline: Instant) -> Self {
        let reasons = RefCell::default();
        Self {
            program,
            deadline,
            reasons,
        }
    }

    pub fn into_obstacles(self) -> Vec<Obstacle> {
        let reasons = self.reasons.into_inner().into_iter();
        reasons
            .map(|reason| Obstacle { line: None, reason })
            .collect()
    }

    /// All that is proved never to happen stays, since the model has every run of the program.
    fn remove(&self, mut finished: Finished, input: &Input) -> Option<Finished> {
        loop {
            let deadline = self.deadline.max(Instant::now() + LEAST_TIME);
            let doubts =
                self.program
                    .doubts(&finished.certificate, &finished.restated().claims, deadline);
            let mut reasons = self.reasons.borrow_mut();
            let doubts = doubts.map_err(|it| reasons.insert(it.message)).ok()?;
            let diverges = !finished.checked.established.diverging.is_empty();
            if doubts.reasons.is_empty() && !diverges {
                return Some(finished);
            }
            reasons.extend(doubts.reasons);
            reasons.extend(diverges.then(|| ENDLESS.into()));
            // A draft drops the facts that no claim and no fired rule names.
            let mut draft = Draft::resume(input.source, &input.model, finished.certificate)?;
            draft
                .claims
                .claims
                .retain(|claim| !matches!(claim, Claim::Diverges { .. } | Claim::Arrives { .. }));
            for fact in &mut draft.established.fired {
                fact.take_if(|fact| doubts.facts.contains(fact));
            }
            finished = draft.finish(input.source).ok()?;
        }
    }
}

impl Input<'_> {
    /// The stored certificate, if it is valid for this very text and rests on no guess.
    pub fn valid(&self, stored: &AnyCertificate) -> Option<Finished> {
        let valid = self.confirmed(Finished::stored(self.source, stored)?);
        valid.filter(|it| self.guesses.is_none() || it.certificate == *stored)
    }

    /// The certificate with only those runs that are known to be the program's.
    pub fn confirmed(&self, finished: Finished) -> Option<Finished> {
        match self.guesses {
            Some(guesses) => guesses.remove(finished, self),
            None => Some(finished),
        }
    }
}
