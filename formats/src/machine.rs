//! The counter machine that a model file denotes. See `spec/machine.md`.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

use num_bigint::BigInt;

use crate::ReadError;
use crate::graph::{Formula, Graph, Sort};
use crate::outline::Outline;

/// A model file, read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    pub language: Language,
    /// Holds the formulas of the machine's rules.
    pub graph: Graph,
    pub machine: Machine,
    /// The rules, in order, that leave variables free on purpose: by a `havoc`, or as a call.
    /// Like names and lines, this is no part of the machine's meaning.
    pub framed_rules: Vec<usize>,
    /// The rules, in order, from a call of a shared NTS system into the callee's start.
    pub entering_rules: Vec<usize>,
    /// The line and the variable of each update that the transition's own `havoc` cancels.
    pub cancelled_updates: BTreeSet<(usize, String)>,
    pub outline: Outline,
    /// The first place where the reader saw that the text misleads.
    pub(crate) doubt: Option<ReadError>,
}

/// The rule applies only if these values are a reachable state of that location.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub location: usize,
    /// For each variable of the location, the index of a local of the rule, of the same sort.
    pub arguments: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    Horn,
    Nts,
    /// One loop in NTS syntax: a single location with a single rule to itself.
    Relation,
}

#[derive(Clone, Debug, Default)]
pub struct Machine {
    pub locations: Vec<Location>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub struct Location {
    pub name: String,
    /// Shared, since the many states of an NTS system all have the same.
    pub variables: Arc<[Declaration]>,
    pub line: usize,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub sort: Sort,
    pub notes: Option<Arc<Notes>>,
}

/// What the text says of a variable besides its sort. No verdict rests on it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Notes {
    /// The values that an integer, or each cell of an array, is expected to have.
    pub range: Option<RangeInclusive<BigInt>>,
    /// An array is expected to be used only at the indices from 0 to below this.
    pub length: Option<BigInt>,
    /// What the source, from which the model was translated, calls the variable.
    pub source_name: Option<String>,
    pub place: Option<SourcePlace>,
}

/// A place in the source from which the model was translated.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourcePlace {
    pub file: Arc<str>,
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// An index into the locations, or `None` for the entry.
    pub source: Option<usize>,
    /// An index into the locations, or `None` for the error.
    pub target: Option<usize>,
    pub locals: Vec<Declaration>,
    /// The premises besides the source. A rule with calls has a source. None in reading 1.
    pub calls: Vec<Call>,
    /// Over the source's old values, the target's new values and the locals.
    pub formula: Formula,
    /// The target's variables that the rule lists, in order, or `None` for all of them.
    /// Any other is kept: it has the value of the source's variable of the same index.
    pub changes: Option<Vec<usize>>,
    /// The name that the file gives the rule, if any.
    pub label: Option<String>,
    pub line: usize,
}

impl Rule {
    /// A rule that lists all variables, and has no locals, calls, label or line.
    pub(crate) fn new(source: Option<usize>, target: Option<usize>, formula: Formula) -> Self {
        Self {
            source,
            target,
            locals: Vec::new(),
            calls: Vec::new(),
            formula,
            changes: None,
            label: None,
            line: 0,
        }
    }

    /// The locations of the premises: the source, and then the calls.
    pub fn premises(&self) -> impl Iterator<Item = usize> {
        let called = self.calls.iter().map(|call| call.location);
        self.source.into_iter().chain(called)
    }
}

impl Machine {
    /// Looks at every rule.
    pub fn has_calls(&self) -> bool {
        self.rules.iter().any(|rule| !rule.calls.is_empty())
    }

    /// The index and the sort of each variable that the rule lists.
    pub fn listed(&self, rule: &Rule) -> impl Iterator<Item = (usize, Sort)> {
        let (declared, changes) = (self.variables(rule.target), rule.changes.as_deref());
        let count = changes.map_or(declared.len(), <[usize]>::len);
        let indices = (0..count).map(move |position| changes.map_or(position, |it| it[position]));
        indices.map(|index| (index, declared[index].sort))
    }

    /// The variables at one end of a rule. The entry and the error have none.
    pub fn variables(&self, end: Option<usize>) -> &[Declaration] {
        end.map_or(&[], |location| &self.locations[location].variables)
    }
}
