//! Derivations: runs that show a state to be reachable, and that may answer one another's calls.
//!
//! An engine's derivation may leave values out: an empty list stands for whichever values the
//! rules give. Reduction's way back fills them in, so every other pass sees them all.

use std::sync::Arc;

use flatcert_formats::certificate::{Affine, Cell, Segment, Value};
use flatcert_formats::graph::{Expression, Formula, Linear, NodeId};
use num_bigint::BigInt;

use crate::logic::{moving_integers, value_at_round};

/// Runs that may start where earlier ones end. The last is the one that matters.
#[derive(Clone, Debug, Default)]
pub struct Derivation(pub Vec<Run>);

#[derive(Clone, Debug, Default)]
pub struct Run {
    /// An earlier run of the derivation, or `None` for the entry.
    pub from: Option<usize>,
    pub items: Vec<Item>,
}

/// A part of a run. Values are affine in the rounds, with one slope for each enclosing repeat.
#[derive(Clone, Debug)]
pub enum Item {
    Step(Step),
    /// `count` rounds of `body`, each from `start` at that round to `start` at the next.
    Repeat {
        count: Affine,
        /// Those that `start` is about, in order, or `None` for all. The others stand still.
        variables: Option<Vec<usize>>,
        start: Vec<Value>,
        body: Vec<Item>,
    },
    /// Never inside a repeat.
    Rounds(Rounds),
}

/// One use of a rule.
#[derive(Clone, Debug, Default)]
pub struct Step {
    pub rule: usize,
    /// The premise that the run so far answers: 0 for the source, and 1 + j for call j.
    pub premise: usize,
    /// The runs that answer the other premises, in order.
    pub nested: Vec<Run>,
    pub locals: Vec<Value>,
    /// The values of the variables that the rule lists. An array is the number of a node of the
    /// graph: an expression over the step's variables, as in `spec/run.md`.
    pub state: Vec<Value>,
}

/// `count` rounds of a cycle of rules without calls, of which only the last state is given.
#[derive(Clone, Debug)]
pub struct Rounds {
    pub cycle: Vec<usize>,
    pub count: BigInt,
    /// Those that the state and the leap are about, in order, or `None` for all.
    pub variables: Option<Vec<usize>>,
    pub state: Vec<Value>,
    /// A pass that changes the formulas of the cycle's rules must forget this.
    pub form: Form,
}

/// What is known of the states between the first round and the last.
#[derive(Clone, Debug)]
pub enum Form {
    Unknown,
    /// They can be worked out from this closed form.
    Closed(Arc<AcceleratedLoop>),
    /// They exist, since a power of these octagons joins the two ends.
    Leap(Arc<Leap>),
}

/// All of a certificate's leap but its proofs. See `spec/leap.md`.
#[derive(Debug)]
pub struct Leap {
    /// One for each rule of the cycle.
    pub cases: Vec<LeapCase>,
    pub segment: Segment,
}

/// An octagon that implies a rule.
#[derive(Debug)]
pub struct LeapCase {
    /// The values of the target's Bools.
    pub bools: Vec<bool>,
    pub octagon: Vec<Cell>,
    /// The rule's locals, over its old and new Ints.
    pub locals: Vec<Expression>,
    /// The octagon, and the negation of the rule under these values. They cannot both hold.
    pub counterexample: [Formula; 2],
}

/// A loop summary: `current` is reached from `start` in a number of rounds that counters witness.
#[derive(Clone, Debug)]
pub struct Summary {
    /// Over `start`, `current` and the counters. Preserved by a round and `advanced`.
    pub formula: Formula,
    /// The number of rounds, over the counters.
    pub count: Linear,
    /// Int variables. With all of them 0 and `current` equal to `start`, the formula holds.
    pub counters: Vec<NodeId>,
    /// Each counter's value after one more round, over the counters.
    pub advanced: Vec<Linear>,
}

