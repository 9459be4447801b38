//! From a model's text to a checked certificate.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use flatcert_check::audit::reachability;
use flatcert_formats::certificate::claims::Question;
use flatcert_formats::certificate::{Certificate, Evidence};
use flatcert_formats::directive::is_translation;
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Model;
use flatcert_formats::{ReadError, Reading, misleading, read_model, read_model_in};

use super::ask::{Goal, ask};
use super::schedule::{self, Won};
use crate::base::Obstacle;
use crate::base::budget::Budget;
use crate::evidence::{Draft, Finished, certify};
use crate::model::reduce::{Reduction, reduce};
use crate::model::{Claim, LoopNote};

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
    /// By how many MiB the process may grow before the answer is [`Outcome::Unknown`].
    /// 1,536 by default. Searches that run at once count each other's memory.
    pub memory_mebibytes: usize,
    /// Whether [`audit`](crate::decision::audit) counts each loop as a property: that it ends. Off by default.
    pub audits_loops: bool,
    /// Is called on the caller's thread.
    pub progress: Option<Progress>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            timeout: Duration::from_secs(60),
            memory_mebibytes: 1536,
            audits_loops: false,
            progress: None,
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
/// If the model is refused, with the place and the cause. That includes a text that says
/// something else to a person or to another solver than to flatcert.
pub fn prove(source: &[u8], options: &Options) -> Result<Outcome, ReadError> {
    let start = Instant::now();
    let model = Arc::new(read_model(source)?);
    misleading(source, &model).map_or(Ok(()), Err)?;
    let won = match in_version_1(source, model, &options.left_since(start)) {
        Ok(won) => won,
        Err(obstacles) => return Ok(Outcome::Unknown(obstacles)),
    };
    let proved = Proved {
        certificate: won.result,
        method: won.method,
        loops: won.loops,
        faults: won.faults,
    };
    Ok(match proved.certificate.evidence {
        Evidence::Reachable(_) => Outcome::Reachable(proved),
        Evidence::Unreachable(_) => Outcome::Unreachable(proved),
        Evidence::Closure(_) => unreachable!("no method claims a closure"),
    })
}

/// Reading 1 wherever version 1 can say the verdict, so that installed checkers go on working.
pub fn earliest_reading(source: &[u8]) -> Result<(Model, Reading), ReadError> {
    // Reading 2 would take as long again to refuse these.
    let is_final = |cause: &str| cause.starts_with("over the limit") || cause.ends_with("cut off?");
    match read_model(source) {
        Err(error) if is_final(&error.cause) => Err(error),
        Ok(model) if !is_translation(source) => Ok((model, Reading::One)),
        _ => read_model_in(source, Reading::Two).map(|model| (model, Reading::Two)),
    }
}

/// `model` is reading 1 of `source`.
pub fn in_version_1(
    source: &[u8],
    model: Arc<Model>,
    options: &Options,
) -> Result<Won<Certificate>, Vec<Obstacle>> {
    let reduced = {
        let model = Arc::clone(&model);
        move |budget: &Budget| {
            let mut graph = model.graph.clone();
            reduce(&mut graph, &model.machine, budget).map(|reduction| (graph, reduction))
        }
    };
    let source = source.to_vec();
    let certified = move |graph: Graph, reduction: &Reduction, claim: &Claim, budget: &Budget| {
        certify(&source, &model, graph, reduction, claim, budget)
    };
    schedule::race(reduced, certified, options)
}

/// Adds to the draft whether its error is reachable, with the method, unless it says so already.
pub fn in_version_2(
    source: &[u8],
    mut draft: Draft,
    options: &Options,
) -> Result<(Finished, Option<Won<()>>), Vec<Obstacle>> {
    draft.claims.question = Question::Reachability;
    let goal = Goal::error(&draft.model.machine);
    let won = match reachability(&draft.model, &draft.established) {
        Some(_) => None,
        None => Some(ask(&mut draft, &goal, options)?.with(())),
    };
    let stopped = |stop| vec![schedule::obstacle("the certificate", stop)];
    Ok((draft.finish(source).map_err(stopped)?, won))
}
