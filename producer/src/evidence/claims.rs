//! What engines claim: invariants without proofs, and runs without locals.

use std::rc::Rc;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Sort};
use num_bigint::BigInt;

use crate::octagon::ClosedForm;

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

/// A part of a run. Values have one slope for each enclosing repeat, as in a certificate.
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
        /// Of these rounds, with Bools as 0 and 1, if it is known.
        form: Option<Rc<ClosedForm>>,
    },
}
