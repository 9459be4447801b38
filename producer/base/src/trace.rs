//! Where the time goes: one record for each pass, method and check, which `--trace` prints.

use std::time::Instant;

use crate::budget::{Attempt, Budget, Stop, TARGET, in_milliseconds};

/// Runs a stage, and records its time, its work and how it ended.
pub fn traced<T>(stage: &str, budget: &Budget, run: impl FnOnce() -> Attempt<T>) -> Attempt<T> {
    if !log::log_enabled!(target: TARGET, log::Level::Info) {
        return run();
    }
    let (start, spent_before) = (Instant::now(), budget.spent());
    let result = run();
    let ending = match &result {
        Ok(_) => "done",
        Err(Stop::Exhausted) => "stopped",
        Err(Stop::GaveUp(_)) => "gave up",
        Err(Stop::Fault(_)) => "fault",
    };
    let milliseconds = start.elapsed().as_secs_f64() * 1000.0;
    let work = in_milliseconds(budget.spent() - spent_before);
    log::info!(target: TARGET, "{milliseconds:9.1} {work:9.1}  {stage}: {ending}");
    result
}
