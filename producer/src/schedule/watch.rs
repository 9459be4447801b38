//! The limits on time and memory.

use std::time::{Duration, Instant};

use crate::Obstacle;

/// How often the limits are looked at, and the cores are dealt out anew.
const TICK: Duration = Duration::from_millis(20);
/// How much the process may grow during one search.
const MOST_MEBIBYTES: usize = 1536;

pub struct Watch {
    start: Instant,
    timeout: Duration,
    /// The resident bytes at the first tick. Most searches end before it.
    baseline: Option<usize>,
}

impl Watch {
    pub fn start(timeout: Duration) -> Self {
        Self {
            start: Instant::now(),
            timeout,
            baseline: None,
        }
    }

    pub fn until_next_tick(&self) -> Duration {
        TICK.min(self.timeout.saturating_sub(self.start.elapsed()))
    }

    /// The limit that is passed, if any.
    pub fn tick(&mut self) -> Result<(), Obstacle> {
        let passed = |reason: String| Err(Obstacle { line: None, reason });
        if self.start.elapsed() >= self.timeout {
            return passed("the time ran out".into());
        }
        let resident = memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem);
        let growth = resident.saturating_sub(*self.baseline.get_or_insert(resident));
        if growth >> 20 > MOST_MEBIBYTES {
            return passed(format!(
                "the search needs more than {MOST_MEBIBYTES} MiB of memory"
            ));
        }
        Ok(())
    }
}
