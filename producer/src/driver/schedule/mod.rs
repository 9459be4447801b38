//! Runs the methods side by side under one deadline. See `docs/internals/pipeline.md`.

mod in_turn;
mod methods;
mod race;
mod watch;
mod worker;

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};

use flatcert_formats::graph::Graph;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::engines::DecideWithCalls;
use crate::model::calls::{Slicing, Verdict};
use crate::model::reduce::Reduction;
use crate::model::{Claim, LoopNote};
use crate::{Engine, Obstacle, Options};
pub use in_turn::{in_turn, in_turn_with_calls};
use methods::Method;
use race::Race;
use watch::Watch;
#[allow(unused_imports)]
pub use watch::within_limits;
pub use worker::STACK_BYTES;
use worker::Worker;

/// The first method works alone for this long. It is counted in work, so that a small
/// flat machine gets the same explanation however busy the computer is.
const HEAD_START: u64 = 100 * Budget::MILLISECOND;
/// What each rule adds to the head start, since rivals only slow a large flat machine down.
const HEAD_START_A_RULE: u64 = Budget::MILLISECOND / 2;

/// Searches, calls its second argument once it has a claim, and makes the caller's evidence of that.
type Search<T> = dyn Fn(&Budget, &dyn Fn()) -> Attempt<(T, Vec<LoopNote>)> + Send + Sync;

/// A method, set to work on one machine.
struct Contender<T> {
    name: &'static str,
    weight: u64,
    run: Box<Search<T>>,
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
    let head_start = HEAD_START + reduction.machine.rules.len() as u64 * HEAD_START_A_RULE;
    let problem = Arc::new((graph, reduction, certify));
    let contender = |method: &'static Method| {
        let problem = Arc::clone(&problem);
        method.contender(move |budget, found| {
            let (mut graph, (_, reduction, certify)) = (problem.0.clone(), &*problem);
            let finding = (method.decide)(&mut graph, &reduction.machine, budget)?;
            found();
            Ok((
                certify(graph, reduction, &finding.claim, budget)?,
                finding.loops,
            ))
        })
    };
    let contenders = methods::chosen(options.engine).map(contender).collect();
    Race::new(contenders, head_start, options).run(&mut watch)
}

/// The same, for a machine that keeps its calls.
pub fn race_with_calls<T: Send + 'static>(
    slice: impl FnOnce(&Budget) -> Attempt<(Graph, Slicing)> + Send + 'static,
    certify: impl Fn(Graph, &Slicing, Verdict, &Budget) -> Attempt<T> + Send + Sync + 'static,
    options: &Options,
) -> Result<Won<T>, Vec<Obstacle>> {
    if options.engine == Engine::Sat {
        let reason = "bit-blasting does not apply to calls that cannot be inlined".into();
        return Err(vec![Obstacle { line: None, reason }]);
    }
    let mut watch = Watch::start(options.timeout);
    let (graph, slicing) = simplified(slice, &mut watch).map_err(|it| vec![it])?;
    let problem = Arc::new((graph, slicing, certify));
    let contender = |method: &'static Method<DecideWithCalls>| {
        let problem = Arc::clone(&problem);
        method.contender(move |budget, found| {
            let (mut graph, (_, slicing, certify)) = (problem.0.clone(), &*problem);
            let verdict = (method.decide)(&mut graph, slicing.program(), budget)?;
            found();
            Ok((certify(graph, slicing, verdict, budget)?, Vec::new()))
        })
    };
    let contenders = methods::WITH_CALLS.iter().map(contender).collect();
    Race::new(contenders, 0, options).run(&mut watch)
}

impl<D> Method<D> {
    fn contender<T>(
        &self,
        run: impl Fn(&Budget, &dyn Fn()) -> Attempt<(T, Vec<LoopNote>)> + Send + Sync + 'static,
    ) -> Contender<T> {
        Contender {
            name: self.name,
            weight: self.weight,
            run: Box::new(run),
        }
    }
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
