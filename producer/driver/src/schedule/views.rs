//! The views of a machine with arrays, bits or products: the simpler machines that methods work on.
//!
//! They form a tree. Each is made from its parent's machine, while the methods of others run.

use std::sync::Arc;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::methods::{INDUCTION, METHODS, Method, UNREDUCED_METHODS};
use super::plan::Plan;
use super::{Contender, Ending, Finish, Task};
use crate::Engine;
use crate::base::budget::{Budget, Stop};
use crate::base::trace::traced;
use crate::base::{Cause, allowance};
use crate::model::{Theories, Witness, components, is_program_like};
use crate::passes::abstraction::{self, Cells, Precision};
use crate::passes::slice::Slice;
use crate::passes::{Apply, PASSES, Pipeline, frames, inline, reduce, unfold};

pub struct View {
    /// As a trace shows it.
    key: &'static str,
    /// Asked of the parent's machine.
    applies: fn(Traits) -> bool,
    passes: &'static [(&'static str, Apply)],
    methods: Methods,
    views: &'static [Self],
    /// Its share of the time while it is being made.
    weight: u64,
}

/// What decides which views a machine has.
#[derive(Clone, Copy)]
struct Traits {
    theories: Theories,
    wraps: bool,
    calls: bool,
    /// A program counter in Bools.
    counter: bool,
}

