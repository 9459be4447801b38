//! The opening of a program's audit: what settles many checks at once, before any is asked about alone.
//!
//! One thread proves, by the facts and then by state partitioning. Another tests.

use std::sync::Arc;
use std::thread;
use std::time::Instant;

use super::progress::announce;
use super::testing::{Exchange, record};

use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::trace::traced;
use crate::evidence::Draft;
use crate::facts::Effort;
use crate::model::is_program_like;
use crate::schedule::{STACK_BYTES, is_left_out, within_limits, work_of};
use crate::{Engine, Options, groundwork, partitions};

/// The shares of the time after which partitioning and testing end at the latest.
const LIGHT_UNTIL: f64 = 0.45;
const HEAVY_UNTIL: f64 = 0.65;
const TESTS_UNTIL: f64 = 0.7;

/// Gives the faults that were met.
pub fn settle_the_easy(draft: &mut Draft, options: &Options) -> Vec<String> {
    let (start, model) = (Instant::now(), draft.model.clone());
    if options.engine == Engine::Sat || !is_program_like(&model.graph, &model.machine) {
        return Vec::new();
    }
    let until = |share| {
        options
            .lasting(options.timeout.mul_f64(share))
            .left_since(start)
    };
    let (exchange, mut faults) = (Exchange::new(draft), Vec::new());
    let test = || {
        let most_work = work_of(options.timeout / 3);
        let run = |budget: &Budget| {
            traced("tests", budget, || {
                Ok(exchange.run_tests(&model, most_work, budget))
            })
        };
        within_limits(&until(TESTS_UNTIL), run)
            .0
            .unwrap_or_default()
    };
    let findings = thread::scope(|scope| {
        let tester = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, test);
        announce("analysis of ranges", draft, options);
        faults.extend(groundwork::lay(draft, true, options));
        for (effort, share) in [(Effort::Light, LIGHT_UNTIL), (Effort::Heavy, HEAVY_UNTIL)] {
            exchange.tell(draft);
            if draft.has_groundwork() && !is_left_out(partitions::KEY) {
                announce(partitions::NAME, draft, options);
                let limits = [until(share), until(share + (1.0 - share) / 2.0)];
                faults.extend(fault(
                    partitions::NAME,
                    partition(draft, effort, &exchange, limits),
                ));
            }
        }
        exchange.tell(draft);
        exchange.end_proving();
        announce("coverage-guided testing", draft, options);
        tester
            .ok()
            .and_then(|it| it.join().ok())
            .unwrap_or_default()
    });
    let write = |budget: &Budget| {
        traced("writing the tests", budget, || {
            record(draft, findings, budget)
        })
    };
    // What the tests have found is settled, so a signal does not keep it out of the certificate.
    let unstopped = Options {
        stop: Arc::default(),
        ..until(1.0)
    };
    faults.extend(fault("testing", within_limits(&unstopped, write).0));
    faults
}

/// The search has the first limits, and the proofs of what it finds the second.
fn partition(
    draft: &mut Draft,
    effort: Effort,
    exchange: &Exchange,
    limits: [Options; 2],
) -> Attempt<()> {
    let (start, is_wanted) = (Instant::now(), |rule| !exchange.has_fired(rule));
    let found = within_limits(&limits[0], |budget| {
        partitions::search(draft, effort, &is_wanted, budget)
    })
    .0?;
    within_limits(&limits[1].left_since(start), |budget| {
        partitions::prove(draft, found, budget)
    })
    .0
    .map(drop)
}

fn fault(stage: &str, result: Attempt<()>) -> Option<String> {
    match result {
        Err(Stop::Fault(fault)) => Some(format!("{stage}: {fault}")),
        _ => None,
    }
}
