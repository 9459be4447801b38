//! Runs the methods side by side under one deadline. See `docs/internals/pipeline.md`.

mod in_turn;
mod methods;
mod race;
mod watch;
mod worker;

use std::sync::mpsc::{self, RecvTimeoutError};

use flatcert_formats::graph::Graph;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::reduce::Reduction;
use crate::model::{Claim, LoopNote};
use crate::{Obstacle, Options};
pub use in_turn::in_turn;
use race::Race;
use watch::Watch;
#[allow(unused_imports)]
pub use watch::within_limits;
pub use worker::STACK_BYTES;
use worker::Worker;

/// Turns a method's claim into the caller's evidence. The graph is that method's own.
type Certify<T> = dyn Fn(Graph, &Reduction, &Claim, &Budget) -> Attempt<T> + Send + Sync;

/// What every method starts from.
struct Problem<T> {
    /// Holds the reduction's formulas.
    graph: Graph,
    reduction: Reduction,
    certify: Box<Certify<T>>,
}

/// The evidence of the method that won.
pub struct Won<T> {
    pub result: T,
    pub method: &'static str,
    pub loops: Vec<LoopNote>,
    /// Faults in flatcert itself that other methods met on the way.
    pub faults: Vec<String>,
}

impl<T> Won<T> {
    pub fn with<U>(self, result: U) -> Won<U> {
        Won {
            result,
            method: self.method,
            loops: self.loops,
            faults: self.faults,
        }
    }

    pub fn split(self) -> (T, Won<()>) {
        let won = Won {
            result: (),
            method: self.method,
            loops: self.loops,
            faults: self.faults,
        };
        (self.result, won)
    }
}

/// Races the methods on the machine that `reduce` gives. A method that fails to certify drops out.
pub fn race<T: Send + 'static>(
    reduce: impl FnOnce(&Budget) -> Attempt<(Graph, Reduction)> + Send + 'static,
    certify: impl Fn(Graph, &Reduction, &Claim, &Budget) -> Attempt<T> + Send + Sync + 'static,
    options: &Options,
) -> Result<Won<T>, Vec<Obstacle>> {
    let mut watch = Watch::start(options.timeout);
    let (graph, reduction) = simplified(reduce, &mut watch).map_err(|it| vec![it])?;
    let problem = Problem {
        graph,
        reduction,
        certify: Box::new(certify),
    };
    Race::new(problem, options).run(&mut watch)
}

fn simplified<T: Send + 'static>(
    task: impl FnOnce(&Budget) -> Attempt<T> + Send + 'static,
    watch: &mut Watch,
) -> Result<T, Obstacle> {
    let stopped = |stop| obstacle("simplification", stop);
    let (sender, receiver) = mpsc::channel();
    let _worker =
        Worker::spawn(task, move |result, _| drop(sender.send(result))).map_err(stopped)?;
    loop {
        match receiver.recv_timeout(watch.until_next_tick()) {
            Ok(result) => return result.map_err(stopped),
            Err(RecvTimeoutError::Disconnected) => return Err(stopped(Stop::Exhausted)),
            Err(RecvTimeoutError::Timeout) => watch.tick().map_err(|mut limit| {
                limit.reason += " while the machine was being simplified";
                limit
            })?,
        }
    }
}

pub fn obstacle(method: &str, stop: Stop) -> Obstacle {
    let reason = match stop {
        Stop::GaveUp(obstacle) => return obstacle,
        Stop::Exhausted => format!("{method} ended without a result"),
        Stop::Fault(fault) => format!("FAULT in flatcert, please report it: {method}: {fault}"),
    };
    Obstacle { line: None, reason }
}