/// Any number of rounds of a convex case of a loop, exactly. Bools are 0 and 1.
#[derive(Debug)]
pub struct AcceleratedLoop {
    /// The Int variables that stand for the first state and for the last.
    pub states: [Vec<NodeId>; 2],
    pub round: Formula,
    pub summary: Summary,
    /// The periods of its variables, in any phase.
    pub periods: Vec<usize>,
}

impl Derivation {
    /// One run from the entry.
    pub fn of(items: Vec<Item>) -> Self {
        Self(vec![Run { from: None, items }])
    }

    /// Visits every item of every run, each before the items inside it.
    pub fn for_each_item(&mut self, mut visit: impl FnMut(&mut Item)) {
        let items = self.0.iter_mut().flat_map(|run| &mut run.items);
        items.for_each(|item| item.walk(&mut visit));
    }
}

impl Run {
    /// The state in which the run starts, inside `depth` repeats. `ends` are those of the earlier runs.
    pub fn start(&self, ends: &[Vec<Value>], depth: usize) -> Vec<Value> {
        let mut state = self
            .from
            .map_or(Vec::new(), |earlier| ends[earlier].clone());
        moving_integers(&mut state).for_each(|it| it.slopes.resize(depth, BigInt::ZERO));
        state
    }
}

impl Item {
    /// A step by a rule without calls. Its locals are left open.
    pub fn step(rule: usize, state: Vec<Value>) -> Self {
        Self::step_with(rule, Vec::new(), state)
    }

    pub fn step_with(rule: usize, locals: Vec<Value>, state: Vec<Value>) -> Self {
        Self::Step(Step {
            rule,
            locals,
            state,
            ..Step::default()
        })
    }

    /// A repeat whose `start` has all variables.
    pub fn repeat(count: Affine, start: Vec<Value>, body: Vec<Self>) -> Self {
        Self::Repeat {
            count,
            variables: None,
            start,
            body,
        }
    }

    /// Visits every count and every Int in the item and inside it.
    pub fn for_each_affine(&mut self, mut visit: impl FnMut(&mut Affine)) {
        self.walk(&mut |inner| {
            match inner {
                Self::Step(step) => moving_integers(&mut step.locals).for_each(&mut visit),
                Self::Repeat { count, .. } => visit(count),
                Self::Rounds(_) => {}
            }
            moving_integers(inner.state_mut()).for_each(&mut visit);
        });
    }

    /// The rule whose target is the location at which the item ends.
    pub fn last_rule(&self) -> usize {
        match self {
            Self::Step(step) => step.rule,
            Self::Repeat { body, .. } => body.last().expect("a round has an item").last_rule(),
            Self::Rounds(rounds) => *rounds.cycle.last().expect("a cycle has a rule"),
        }
    }

    /// The state after the item, as far as the item lists it.
    pub fn end(&self) -> Vec<Value> {
        match self {
            Self::Step(Step { state, .. }) | Self::Rounds(Rounds { state, .. }) => state.clone(),
            Self::Repeat { count, start, .. } => {
                start.iter().map(|it| value_at_round(it, count)).collect()
            }
        }
    }

    /// The one state that the item itself lists, which is at the target of its last rule.
    pub fn state_mut(&mut self) -> &mut Vec<Value> {
        match self {
            Self::Step(Step { state, .. }) | Self::Rounds(Rounds { state, .. }) => state,
            Self::Repeat { start, .. } => start,
        }
    }

    /// The rules that the item itself names.
    pub fn rules_mut(&mut self) -> &mut [usize] {
        match self {
            Self::Step(step) => std::slice::from_mut(&mut step.rule),
            Self::Repeat { .. } => &mut [],
            Self::Rounds(rounds) => &mut rounds.cycle,
        }
    }

    /// Visits the item, and then all that are inside it.
    pub fn walk(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        match self {
            Self::Step(step) => {
                let items = step.nested.iter_mut().flat_map(|run| &mut run.items);
                items.for_each(|item| item.walk(visit));
            }
            Self::Repeat { body, .. } => body.iter_mut().for_each(|item| item.walk(visit)),
            Self::Rounds(_) => {}
        }
    }
}
