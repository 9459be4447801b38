//! Settles all that an audit demands of a model. See `docs/internals/audit.md`.

mod agenda;
mod coverage;
mod demands;
mod earliest;
mod loops;
mod opening;
mod progress;
mod readable;
mod testing;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use flatcert_check::audit::{Audit, Zone, assess};
use flatcert_formats::certificate::claims::Question;
use flatcert_formats::machine::Model;

use super::schedule::{self, within_limits, work_of};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::evidence::{Draft, Finished};
use crate::model::moves::Move;
use crate::{Obstacle, Options};
use coverage::Coverage;

/// The share of the time that is kept for writing and checking the certificate.
const RESERVE: f64 = 0.1;

pub struct Audited {
    /// `None` only after a fault, or if the model alone is too large for a certificate.
    pub finished: Option<Finished>,
    /// The failing properties that, by the search, no run fails in fewer steps.
    pub earliest: BTreeSet<usize>,
    pub obstacles: Vec<Obstacle>,
    pub faults: Vec<String>,
}

/// Adds to the draft, which is about `source`, all that can be established in the time.
pub fn complete(source: &[u8], mut draft: Draft, options: &Options) -> Audited {
    draft.claims.question = Question::Reachability;
    draft.claims.audits_loops |= options.audits_loops;
    let start = Instant::now();
    let timeout = options.timeout.mul_f64(1.0 - RESERVE);
    let faults = opening::settle_the_easy(&mut draft, &options.lasting(timeout));
    let search = |budget: &Budget| {
        let mut auditor = Auditor {
            model: Arc::clone(&draft.model),
            zone: Zone::of(&draft.model),
            coverage: Coverage::new(&draft),
            moves: BTreeMap::new(),
            draft: &mut draft,
            options,
            start,
            timeout,
            budget,
            report: Audited {
                finished: None,
                earliest: BTreeSet::new(),
                obstacles: Vec::new(),
                faults,
            },
        };
        if let Err(stop) = auditor.run() {
            auditor.note(stop);
        }
        auditor.report
    };
    let (mut report, limit) = within_limits(&options.lasting(timeout).left_since(start), search);
    let is_told = |limit: &Obstacle| report.obstacles.iter().any(|it| it.cause == limit.cause);
    let limit = limit.filter(|limit| !is_told(limit));
    report.obstacles.extend(limit);
    let (finished, stop) = draft.finish_what_fits(source);
    report.finished = finished;
    let stop = stop.map(|stop| schedule::obstacle("the audit", stop));
    report.obstacles.splice(..0, stop);
    report
}

struct Auditor<'a> {
    draft: &'a mut Draft,
    model: Arc<Model>,
    zone: Zone,
    coverage: Coverage,
    /// By location, moves of which one is enabled wherever a rule is. `None` if they are too many.
    moves: BTreeMap<usize, Option<Vec<Move>>>,
    options: &'a Options,
    start: Instant,
    timeout: Duration,
    /// Ends with the timeout.
    budget: &'a Budget,
    report: Audited,
}

impl Auditor<'_> {
    /// What decides the verdict comes first, and what only informs comes last.
    fn run(&mut self) -> Attempt<()> {
        self.settle_easy_loops();
        self.follow_hints()?;
        self.settle_required()?;
        self.settle_required_loops();
        self.shorten_failures()?;
        self.settle_excused()?;
        self.shorten_invariants()
    }

    fn assess(&self) -> Attempt<Audit> {
        let audit = assess(&self.model, &self.draft.established, false);
        audit.map_err(|limit| Stop::gave_up(None, limit.to_string()))
    }

    fn time_left(&self) -> Duration {
        self.timeout.saturating_sub(self.start.elapsed())
    }

    /// Runs `task` on a share of work. A fault in it costs only its result.
    fn try_within<T>(
        &mut self,
        units: u64,
        task: impl FnOnce(&mut Draft, &Budget) -> Attempt<T>,
    ) -> Attempt<Option<T>> {
        match self
            .budget
            .try_within(units, |share| task(self.draft, share))
        {
            Err(fault @ Stop::Fault(_)) => {
                self.note(fault);
                Ok(None)
            }
            other => other,
        }
    }

    fn note(&mut self, stop: Stop) {
        match stop {
            Stop::Exhausted => {}
            Stop::GaveUp(obstacle) => self.report.obstacles.push(obstacle),
            Stop::Fault(fault) => self.report.faults.push(format!("the audit: {fault}")),
        }
    }
}
