//! The one deadline, and a count of work that does not depend on the clock.

use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::{self, Thread};

use crate::Obstacle;

/// The target of the trace's records in the `log` crate.
pub const TARGET: &str = "flatcert";

/// Why a computation ended without a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The time is up, another engine has won, or a share of work is used up.
    Exhausted,
    /// The method does not apply.
    GaveUp(Obstacle),
    /// flatcert itself is wrong, as when the checker rejects its evidence.
    Fault(String),
}

impl Stop {
    pub fn gave_up(line: Option<usize>, reason: impl Into<String>) -> Self {
        Self::GaveUp(Obstacle::new(line, reason))
    }
}

pub type Attempt<T> = Result<T, Stop>;

/// The schedule's hold on one thread, which takes effect when the thread next spends.
#[derive(Debug)]
pub struct Control {
    /// The most work that the thread may do.
    ceiling: AtomicU64,
    is_paused: AtomicBool,
    spent: AtomicU64,
}

impl Default for Control {
    fn default() -> Self {
        Self {
            ceiling: AtomicU64::new(u64::MAX),
            is_paused: AtomicBool::new(false),
            spent: AtomicU64::new(0),
        }
    }
}

impl Control {
    pub fn limit_to(&self, units: u64) {
        self.ceiling.fetch_min(units, Ordering::Relaxed);
    }

    #[inline]
    pub fn spent(&self) -> u64 {
        self.spent.load(Ordering::Relaxed)
    }

    pub fn pause(&self) {
        self.is_paused.store(true, Ordering::Relaxed);
    }

    pub fn resume(&self, thread: &Thread) {
        self.is_paused.store(false, Ordering::Relaxed);
        thread.unpark();
    }
}

/// One thread's allowance. A unit is about a tenth of a microsecond of work.
///
/// Engines never read the clock, so the same model always gives the same evidence.
/// Clones and shares draw on the same count.
#[derive(Clone, Debug)]
pub struct Budget {
    limit: u64,
    control: Arc<Control>,
}

impl Budget {
    pub const MILLISECOND: u64 = 10_000;

    pub fn under(control: Arc<Control>) -> Self {
        Self {
            limit: u64::MAX,
            control,
        }
    }

    pub fn unlimited() -> Self {
        Self::under(Arc::default())
    }

    /// A budget that also ends after `units` more.
    pub fn share(&self, units: u64) -> Self {
        let limit = self.limit.min(self.spent().saturating_add(units));
        Self {
            limit,
            ..self.clone()
        }
    }

    /// Runs `task` on a share. `None` if it gives up or uses the share up.
    #[track_caller]
    pub fn try_within<T>(
        &self,
        units: u64,
        task: impl FnOnce(&Budget) -> Attempt<T>,
    ) -> Attempt<Option<T>> {
        let (start, share) = (self.spent(), self.share(units));
        let result = task(&share);
        let work = self.spent() - start;
        let ending = match (result.is_ok(), work >= units) {
            (true, _) => "sufficed",
            (false, true) => "used up",
            (false, false) => "abandoned",
        };
        let (place, [units, work]) = (Location::caller(), [units, work].map(in_milliseconds));
        log::debug!(target: TARGET, "{:9} {work:9.1}  {place}: {units:.0} ms {ending}", "");
        match result {
            Ok(result) => Ok(Some(result)),
            Err(Stop::Fault(fault)) => Err(Stop::Fault(fault)),
            Err(_) => self.spend(0).map(|()| None),
        }
    }

    #[inline]
    pub fn spend(&self, units: u64) -> Attempt<()> {
        let spent = self.spent().saturating_add(units);
        self.control.spent.store(spent, Ordering::Relaxed);
        while self.control.is_paused.load(Ordering::Relaxed) {
            thread::park();
        }
        if spent >= self.limit.min(self.control.ceiling.load(Ordering::Relaxed)) {
            return Err(Stop::Exhausted);
        }
        Ok(())
    }

    #[inline]
    pub fn spent(&self) -> u64 {
        self.control.spent()
    }
}

pub fn in_milliseconds(work: u64) -> f64 {
    work as f64 / Budget::MILLISECOND as f64
}
