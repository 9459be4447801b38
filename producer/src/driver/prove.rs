//! From a model's text to a checked certificate.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use flatcert_formats::certificate::Certificate;
use flatcert_formats::{ReadError, read_model};

use super::schedule;
use crate::base::Obstacle;
use crate::model::LoopNote;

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

/// How [`prove`] searches. Start from the default, and set the fields that you need.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// [`Engine::Auto`] by default.
    pub engine: Engine,
    /// When to answer [`Outcome::Unknown`]. A minute by default.
    pub timeout: Duration,
    /// Is called on the caller's thread.
    pub progress: Option<Progress>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            timeout: Duration::from_secs(60),
            progress: None,
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Options");
        fields.field("engine", &self.engine);
        fields.field("timeout", &self.timeout);
        fields.finish_non_exhaustive()
    }
}

/// What [`prove`] found.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// No run reaches the error.
    Unreachable(Proved),
    /// Some run reaches the error.
    Reachable(Proved),
    /// No verdict, with what stood in the way.
    Unknown(Vec<Obstacle>),
}

/// A verdict that the checker has accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proved {
    /// Embeds the model. [`Certificate::encode`] gives the bytes of its file.
    pub certificate: Certificate,
    /// The method that found the evidence, for people to read. The names may change.
    pub method: &'static str,
    /// The loops that were replaced by their exact closed form.
    pub loops: Vec<LoopNote>,
    /// Faults in flatcert itself that other methods met on the way.
    pub faults: Vec<String>,
}

/// Decides whether the model in `source` can reach its error.
///
/// `source` is a whole file of Horn clauses or NTS. The search runs on threads of its own,
/// which are told to stop when this returns. Reading the model is not interrupted by the timeout.
///
/// # Errors
///
/// If the model is refused, with the place and the cause.
pub fn prove(source: &[u8], options: &Options) -> Result<Outcome, ReadError> {
    let start = Instant::now();
    let model = Arc::new(read_model(source)?);
    let options = Options {
        timeout: options.timeout.saturating_sub(start.elapsed()),
        ..options.clone()
    };
    Ok(schedule::decide(source, &model, &options))
}
