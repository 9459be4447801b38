//! Puts questions of reachability to the engines, and adds their answers to a draft.
//!
//! Each function has a twin `_within`, which works on the caller's thread and under its budget.

use std::sync::Arc;

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::{Location, Machine, Rule};

use super::calls;
use super::schedule::{self, Won};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::evidence::{Draft, Witness};
use crate::model::Claim;
use crate::model::reduce::{Reduction, reduce};
use crate::{Obstacle, Options};

/// Does a run take one of these rules, or come to one of these states?
#[derive(Clone, Debug, Default)]
pub struct Goal {
    pub rules: Vec<usize>,
    /// Locations, each with a formula over its old values.
    pub states: Vec<(usize, Formula)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Reply {
    /// This invariant of the draft excludes the states, and the rules are claimed never to fire.
    Excluded(usize),
    /// This fact of the draft ends with one of the rules, or in one of the states.
    Reached(usize),
}

pub fn ask(draft: &mut Draft, goal: &Goal, options: &Options) -> Result<Won<Reply>, Vec<Obstacle>> {
    if draft.model.machine.has_calls() {
        return calls::ask(draft, goal, options);
    }
    let machine = goal.machine(&draft.model.machine);
    let goal = goal.clone();
    let record =
        move |draft: &mut Draft, witness, budget: &Budget| goal.record(draft, witness, budget);
    decide(draft, machine, options, record)
}

pub fn ask_within(draft: &mut Draft, goal: &Goal, budget: &Budget) -> Attempt<Reply> {
    if draft.model.machine.has_calls() {
        return calls::ask_within(draft, goal, budget);
    }
    let machine = goal.machine(&draft.model.machine);
    let witness = decide_within(draft, &machine, budget)?;
    goal.record(draft, witness, budget)
}

/// Decides any machine without calls whose formulas are in the draft's graph.
///
/// Each method that succeeds runs `then` on a copy of the draft, and the winner's copy is kept.
pub fn decide<T: Send + 'static>(
    draft: &mut Draft,
    machine: Machine,
    options: &Options,
    then: impl Fn(&mut Draft, Witness, &Budget) -> Attempt<T> + Send + Sync + 'static,
) -> Result<Won<T>, Vec<Obstacle>> {
    let (machine, mut start) = (Arc::new(machine), draft.clone());
    let mut graph = std::mem::take(&mut start.graph);
    let reduced = {
        let machine = Arc::clone(&machine);
        move |budget: &Budget| reduce(&mut graph, &machine, budget).map(|it| (graph, it))
    };
    let certify = move |graph: Graph, reduction: &Reduction, claim: &Claim, budget: &Budget| {
        let mut draft = start.clone();
        draft.graph = graph;
        let witness = draft.witness(&machine, reduction, claim, budget)?;
        Ok((then(&mut draft, witness, budget)?, draft))
    };
    let won = schedule::race(reduced, certify, options)?;
    let ((result, winner), won) = won.split();
    *draft = winner;
    Ok(won.with(result))
}

pub fn decide_within(draft: &mut Draft, machine: &Machine, budget: &Budget) -> Attempt<Witness> {
    let reduction = reduce(&mut draft.graph, machine, budget)?;
    let finding = schedule::in_turn(&mut draft.graph, &reduction.machine, budget)?;
    draft.witness(machine, &reduction, &finding.claim, budget)
}

impl Goal {
    /// That a run ends in the machine's own error.
    pub fn error(machine: &Machine) -> Self {
        let into_error = |rule: &usize| machine.rules[*rule].target.is_none();
        Self {
            rules: (0..machine.rules.len()).filter(into_error).collect(),
            states: Vec::new(),
        }
    }

    /// A machine whose error is this goal. Locations and rules keep their numbers.
    pub fn machine(&self, original: &Machine) -> Machine {
        let mut machine = original.clone();
        let mut is_asked = vec![false; machine.rules.len()];
        self.rules.iter().for_each(|rule| is_asked[*rule] = true);
        let mut other_errors = None;
        for (index, rule) in original.rules.iter().enumerate() {
            machine.rules[index].target = match (rule.target, is_asked[index]) {
                (Some(target), true) => {
                    let copy = add_location(&mut machine, original.locations[target].clone());
                    add_error(&mut machine, copy, Formula::TRUE, rule.line);
                    Some(copy)
                }
                (None, false) => Some(*other_errors.get_or_insert_with(|| {
                    let dead_end = Location {
                        name: "another error".into(),
                        variables: Arc::default(),
                        line: rule.line,
                    };
                    add_location(&mut machine, dead_end)
                })),
                (target, _) => target,
            };
        }
        for &(location, formula) in &self.states {
            let line = original.locations[location].line;
            add_error(&mut machine, location, formula, line);
        }
        machine
    }

    /// Restates a witness about this goal's machine as one about the original.
    pub fn restated(original: &Machine, witness: Witness) -> Witness {
        match witness {
            Witness::Invariants(mut lifted) => {
                let invariants = &mut lifted.invariants;
                invariants.locations.truncate(original.locations.len());
                invariants.assignments.truncate(original.rules.len());
                Witness::Invariants(lifted)
            }
            Witness::Run(mut items) => {
                items.pop_if(|last| Draft::last_rule(last) >= Some(original.rules.len()));
                Witness::Run(items)
            }
        }
    }

    pub(super) fn record(
        &self,
        draft: &mut Draft,
        witness: Witness,
        budget: &Budget,
    ) -> Attempt<Reply> {
        Ok(match Self::restated(&draft.model.machine, witness) {
            Witness::Run(items) => Reply::Reached(draft.add_run(None, items)),
            Witness::Invariants(lifted) => {
                let invariant = draft.add_invariant(lifted, budget)?;
                if !draft.add_never(Some(invariant), &self.rules, budget)? {
                    return Err(Stop::Fault(
                        "the invariant does not exclude its goal".into(),
                    ));
                }
                Reply::Excluded(invariant)
            }
        })
    }
}

fn add_location(machine: &mut Machine, location: Location) -> usize {
    machine.locations.push(location);
    machine.locations.len() - 1
}

fn add_error(machine: &mut Machine, source: usize, formula: Formula, line: usize) {
    machine.rules.push(Rule {
        source: Some(source),
        target: None,
        locals: Vec::new(),
        calls: Vec::new(),
        formula,
        label: None,
        line,
        changes: None,
    });
}
