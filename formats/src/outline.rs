//! What a reader keeps of the text besides the machine. See `spec/outline.md`.
//!
//! An audit counts properties, transitions and states as the text has them,
//! however many copies inlining has made.

use std::ops::Range;
use std::sync::Arc;

use crate::machine::{Notes, SourcePlace};

/// Empty in reading 1, but for the questions. Version 2's digest leaves out the lines, the names of states
/// and transitions, and the states of properties and transitions.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub properties: Vec<Property>,
    pub transitions: Vec<Transition>,
    pub states: Vec<State>,
    pub waivers: Vec<Waiver>,
    /// The translator's options, if the model says that it is a translation.
    pub translation: Option<String>,
    /// The translator's release, and then the options that its command line gave.
    /// The translations of release 0.2.0 lack this.
    pub translator: Option<String>,
    pub passages: Vec<Passage>,
    /// The property that fails where the translator's predictions do. An index into the properties.
    pub unforeseen: Option<usize>,
    pub assumptions: Vec<String>,
    /// Empty for NTS. No verdict rests on them, so the digest leaves them out.
    pub questions: Vec<Question>,
    /// Or bit-vectors. If so, a predicate's arguments need not be its location's variables.
    /// Not in the digest.
    pub has_datatypes: bool,
    /// The states of the entry system of NTS. Not in the digest, and nor is any place in a source.
    pub entry_states: Range<usize>,
}

/// A `check-sat` or a `query`.
#[derive(Clone, Debug)]
pub struct Question {
    pub line: usize,
    /// It asks whether one of these is reachable. Indices into the properties: none in reading 1.
    pub properties: Vec<usize>,
    pub is_query: bool,
    /// Whether `(get-model)` follows it.
    pub wants_model: bool,
}

/// An NTS error state, or a Horn query. Each rule into the error belongs to exactly one.
#[derive(Clone, Debug)]
pub struct Property {
    /// `None` for a query that is known by its line alone.
    pub label: Option<String>,
    pub line: usize,
    /// The error state, or the first predicate in the query's body. An index into the states.
    pub state: Option<usize>,
    /// Its rules into the error: none, if its system is never called.
    pub rules: Vec<usize>,
    /// A check that a translator added, which nobody expects a run to come near.
    pub is_implicit: bool,
}

impl Property {
    pub fn name(&self) -> String {
        let by_line = || format!("line {}", self.line);
        self.label.clone().unwrap_or_else(by_line)
    }
}

/// An NTS transition, or a Horn clause that is no query.
#[derive(Clone, Debug)]
pub struct Transition {
    /// Outside the entry system, `system.label`.
    pub label: Option<String>,
    pub line: usize,
    /// The places in a source that it runs through, in order. One with a name starts that function.
    pub notes: Vec<Arc<Notes>>,
    /// Indices into the states. A clause's are those of its first rule.
    pub source: Option<usize>,
    pub target: Option<usize>,
    /// The transition has fired when one of these has. For a call, they are the rules that return.
    pub rules: Vec<usize>,
}

/// An NTS state, or a Horn predicate. A location is a copy of at most one.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// Outside the entry system, `system.state`.
    pub name: String,
    pub line: usize,
    /// An error state's place is also that of its property.
    pub place: Option<SourcePlace>,
    pub locations: Vec<usize>,
    /// Marked `final` in the entry system, so that a run may end here.
    pub is_final: bool,
    /// Marked `error`.
    pub is_error: bool,
}

/// A wait or an assumption in translated code. If a run comes to it, a run must get past it.
#[derive(Clone, Debug)]
pub struct Passage {
    /// The finding, such as `no run gets past the loop at main.c:12`.
    pub message: String,
    /// Indices into the states: the one before it, and those behind it.
    pub before: usize,
    pub behind: Vec<usize>,
}

/// A comment that excuses one finding at one place.
#[derive(Clone, Debug)]
pub struct Waiver {
    pub finding: FindingKind,
    /// An index into the list that the kind names, or 0.
    pub place: usize,
    pub reason: String,
    pub line: usize,
}

/// What an audit can hold against a model. The order is part of the digest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum FindingKind {
    /// The model asserts nothing.
    NoProperty,
    /// No run comes to where a property is tested.
    Vacuous,
    /// A transition never fires.
    DeadRule,
    /// A run stops in a state that is not final.
    Stuck,
    /// The loop whose head is this state can run for ever.
    Endless,
    /// Runs come to the passage that starts in this state, and none gets past it.
    Blocked,
    /// A transition's own `havoc` cancels one of its updates.
    Cancelled,
}

impl FindingKind {
    /// The word in a waiver and in all output.
    pub fn word(self) -> &'static str {
        match self {
            Self::NoProperty => "no-property",
            Self::Vacuous => "vacuous",
            Self::DeadRule => "dead-rule",
            Self::Stuck => "stuck",
            Self::Endless => "endless",
            Self::Blocked => "blocked",
            Self::Cancelled => "cancelled",
        }
    }
}
