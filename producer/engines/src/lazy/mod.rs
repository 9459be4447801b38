//! Explicit-value analysis with a precision that counterexamples refine (Beyer and Löwe,
//! *Explicit-State Software Model Checking Based on CEGAR and Interpolation*).
//!
//! It lists the values that some *tracked* variables take, breadth first, and leaves the others
//! unknown. A path to the error that no run follows tells which variables to track as well.
//! That suits a machine whose control is held in variables: a protocol, a scheduler, a bounded heap.

mod case;
mod invariant;
mod path;
mod transfer;
mod values;

use std::collections::hash_map::Entry;
use std::iter::successors;

use flatcert_formats::graph::{Graph, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use rustc_hash::{FxHashMap, FxHashSet};

use self::transfer::{Plan, Transfer, copied};
use self::values::{Numbers, State, UNKNOWN};
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{ControlFlow, Item, Solution, Witness};

/// The most values in all states together, which take about 100 MB.
const MOST_CODES: usize = 20_000_000;
/// Once a variable has had this many values at a location, any other counts as unknown there.
const MOST_VALUES: usize = 400;

struct Search<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    budget: &'a Budget,
    flow: ControlFlow,
    /// By location: whether a path leads from it to the error.
    matters: Vec<bool>,
    numbers: Numbers,
    transfers: FxHashMap<usize, Transfer>,
    /// By rule: its plan, and the round that it was made in.
    plans: Vec<Option<(Plan, usize)>>,
    /// By location, the tracked variables in order: their indices and their nodes as old values.
    tracked: Vec<Vec<(usize, NodeId)>>,
    /// By location, the round from which those have been tracked.
    since: Vec<usize>,
    round: usize,
    /// The work at which it gives up. That is set once it cannot prove, to about twice the work so far.
    limit: u64,
}

struct Visit {
    state: State,
    /// The rule that led here, and from which visit.
    rule: usize,
    from: Option<usize>,
}

enum Finding {
    Safe(Vec<Visit>),
    Run(Vec<Item>),
    Refined,
}

pub fn decide(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    if machine.has_calls() {
        return Err(Stop::Exhausted);
    }
    let (flow, count) = (ControlFlow::of(machine), machine.locations.len());
    let order = flow.order_towards_the_error(machine);
    let mut search = Search {
        matters: order.iter().map(Option::is_some).collect(),
        numbers: Numbers::default(),
        transfers: FxHashMap::default(),
        plans: machine.rules.iter().map(|_| None).collect(),
        tracked: vec![Vec::new(); count],
        since: vec![0; count],
        round: 0,
        limit: u64::MAX,
        graph,
        machine,
        budget,
        flow,
    };
    loop {
        match search.explore()? {
            Finding::Safe(visits) => {
                return Ok(Witness::Invariants(search.invariants(&visits)).into());
            }
            Finding::Run(items) => return Ok(Witness::run(items).into()),
            Finding::Refined => search.round += 1,
        }
    }
}

