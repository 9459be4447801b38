//! A thread that the schedule can pause, stop and leave behind.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::{self, Thread};

use crate::base::budget::{Attempt, Budget, Control, Stop};

/// For each thread on which an engine may run.
pub const STACK_BYTES: usize = 16 << 20;

/// Dropping it stops the thread, without waiting for it.
pub struct Worker {
    control: Arc<Control>,
    thread: Thread,
}

impl Worker {
    /// Runs `task`, and hands its result and the work that it took to `finish`.
    pub fn spawn<T>(
        task: impl FnOnce(&Budget) -> Attempt<T> + Send + 'static,
        finish: impl FnOnce(Attempt<T>, u64) + Send + 'static,
    ) -> Attempt<Self> {
        let control = Arc::<Control>::default();
        let held = Arc::clone(&control);
        let work = move || {
            let budget = Budget::under(held);
            let result = catch_unwind(AssertUnwindSafe(|| task(&budget)));
            let panicked = |_| Err(Stop::Fault("it panicked".into()));
            finish(result.unwrap_or_else(panicked), budget.spent());
        };
        let spawned = thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
        let refused = |cause| Stop::gave_up(None, format!("cannot start a thread: {cause}"));
        let thread = spawned.map_err(refused)?.thread().clone();
        Ok(Self { control, thread })
    }

    pub fn set_running(&self, is_running: bool) {
        if is_running {
            self.control.resume(&self.thread);
        } else {
            self.control.pause();
        }
    }

    pub fn limit_to(&self, units: u64) {
        self.control.limit_to(units);
    }

    pub fn spent(&self) -> u64 {
        self.control.spent()
    }

    pub fn stop(&self) {
        self.limit_to(0);
        self.set_running(true);
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop();
    }
}
