//! The views of a machine with arrays, bits or products: the simpler machines that methods work on.
//!
//! They form a tree. Each is made from its parent's machine, while the methods of others run.

use std::sync::Arc;

use flatcert_formats::graph::Graph;

use super::methods::{INDUCTION, METHODS, Method, UNREDUCED_METHODS};
use super::plan::Plan;
use super::{Contender, Ending, Finish};
use crate::Engine;
use crate::base::Cause;
use crate::base::budget::{Budget, Stop};
use crate::base::trace::traced;
use crate::model::{Theories, Witness, components};
use crate::passes::abstraction::{self, Cells, Precision};
use crate::passes::{Apply, PASSES, Pipeline, frames, inline, reduce};

pub struct View {
    /// As a trace shows it.
    key: &'static str,
    /// Asked of the parent's machine.
    applies: fn(Theories) -> bool,
    passes: &'static [(&'static str, Apply)],
    methods: Methods,
    views: &'static [Self],
    /// Its share of the time while it is being made.
    weight: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Methods {
    /// Those that take a machine as it was read.
    Unreduced,
    All,
    /// The solver if no loop is left, and else induction.
    Solver,
    /// Those whose invariants need no ghosts. Runs are of no use.
    Provers,
}

pub const WHOLE: View = View {
    key: "whole",
    applies: |_| true,
    passes: &[],
    methods: Methods::Unreduced,
    views: &[LINEAR, SHORT, EXACT],
    weight: 1,
};

const LINEAR: View = View {
    key: "linear",
    applies: |_| true,
    passes: PASSES,
    methods: Methods::All,
    views: &[],
    weight: 30,
};

const SHORT: View = View {
    key: "short arrays",
    applies: |it| it.arrays,
    passes: &[
        ("frames", frames::apply),
        ("abstraction", |graph, machine, budget| {
            abstraction::apply(Precision::of(Cells::Short), graph, machine, budget)
        }),
        ("inline", inline::apply),
        ("reduce", reduce::apply),
    ],
    methods: Methods::All,
    views: &[],
    weight: 10,
};

/// The view of an abstraction that keeps some cells or bits.
macro_rules! keeping {
    ($key:literal, $applies:expr, $precision:expr) => {
        View {
            key: $key,
            applies: $applies,
            passes: &[
                ("abstraction", |graph, machine, budget| {
                    abstraction::apply($precision, graph, machine, budget)
                }),
                ("tidy", reduce::tidy),
            ],
            methods: Methods::Provers,
            views: &[],
            weight: 6,
        }
    };
}

const EXACT: View = View {
    key: "exact",
    applies: |it| !it.is_linear(),
    passes: &[
        ("frames", frames::apply),
        ("inline", inline::apply),
        ("reduce", reduce::apply),
    ],
    methods: Methods::Solver,
    views: &[
        keeping!("no cell", |it| !it.is_linear(), Precision::of(Cells::None)),
        keeping!("one cell", |it| it.arrays, Precision::of(Cells::Shared)),
        keeping!(
            "one cell, called",
            |it| it.arrays,
            Precision::of(Cells::Shared).with_calls()
        ),
        keeping!(
            "based cells",
            |it| it.arrays,
            Precision::of(Cells::Based).with_calls()
        ),
        keeping!("fixed cells", |it| it.arrays, Precision::of(Cells::Fixed)),
        keeping!(
            "own cells",
            |it| it.arrays,
            Precision::of(Cells::Own).with_calls()
        ),
        keeping!(
            "two cells",
            |it| it.arrays,
            Precision::of(Cells::Two).with_calls()
        ),
        keeping!(
            "bits",
            |it| it.bits,
            Precision::of(Cells::None).with_exact_bits()
        ),
    ],
    weight: 20,
};

/// A view that has been made.
pub struct Made<T> {
    pub graph: Graph,
    pub pipeline: Pipeline,
    pub engine: Engine,
    pub finish: Arc<Finish<T>>,
}

