//! Linear recursion as a loop.
//!
//! With their other premises in their facts, the steps of a cycle have a convex path π(x, x′).
//! If π can move the state by d twice in a row, then from a fact F it reaches
//!
//! ```text
//! ∃ n ≥ 1.  F(x′ − n·d) ∧ π(x′ − n·d, x′ − (n − 1)·d) ∧ π(x′ − d, x′)
//! ```
//!
//! The states inside the cycle move by strides of their own.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use num_bigint::BigInt;

use super::{Origin, Reachable, Way};
use crate::base::budget::{Attempt, Budget};
use crate::engines::system::{Site, System};
use crate::logic::{GraphExt, Rewriter, Valuation, cube_formula, project_formula};
use crate::solver::lia::satisfy;

/// The work allowed for finding the strides of one cycle.
const STRIDING: u64 = 2 * Budget::MILLISECOND;
/// The most steps in a cycle.
const LONGEST_CYCLE: usize = 8;

/// How a fact follows from one in the same recursion.
#[derive(Clone, Copy)]
pub struct Link {
    /// The premise that goes round.
    site: Site,
    /// A cube over that premise's variables and the new values.
    path: Formula,
    /// The links in a row that end with this one.
    length: usize,
}

/// Rounds of a cycle that each move every state by the same stride.
pub struct Translation {
    /// The fact in which the first round starts.
    pub start: usize,
    pub stages: Vec<Stage>,
    pub counter: NodeId,
    /// Over the counter and the stages' ends: so many rounds lead there.
    pub condition: Formula,
}

/// One step of a cycle.
pub struct Stage {
    pub way: Way,
    /// The position of the premise that goes round.
    pub premise: usize,
    /// The state after this step of the last round. For the last step, the new values.
    pub end: Vec<NodeId>,
    /// For each variable; 0 for a Bool.
    pub stride: Vec<BigInt>,
}

impl Reachable {
    /// `None` unless a premise lies on a cycle with the target. `step` takes the way.
    pub(super) fn link(
        &self,
        system: &mut System,
        way: &Way,
        step: &Valuation,
        budget: &Budget,
    ) -> Attempt<Option<Link>> {
        let target = system.machine.rules[way.rule].target;
        let component = target.map(|at| self.components[at]);
        let sites = system.premises(way.rule);
        let recursive = sites.filter(|it| Some(self.components[it.location]) == component);
        let Some(site) = recursive.max_by_key(|it| way.premises[it.position]) else {
            return Ok(None);
        };
        let steps = self.steps(system, way, Some(site.position));
        let before = system.variables(site);
        let is_end = |node| before.contains(&node) || system.has_role(node, Role::New);
        let path = project_formula(system.graph, steps, &is_end, step, budget)?;
        let earlier = self.linked(way.premises[site.position]);
        Ok(Some(Link {
            site,
            path: cube_formula(system.graph, &path),
            length: 1 + earlier.map_or(0, |(_, link)| link.length),
        }))
    }

    fn linked(&self, fact: usize) -> Option<(&Way, Link)> {
        match &self.facts[fact].origin {
            Origin::Step(way, link) => Some((way, (*link)?)),
            Origin::Rounds(_) => None,
        }
    }

    /// More rounds of a cycle that ends with this fact, and values that make one of them.
    /// The round that led to the fact stays apart, since it may reset variables that others keep.
    pub(super) fn more_rounds(
        &self,
        system: &mut System,
        start: usize,
        budget: &Budget,
    ) -> Attempt<Option<(Translation, Valuation)>> {
        // Most recursions have no stride, so long cycles are tried ever more rarely.
        let longest = match self.linked(start) {
            Some((_, link)) if link.length.is_power_of_two() => LONGEST_CYCLE,
            _ => 1,
        };
        let (mut links, mut fact) = (Vec::new(), start);
        while let Some((way, link)) = self.linked(fact).filter(|_| links.len() < longest) {
            links.insert(0, (way, link));
            fact = way.premises[link.site.position];
            if link.site.location != self.facts[start].location {
                continue;
            }
            let mut cycle = Cycle {
                system,
                start: self.formula(start),
                links: &links,
            };
            let found = budget.try_within(STRIDING, |budget| cycle.two_rounds(budget))?;
            if let Some((stages, mut values)) = found.flatten() {
                let rounds = cycle.translation(start, stages);
                values.set_int(rounds.counter, 1.into());
                return Ok(Some((rounds, values)));
            }
        }
        Ok(None)
    }
}

type State = Vec<Expression>;

struct Cycle<'c, 'a> {
    system: &'c mut System<'a>,
    /// Over old values.
    start: Formula,
    links: &'c [(&'c Way, Link)],
}

impl Cycle<'_, '_> {
    /// The stages and the values of a round that leaves the start, and that can be made again.
    fn two_rounds(&mut self, budget: &Budget) -> Attempt<Option<(Vec<Stage>, Valuation)>> {
        let (machine, graph) = (self.system.machine, &mut *self.system.graph);
        let place = &self.system.locations[self.links[0].1.site.location];
        let (mut ends, mut second) = (Vec::new(), Vec::new());
        for (_, link) in &self.links[1..] {
            let declared = machine.variables(Some(link.site.location));
            let later = graph.fresh_like(declared);
            ends.push(graph.fresh_like(declared));
            second.push(unshifted(graph, &later));
        }
        let gain = |at: usize| &Linear::node(place.new[at]) - &Linear::node(place.old[at]);
        ends.push(place.new.clone());
        second.push(shifted(graph, &place.new, gain));
        let first = Vec::from_iter(ends.iter().map(|end| unshifted(graph, end)));
        let [old, new] = [&place.old, &place.new].map(|nodes| unshifted(graph, nodes));

        let mut demands = vec![self.start];
        let states = first.iter().zip(&second).chain([(&old, &new)]);
        for (before, after) in states.flat_map(|(one, other)| one.iter().zip(other)) {
            if before.sort() == Sort::Bool {
                demands.push(graph.same(before, after));
            }
        }
        demands.push(!self.starts(&new));
        demands.extend([self.round(&old, &first), self.round(&new, &second)]);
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

    fn translation(&mut self, start: usize, stages: Vec<Stage>) -> Translation {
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
            variables.extend(self.system.graph.declared(Role::New, declared));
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
