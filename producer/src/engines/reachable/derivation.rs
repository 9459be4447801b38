//! From reachable facts to a derivation, backwards from the error.
//!
//! A state that is the same in all rounds gets a run of its own, which all its uses share.
//! One that moves with the rounds of a repeat is derived in place.

use std::collections::BTreeMap;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Formula, NodeId, Role, Sort};
use num_bigint::BigInt;
use num_traits::Zero;

use super::acceleration::Translation;
use super::{Fact, Reachable, Way};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::engines::system::System;
use crate::logic::{AffineExt, Corners, GraphExt, Symbolic, Valuation, formula_throughout};
use crate::model::calls::{Derivation, Item, Run, Step};
use crate::solver::lia::satisfy;

/// The most facts that are derived in place, one for the other.
const DEEPEST_NESTING: usize = 200;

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
        runs.iter_mut().for_each(|run| renumber(run, &places));
        Ok(Derivation(runs))
    }
}

fn renumber(run: &mut Run, places: &[usize]) {
    run.from = run.from.map(|request| places[request]);
    for item in &mut run.items {
        if let Item::Step(step) = item {
            step.nested.iter_mut().for_each(|it| renumber(it, places));
        }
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
                return Err(self.unsteady(&fact.way));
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
        match &fact.rounds {
            Some(rounds) => self.by_rounds(fact, rounds, state, corners),
            None => self.by_step(&fact.way, state, corners),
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
        fact: &Fact,
        rounds: &Translation,
        end: &[Value],
        corners: &Corners,
    ) -> Attempt<Run> {
        let unknown = Symbolic::unknown(self.system.graph, Sort::Int, corners.depth());
        let mut values = known(&self.system.locations[fact.location].new, end);
        values.push((rounds.counter, unknown.clone()));
        let solution = self.solve(&fact.way, rounds.condition, &values, corners)?;
        let Value::Int(count) = unknown.value(self.system.graph, &solution) else {
            unreachable!("a counter is an Int");
        };
        let inside = corners
            .inside(&count)
            .ok_or_else(|| self.unsteady(&fact.way))?;
        let mut states = [end.to_vec(), end.to_vec(), end.to_vec()];
        let [first, start, next] = &mut states;
        for (at, stride) in rounds.stride.iter().enumerate() {
            let Value::Int(value) = &mut first[at] else {
                continue;
            };
            value.constant -= stride * &count.constant;
            for (slope, factor) in value.slopes.iter_mut().zip(&count.slopes) {
                *slope -= stride * factor;
            }
            let mut moving = value.clone();
            moving.slopes.push(stride.clone());
            start[at] = Value::Int(moving.clone());
            moving.constant += stride;
            next[at] = Value::Int(moving);
        }
        let [first, start, next] = states;
        let mut run = self.run_to(fact.way.premises[rounds.premise], &first, corners)?;
        let nested = self.premises(&fact.way, Some((rounds.premise, &start)), &next, &inside)?;
        let round = step(&fact.way, rounds.premise, nested, &next);
        run.items
            .extend([Item::Repeat { count, start }, round, Item::End]);
        Ok(run)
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
        let unknown = |node| {
            (
                node,
                Symbolic::unknown(graph, graph.sort(node), corners.depth()),
            )
        };
        let mut values = BTreeMap::from_iter(open.into_iter().map(unknown));
        values.extend(known(
            &graph.declared(Role::New, machine.variables(rule.target)),
            state,
        ));
        let sites = Vec::from_iter(self.system.premises(way.rule));
        if let Some((position, state)) = given {
            values.extend(known(self.system.variables(sites[position]), state));
        }
        let formula = self.reachable.steps(self.system, way, except);
        let solution = self.solve(way, formula, &Vec::from_iter(values.clone()), corners)?;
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
        way: &Way,
        formula: Formula,
        values: &[(NodeId, Symbolic)],
        corners: &Corners,
    ) -> Attempt<Valuation> {
        let (graph, values) = (&mut *self.system.graph, values.iter().map(|(n, v)| (*n, v)));
        let demand = formula_throughout(graph, formula, values, corners, self.budget)?;
        satisfy(graph, &[demand], self.budget)?.ok_or_else(|| match corners.depth() {
            0 => Stop::Fault("a reachable fact has a state without a derivation".into()),
            _ => self.unsteady(way),
        })
    }

    fn unsteady(&self, way: &Way) -> Stop {
        let reason = "a run reaches the error after many rounds of a recursion, but its calls \
                      do not change at a steady rate, so it is too long to certify";
        Stop::gave_up(Some(self.system.machine.rules[way.rule].line), reason)
    }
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
        old: Vec::new(),
        locals: Vec::new(),
        state: state.to_vec(),
    })
}
