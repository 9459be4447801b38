//! A compressed run, as a table, as JSON, and one state at a time.
//!
//! Step 0 is the rule from the entry, so the state after step 0 is the initial one.
//! A step with calls counts as one: the runs that answer its calls are branches, without numbers.

mod arrival;
mod calls;
mod json;
mod leap;
mod length;
mod replay;
mod state;
mod table;
#[cfg(test)]
mod tests;
mod values;

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::certificate::claims::{Fact, FactItem, Goal};
use flatcert_formats::certificate::{Affine, Leap};
use flatcert_formats::machine::{Machine, Model};

use crate::logic::Meanings;
pub use arrival::Arrival;
use replay::Replay;
pub use state::RunState;
pub use table::Row;
pub use values::{Datum, FEW_VARIABLES};
use values::{Snapshot, State};

/// Functions here recurse on the nesting of repeats. No engine comes near this.
const DEEPEST_NESTING: usize = 64;

pub const TOO_DEEP: &str = "the run's repeats are nested too deeply to be shown";

/// What goes with a run to the error, unless its search has shown it to be the shortest.
pub const EARLIER_FAILURE: &str =
    "An earlier failure may be possible: the certificate does not prove this run the shortest.";

/// A run that the checker has accepted for this model.
pub struct Run<'a> {
    model: &'a Model,
    /// From the entry on, through all the facts that it starts from.
    items: Vec<Item<'a>>,
    /// The runs that answer calls, and the earlier facts.
    branches: Vec<Branch<'a>>,
    /// By fact, its place among the branches.
    facts: BTreeMap<usize, usize>,
    /// `None` after an arrival that was not executed to its end.
    end: Option<State>,
}

struct Branch<'a> {
    origin: Origin,
    items: Vec<Item<'a>>,
    /// By variable, the values with which the procedure that it ends in was called.
    arguments: Vec<(usize, Datum)>,
}

/// Where a branch starts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Entry,
    Fact(usize),
    /// In the state of the run whose step it serves.
    Fork,
}

/// An item of the run, with the items of a repeat inside it.
#[derive(Clone)]
struct Item<'a> {
    kind: Kind<'a>,
    /// With one slope for each repeat around the item.
    after: Snapshot,
}

#[derive(Clone)]
enum Kind<'a> {
    Step {
        rule: usize,
        locals: Vec<Datum>,
        /// For a rule with calls, the premises that the run itself does not answer.
        answers: Vec<AnsweredPremise>,
    },
    Leap(&'a Leap),
    Repeat {
        count: &'a Affine,
        start: Snapshot,
        body: Vec<Item<'a>>,
    },
    /// The moves that were not executed, up to and with the goal. It is the last item.
    Arrival(Arrival<'a>),
}

/// The branch that answers a premise: 0 is the rule's source, and 1 + j its call j.
#[derive(Clone, Copy)]
struct AnsweredPremise {
    premise: usize,
    branch: usize,
}

impl Branch<'_> {
    fn new(origin: Origin) -> Self {
        Self {
            origin,
            items: Vec::new(),
            arguments: Vec::new(),
        }
    }

    fn fact(&self) -> Option<usize> {
        match self.origin {
            Origin::Fact(fact) => Some(fact),
            Origin::Entry | Origin::Fork => None,
        }
    }
}

impl Item<'_> {
    fn step(rule: usize, locals: Vec<Datum>, after: Snapshot) -> Self {
        let answers = Vec::new();
        let kind = Kind::Step {
            rule,
            locals,
            answers,
        };
        Self { kind, after }
    }

    /// The last rule that it uses. That is not known of an arrival at a set.
    fn last_rule(&self) -> Option<usize> {
        match &self.kind {
            Kind::Step { rule, .. } => Some(*rule),
            Kind::Leap(leap) => Some(leap.cycle.last()?.rule),
            Kind::Repeat { body, .. } => body.last()?.last_rule(),
            Kind::Arrival(arrival) => match arrival.goal {
                Goal::Rule(rule) => Some(*rule),
                Goal::Set(_) => None,
            },
        }
    }

    /// Where it ends, if that is a location.
    fn end(&self, machine: &Machine) -> Option<usize> {
        machine.rules[self.last_rule()?].target
    }
}

