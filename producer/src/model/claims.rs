//! What engines claim: invariants without proofs, and runs without locals.

use std::mem::{replace, take};
use std::rc::Rc;

use flatcert_formats::certificate::{Affine, RunItem, Value};
use flatcert_formats::graph::{Expression, Formula, NodeId, Sort};
use num_bigint::BigInt;

use crate::loops::octagon::Summary;

/// An inductive invariant that excludes the error.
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
}

/// Any number of rounds of a convex case of a loop, exactly. Bools are 0 and 1.
#[derive(Debug)]
pub struct Summarised {
    /// The Int variables that stand for the first state and for the last.
    pub states: [Vec<NodeId>; 2],
    pub round: Formula,
    pub summary: Summary,
    /// With which some of the variables repeat, at one time or another.
    pub periods: Vec<usize>,
}

/// A part of a run. Values have one slope for each enclosing repeat, as in a certificate.
/// A state without values stands for whichever the rules give.
#[derive(Clone, Debug)]
pub enum Leg {
    /// One use of a rule, which ends in `state`.
    Step { rule: usize, state: Vec<Value> },
    /// `count` rounds, each from `start` at that round to `start` at the next.
    Repeat {
        count: Affine,
        start: Vec<Value>,
        body: Vec<Leg>,
    },
    /// `count` uses of a rule from a location to itself, through states that are not given.
    /// Never inside a repeat.
    Rounds {
        rule: usize,
        count: BigInt,
        state: Vec<Value>,
        /// From which those states can be worked out, if it is known.
        form: Option<Rc<Summarised>>,
    },
}

impl Leg {
    /// The legs of a run of steps and repeats.
    pub fn of_items(items: Vec<RunItem>) -> Vec<Self> {
        let (mut legs, mut open) = (Vec::new(), Vec::new());
        for item in items {
            match item {
                RunItem::Step { rule, state, .. } => legs.push(Self::Step { rule, state }),
                RunItem::Repeat { count, start } => open.push((take(&mut legs), count, start)),
                RunItem::End => {
                    let (outer, count, start) = open.pop().expect("a repeat is open");
                    let body = replace(&mut legs, outer);
                    legs.push(Self::Repeat { count, start, body });
                }
                RunItem::Leap(_) => unreachable!("only certificates have leaps"),
            }
        }
        legs
    }
}
