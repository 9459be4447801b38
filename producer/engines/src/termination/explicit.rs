//! Explicit search, for a loop that has few states and no pattern. A cycle of states is a
//! recurrent set. If all states are listed and there is no cycle, the rank is a table.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;

use super::{Ending, Members, Search};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, as_sort};
use crate::model::{Invariants, Ranking, heights};
use crate::solver::lia::Solver;
use crate::states::{Listing, State, formulas};

/// Reachable states, in which every value is known, and whether they are all.
pub(super) type StateGraph = (Listing, bool);

impl Search<'_> {
    pub(super) fn ending_by_states(&mut self, members: &Members) -> Attempt<Option<Ending>> {
        let listed = match self.state_graph.take() {
            Some(listed) => listed,
            None => self.list_states()?,
        };
        let ending = self.ending_in(&listed, members);
        self.state_graph = Some(listed);
        Ok(ending)
    }

    /// Of too many successors it follows only some, since they may still form a cycle.
    fn list_states(&mut self) -> Attempt<StateGraph> {
        let (graph, machine, effort) = (&mut *self.system.graph, self.system.machine, self.effort);
        let (mut listing, mut is_whole) = (Listing::default(), true);
        let list = |budget: &Budget| {
            listing.fill(machine, [effort.states(), usize::MAX], |rule, state| {
                let [old, new] = graph.old_and_new(machine, rule);
                let (start, mut steps) = (is_state(graph, &old, state), Solver::default());
                steps.assert(graph, start);
                steps.assert(graph, rule.formula);
                let (most, mut found) = (if is_whole { effort.choices() } else { 2 }, Vec::new());
                while rule.target.is_some()
                    && let Some(step) = steps.model(graph, &[], budget)?
                {
                    if found.len() == most {
                        is_whole = false;
                        break;
                    }
                    let next =
                        State::from_iter(new.iter().map(|node| Some(step.int(graph, *node))));
                    let is_next = is_state(graph, &new, &next);
                    steps.assert(graph, !is_next);
                    found.push(next);
                }
                Ok(found)
            })
        };
        let has_ended = self
            .budget
            .try_within(effort.step_work() * 2, list)?
            .is_some();
        Ok((listing, has_ended && is_whole))
    }

    fn ending_in(&mut self, (listing, is_whole): &StateGraph, members: &Members) -> Option<Ending> {
        let (graph, machine) = (&mut *self.system.graph, self.system.machine);
        let is_inside = |number: &usize| members.contains(&listing.states[*number].0);
        let mut steps = listing.steps.clone();
        steps.retain(|ends| ends.iter().all(is_inside));
        let heights = heights(steps.iter().copied());
        steps.retain(|[from, to]| heights[from] == heights[to]);
        if !steps.is_empty() {
            let states = cycle(&steps)
                .into_iter()
                .map(|at| listing.states[at].clone());
            let set = formulas(graph, machine, None, states)
                .into_iter()
                .enumerate();
            return Some(Ending::Diverges(
                set.filter(|it| it.1 != Formula::FALSE).collect(),
            ));
        }
        if !is_whole {
            return None;
        }
        let reached = formulas(graph, machine, None, listing.states.clone());
        (self.knowledge.support).push(Invariants::without_ghosts(reached, machine.rules.len()));

        let mut rows: BTreeMap<usize, Vec<(&State, usize)>> = BTreeMap::new();
        for number in (0..listing.states.len()).filter(is_inside) {
            let (location, state) = &listing.states[number];
            let height = heights.get(&number).copied().unwrap_or(0);
            rows.entry(*location).or_default().push((state, height));
        }
        let table = |(at, mut rows): (usize, Vec<_>)| {
            rows.sort_unstable();
            (at, lookup(graph, &self.system.locations[at].old, &rows))
        };
        Some(Ending::Terminates(Ranking(vec![
            rows.into_iter().map(table).collect(),
        ])))
    }
}

/// A term that is each state's height. It halves the sorted rows by the first variable in which they differ.
fn lookup(graph: &mut Graph, variables: &[NodeId], rows: &[(&State, usize)]) -> Linear {
    let (lowest, highest) = (rows[0].0, rows[rows.len() - 1].0);
    let Some(place) = (0..variables.len()).find(|place| lowest[*place] != highest[*place]) else {
        return Linear::number(rows[0].1);
    };
    let value = |row: &(&State, usize)| row.0[place].clone().unwrap_or_default();
    let bound = (value(&rows[0]) + 1u8).max(value(&rows[rows.len() / 2]));
    let (low, high) = rows.split_at(rows.partition_point(|row| value(row) < bound));
    let is_low = match graph.sort(variables[place]) {
        Sort::Int => graph.less(&Linear::node(variables[place]), &Linear::number(bound)),
        _ => !Formula::positive(variables[place]),
    };
    let [low, high] = [low, high].map(|half| lookup(graph, variables, half));
    graph.ite(is_low, low, high)
}

fn is_state(graph: &mut Graph, variables: &[NodeId], state: &State) -> Formula {
    let has_value = |(variable, value): (&NodeId, &BigInt)| {
        let value = as_sort(graph, &Linear::number(value.clone()), graph.sort(*variable));
        graph.same(&graph.expression(*variable), &value)
    };
    let each = Vec::from_iter(variables.iter().zip(state.iter().flatten()).map(has_value));
    graph.and(each)
}

/// The states of one cycle. Each step lies on some.
fn cycle(steps: &[[usize; 2]]) -> Vec<usize> {
    let mut next = BTreeMap::from_iter(steps.iter().map(|[from, to]| (*from, *to)));
    let (mut path, mut state) = (Vec::new(), steps[0][0]);
    while let Some(successor) = next.remove(&state) {
        path.push(state);
        state = successor;
    }
    path.split_off(path.iter().position(|it| *it == state).unwrap_or(0))
}
