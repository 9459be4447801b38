//! Explicit search, for a loop that has few states and no pattern. A cycle of states is a
//! recurrent set. If all states are listed and there is no cycle, the rank is a table.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::{Ending, Members, Search};
use crate::base::budget::Attempt;
use crate::logic::GraphExt;
use crate::model::{Invariants, Ranking, StateSet, heights};
use crate::solver::lia::Solver;

/// A location, and the values of its variables. Bools are 0 and 1.
type State = (usize, Vec<BigInt>);

/// Reachable states, and the steps between them.
#[derive(Default)]
pub(super) struct StateGraph {
    states: Vec<State>,
    steps: Vec<[usize; 2]>,
    /// Whether these are all.
    is_whole: bool,
}

impl Search<'_> {
    pub(super) fn ending_by_states(&mut self, members: &Members) -> Attempt<Option<Ending>> {
        let listed = match self.state_graph.take() {
            Some(listed) => listed,
            None => self.explore()?,
        };
        let ending = self.ending_in(&listed, members);
        self.state_graph = Some(listed);
        Ok(ending)
    }

    /// Depth first, so that a cycle is met even if there are many states.
    fn explore(&mut self) -> Attempt<StateGraph> {
        let mut listed = StateGraph::default();
        let mut numbers: FxHashMap<State, usize> = FxHashMap::default();
        let whole = self.within(self.effort.step_work() * 2, |search| {
            let (mut pending, mut is_whole) = (vec![None], true);
            while let Some(current) = pending.pop() {
                let state = current.map(|number: usize| listed.states[number].clone());
                for next in search.successors(state.as_ref(), &mut is_whole)? {
                    let number = *numbers.entry(next.clone()).or_insert_with(|| {
                        pending.push(Some(listed.states.len()));
                        listed.states.push(next);
                        listed.states.len() - 1
                    });
                    listed.steps.extend(current.map(|it| [it, number]));
                }
                if listed.states.len() > search.effort.states() {
                    return Ok(None);
                }
            }
            Ok(Some(is_whole))
        })?;
        listed.is_whole = whole == Some(true);
        Ok(listed)
    }

    /// Of too many, it gives some and clears `is_whole`. `None` is the entry.
    fn successors(&mut self, state: Option<&State>, is_whole: &mut bool) -> Attempt<Vec<State>> {
        let (system, mut found) = (&mut self.system, Vec::new());
        let start =
            state.map(|(at, values)| is_state(system.graph, &system.locations[*at].old, values));
        for rule in system.flow.leaving(state.map(|(at, _)| *at)) {
            let rule = &system.machine.rules[*rule];
            let Some(target) = rule.target else { continue };
            let (graph, new) = (&mut *system.graph, &system.locations[target].new);
            let mut steps = Solver::default();
            steps.assert(graph, start.unwrap_or(Formula::TRUE));
            steps.assert(graph, rule.formula);
            let mut room = if *is_whole { self.effort.choices() } else { 2 };
            while let Some(step) = steps.model(graph, &[], &self.budget)? {
                if room == 0 {
                    *is_whole = false;
                    break;
                }
                room -= 1;
                let values = Vec::from_iter(new.iter().map(|node| step.int(graph, *node)));
                let seen = is_state(graph, new, &values);
                steps.assert(graph, !seen);
                found.push((target, values));
            }
        }
        Ok(found)
    }

    fn ending_in(&mut self, listed: &StateGraph, members: &Members) -> Option<Ending> {
        let is_inside = |number: &usize| members.contains(&listed.states[*number].0);
        let mut steps = listed.steps.clone();
        steps.retain(|ends| ends.iter().all(is_inside));
        let heights = heights(steps.iter().copied());
        steps.retain(|[from, to]| heights[from] == heights[to]);
        if !steps.is_empty() {
            let cycle = cycle(&steps).into_iter();
            return Some(Ending::Diverges(self.set_of(listed, cycle)));
        }
        if !listed.is_whole {
            return None;
        }
        let reached = self.set_of(listed, 0..listed.states.len());
        let states_at = |at| reached.get(&at).copied().unwrap_or(Formula::FALSE);
        let locations = (0..self.system.locations.len()).map(states_at).collect();
        let rules = self.system.machine.rules.len();
        (self.knowledge.support).push(Invariants::without_ghosts(locations, rules));

        let height = |_: &mut Graph, _: &[NodeId], (_, number): Row| {
            Expression::Int(Linear::number(heights.get(&number).copied().unwrap_or(0)))
        };
        let tables = self.tables(listed, (0..listed.states.len()).filter(is_inside), &height);
        let terms = tables.into_iter().filter_map(|(at, table)| match table {
            Expression::Int(term) => Some((at, term)),
            Expression::Bool(_) => None,
            Expression::Array(_) => crate::base::not_linear(),
        });
        Some(Ending::Terminates(Ranking(vec![terms.collect()])))
    }

    fn set_of(&mut self, listed: &StateGraph, numbers: impl Iterator<Item = usize>) -> StateSet {
        let is_it = |graph: &mut Graph, variables: &[NodeId], (values, _): Row| {
            Expression::Bool(is_state(graph, variables, values))
        };
        let tables = self.tables(listed, numbers, &is_it).into_iter();
        let formulas = tables.filter_map(|(at, table)| match table {
            Expression::Bool(formula) => Some((at, formula)),
            Expression::Int(_) => None,
            Expression::Array(_) => crate::base::not_linear(),
        });
        formulas.collect()
    }

    /// By location, an expression that is the `leaf` of each of the states there.
    fn tables(
        &mut self,
        listed: &StateGraph,
        numbers: impl Iterator<Item = usize>,
        leaf: Leaf,
    ) -> BTreeMap<usize, Expression> {
        let mut rows: BTreeMap<usize, Vec<Row>> = BTreeMap::new();
        for number in numbers {
            let (location, values) = &listed.states[number];
            rows.entry(*location).or_default().push((values, number));
        }
        let table = |(at, mut rows): (usize, Vec<Row>)| {
            rows.sort_unstable();
            let variables = &self.system.locations[at].old;
            (at, decision_tree(self.system.graph, variables, &rows, leaf))
        };
        rows.into_iter().map(table).collect()
    }
}