impl Search<'_> {
    /// After a path that no tracking excludes there can be no proof, but there may be a run.
    fn explore(&mut self) -> Attempt<Finding> {
        let (mut visits, mut seen) = (Vec::<Visit>::new(), FxHashSet::default());
        let mut taken: FxHashMap<(usize, usize), FxHashSet<_>> = FxHashMap::default();
        let (mut from, mut size, mut can_prove) = (None::<usize>, 0, true);
        while from.is_none_or(|it| it < visits.len()) {
            if self.budget.spent() > self.limit {
                return Err(Stop::Exhausted);
            }
            let location = from.and_then(|it| self.machine.rules[visits[it].rule].target);
            let before = from.map_or(State::default(), |it| visits[it].state.clone());
            for position in 0..self.flow.leaving(location).len() {
                let rule = self.flow.leaving(location)[position];
                for mut state in self.successors(rule, &before)? {
                    let Some(target) = self.machine.rules[rule].target else {
                        let earlier = successors(from, |it| visits[*it].from).map(|it| &visits[it]);
                        let mut path = vec![(rule, state)];
                        path.extend(earlier.map(|it| (it.rule, it.state.clone())));
                        path.reverse();
                        let Some(blamed) = self.blame(&path)? else {
                            return self.run_along(&path).map(Finding::Run);
                        };
                        if self.track(blamed)? {
                            return Ok(Finding::Refined);
                        }
                        if std::mem::replace(&mut can_prove, false) {
                            let further = allowance::LARGE + self.budget.spent();
                            self.limit = self.limit.min(self.budget.spent() + further);
                        }
                        continue;
                    };
                    if seen.contains(&(target, state.clone())) {
                        continue;
                    }
                    let widened = |(place, code): (usize, &_)| {
                        let values = taken.entry((target, place)).or_default();
                        let is_listed = values.contains(code)
                            || values.len() < MOST_VALUES && values.insert(*code);
                        if is_listed { *code } else { UNKNOWN }
                    };
                    state = state.iter().enumerate().map(widened).collect();
                    size += 20 + state.len();
                    if size > MOST_CODES {
                        return Err(Stop::Exhausted);
                    }
                    if seen.insert((target, state.clone())) {
                        visits.push(Visit { state, rule, from });
                    }
                }
            }
            from = Some(from.map_or(0, |it| it + 1));
        }
        can_prove
            .then_some(Finding::Safe(visits))
            .ok_or(Stop::Exhausted)
    }

    fn transfer(&mut self, rule: usize) -> Attempt<&mut Transfer> {
        Ok(match self.transfers.entry(rule) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                new.insert(Transfer::of(self.graph, self.machine, rule, self.budget)?)
            }
        })
    }

    fn successors(&mut self, index: usize, state: &State) -> Attempt<Vec<State>> {
        let rule = &self.machine.rules[index];
        if rule.target.is_some_and(|it| !self.matters[it]) {
            return Ok(Vec::new());
        }
        let ends = [rule.source, rule.target];
        let since = ends.into_iter().flatten().map(|it| self.since[it]).max();
        if self.plans[index]
            .as_ref()
            .is_none_or(|it| Some(it.1) < since)
        {
            self.transfer(index)?;
            let tracked = ends.map(|it| it.map_or(&[][..], |it| &self.tracked[it]));
            let mut plan =
                self.transfers[&index].plan(self.graph, tracked, &mut self.numbers, self.budget)?;
            if let Some((earlier, _)) = self.plans[index].take() {
                plan.inherit(earlier);
            }
            self.plans[index] = Some((plan, self.round));
        }
        let (Some((plan, _)), Some(transfer)) =
            (&mut self.plans[index], self.transfers.get_mut(&index))
        else {
            unreachable!("both have been made");
        };
        transfer.successors(self.graph, plan, state, &mut self.numbers, self.budget)
    }

    /// Tracks the variables, and all that they are copies of. Tells if any is new.
    fn track(&mut self, mut pending: Vec<(usize, usize)>) -> Attempt<bool> {
        let mut has_grown = false;
        while let Some((location, index)) = pending.pop() {
            let sort = self.machine.locations[location].variables[index].sort;
            let place = self.tracked[location].binary_search_by_key(&index, |it| it.0);
            let (Err(place), Sort::Int | Sort::Bool) = (place, sort) else {
                continue;
            };
            let node = self.graph.variable(Role::Old, index, sort);
            self.tracked[location].insert(place, (index, node));
            (self.since[location], has_grown) = (self.round + 1, true);
            for rule in self.flow.entering(Some(location)).to_vec() {
                self.budget.spend(5)?;
                let value = self.transfer(rule)?.assigned(index).cloned();
                let old = value.map_or(Some(index), |it| copied(self.graph, &it));
                pending.extend(self.machine.rules[rule].source.zip(old));
            }
        }
        Ok(has_grown)
    }
}
