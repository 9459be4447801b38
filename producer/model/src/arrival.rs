//! Arrivals: that a run comes to a rule, without the states on the way. See `spec/arrival.md`.

use std::collections::BTreeMap;

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{Expression, Formula, Linear};

use crate::derivation::Step;
use crate::invariants::Assignments;

/// A recurrent set with a rank.
#[derive(Clone, Debug)]
pub struct Arrival {
    /// The step from the entry into the set.
    pub first: Step,
    /// The first value of each ghost.
    pub ghosts: Vec<Value>,
    /// By location.
    pub set: BTreeMap<usize, Waypoint>,
    /// The rule that fires in the end, and the one that fires just before.
    pub goal: usize,
    pub before_goal: usize,
}

#[derive(Clone, Debug)]
pub struct Waypoint {
    /// Over the old values and the ghosts, like the rank.
    pub states: Formula,
    pub rank: Vec<Linear>,
    /// In each of the states, one of them is the goal, or stays in the set and lowers the rank.
    pub moves: Vec<GhostMove>,
}

#[derive(Clone, Debug)]
pub struct GhostMove {
    pub rule: usize,
    /// For each local, and then for each variable that the rule lists.
    pub values: Vec<Expression>,
    pub assignments: Assignments,
}
