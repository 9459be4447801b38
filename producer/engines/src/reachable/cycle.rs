//! The strides of a cycle of steps, and the formula for any number of its rounds.
//!
//! The steps have a convex path π(x, x′). If it moves the state by d, then from a fact F it reaches
//!
//! ```text
//! ∃ n ≥ 1.  F(x′ − n·d) ∧ π(x′ − n·d, x′ − (n − 1)·d) ∧ π(x′ − d, x′)
//! ```
//!
//! The states inside the cycle move by strides of their own. So do the quotients that the
//! steps take, since the checker follows a repeat only while those are affine in its rounds.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use num_bigint::BigInt;

use super::Way;
use super::acceleration::{Link, Stage, Translation};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter, Valuation};
use crate::solver::lia::satisfy;
use crate::system::System;

/// Strides that do not last for this many rounds would only hide those of a longer cycle.
const FEWEST_ROUNDS: u32 = 16;

/// The values of a location, and after a step also that step's quotients.
type State = Vec<Expression>;

pub struct Cycle<'c, 'a> {
    pub system: &'c mut System<'a>,
    /// Over old values.
    pub start: Formula,
    pub links: &'c [(&'c Way, &'c Link)],
}

impl Cycle<'_, '_> {
    /// The stages and the values of a round that leaves the start, and that can be made again.
    pub fn strides(&mut self, budget: &Budget) -> Attempt<Option<(Vec<Stage>, Valuation)>> {
        let ends = self.ends();
        let later = self.ends();
        let graph = &mut *self.system.graph;
        let place = &self.system.locations[self.links[0].1.site.location];
        let [old, new] = [&place.old, &place.new].map(|nodes| unshifted(graph, nodes));
        let [first, mut second] = [&ends, &later]
            .map(|ends| Vec::from_iter(ends.iter().map(|end| unshifted(graph, end))));
        second[ends.len() - 1].splice(..new.len(), extrapolated(&old, &new, 2));

        let mut demands = vec![self.start];
        let states = first.iter().zip(&second).chain([(&old, &new)]);
        for (before, after) in states.flat_map(|(one, other)| one.iter().zip(other)) {
            if before.sort() == Sort::Bool {
                demands.push(graph.same(before, after));
            }
        }
        demands.push(!self.starts(&new));
        for round in [0, 1, FEWEST_ROUNDS - 1] {
            let pairs = first.iter().zip(&second);
            let through = Vec::from_iter(pairs.map(|(a, b)| extrapolated(a, b, round)));
            demands.push(self.round(&extrapolated(&old, &new, round), &through));
        }
        let graph = &*self.system.graph;
        let Some(values) = satisfy(graph, &demands, budget)? else {
            return Ok(None);
        };
        let stride = |pair: (&Expression, &Expression)| match pair {
            (Expression::Int(one), Expression::Int(other)) => values.term(graph, &(other - one)),
            _ => BigInt::ZERO,
        };
        let stage = |(at, end): (usize, Vec<NodeId>)| Stage {
            way: self.links[at].0.clone(),
            premise: self.links[at].1.site.position,
            end,
            stride: first[at].iter().zip(&second[at]).map(stride).collect(),
        };
        let stages = ends.into_iter().enumerate().map(stage).collect();
        Ok(Some((stages, values)))
    }

    /// Variables for the state after each step. Those after the last are the new values.
    fn ends(&mut self) -> Vec<Vec<NodeId>> {
        let (machine, graph) = (self.system.machine, &mut *self.system.graph);
        let mut ends = Vec::new();
        for (way, link) in self.links {
            let declared = machine.variables(machine.rules[way.rule].target);
            let mut end = match ends.len() + 1 == self.links.len() {
                true => graph.declared(Role::New, declared),
                false => graph.fresh_like(declared),
            };
            end.extend(link.quotients.iter().map(|_| graph.fresh(Sort::Int)));
            ends.push(end);
        }
        ends
    }

    pub fn translation(&mut self, start: usize, stages: Vec<Stage>) -> Translation {
        let counter = self.system.graph.fresh(Sort::Int);
        let (count, one) = (Linear::node(counter), Linear::number(1));
        let graph = &*self.system.graph;
        let earlier = |rounds: &Linear| {
            let back = |it: &Stage| shifted(graph, &it.end, |at| -&(rounds * &it.stride[at]));
            Vec::from_iter(stages.iter().map(back))
        };
        let [first, last] = [&count - &one, Linear::default()].map(|it| earlier(&it));
        let [origin, before_last] = [&count, &one].map(|it| earlier(it).remove(stages.len() - 1));
        let parts = [
            self.system.graph.at_most(&one, &count),
            self.starts(&origin),
            self.round(&origin, &first),
            self.round(&before_last, &last),
        ];
        Translation {
            start,
            stages,
            counter,
            condition: self.system.graph.and(parts),
        }
    }

    fn starts(&mut self, state: &State) -> Formula {
        let old = &self.system.locations[self.links[0].1.site.location].old;
        let pairs = old.iter().copied().zip(state.iter().cloned());
        Rewriter::new(self.system.graph, pairs).formula(self.system.graph, self.start)
    }

    /// Says that the steps lead from a state through the others.
    fn round(&mut self, from: &State, through: &[State]) -> Formula {
        let mut parts = Vec::new();
        let steps = [from].into_iter().chain(through).zip(through);
        for ((way, link), (before, after)) in self.links.iter().zip(steps) {
            let machine = self.system.machine;
            let declared = machine.variables(machine.rules[way.rule].target);
            let mut variables = self.system.variables(link.site).to_vec();
            let before = &before[..variables.len()];
            variables.extend(self.system.graph.declared(Role::New, declared));
            variables.extend(&link.quotients);
            let pairs = variables
                .into_iter()
                .zip(before.iter().chain(after).cloned());
            let graph = &mut *self.system.graph;
            parts.push(Rewriter::new(graph, pairs).formula(graph, link.path));
        }
        self.system.graph.and(parts)
    }
}

fn unshifted(graph: &Graph, nodes: &[NodeId]) -> State {
    nodes.iter().map(|node| graph.expression(*node)).collect()
}

/// The variables, with an offset on each Int.
fn shifted(graph: &Graph, nodes: &[NodeId], offset: impl Fn(usize) -> Linear) -> State {
    let mut state = unshifted(graph, nodes);
    for (at, value) in state.iter_mut().enumerate() {
        if let Expression::Int(term) = value {
            *term = &*term + &offset(at);
        }
    }
    state
}

/// The state in a round, given those in rounds 0 and 1.
fn extrapolated(first: &State, second: &State, round: u32) -> State {
    let value = |pair: (&Expression, &Expression)| match pair {
        (Expression::Int(one), Expression::Int(other)) => {
            Expression::Int(one + &(&(other - one) * &BigInt::from(round)))
        }
        (truth, _) => truth.clone(),
    };
    first.iter().zip(second).map(value).collect()
}
