//! Builds a leap: many rounds of a cycle of the user's rules, through states that are not given.

use flatcert_formats::certificate::{RunItem, Value};
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use super::{ProofLog, Table};
use crate::budget::{Attempt, Budget};

/// `count` rounds of a closed path of rules.
pub struct Rounds<'a> {
    pub cycle: &'a [usize],
    pub start: &'a [Value],
    pub count: &'a BigInt,
    /// `None` where the value does not matter.
    pub end: &'a [Option<Value>],
}

/// A leap with the steps that it needs around it, and the full state after them.
pub fn leap(
    _graph: &mut Graph,
    _machine: &Machine,
    _rounds: &Rounds,
    _table: &mut Table,
    _log: &mut ProofLog,
    _budget: &Budget,
) -> Attempt<(Vec<RunItem>, Vec<Value>)> {
    todo!()
}