impl<'a> Run<'a> {
    /// The run from the entry to a fact, and on by an arrival from there, with the most moves that
    /// are executed and the most that are kept if those do not suffice.
    /// `None` if its repeats are nested too deeply to be shown.
    pub(super) fn to_fact(
        model: &'a Model,
        meanings: Meanings<'a>,
        (facts, fact): (&'a [Fact], usize),
        arrival: Option<(Arrival<'a>, [usize; 2])>,
    ) -> Option<Self> {
        let (mut replay, mut places) = (Replay::new(model, meanings), BTreeMap::new());
        for number in needed_facts(facts, fact) {
            places.insert(number, replay.fact(number, &facts[number])?);
        }
        let (moves, end) = match arrival {
            Some((arrival, limits)) => replay.arrival(arrival, limits),
            None => (Vec::new(), replay.ends.remove(&fact).map(|it| it.state)),
        };
        let mut run = Self {
            model,
            items: Vec::new(),
            branches: replay.branches,
            facts: places,
            end,
        };
        let chain: Vec<&Branch> = run.chain(run.facts[&fact]).map(|(_, it)| it).collect();
        let items = chain.iter().rev().flat_map(|branch| &branch.items);
        run.items = items.cloned().chain(moves).collect();
        Some(run)
    }

    fn machine(&self) -> &'a Machine {
        &self.model.machine
    }

    /// A branch, and then the facts that it starts from, each with its place.
    fn chain(&self, branch: usize) -> impl Iterator<Item = (usize, &Branch<'a>)> {
        let earlier = |place: &usize| Some(self.facts[&self.branches[*place].fact()?]);
        std::iter::successors(Some(branch), earlier).map(|place| (place, &self.branches[place]))
    }

    /// The places of the facts that its own items come from.
    fn own_branches(&self) -> impl Iterator<Item = usize> {
        let last = self.facts.values().next_back().into_iter();
        last.flat_map(|last| self.chain(*last))
            .map(|(place, _)| place)
    }

    pub fn has_calls(&self) -> bool {
        let has_calls = |rule: &usize| !self.model.machine.rules[*rule].calls.is_empty();
        self.model.machine.has_calls() && self.rules().iter().any(has_calls)
    }

    /// Every rule that the run uses, in its calls too.
    pub fn rules(&self) -> BTreeSet<usize> {
        let mut rules = BTreeSet::new();
        let branches = self.branches.iter().flat_map(|branch| &branch.items);
        let mut pending: Vec<&Item> = self.items.iter().chain(branches).collect();
        while let Some(item) = pending.pop() {
            match &item.kind {
                Kind::Step { rule, .. } => rules.extend([*rule]),
                Kind::Leap(leap) => rules.extend(leap.cycle.iter().map(|it| it.rule)),
                Kind::Repeat { body, .. } => pending.extend(body),
                Kind::Arrival(_) => rules.extend(item.last_rule()),
            }
        }
        rules
    }

    /// Whether it ends at the error.
    pub fn fails(&self) -> bool {
        let last = self.items.last().and_then(Item::last_rule);
        last.is_some_and(|rule| self.machine().rules[rule].target.is_none())
    }
}

/// The fact, and all that it or its nested runs start from.
fn needed_facts(facts: &[Fact], last: usize) -> BTreeSet<usize> {
    let (mut needed, mut pending) = (BTreeSet::new(), vec![last]);
    while let Some(fact) = pending.pop() {
        if needed.insert(fact) {
            pending.extend(facts[fact].from);
            pending.extend(facts[fact].items.iter().filter_map(|item| match item {
                FactItem::Nest { from } => *from,
                _ => None,
            }));
        }
    }
    needed
}
