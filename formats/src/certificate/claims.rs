//! Version 2: several claims about one model. See `spec/claims.md`.
//!
//! The order of every field and variant is part of the format.

use serde::{Deserialize, Serialize};

use super::{Invariant, Literal, Operand, RunItem, Term, Value, list};

/// All that a certificate of version 2 says. Its parts share one table and one proof.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claims {
    /// Chooses the checker's first line, and has no bearing on validity.
    pub question: Question,
    /// Whether an audit counts each loop as a property.
    pub audits_loops: bool,
    /// Each has one obligation for each rule that leads to a location, in order.
    #[serde(deserialize_with = "list::bounded")]
    pub invariants: Vec<Invariant>,
    #[serde(deserialize_with = "list::bounded")]
    pub facts: Vec<Fact>,
    #[serde(deserialize_with = "list::bounded")]
    pub claims: Vec<Claim>,
}

/// What was asked when the certificate was last written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Question {
    #[default]
    Reachability,
    Termination,
}

/// The state in which this run ends is reachable, and each rule on the way can fire.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fact {
    /// The earlier fact from whose state the run goes on, or `None` for the entry.
    pub from: Option<usize>,
    #[serde(deserialize_with = "list::bounded")]
    pub items: Vec<FactItem>,
}

/// A flat list that works on a stack of runs, so that no decoder or checker recurses.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FactItem {
    /// Continues the run on top of the stack. A step's rule has no calls.
    Run(RunItem),
    /// Pushes a run that starts in an earlier fact's state, or at the entry.
    Nest { from: Option<usize> },
    /// A step by a rule with k calls. It pops k runs, and continues the one beneath them.
    Join {
        rule: usize,
        /// Which premise the continued run answers: 0 for the source, 1 + j for call j.
        /// The popped runs answer the other premises, in the order in which they were pushed.
        premise: usize,
        #[serde(deserialize_with = "list::bounded")]
        locals: Vec<Value>,
        #[serde(deserialize_with = "list::bounded")]
        state: Vec<Value>,
    },
}

/// `invariant` is an index into the invariants, or `None` for `true` at every location.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Claim {
    /// No run uses any of these rules. A step proves {¬Inv(source), ¬rule, ¬Inv(call)…}.
    Never {
        invariant: Option<usize>,
        #[serde(deserialize_with = "list::bounded")]
        rules: Vec<RuleProof>,
    },
    /// A run that is at the location can take a further step. The step proves {¬Inv, c₁, …, cₘ}.
    Moves { invariant: Option<usize>, at: Moves },
    /// No rule leads on from the fact's state, which is at a location. For each rule that
    /// leaves it, in order, a step proves {¬rule with the state as its old values}.
    Stuck {
        fact: usize,
        #[serde(deserialize_with = "list::bounded")]
        steps: Vec<usize>,
    },
    /// No run ends in an endless stretch of these rules. A step proves {¬Inv(source), ¬rule, D}.
    Terminates {
        invariant: Option<usize>,
        /// For each location that a listed rule leaves or enters, and all of one length.
        #[serde(deserialize_with = "list::bounded")]
        ranks: Vec<Rank>,
        #[serde(deserialize_with = "list::bounded")]
        rules: Vec<RuleProof>,
    },
    /// Some run goes on for ever from the fact's state, by the rules of the moves alone.
    Diverges {
        fact: usize,
        /// A recurrent set. It is empty at each location that is not listed.
        #[serde(deserialize_with = "list::bounded")]
        set: Vec<Recurrence>,
    },
}

/// A rule, and the proof step for its obligation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RuleProof {
    pub rule: usize,
    pub step: usize,
}

/// Ways to leave a location, and the proof step that says that one of them is open.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Moves {
    pub location: usize,
    #[serde(deserialize_with = "list::bounded")]
    pub moves: Vec<Move>,
    pub step: usize,
}

/// A rule, with an expression for each of its new values and locals.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Move {
    pub rule: usize,
    #[serde(deserialize_with = "list::bounded")]
    pub state: Vec<Operand>,
    #[serde(deserialize_with = "list::bounded")]
    pub locals: Vec<Operand>,
}

/// A lexicographic ranking function, over the location's variables and the ghosts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rank {
    pub location: usize,
    #[serde(deserialize_with = "list::bounded")]
    pub terms: Vec<Term>,
}

/// A recurrent set at one location. The step proves {¬states, c₁, …, cₘ},
/// where cᵢ is and(the move's rule, the set at its target) under the move's values.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recurrence {
    /// Over the location's variables, as old values.
    pub states: Literal,
    pub at: Moves,
}
