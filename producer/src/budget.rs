//! The one deadline, and a count of work that does not depend on the clock.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::Obstacle;

/// Why a computation ended without a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The time is up, another engine has won, or a share of work is used up.
    Exhausted,
    /// The method does not apply.
    GaveUp(Obstacle),
}

impl Stop {
    pub fn gave_up(line: Option<usize>, reason: impl Into<String>) -> Self {
        Self::GaveUp(Obstacle {
            line,
            reason: reason.into(),
        })
    }
}

pub type Attempt<T> = Result<T, Stop>;

/// The most work that any engine may do. The schedule lowers it to stop them.
#[derive(Clone, Debug)]
pub struct Ceiling(Arc<AtomicU64>);

impl Default for Ceiling {
    fn default() -> Self {
        Self(Arc::new(AtomicU64::new(u64::MAX)))
    }
}

impl Ceiling {
    pub fn lower_to(&self, units: u64) {
        self.0.fetch_min(units, Ordering::Relaxed);
    }

    pub fn units(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// One thread's allowance. A unit is about a tenth of a microsecond of work.
///
/// Engines never read the clock, so the same model always gives the same evidence.
/// Clones and shares draw on the same count.
#[derive(Clone, Debug)]
pub struct Budget {
    spent: Rc<Cell<u64>>,
    limit: u64,
    ceiling: Ceiling,
}

impl Budget {
    pub const MILLISECOND: u64 = 10_000;

    pub fn under(ceiling: Ceiling) -> Self {
        Self {
            spent: Rc::default(),
            limit: u64::MAX,
            ceiling,
        }
    }

    pub fn unlimited() -> Self {
        Self::under(Ceiling::default())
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
    pub fn try_within<T>(
        &self,
        units: u64,
        task: impl FnOnce(&Budget) -> Attempt<T>,
    ) -> Attempt<Option<T>> {
        match task(&self.share(units)) {
            Ok(result) => Ok(Some(result)),
            Err(_) => self.spend(0).map(|()| None),
        }
    }

    pub fn spend(&self, units: u64) -> Attempt<()> {
        let spent = self.spent().saturating_add(units);
        self.spent.set(spent);
        if spent >= self.limit.min(self.ceiling.units()) {
            return Err(Stop::Exhausted);
        }
        Ok(())
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }
}