/// A state's values, and its number.
type Row<'a> = (&'a [BigInt], usize);
type Leaf<'a> = &'a dyn Fn(&mut Graph, &[NodeId], Row) -> Expression;

/// Halves the sorted rows by the first variable in which they differ.
fn decision_tree(graph: &mut Graph, variables: &[NodeId], rows: &[Row], leaf: Leaf) -> Expression {
    let (lowest, highest) = (rows[0].0, rows[rows.len() - 1].0);
    let Some(place) = (0..variables.len()).find(|place| lowest[*place] != highest[*place]) else {
        return leaf(graph, variables, rows[0]);
    };
    let bound = (&lowest[place] + 1u8).max(rows[rows.len() / 2].0[place].clone());
    let (low, high) = rows.split_at(rows.partition_point(|row| row.0[place] < bound));
    let is_low = match graph.sort(variables[place]) {
        Sort::Int => graph.less(&Linear::node(variables[place]), &Linear::number(bound)),
        Sort::Bool => !Formula::positive(variables[place]),
        Sort::Array => crate::base::not_linear(),
    };
    let [low, high] = [low, high].map(|half| decision_tree(graph, variables, half, leaf));
    graph.either(is_low, low, high)
}

fn is_state(graph: &mut Graph, variables: &[NodeId], values: &[BigInt]) -> Formula {
    let has_value = |(variable, value): (&NodeId, &BigInt)| match graph.sort(*variable) {
        Sort::Int => graph.equal(&Linear::node(*variable), &Linear::number(value.clone())),
        Sort::Bool => Formula::positive(*variable).negated_if(*value == BigInt::ZERO),
        Sort::Array => crate::base::not_linear(),
    };
    let each = Vec::from_iter(variables.iter().zip(values).map(has_value));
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
