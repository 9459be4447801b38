//! From regions to a derivation, backwards from the error: each state of a region has
//! a predecessor in the region's parent.
//!
//! A state that is the same in all rounds gets a run of its own, which all its uses share.
//! One that moves with the rounds of a repeat is derived in place.

use std::collections::BTreeMap;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Formula, NodeId, Role};
use num_bigint::BigInt;
use num_traits::Zero;

use super::{Origin, Reachable};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{AffineExt, Corners, GraphExt, Symbolic, ValueExt, formula_throughout};
use crate::loops::affine::{PathId, RegionId, Way};
use crate::model::{Derivation, Item, Run, Step};
use crate::solver::lia::satisfy;
use crate::system::System;

/// The most states that are derived in place, one for the other. Each takes a frame of the stack.
const DEEPEST_NESTING: usize = 200;

impl Reachable<'_> {
    /// `last` is a step into the error, with no approximation on its way.
    pub fn derivation(
        &self,
        system: &mut System,
        last: &Origin,
        budget: &Budget,
    ) -> Attempt<Derivation> {
        let mut deriver = Deriver {
            reachable: self,
            system,
            budget,
            wanted: BTreeMap::new(),
            requests: 0,
            depth: 0,
        };
        let outermost = Corners::outermost();
        let mut runs = vec![deriver.unfolded(last, &[], &outermost)?];
        let mut order = Vec::new();
        // The latest region goes first, since only later ones can ask for its states.
        while let Some(((id, _), (request, state))) = deriver.wanted.pop_last() {
            runs.push(deriver.unfolded(&self[id].origin, &state, &outermost)?);
            order.push(request);
        }
        runs.reverse();
        if !system.machine.has_calls() {
            let items = runs.into_iter().flat_map(|run| run.items);
            return Ok(Derivation::of(items.collect()));
        }
        let mut places = vec![0; order.len()];
        for (place, request) in order.into_iter().rev().enumerate() {
            places[request] = place;
        }
        let renumber = |run: &mut Run| run.from = run.from.map(|request| places[request]);
        runs.iter_mut().for_each(renumber);
        let mut derivation = Derivation(runs);
        derivation.for_each_item(|item| {
            if let Item::Step(step) = item {
                step.nested.iter_mut().for_each(renumber);
            }
        });
        Ok(derivation)
    }
}

struct Deriver<'d, 'r, 'a> {
    reachable: &'d Reachable<'r>,
    system: &'d mut System<'a>,
    budget: &'d Budget,
    /// The states that still need a run, by region and values, each with the number of its request.
    wanted: BTreeMap<(RegionId, Vec<BigInt>), (usize, Vec<Value>)>,
    requests: usize,
    depth: usize,
}

