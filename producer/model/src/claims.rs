//! What engines claim: invariants without proofs, and runs without locals.

use std::mem::{replace, take};
use std::rc::Rc;

use flatcert_formats::certificate::{Affine, Invariant, RunItem, Stretch, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::logic::{GraphExt, Meanings, Rewriter};

/// An inductive invariant. One that an engine claims also excludes the error.
#[derive(Clone, Debug, Default)]
pub struct Invariants {
    pub ghosts: Vec<Sort>,
    /// For each location, over its variables (as old values) and the ghosts.
    pub locations: Vec<Formula>,
    /// For each rule, the ghosts that it assigns.
    pub assignments: Vec<Vec<(usize, Expression)>>,
}

impl Invariants {
    pub fn without_ghosts(locations: Vec<Formula>, rule_count: usize) -> Self {
        Self {
            ghosts: Vec::new(),
            locations,
            assignments: vec![Vec::new(); rule_count],
        }
    }

    /// Reads an invariant that the checker has accepted, of either version.
    pub fn load(invariant: &Invariant, machine: &Machine, table: Meanings) -> Self {
        let mut assignments = vec![Vec::new(); machine.rules.len()];
        for obligation in &invariant.rules {
            let pairs = obligation.assignments.iter();
            let pairs = pairs.map(|(ghost, it)| (*ghost, table.expression(it)));
            assignments[obligation.rule] = pairs.collect();
        }
        let stretch = |it: &Stretch| vec![table.formula(it.formula); it.length];
        Self {
            ghosts: invariant.ghosts.clone(),
            locations: invariant.locations.iter().flat_map(stretch).collect(),
            assignments,
        }
    }

    /// `true` at the entry. The default invariants are `true` everywhere.
    pub fn at(&self, location: Option<usize>) -> Formula {
        let formula = location.and_then(|location| self.locations.get(location));
        formula.copied().unwrap_or(Formula::TRUE)
    }

    /// θ, which turns a statement about the rule's target into one about the rule's variables.
    pub fn after(&self, graph: &mut Graph, machine: &Machine, rule: usize) -> Rewriter {
        let declared = machine.variables(machine.rules[rule].target);
        let [old, new] = [Role::Old, Role::New].map(|role| graph.declared(role, declared));
        let new = new.into_iter().map(|node| graph.expression(node));
        let mut pairs: Vec<(NodeId, Expression)> = old.into_iter().zip(new).collect();
        for (ghost, value) in self.assignments.get(rule).into_iter().flatten() {
            let ghost = graph.variable(Role::Ghost, *ghost, value.sort());
            pairs.push((ghost, value.clone()));
        }
        Rewriter::new(graph, pairs)
    }

    /// Adds other invariants of the same machine, which has no calls. Their ghosts come last.
    pub fn conjoin(&mut self, graph: &mut Graph, other: &Self) {
        let offset = self.ghosts.len();
        let [from, to] = [0, offset].map(|first| {
            let ghosts = other.ghosts.iter().zip(first..);
            Vec::from_iter(ghosts.map(|(sort, index)| graph.variable(Role::Ghost, index, *sort)))
        });
        let mut shifting = Rewriter::renaming(graph, &from, &to);
        self.ghosts.extend(&other.ghosts);
        for (own, added) in self.locations.iter_mut().zip(&other.locations) {
            let added = shifting.formula(graph, *added);
            *own = graph.and([*own, added]);
        }
        for (own, added) in self.assignments.iter_mut().zip(&other.assignments) {
            for (ghost, value) in added {
                own.push((offset + ghost, shifting.expression(graph, value)));
            }
        }
    }

    /// What holds when the rule fires, as the checker builds it: the source's invariant, the rule,
    /// and each callee's invariant about the call's arguments and its own copy of the ghosts.
    pub fn enabling(&self, graph: &mut Graph, machine: &Machine, index: usize) -> Vec<Formula> {
        let rule = &machine.rules[index];
        let mut formulas = vec![self.at(rule.source), rule.formula];
        for (position, call) in rule.calls.iter().enumerate() {
            let callee = Some(call.location);
            let locals = graph.declared(Role::Local, &rule.locals);
            let mut from = graph.declared(Role::Old, machine.variables(callee));
            let mut to = Vec::from_iter(call.arguments.iter().map(|local| locals[*local]));
            for (ghost, sort) in self.ghosts.iter().enumerate() {
                let copy = (1 + position) * self.ghosts.len() + ghost;
                from.push(graph.variable(Role::Ghost, ghost, *sort));
                to.push(graph.variable(Role::Ghost, copy, *sort));
            }
            formulas.push(Rewriter::renaming(graph, &from, &to).formula(graph, self.at(callee)));
        }
        formulas
    }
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

/// A part of a counterexample trace. Values have one slope for each enclosing repeat, as in a certificate.
/// A state without values stands for whichever the rules give.
#[derive(Clone, Debug)]
pub enum TraceItem {
    /// One use of a rule, which ends in `state`.
    Step { rule: usize, state: Vec<Value> },
    /// `count` rounds, each from `start` at that round to `start` at the next.
    Repeat {
        count: Affine,
        start: Vec<Value>,
        body: Vec<TraceItem>,
    },
    /// `count` uses of a rule from a location to itself, through states that are not given.
    /// Never inside a repeat.
    Rounds {
        rule: usize,
        count: BigInt,
        state: Vec<Value>,
        /// From which those states can be worked out, if it is known.
        form: Option<Rc<AcceleratedLoop>>,
    },
}

impl TraceItem {
    /// The trace of a run of steps and repeats.
    pub fn of_items(items: Vec<RunItem>) -> Vec<Self> {
        let (mut trace, mut open) = (Vec::new(), Vec::new());
        for item in items {
            match item {
                RunItem::Step { rule, state, .. } => trace.push(Self::Step { rule, state }),
                RunItem::Repeat { count, start, .. } => open.push((take(&mut trace), count, start)),
                RunItem::End => {
                    let (outer, count, start) = open.pop().expect("a repeat is open");
                    let body = replace(&mut trace, outer);
                    trace.push(Self::Repeat { count, start, body });
                }
                RunItem::Leap(_) => unreachable!("only certificates have leaps"),
            }
        }
        trace
    }
}
