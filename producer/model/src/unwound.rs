//! What the proof of an unwinding's invariant needs, besides its numbered states.

use flatcert_formats::graph::Formula;
use rustc_hash::FxHashMap;

use crate::logic::ProofLog;

/// Each state has a *history*: a formula over the ghosts alone, which no rule's proof looks into.
#[derive(Debug)]
pub struct Unwound {
    /// By a rule and a state of its source, unless the state's constants refute the rule's guard.
    pub ways: FxHashMap<(usize, usize), Way>,
    /// The disjunction of all that is `Way::Excluded`.
    pub excluded: Formula,
    /// A proof that this is false, with the place of its last lemma.
    pub refutation: (ProofLog, usize),
}

/// What holds whenever a rule fires in a state.
#[derive(Clone, Copy, Debug)]
pub enum Way {
    /// After the rule, this option of the next state's history.
    Option(Formula),
    /// Before the rule, this formula, which is false.
    Excluded(Formula),
}