impl View {
    /// Its methods, and the making of its views.
    pub fn contenders<T: 'static>(&'static self, made: Made<T>) -> Vec<Contender<T>> {
        let made = Arc::new(made);
        let theories = Theories::of(&made.graph, made.pipeline.machine());
        let methods = self.methods(&made).into_iter();
        let methods = methods.map(|(method, weight)| self.searching(&made, method, weight));
        let views = self.views.iter().filter(|it| (it.applies)(theories));
        methods.chain(views.map(|it| it.making(&made))).collect()
    }

    fn methods<T>(&self, made: &Made<T>) -> Vec<(&'static Method, u64)> {
        let machine = made.pipeline.machine();
        let chosen = |table: &'static [Method], keys: &[&str]| {
            let is_chosen = |it: &&Method| {
                it.is_chosen(made.engine) && (keys.is_empty() || keys.contains(&it.key))
            };
            table
                .iter()
                .filter(is_chosen)
                .map(|it| (it, it.weights[0]))
                .collect()
        };
        let has_loop = || {
            machine
                .rules
                .iter()
                .any(|it| it.source.is_some() && it.source == it.target)
                || components(machine).iter().any(|it| it.len() > 1)
        };
        match self.methods {
            Methods::Unreduced => chosen(UNREDUCED_METHODS, &[]),
            Methods::All => Plan::of(&made.graph, machine, made.engine).methods,
            Methods::Solver if machine.has_calls() || has_loop() => chosen(INDUCTION, &[]),
            Methods::Solver => chosen(METHODS, &["flat"]),
            Methods::Provers => chosen(METHODS, &["pdr", "analysis"]),
        }
    }

    fn making<T: 'static>(&'static self, parent: &Arc<Made<T>>) -> Contender<T> {
        let parent = Arc::clone(parent);
        let run = move |budget: &Budget, _: &dyn Fn()| {
            let mut graph = parent.graph.clone();
            let pipeline = parent
                .pipeline
                .clone()
                .through(self.passes, &mut graph, budget)?;
            Ok(Ending::Successors(self.contenders(Made {
                graph,
                pipeline,
                engine: parent.engine,
                finish: Arc::clone(&parent.finish),
            })))
        };
        Contender {
            key: self.key.into(),
            view: "",
            name: "simplification",
            weight: self.weight,
            run: Box::new(run),
        }
    }

    fn searching<T: 'static>(
        &'static self,
        made: &Arc<Made<T>>,
        method: &'static Method,
        weight: u64,
    ) -> Contender<T> {
        let takes_runs = matches!(self.methods, Methods::Unreduced | Methods::All);
        let mut contender = searching(made, method, weight, takes_runs);
        contender.key = format!("{}: {}", self.key, method.key);
        contender.view = self.key;
        contender
    }
}

/// A method at work on a view, with the way back from there.
pub fn searching<T: 'static>(
    made: &Arc<Made<T>>,
    method: &'static Method,
    weight: u64,
    takes_runs: bool,
) -> Contender<T> {
    let made = Arc::clone(made);
    let run = move |budget: &Budget, found: &dyn Fn()| {
        let mut graph = made.graph.clone();
        let solution = (method.decide)(&mut graph, made.pipeline.machine(), budget)?;
        let is_run = matches!(solution.witness, Witness::Derivation(_));
        if is_run && !takes_runs {
            return Ok(Ending::TooCoarse(Stop::Exhausted));
        }
        found();
        let back = || made.pipeline.back(&mut graph, solution.witness, budget);
        let witness = match traced("the way back", budget, back) {
            Err(Stop::GaveUp(obstacle)) if obstacle.cause == Cause::Abstraction => {
                return Ok(Ending::TooCoarse(Stop::GaveUp(obstacle)));
            }
            other => other?,
        };
        Ok(Ending::Found(
            (made.finish)(graph, witness, budget)?,
            solution.loops,
        ))
    };
    Contender {
        key: method.key.into(),
        view: "",
        name: method.name,
        weight,
        run: Box::new(run),
    }
}
