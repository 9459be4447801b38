//! Runs the methods side by side under one deadline. See `docs/internals/pipeline.md`.

mod in_turn;
mod methods;
mod plan;
mod race;
mod unwrapped;
mod view;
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
use methods::{METHODS, Method, WITH_CALLS};
pub use methods::{leave_out, method_keys};
use plan::Plan;
use race::Race;
use view::View;
use watch::Watch;
pub use watch::within_limits;
pub use worker::STACK_BYTES;
use worker::Worker;

/// Searches, calls its second argument once it has a claim, and makes the caller's evidence of that.
type Search<T> = dyn Fn(&Budget, &dyn Fn()) -> Attempt<(T, Vec<LoopNote>)> + Send + Sync;

/// A method, set to work on one machine.
struct Contender<T> {
    key: &'static str,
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
    let mut watch = Watch::start(options);
    let prepare = move |budget: &Budget| {
        let (mut graph, reduction) = reduce(budget)?;
        let view = View::of(&mut graph, &reduction.machine, budget)?;
        Ok((graph, reduction, view))
    };
    let (graph, reduction, view) = simplified(prepare, &mut watch).map_err(|it| vec![it])?;
    let machine = view.machine(&reduction.machine);
    let plan = Plan::of(METHODS, &graph, machine, options.engine);
    let problem = Arc::new((graph, reduction, view, certify));
    let contender = |(method, weight): (&'static Method, u64)| {
        let problem = Arc::clone(&problem);
        method.contender(weight, move |budget, found| {
            let (mut graph, (_, reduction, view, certify)) = (problem.0.clone(), &*problem);
            let finding = view.decide(method, &mut graph, &reduction.machine, budget)?;
            found();
            Ok((
                certify(graph, reduction, &finding.claim, budget)?,
                finding.loops,
            ))
        })
    };
    let contenders = plan.methods.into_iter().map(contender).collect();
    Race::new(contenders, plan.head_start, options).run(&mut watch)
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
    let mut watch = Watch::start(options);
    let (graph, slicing) = simplified(slice, &mut watch).map_err(|it| vec![it])?;
    let plan = Plan::of(WITH_CALLS, &graph, &slicing.machine, Engine::Lia);
    let problem = Arc::new((graph, slicing, certify));
    let contender = |(method, weight): (&'static Method<DecideWithCalls>, u64)| {
        let problem = Arc::clone(&problem);
        method.contender(weight, move |budget, found| {
            let (mut graph, (_, slicing, certify)) = (problem.0.clone(), &*problem);
            let verdict = (method.decide)(&mut graph, &slicing.machine, budget)?;
            found();
            Ok((certify(graph, slicing, verdict, budget)?, Vec::new()))
        })
    };
    let contenders = plan.methods.into_iter().map(contender).collect();
    Race::new(contenders, 0, options).run(&mut watch)
}

impl<D> Method<D> {
    fn contender<T>(
        &self,
        weight: u64,
        run: impl Fn(&Budget, &dyn Fn()) -> Attempt<(T, Vec<LoopNote>)> + Send + Sync + 'static,
    ) -> Contender<T> {
        Contender {
            key: self.key,
            name: self.name,
            weight,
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