impl Traits {
    fn of(graph: &Graph, machine: &Machine) -> Self {
        Self {
            theories: Theories::of(graph, machine),
            wraps: reduce::has_wraps(graph, machine),
            calls: machine.has_calls(),
            counter: !unfold::counter(graph, machine).is_empty(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Methods {
    /// Those that take a machine as it was read.
    Unreduced,
    /// The one that looks only at the variables that matter.
    Lazy,
    /// The same, where runs are of no use.
    LazyProver,
    All,
    /// The solver if no loop is left, and else induction.
    Solver,
    /// Those whose invariants need no ghosts. Runs are of no use.
    Provers,
    /// Those that take a machine case by case.
    ByCases,
    /// Those that find long runs.
    Accelerators,
}

/// The witnesses that are of use. Any other ends the view.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Both,
    Invariants,
    Runs,
}

/// The view in which the race starts, unless the machine is simplified first.
pub fn root_view(graph: &Graph, machine: &Machine) -> Option<&'static View> {
    const FEWEST_RULES: usize = 50;
    const FEWEST_VARIABLES: usize = 20;
    let (rules, listed) = (&machine.rules, |rule| machine.listed(rule).count());
    let is_wide = || rules.iter().map(listed).sum::<usize>() >= FEWEST_VARIABLES * rules.len();
    match is_program_like(graph, machine) {
        true => Some(&WHOLE),
        false => (rules.len() >= FEWEST_RULES && is_wide()).then_some(&WIDE),
    }
}

/// Many rules over many variables take long to reduce, and need not be for the lazy analysis.
const WIDE: View = View {
    methods: Methods::Lazy,
    views: &[LINEAR, WIDEST],
    weight: 300,
    ..WHOLE
};

const WHOLE: View = View {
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
    views: &[CASES, WIDEST],
    weight: 70,
};

const WIDEST: View = View {
    key: "widest premises",
    applies: |it| it.calls,
    passes: &[("premises", abstraction::keep_widest)],
    methods: Methods::LazyProver,
    views: &[],
    weight: 100,
};

/// Closed forms and congruences do better with a wrap as a remainder, and the others with its cases.
const CASES: View = View {
    key: "cases",
    applies: |it| it.wraps || it.counter,
    passes: &[("unfold", unfold::eagerly), ("wraps", reduce::split_wraps)],
    methods: Methods::ByCases,
    views: &[],
    weight: 40,
};

const SHORT: View = View {
    key: "short arrays",
    applies: |it| it.theories.arrays,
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

/// Its machine is the slice of the one that was read, and its runs come back as arrivals.
const SLICE: View = View {
    key: "slice",
    methods: Methods::Accelerators,
    views: &[],
    weight: 3,
    ..LINEAR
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
    applies: |it| !it.theories.is_linear(),
    passes: &[
        ("frames", frames::apply),
        ("inline", inline::apply),
        ("reduce", reduce::apply),
    ],
    methods: Methods::Solver,
    views: &[
        keeping!(
            "no cell",
            |it| !it.theories.is_linear(),
            Precision::of(Cells::None)
        ),
        keeping!(
            "one cell",
            |it| it.theories.arrays,
            Precision::of(Cells::Shared)
        ),
        keeping!(
            "one cell, called",
            |it| it.theories.arrays,
            Precision::of(Cells::Shared).with_calls()
        ),
        keeping!(
            "based cells",
            |it| it.theories.arrays,
            Precision::of(Cells::Based).with_calls()
        ),
        keeping!(
            "fixed cells",
            |it| it.theories.arrays,
            Precision::of(Cells::Fixed)
        ),
        keeping!(
            "own cells",
            |it| it.theories.arrays,
            Precision::of(Cells::Own).with_calls()
        ),
        keeping!(
            "two cells",
            |it| it.theories.arrays,
            Precision::of(Cells::Two).with_calls()
        ),
        keeping!(
            "bits",
            |it| it.theories.bits,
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
        let traits = Traits::of(&made.graph, made.pipeline.machine());
        let methods = self.methods(&made).into_iter();
        let methods = methods.map(|(method, weight)| self.searching(&made, method, weight));
        let views = self
            .views
            .iter()
            .filter(|it| it.has_a_method() && (it.applies)(traits));
        let slice =
            (self.methods == Methods::Unreduced && SLICE.has_a_method()).then(|| slicing(&made));
        methods
            .chain(views.map(|it| it.making(&made)))
            .chain(slice)
            .collect()
    }

    /// A view is not made if the user has left out all that could work on it.
    fn has_a_method(&self) -> bool {
        let own = if self.methods == Methods::Solver {
            INDUCTION
        } else {
            &[]
        };
        METHODS.iter().chain(own).any(|it| !it.is_left_out())
    }

    fn methods<T>(&self, made: &Made<T>) -> Vec<(&'static Method, u64)> {
        let machine = made.pipeline.machine();
        let chosen = |table: &'static [Method], keys: &[&str]| {
            let is_chosen = |it: &&Method| {
                it.is_chosen(made.engine) && (keys.is_empty() || keys.contains(&it.key))
            };
            Vec::from_iter(table.iter().filter(is_chosen).map(|it| (it, it.weights[0])))
        };
        let is_program = made
            .pipeline
            .original()
            .rules
            .iter()
            .any(|it| it.changes.is_some());
        let all = |table: &'static [Method]| {
            let methods = chosen(table, &[]).into_iter();
            Vec::from_iter(methods.map(|(it, _)| (it, it.weights[usize::from(is_program)])))
        };
        let has_loop = || {
            machine
                .rules
                .iter()
                .any(|it| it.source.is_some() && it.source == it.target)
                || components(machine).iter().any(|it| it.len() > 1)
        };
        match self.methods {
            Methods::Unreduced => [all(UNREDUCED_METHODS), chosen(METHODS, &["lazy"])].concat(),
            Methods::Lazy | Methods::LazyProver => Vec::from_iter(
                chosen(METHODS, &["lazy"])
                    .into_iter()
                    .map(|(it, _)| (it, self.weight)),
            ),
            Methods::All => Plan::of(&made.graph, machine, made.engine).methods,
            Methods::Solver if machine.has_calls() || has_loop() => all(INDUCTION),
            Methods::Solver => chosen(METHODS, &["flat"]),
            Methods::Provers => chosen(METHODS, &["pdr", "analysis"]),
            Methods::ByCases => {
                let mut methods = chosen(METHODS, &["pdr", "analysis", "explore", "lazy", "bmc"]);
                methods.retain(|(it, _)| it.weights[2] > 0 || !machine.has_calls());
                methods
                    .into_iter()
                    .map(|(it, _)| (it, if it.key == "lazy" { 4 } else { 2 } * it.weights[1]))
                    .collect()
            }
            Methods::Accelerators => {
                let methods = chosen(METHODS, &["flat", "explore", "simulate"]);
                methods
                    .into_iter()
                    .map(|(it, _)| (it, SLICE.weight))
                    .collect()
            }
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
            if std::ptr::eq(pipeline.machine(), parent.pipeline.machine()) {
                return Ok(Ending::Successors(Vec::new()));
            }
            Ok(Ending::Successors(self.contenders(Made {
                graph,
                pipeline,
                engine: parent.engine,
                finish: Arc::clone(&parent.finish),
            })))
        };
        self.contender(Box::new(run))
    }

    /// The task makes the view.
    fn contender<T>(&self, run: Box<Task<T>>) -> Contender<T> {
        Contender {
            key: self.key.into(),
            view: "",
            name: "simplification",
            weight: self.weight,
            run,
        }
    }

    fn searching<T: 'static>(
        &'static self,
        made: &Arc<Made<T>>,
        method: &'static Method,
        weight: u64,
    ) -> Contender<T> {
        let takes = match self.methods {
            Methods::Unreduced | Methods::Lazy | Methods::All | Methods::ByCases => Takes::Both,
            Methods::Solver | Methods::Provers | Methods::LazyProver => Takes::Invariants,
            Methods::Accelerators => Takes::Runs,
        };
        let mut contender = searching(made, method, weight, takes);
        contender.key = format!("{}: {}", self.key, method.key);
        contender.view = self.key;
        contender
    }
}

/// The making of the views beside a machine that was simplified before the race.
pub fn further_views<T: 'static>(made: &Arc<Made<T>>) -> Vec<Contender<T>> {
    let traits = Traits::of(&made.graph, made.pipeline.machine());
    let views = LINEAR.views.iter().filter(|it| (it.applies)(traits));
    views
        .map(|it| it.making(made))
        .chain([slicing(made)])
        .collect()
}

