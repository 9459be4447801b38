//! From reachable facts to a derivation, backwards from the error.
//!
//! A state that is the same in all rounds gets a run of its own, which all its uses share.
//! One that moves with the rounds of a repeat is derived in place.

use std::collections::BTreeMap;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Formula, NodeId, Role};
use num_bigint::BigInt;
use num_traits::Zero;

use super::acceleration::{Stage, Translation};
use super::{Fact, Origin, Reachable, Way};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{AffineExt, Corners, GraphExt, Symbolic, Valuation, formula_throughout};
use crate::model::{Derivation, Item, Run, Step};
use crate::solver::lia::satisfy;
use crate::system::System;

/// The most facts that are derived in place, one for the other.
const DEEPEST_NESTING: usize = 200;

type Values = BTreeMap<NodeId, Symbolic>;

impl Reachable {
    /// `last` leads to the error.
    pub fn derivation(
        &self,
        system: &mut System,
        last: &Way,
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
        let mut runs = vec![deriver.by_step(last, &[], &outermost)?];
        let mut order = Vec::new();
        // The latest fact goes first, since only later ones can ask for its states.
        while let Some(((fact, _), (request, state))) = deriver.wanted.pop_last() {
            runs.push(deriver.unfolded(&self.facts[fact], &state, &outermost)?);
            order.push(request);
        }
        let mut places = vec![0; order.len()];
        for (place, request) in order.into_iter().rev().enumerate() {
            places[request] = place;
        }
        runs.reverse();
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

struct Deriver<'d, 'a> {
    reachable: &'d Reachable,
    system: &'d mut System<'a>,
    budget: &'d Budget,
    /// The states that still need a run, by fact and values, each with the number of its request.
    wanted: BTreeMap<(usize, Vec<BigInt>), (usize, Vec<Value>)>,
    requests: usize,
    depth: usize,
}

impl Deriver<'_, '_> {
    /// A run to a state of a fact. It starts from the number of a request.
    fn run_to(&mut self, fact: usize, state: &[Value], corners: &Corners) -> Attempt<Run> {
        let moves =
            |value: &Value| matches!(value, Value::Int(it) if !it.slopes.iter().all(Zero::is_zero));
        if state.iter().any(moves) {
            let fact = &self.reachable.facts[fact];
            self.depth += 1;
            if self.depth > DEEPEST_NESTING {
                return Err(self.unsteady(Some(fact.location)));
            }
            let run = self.unfolded(fact, state, corners)?;
            self.depth -= 1;
            return Ok(run);
        }
        let split = |value: &Value| match value {
            Value::Int(it) => (
                it.constant.clone(),
                Value::Int(Affine::number(it.constant.clone())),
            ),
            Value::Bool(truth) => (u8::from(*truth).into(), value.clone()),
            Value::Array(_) => crate::base::not_linear(),
        };
        let (numbers, state) = state.iter().map(split).unzip();
        let (request, _) = self
            .wanted
            .entry((fact, numbers))
            .or_insert((self.requests, state));
        self.requests += usize::from(*request == self.requests);
        Ok(Run {
            from: Some(*request),
            items: Vec::new(),
        })
    }

    fn unfolded(&mut self, fact: &Fact, state: &[Value], corners: &Corners) -> Attempt<Run> {
        match &fact.origin {
            Origin::Step(way, _) => self.by_step(way, state, corners),
            Origin::Rounds(rounds) => self.by_rounds(fact.location, rounds, state, corners),
        }
    }

    fn by_step(&mut self, way: &Way, state: &[Value], corners: &Corners) -> Attempt<Run> {
        let mut nested = self.premises(way, None, state, corners)?;
        let mut run = match nested.is_empty() {
            true => Run::default(),
            false => nested.remove(0),
        };
        run.items.push(step(way, 0, nested, state));
        Ok(run)
    }

    fn by_rounds(
        &mut self,
        location: usize,
        rounds: &Translation,
        end: &[Value],
        corners: &Corners,
    ) -> Attempt<Run> {
        let open = rounds.stages.iter().flat_map(|stage| &stage.end);
        let mut values = self.unknowns(open.chain([&rounds.counter]).copied(), corners);
        values.extend(known(&self.system.locations[location].new, end));
        let solution = self.solve(Some(location), rounds.condition, &values, corners)?;
        let value = |node: &NodeId| values[node].value(self.system.graph, &solution);
        let Value::Int(count) = value(&rounds.counter) else {
            unreachable!("a counter is an Int");
        };
        let in_round = |stage: &Stage, offset: i32| {
            let machine = self.system.machine;
            let variables = machine.variables(machine.rules[stage.way.rule].target);
            let lasts = stage.end[..variables.len()]
                .iter()
                .map(value)
                .zip(&stage.stride);
            Vec::from_iter(lasts.map(|(last, stride)| moving(last, stride, &count, offset)))
        };
        let start = in_round(&rounds.stages[rounds.stages.len() - 1], -1);
        let ends = Vec::from_iter(rounds.stages.iter().map(|stage| in_round(stage, 0)));
        let mut first = start.clone();
        for value in &mut first {
            if let Value::Int(value) = value {
                value.slopes.pop();
            }
        }
        let inside = corners.inside(&count);
        let inside = inside.ok_or_else(|| self.unsteady(Some(location)))?;
        let mut run = self.run_to(rounds.start, &first, corners)?;
        let mut before = start.clone();
        let mut body = Vec::new();
        for (Stage { way, premise, .. }, after) in rounds.stages.iter().zip(ends) {
            let nested = self.premises(way, Some((*premise, &before)), &after, &inside)?;
            body.push(step(way, *premise, nested, &after));
            before = after;
        }
        run.items.push(Item::Repeat {
            variables: None,
            count,
            start,
            body,
        });
        Ok(run)
    }

    fn unknowns(&mut self, nodes: impl IntoIterator<Item = NodeId>, corners: &Corners) -> Values {
        let graph = &mut *self.system.graph;
        let unknown = |node| {
            (
                node,
                Symbolic::unknown(graph, graph.sort(node), corners.depth()),
            )
        };
        nodes.into_iter().map(unknown).collect()
    }

    /// Runs to premises from which the way leads to `state`, but for one whose state is given.
    fn premises(
        &mut self,
        way: &Way,
        given: Option<(usize, &[Value])>,
        state: &[Value],
        corners: &Corners,
    ) -> Attempt<Vec<Run>> {
        let (machine, except) = (self.system.machine, given.map(|(position, _)| position));
        let (rule, graph) = (&machine.rules[way.rule], &mut *self.system.graph);
        let mut open = graph.declared(Role::Local, &rule.locals);
        open.extend(graph.declared(Role::Old, machine.variables(rule.source)));
        let new = graph.declared(Role::New, machine.variables(rule.target));
        let mut values = self.unknowns(open, corners);
        values.extend(known(&new, state));
        let sites = Vec::from_iter(self.system.premises(way.rule));
        if let Some((position, state)) = given {
            values.extend(known(self.system.variables(sites[position]), state));
        }
        let formula = self.reachable.steps(self.system, way, except);
        let solution = self.solve(rule.target, formula, &values, corners)?;
        let mut runs = Vec::new();
        for site in sites.into_iter().filter(|it| Some(it.position) != except) {
            let value = |node: &NodeId| values[node].value(self.system.graph, &solution);
            let state = Vec::from_iter(self.system.variables(site).iter().map(value));
            runs.push(self.run_to(way.premises[site.position], &state, corners)?);
        }
        Ok(runs)
    }

    /// Coefficients with which the formula holds in all rounds.
    fn solve(
        &mut self,
        at: Option<usize>,
        formula: Formula,
        values: &Values,
        corners: &Corners,
    ) -> Attempt<Valuation> {
        let (graph, values) = (&mut *self.system.graph, values.iter().map(|(n, v)| (*n, v)));
        let demand = formula_throughout(graph, formula, values, corners, self.budget)?;
        satisfy(graph, &[demand], self.budget)?.ok_or_else(|| match corners.depth() {
            0 => Stop::Fault("a reachable fact has a state without a derivation".into()),
            _ => self.unsteady(at),
        })
    }

    fn unsteady(&self, at: Option<usize>) -> Stop {
        let reason = "a run reaches the error after many rounds of a recursion, but its calls \
                      do not change at a steady rate, so it is too long to certify";
        Stop::gave_up(at.map(|at| self.system.machine.locations[at].line), reason)
    }
}

/// The value that is `last` in the last of `count` rounds, `offset` rounds after the present one.
fn moving(mut last: Value, stride: &BigInt, count: &Affine, offset: i32) -> Value {
    if let Value::Int(value) = &mut last {
        value.constant += stride * (offset + 1 - &count.constant);
        for (slope, factor) in value.slopes.iter_mut().zip(&count.slopes) {
            *slope -= stride * factor;
        }
        value.slopes.push(stride.clone());
    }
    last
}

fn known(variables: &[NodeId], state: &[Value]) -> Vec<(NodeId, Symbolic)> {
    let values = state.iter().map(Symbolic::known);
    variables.iter().copied().zip(values).collect()
}

fn step(way: &Way, premise: usize, nested: Vec<Run>, state: &[Value]) -> Item {
    Item::Step(Step {
        rule: way.rule,
        premise,
        nested,
        locals: Vec::new(),
        state: state.to_vec(),
    })
}
