//! From a model's text to a checked certificate.

use std::sync::Arc;
use std::time::{Duration, Instant};

use flatcert_formats::certificate::Certificate;
use flatcert_formats::{ReadError, read_model};
use num_bigint::BigInt;

use crate::schedule;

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

#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    pub engine: Engine,
    pub timeout: Duration,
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

#[derive(Clone, Debug)]
pub enum Outcome {
    Unreachable(Proved),
    Reachable(Proved),
    Unknown(Vec<Obstacle>),
}

/// A verdict that the checker has accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proved {
    pub certificate: Certificate,
    /// The method that found the evidence.
    pub method: &'static str,
    /// The loops that were replaced by their exact closed form.
    pub loops: Vec<LoopNote>,
    /// Faults in flatcert itself that other methods met on the way.
    pub faults: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoopNote {
    pub location: String,
    pub line: usize,
    /// The rounds before the loop turns periodic, or before it can go on no longer.
    pub prefix: BigInt,
    /// `None` if the loop cannot make `prefix` rounds.
    pub period: Option<BigInt>,
}

/// Something that stood in the way of a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obstacle {
    pub line: Option<usize>,
    pub reason: String,
}

/// Decides whether the model in `source` can reach its error.
pub fn prove(source: &[u8], options: &Options) -> Result<Outcome, ReadError> {
    let start = Instant::now();
    let model = Arc::new(read_model(source)?);
    let options = Options {
        timeout: options.timeout.saturating_sub(start.elapsed()),
        ..options.clone()
    };
    Ok(schedule::decide(source, &model, &options))
}
