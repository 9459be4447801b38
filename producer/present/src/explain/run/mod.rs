//! A compressed run, as a table, as JSON, and one state at a time.
//!
//! Step 0 is the rule from the entry, so the state after step 0 is the initial one.
//! A step with calls counts as one: the runs that answer its calls are branches, without numbers.

mod calls;
mod json;
mod leap;
mod length;
mod parse;
mod state;
mod table;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::certificate::claims::Fact;
use flatcert_formats::certificate::{Affine, Leap, RunItem, Value};
use flatcert_formats::graph::Sort;
use flatcert_formats::machine::{Machine, Model};
use num_bigint::BigInt;

use crate::logic::AffineExt;
pub use calls::procedure_name;
use parse::Parser;
pub use state::RunState;
pub use table::fact_lines;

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
}

/// Items that go on from a fact, or from the entry.
struct Branch<'a> {
    from: Option<usize>,
    items: Vec<Item<'a>>,
}

/// An item of the run, with the items of a repeat inside it.
#[derive(Clone)]
enum Item<'a> {
    Step {
        rule: usize,
        locals: &'a [Value],
        state: &'a [Value],
        /// For a rule with calls, the premises that the run itself does not answer.
        answers: Vec<Answer>,
    },
    Leap(&'a Leap),
    Repeat {
        count: &'a Affine,
        start: &'a [Value],
        body: Vec<Item<'a>>,
    },
}

/// The branch that answers a premise: 0 is the rule's source, and 1 + j its call j.
#[derive(Clone, Copy)]
struct Answer {
    premise: usize,
    branch: usize,
}

impl<'a> Run<'a> {
    /// Version 1's run. `None` if its repeats are nested too deeply to be shown.
    pub fn new(model: &'a Model, items: &'a [RunItem]) -> Option<Self> {
        Some(Self {
            model,
            items: Parser::default().plain_run(items)?,
            branches: Vec::new(),
            facts: BTreeMap::new(),
        })
    }

    /// The run from the entry to a fact. `None` if its repeats are nested too deeply to be shown.
    pub fn to_fact(model: &'a Model, facts: &'a [Fact], fact: usize) -> Option<Self> {
        let (mut parser, mut places) = (Parser::default(), BTreeMap::new());
        parser.needed.insert(fact);
        while let Some(index) = parser.needed.pop_last() {
            places.insert(index, parser.fact(&facts[index], &model.machine)?);
        }
        let mut run = Self {
            model,
            items: Vec::new(),
            branches: parser.branches,
            facts: places,
        };
        let chain: Vec<&Branch> = run.chain(run.facts[&fact]).map(|(_, it)| it).collect();
        let items = chain.iter().rev().flat_map(|branch| &branch.items);
        run.items = items.cloned().collect();
        Some(run)
    }

    fn machine(&self) -> &'a Machine {
        &self.model.machine
    }

    /// A branch, and then the facts that it starts from, each with its place.
    fn chain(&self, branch: usize) -> impl Iterator<Item = (usize, &Branch<'a>)> {
        let earlier = |place: &usize| Some(self.facts[&self.branches[*place].from?]);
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
            match item {
                Item::Step { rule, .. } => rules.extend([*rule]),
                Item::Leap(leap) => rules.extend(leap.cycle.iter().map(|it| it.rule)),
                Item::Repeat { body, .. } => pending.extend(body),
            }
        }
        rules
    }

    /// Whether it ends at the error.
    pub fn fails(&self) -> bool {
        let last = self.items.last().map(Self::last_rule);
        last.is_some_and(|rule| self.machine().rules[rule].target.is_none())
    }

    /// The last rule that an item uses.
    fn last_rule(item: &Item) -> usize {
        const NOT_EMPTY: &str = "empty rounds are rejected or left out";
        match item {
            Item::Step { rule, .. } => *rule,
            Item::Leap(leap) => leap.cycle.last().expect(NOT_EMPTY).rule,
            Item::Repeat { body, .. } => Self::last_rule(body.last().expect(NOT_EMPTY)),
        }
    }

    /// The state after an item, with one slope for each repeat around it.
    fn state_after(&self, item: &Item) -> Vec<Value> {
        match item {
            Item::Step { state, .. } => state.to_vec(),
            Item::Leap(leap) => leap_state(self.machine(), leap, leap.cycle.len() - 1, &leap.end),
            Item::Repeat { count, start, .. } => {
                start.iter().map(|it| at_last_round(it, count)).collect()
            }
        }
    }
}

/// The whole state after the rule at one position of a leap's cycle, given its Ints.
pub fn leap_state(machine: &Machine, leap: &Leap, position: usize, ints: &[BigInt]) -> Vec<Value> {
    let at = &leap.cycle[position];
    let (mut ints, mut bools) = (ints.iter(), at.bools.iter());
    let variables = machine.variables(machine.rules[at.rule].target);
    let values = variables.iter().map(|declared| match declared.sort {
        Sort::Int => ints.next().cloned().map(constant),
        Sort::Bool => bools.next().copied().map(Value::Bool),
        Sort::Array => crate::base::not_linear(),
    });
    values.flatten().collect()
}

fn constant(constant: BigInt) -> Value {
    Value::Int(Affine::number(constant))
}

/// The value with `count` in the place of its innermost round.
fn at_last_round(value: &Value, count: &Affine) -> Value {
    match value {
        Value::Int(Affine { constant, slopes })
            if let Some((last, outer)) = slopes.split_last() =>
        {
            let slopes = outer.iter().zip(&count.slopes).map(|(a, b)| a + last * b);
            Value::Int(Affine {
                constant: constant + last * &count.constant,
                slopes: slopes.collect(),
            })
        }
        _ => value.clone(),
    }
}