impl Deriver<'_, '_, '_> {
    /// A run to a state of a region. It starts from the number of a request.
    fn run_to(&mut self, id: RegionId, state: &[Value], corners: &Corners) -> Attempt<Run> {
        let moves =
            |value: &Value| matches!(value, Value::Int(it) if !it.slopes.iter().all(Zero::is_zero));
        if state.iter().any(moves) {
            self.depth += 1;
            if self.depth > DEEPEST_NESTING {
                return Err(unsteady());
            }
            let run = self.unfolded(&self.reachable[id].origin, state, corners)?;
            self.depth -= 1;
            return Ok(run);
        }
        let numbers = Vec::from_iter(state.iter().map(Value::to_number));
        let fixed = |it: &Value| Value::of_sort(it.value_sort(), Affine::number(it.to_number()));
        let state = state.iter().map(fixed).collect();
        let (request, _) = self
            .wanted
            .entry((id, numbers))
            .or_insert((self.requests, state));
        self.requests += usize::from(*request == self.requests);
        Ok(Run {
            from: Some(*request),
            items: Vec::new(),
        })
    }

    /// A run that ends with the origin's step or rounds, in the given state.
    fn unfolded(&mut self, origin: &Origin, end: &[Value], corners: &Corners) -> Attempt<Run> {
        let (start, items) = match (&origin.step, origin.path) {
            (Some(way), _) => self.step(way, Start::Within(origin.parent), end, corners)?,
            (None, Some(path)) => self.rounds(path, origin.parent, end, corners)?,
            (None, None) => unreachable!("rounds have a path"),
        };
        let mut run = match origin.parent {
            Some(parent) => self.run_to(parent, &start, corners)?,
            None => Run::default(),
        };
        run.items.extend(items);
        Ok(run)
    }

    /// The state before a step, and the step with the runs to its other premises.
    fn step(
        &mut self,
        way: &Way,
        start: Start,
        end: &[Value],
        corners: &Corners,
    ) -> Attempt<(Vec<Value>, Vec<Item>)> {
        let system = &mut *self.system;
        let declared = system
            .machine
            .variables(system.machine.rules[way.rule].target);
        let mut given = known(&system.graph.declared(Role::New, declared), end);
        let (mut parts, mut asked) = (vec![self.reachable.steps(system, way)], vec![Vec::new()]);
        if let Some(site) = system.premises(way.rule).nth(way.premise) {
            asked[0] = system.variables(site).to_vec();
            match start {
                Start::Within(parent) => {
                    parts.push(system.said_of(site, self.reachable.states(parent)))
                }
                Start::At(state) => given.extend(known(&asked[0], state)),
            }
        }
        let others = system.other_premises(way);
        asked.extend(
            others
                .iter()
                .map(|(site, _)| system.variables(*site).to_vec()),
        );
        let mut states = self.solve(parts, given, &asked, corners)?;
        let mut nested = Vec::new();
        for ((_, region), state) in others.into_iter().zip(&states[1..]) {
            nested.push(self.run_to(region, state, corners)?);
        }
        let step = Step {
            rule: way.rule,
            premise: way.premise,
            nested,
            locals: Vec::new(),
            state: end.to_vec(),
        };
        Ok((states.swap_remove(0), vec![Item::Step(step)]))
    }

    /// The state before the rounds of a cycle, and the rounds.
    fn rounds(
        &mut self,
        path: PathId,
        parent: Option<RegionId>,
        end: &[Value],
        corners: &Corners,
    ) -> Attempt<(Vec<Value>, Vec<Item>)> {
        let (path, System { graph, machine, .. }) =
            (&self.reachable.library[path], &mut *self.system);
        let declared = machine.variables(path.source);
        let [old, new] = [Role::Old, Role::New].map(|role| graph.declared(role, declared));
        let parts = vec![path.relation(graph, machine), self.reachable.states(parent)];
        let asked = [old, path.parameters.clone()];
        let mut values = self.solve(parts, known(&new, end), &asked, corners)?;
        let as_affine = |value| match value {
            Value::Int(value) => value,
            _ => unreachable!("a parameter is an Int"),
        };
        let point = Vec::from_iter(values.swap_remove(1).into_iter().map(as_affine));
        let machine = self.system.machine;
        let items = path.items(
            machine,
            &point,
            corners,
            &mut |way, [start, end], corners| {
                if way.others.is_empty() {
                    return Ok(Item::step(way.rule, end));
                }
                Ok(self
                    .step(way, Start::At(&start), &end, corners)?
                    .1
                    .remove(0))
            },
        )?;
        Ok((values.remove(0), items))
    }

    /// Values for each list of variables that is asked for, with which the parts hold in all rounds.
    fn solve(
        &mut self,
        parts: Vec<Formula>,
        mut values: BTreeMap<NodeId, Symbolic>,
        asked: &[Vec<NodeId>],
        corners: &Corners,
    ) -> Attempt<Vec<Vec<Value>>> {
        let graph = &mut *self.system.graph;
        let formula = graph.and(parts);
        for node in graph.variables(formula).into_iter().chain(asked.concat()) {
            let unknown = || Symbolic::unknown(graph, graph.sort(node), corners.depth());
            values.entry(node).or_insert_with(unknown);
        }
        let pairs = values.iter().map(|(node, value)| (*node, value));
        let demand = formula_throughout(graph, formula, pairs, corners, self.budget)?;
        let solution =
            satisfy(graph, &[demand], self.budget)?.ok_or_else(|| match corners.depth() {
                0 => Stop::Fault("a state that was reached has no predecessor".into()),
                _ => unsteady(),
            })?;
        let value = |node: &NodeId| values[node].value(graph, &solution);
        Ok(asked
            .iter()
            .map(|nodes| nodes.iter().map(value).collect())
            .collect())
    }
}

/// Where a step starts.
enum Start<'a> {
    Within(Option<RegionId>),
    At(&'a [Value]),
}

fn known(variables: &[NodeId], state: &[Value]) -> BTreeMap<NodeId, Symbolic> {
    let values = state.iter().map(Symbolic::known);
    variables.iter().copied().zip(values).collect()
}

fn unsteady() -> Stop {
    let reason = "a run reaches the error after many rounds of a recursion, but its calls \
                  do not change at a steady rate, so it is too long to certify";
    Stop::gave_up(None, reason)
}
