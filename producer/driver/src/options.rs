//! How a search is run, and its limits.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Which solver answers the queries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Both, side by side; the first certified verdict wins.
    #[default]
    Auto,
    /// Bit-blasting. It finds runs, and never answers `unreachable`.
    Sat,
    /// Linear integer arithmetic with proofs. The method that needs the least work wins,
    /// so the same model gives the same certificate.
    Lia,
}

/// Is told the names of the methods that are running, a few times a second.
pub type Progress = Arc<dyn Fn(&[&str]) + Send + Sync>;

/// How to search. Start from the default, and set the fields that you need.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// [`Engine::Auto`] by default.
    pub engine: Engine,
    /// When to give up. A minute by default.
    pub timeout: Duration,
    /// By how many MiB the process may grow before the search gives up.
    /// 1,536 by default. Searches that run at once count each other's memory.
    pub memory_mebibytes: usize,
    /// Whether [`audit`](crate::decision::audit) counts each loop as a property: that it ends. Off by default.
    pub audits_loops: bool,
    /// Is called on the caller's thread.
    pub progress: Option<Progress>,
    /// Once this is set, the search ends as if its time had run out.
    #[doc(hidden)]
    pub stop: Arc<AtomicBool>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            timeout: Duration::from_secs(60),
            memory_mebibytes: 1536,
            audits_loops: false,
            progress: None,
            stop: Arc::default(),
        }
    }
}

impl Options {
    /// With the time that is left of the timeout, which began at `start`.
    #[doc(hidden)]
    pub fn left_since(&self, start: Instant) -> Self {
        self.lasting(self.timeout.saturating_sub(start.elapsed()))
    }

    #[doc(hidden)]
    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    #[doc(hidden)]
    pub fn lasting(&self, timeout: Duration) -> Self {
        Self {
            timeout,
            ..self.clone()
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Options");
        fields.field("engine", &self.engine);
        fields.field("timeout", &self.timeout);
        fields.field("memory_mebibytes", &self.memory_mebibytes);
        fields.finish_non_exhaustive()
    }
}
