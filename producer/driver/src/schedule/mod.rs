//! Runs the methods side by side under one deadline. See `docs/internals/pipeline.md`.

mod in_turn;
mod methods;
mod plan;
mod race;
mod views;
mod watch;
mod worker;

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::base::Cause;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{LoopNote, Witness};
use crate::passes::{PASSES, Pipeline};
use crate::{Obstacle, Options};
pub use in_turn::{find_invariants, solve};
pub use methods::{is_left_out, leave_out, method_keys};
use plan::Plan;
use race::Race;
use views::{Made, Takes, further_views, root_view, searching};
use watch::Watch;
pub use watch::{within_limits, work_of};
pub use worker::STACK_BYTES;
use worker::Worker;

/// Makes the caller's evidence of a witness.
type Finish<T> = dyn Fn(Graph, Witness, &Budget) -> Attempt<T> + Send + Sync;
/// Calls its second argument once it has a witness.
type Task<T> = dyn Fn(&Budget, &dyn Fn()) -> Attempt<Ending<T>> + Send + Sync;

type Search<T> = dyn Fn(&Budget, &dyn Fn()) -> Attempt<T> + Send + Sync;

/// A method that is set to work on one machine, or the making of such a machine.
struct Contender<T> {
    key: String,
    /// The key of the view that it searches, if there are several.
    view: &'static str,
    name: &'static str,
    weight: u64,
    run: Box<Task<T>>,
}

/// A method that makes its own evidence.
pub struct Guest<T> {
    pub key: &'static str,
    pub name: &'static str,
    pub weight: u64,
    pub run: Box<Search<T>>,
}

impl<T: 'static> Guest<T> {
    fn contender(self) -> Contender<T> {
        let run = move |budget: &Budget, found: &dyn Fn()| {
            Ok(Ending::Found((self.run)(budget, found)?, Vec::new()))
        };
        Contender {
            key: self.key.into(),
            view: "",
            name: self.name,
            weight: self.weight,
            run: Box::new(run),
        }
    }
}

enum Ending<T> {
    Found(T, Vec<LoopNote>),
    /// Its view has a run that the machine lacks, so the other methods there would fare no better.
    TooCoarse(Stop),
    /// These enter the race in its place.
    Successors(Vec<Contender<T>>),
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

/// Decides a machine as `solve` does, but with the methods side by side.
///
/// A method that succeeds hands its graph and its witness to `finish`, on its own thread.
/// If that fails, the method drops out.
pub fn race<T: Send + 'static>(
    mut graph: Graph,
    machine: Machine,
    guests: Vec<Guest<T>>,
    options: &Options,
    finish: impl Fn(Graph, Witness, &Budget) -> Attempt<T> + Send + Sync + 'static,
) -> Result<Won<T>, Vec<Obstacle>> {
    let mut watch = Watch::start(options);
    let (engine, finish): (_, Arc<Finish<T>>) = (options.engine, Arc::new(finish));
    if let Some(root) = root_view(&graph, &machine) {
        let pipeline = Pipeline::new(machine);
        let mut contenders = Vec::from_iter(guests.into_iter().map(Guest::contender));
        contenders.extend(root.contenders(Made {
            graph,
            pipeline,
            engine,
            finish,
        }));
        return Race::new(contenders, 0, options).run(&mut watch);
    }
    let simplify = move |budget: &Budget| {
        let pipeline = Pipeline::new(machine).through(PASSES, &mut graph, budget)?;
        Ok((graph, pipeline))
    };
    let (graph, pipeline) = simplified(simplify, &mut watch).map_err(|it| vec![it])?;
    let plan = Plan::of(&graph, pipeline.machine(), options.engine);
    if plan.methods.is_empty() && guests.is_empty() {
        let reason = "no chosen method applies to calls that cannot be inlined";
        return Err(vec![Obstacle::new(None, reason)]);
    }
    let made = Arc::new(Made {
        graph,
        pipeline,
        engine,
        finish,
    });
    let contender = |(method, weight)| searching(&made, method, weight, Takes::Both);
    let contenders = plan.methods.into_iter().map(contender);
    let contenders = contenders.chain(guests.into_iter().map(Guest::contender));
    let contenders = contenders.chain(further_views(&made)).collect();
    Race::new(contenders, plan.head_start, options).run(&mut watch)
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
    match stop {
        Stop::GaveUp(obstacle) => obstacle,
        Stop::Exhausted => Obstacle::new(None, format!("{method} ended without a result")),
        Stop::Fault(fault) => {
            let reason = format!("FAULT in flatcert, please report it: {method}: {fault}");
            Obstacle::by(Cause::Fault, reason)
        }
    }
}
