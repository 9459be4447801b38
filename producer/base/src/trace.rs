//! Where the time goes: one record for each pass, method and check, which `--trace` prints.

use std::panic::Location;
use std::time::Instant;

use crate::budget::{Attempt, Budget, Stop};

/// The target of these records in the `log` crate.
pub const TARGET: &str = "flatcert";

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

/// Records an optional step: where it stands in the source, its allowance, and its work.
pub(crate) fn share(place: &Location, allowance: u64, work: u64, is_done: bool) {
    let ending = match (is_done, work >= allowance) {
        (true, _) => "sufficed",
        (false, true) => "used up",
        (false, false) => "abandoned",
    };
    let [allowance, work] = [allowance, work].map(in_milliseconds);
    log::debug!(target: TARGET, "{:9} {work:9.1}  {place}: {allowance:.0} ms {ending}", "");
}

fn in_milliseconds(work: u64) -> f64 {
    work as f64 / Budget::MILLISECOND as f64
}
