//! Several claims about one model. See `spec/claims.md`.

use serde::{Deserialize, Serialize};

pub use super::v2::{Question, Rank};
use super::{Assignment, Instance, Invariant, Literal, Operand, RunItem, Value, list, v2};

pub type Move = v2::Move<Operand>;
pub type Moves = v2::Moves<Operand>;
pub type Recurrence = v2::Recurrence<Operand>;

/// All that a certificate says. Its parts share one table and one proof.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claims {
    /// Chooses the checker's first line, and has no bearing on validity.
    pub question: Question,
    /// Whether an audit counts each loop as a property.
    pub audits_loops: bool,
    #[serde(deserialize_with = "list::bounded")]
    pub invariants: Vec<Invariant>,
    #[serde(deserialize_with = "list::bounded")]
    pub facts: Vec<Fact>,
    #[serde(deserialize_with = "list::bounded")]
    pub claims: Vec<Claim>,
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
    /// Pushes a copy of the run on top.
    Fork,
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
    /// Some run from the fact's state comes to the goal: it stays in the set, and the rank falls.
    Arrives {
        fact: usize,
        /// The first value of each ghost.
        #[serde(deserialize_with = "list::bounded")]
        ghosts: Vec<Value>,
        #[serde(deserialize_with = "list::bounded")]
        set: Vec<Waypoint>,
        #[serde(deserialize_with = "list::bounded")]
        ranks: Vec<Rank>,
        goal: Goal,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Goal {
    /// This rule fires.
    Rule(usize),
    /// The run comes to this recurrent set, and so never ends.
    Set(#[serde(deserialize_with = "list::bounded")] Vec<Recurrence>),
}

/// An arrival's set at one location. The step proves {¬states, goal, c₁, …, cₘ}.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Waypoint {
    /// Over the location's variables, as old values, and the ghosts.
    pub states: Literal,
    pub location: usize,
    #[serde(deserialize_with = "list::bounded")]
    pub moves: Vec<GhostMove>,
    pub step: usize,
}

/// A move, and what it assigns to an arrival's ghosts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GhostMove {
    pub way: Move,
    #[serde(deserialize_with = "list::bounded")]
    pub assignments: Vec<Assignment>,
}

/// A rule, and the proof step for its obligation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RuleProof {
    pub rule: usize,
    #[serde(deserialize_with = "list::bounded")]
    pub instances: Vec<Instance>,
    pub step: usize,
}
