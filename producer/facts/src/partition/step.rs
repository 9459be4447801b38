//! Takes one state over one rule, value by value where that is more precise.

use flatcert_formats::graph::Sort;

use super::exploration::Exploration;
use crate::base::budget::Attempt;
use crate::problem::Problem;
use crate::state::State;
use crate::transfer::Outcome;
use crate::value::{MOST_MEMBERS, Value};

impl Exploration<'_> {
    fn step(
        &mut self,
        rule: usize,
        source: &State,
        outcome: Option<Outcome>,
    ) -> Attempt<Option<State>> {
        let is_tracked = |index: usize| self.is_tracked.get(index) == Some(&true);
        let step = (rule, &[source][..], outcome);
        (self.steps).take_to(self.graph, self.problem, step, &is_tracked, self.budget)
    }

    /// Ranges say little of a word's fields, so a word with few values is taken value by value.
    fn step_by_values(
        &mut self,
        rule: usize,
        source: &State,
        outcome: Option<Outcome>,
    ) -> Attempt<Option<State>> {
        let Some(mut whole) = self.step(rule, source, outcome)? else {
            return Ok(None);
        };
        let (live, transfer) = (&self.problem.live, self.steps.transfer(rule));
        let packed = transfer
            .filter(|_| self.most_values > 1)
            .map(|it| it.packed.clone());
        for index in packed.unwrap_or_default() {
            let Some(members) = source
                .value(live, index)
                .few_members(MOST_MEMBERS)
                .filter(|_| self.is_int(rule, index))
            else {
                continue;
            };
            let mut states = Vec::new();
            for member in members {
                let mut source = source.clone();
                source.set(live, index, Value::number(member).into());
                if let Some(mut state) = self.step(rule, &source, outcome)? {
                    // The word may take a few bits from elsewhere.
                    let few = state
                        .value(live, index)
                        .few_members(MOST_MEMBERS)
                        .and_then(Value::of_members);
                    if let Some(few) = few.filter(|it| it.members.is_some()) {
                        state.set(live, index, few.into());
                    }
                    states.push(state);
                }
            }
            let Some(joined) = states.into_iter().reduce(|a, b| a.join(&b, self.problem)) else {
                return Ok(None);
            };
            whole = whole.with_members_of(&joined);
        }
        Ok(Some(whole))
    }

    /// Whether the variable is an Int at both ends of the rule.
    fn is_int(&self, rule: usize, index: usize) -> bool {
        let (machine, ends) = (self.problem.machine, &self.problem.machine.rules[rule]);
        let sort = |end| machine.variables(end).get(index).map(|it| it.sort);
        [ends.source, ends.target]
            .into_iter()
            .flatten()
            .all(|it| sort(Some(it)) == Some(Sort::Int))
    }

    /// The states after the rule: one for each outcome if those are few, and else one for all.
    pub(super) fn split_step(
        &mut self,
        rule: usize,
        source: &State,
    ) -> Attempt<Vec<(Option<Outcome>, State)>> {
        let Some(whole) = self.step_by_values(rule, source, None)? else {
            return Ok(Vec::new());
        };
        let Some((index, numbers)) = self.few_values(rule, &whole) else {
            return Ok(vec![(None, whole)]);
        };
        self.split_by.insert(rule, index);
        let mut states = Vec::new();
        for outcome in numbers.into_iter().map(|it| Some((index, it))) {
            states.extend(
                self.step_by_values(rule, source, outcome)?
                    .map(|it| (outcome, it)),
            );
        }
        Ok(states)
    }

    /// An Int that counts at the rule's target, with the few values that it may have in the state.
    fn few_values(&self, rule: usize, state: &State) -> Option<(usize, Vec<i128>)> {
        let Problem { machine, live, .. } = self.problem;
        let ends = &machine.rules[rule];
        let target = ends
            .source
            .and(ends.target)
            .filter(|_| self.most_values > 1)?;
        let chosen = self.split_by.get(&rule);
        let may_split = |index: &usize| {
            chosen.is_none_or(|it| it == index)
                && self.groupings[target].counts(*index)
                && machine.locations[target].variables[*index].sort == Sort::Int
        };
        let values = |index| {
            let numbers = state.value(live, index).few_members(self.most_values)?;
            (numbers.len() > 1).then_some((index, numbers))
        };
        self.steps
            .transfer(rule)?
            .outputs()
            .filter(may_split)
            .find_map(values)
    }
}