/// The making of the slice, if the machine gains by one.
fn slicing<T: 'static>(parent: &Arc<Made<T>>) -> Contender<T> {
    let parent = Arc::clone(parent);
    let run = move |budget: &Budget, _: &dyn Fn()| {
        let (mut graph, whole) = (parent.graph.clone(), Arc::clone(&parent));
        let slice = |budget: &Budget| Slice::of(&mut graph, parent.pipeline.original(), budget);
        let Some(slice) = budget.try_within(allowance::LARGE, slice)?.flatten() else {
            return Ok(Ending::Successors(Vec::new()));
        };
        let pipeline =
            Pipeline::new(slice.machine.clone()).through(SLICE.passes, &mut graph, budget)?;
        let finish = move |mut graph: Graph, witness, budget: &Budget| {
            let Witness::Derivation(run) = witness else {
                return Err(Stop::Exhausted);
            };
            let arrival = slice.arrival(&mut graph, whole.pipeline.original(), &run, budget)?;
            (whole.finish)(graph, Witness::Arrival(arrival), budget)
        };
        let (engine, finish) = (parent.engine, Arc::new(finish));
        Ok(Ending::Successors(SLICE.contenders(Made {
            graph,
            pipeline,
            engine,
            finish,
        })))
    };
    SLICE.contender(Box::new(run))
}

/// A method at work on a view, with the way back from there.
pub fn searching<T: 'static>(
    made: &Arc<Made<T>>,
    method: &'static Method,
    weight: u64,
    takes: Takes,
) -> Contender<T> {
    let made = Arc::clone(made);
    let run = move |budget: &Budget, found: &dyn Fn()| {
        let mut graph = made.graph.clone();
        let solution = (method.decide)(&mut graph, made.pipeline.machine(), budget)?;
        let is_run = matches!(solution.witness, Witness::Derivation(_));
        if takes
            == if is_run {
                Takes::Invariants
            } else {
                Takes::Runs
            }
        {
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
