//! The limits on time and memory.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::Options;
use crate::base::budget::{Budget, Control};
use crate::base::{Cause, Obstacle};

/// How often the limits are looked at, and the cores are dealt out anew. Most searches
/// take milliseconds, so a tick is an eighth of the time so far, within these bounds.
const SHORTEST_TICK: Duration = Duration::from_millis(3);
const LONGEST_TICK: Duration = Duration::from_millis(20);

/// Past one part in this many of its memory, the process saves memory rather than time.
const CROWDED: usize = 4;

pub struct Watch {
    start: Instant,
    options: Options,
    /// The resident bytes at the first tick. Most searches end before it.
    baseline: Option<usize>,
    resident: usize,
}

impl Watch {
    pub fn start(options: &Options) -> Self {
        Self {
            start: Instant::now(),
            options: options.clone(),
            baseline: None,
            resident: 0,
        }
    }

    pub fn until_next_tick(&self) -> Duration {
        let elapsed = self.start.elapsed();
        let tick = (elapsed / 8).clamp(SHORTEST_TICK, LONGEST_TICK);
        tick.min(self.options.timeout.saturating_sub(elapsed))
    }

    pub fn is_crowded(&self) -> bool {
        self.resident >> 20 > self.options.memory_mebibytes / CROWDED
    }

    /// The limit that is passed, if any.
    pub fn tick(&mut self) -> Result<(), Obstacle> {
        if self.options.is_stopped() {
            return Err(Obstacle::by(Cause::Time, "the search was stopped"));
        }
        if self.start.elapsed() >= self.options.timeout {
            return Err(Obstacle::by(Cause::Time, "the time ran out"));
        }
        let Some(usage) = memory_stats::memory_stats() else {
            return Ok(());
        };
        self.resident = usage.physical_mem;
        let baseline = *self.baseline.get_or_insert(usage.physical_mem);
        let most = self.options.memory_mebibytes;
        if usage.physical_mem.saturating_sub(baseline) >> 20 >= most {
            let reason = format!("the search needs more than {most} MiB of memory");
            return Err(Obstacle::by(Cause::Memory, reason));
        }
        // A failed allocation aborts, and a table doubles at once, so stop well short of the cap.
        if address_space_cap().is_some_and(|cap| usage.virtual_mem as u64 > cap / 4 * 3) {
            let reason = "the search needs more memory than this process is allowed";
            return Err(Obstacle::by(Cause::Memory, reason));
        }
        Ok(())
    }
}

/// Runs `task` on this thread, with a budget that ends when time or memory runs out.
/// Also gives the limit that was passed, if one was.
pub fn within_limits<T>(
    options: &Options,
    task: impl FnOnce(&Budget) -> T,
) -> (T, Option<Obstacle>) {
    let control = Arc::<Control>::default();
    let budget = Budget::under(Arc::clone(&control));
    let (done, waiting) = mpsc::channel::<()>();
    let mut watch = Watch::start(options);
    let watchdog = move || {
        while waiting.recv_timeout(watch.until_next_tick()) == Err(RecvTimeoutError::Timeout) {
            if let Err(limit) = watch.tick() {
                control.limit_to(0);
                return Some(limit);
            }
        }
        None
    };
    thread::scope(|scope| {
        let watchdog = scope.spawn(watchdog);
        let result = task(&budget);
        drop(done);
        (result, watchdog.join().ok().flatten())
    })
}

#[cfg(unix)]
fn address_space_cap() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::As).current
}

#[cfg(not(unix))]
fn address_space_cap() -> Option<u64> {
    None
}

/// The work that takes about this long.
pub fn work_of(time: Duration) -> u64 {
    (time.as_secs_f64() * 1000.0 * Budget::MILLISECOND as f64) as u64
}
