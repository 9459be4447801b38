//! Runs the methods side by side under one deadline. See `docs/internals/pipeline.md`.

mod methods;
mod race;
mod watch;
mod worker;

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Model;

use crate::base::budget::{Budget, Stop};
use crate::model::reduce::{Reduction, reduce};
use crate::{Obstacle, Options, Outcome};
use race::Race;
use watch::Watch;
use worker::Worker;

/// What every method starts from.
struct Problem {
    source: Vec<u8>,
    model: Arc<Model>,
    /// The model's graph, with the reduction's formulas.
    graph: Graph,
    reduction: Reduction,
}

/// `model` is what `source` denotes.
pub fn decide(source: &[u8], model: &Arc<Model>, options: &Options) -> Outcome {
    let mut watch = Watch::start(options.timeout);
    match reduced(source.to_vec(), Arc::clone(model), &mut watch) {
        Ok(problem) => Race::new(problem, options).run(&mut watch),
        Err(obstacle) => Outcome::Unknown(vec![obstacle]),
    }
}

fn reduced(source: Vec<u8>, model: Arc<Model>, watch: &mut Watch) -> Result<Problem, Obstacle> {
    let task = move |budget: &Budget| {
        let mut graph = model.graph.clone();
        let reduction = reduce(&mut graph, &model.machine, budget)?;
        Ok(Problem {
            source,
            model,
            graph,
            reduction,
        })
    };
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

fn obstacle(method: &str, stop: Stop) -> Obstacle {
    let reason = match stop {
        Stop::GaveUp(obstacle) => return obstacle,
        Stop::Exhausted => format!("{method} ended without a result"),
        Stop::Fault(fault) => format!("FAULT in flatcert, please report it: {method}: {fault}"),
    };
    Obstacle { line: None, reason }
}
