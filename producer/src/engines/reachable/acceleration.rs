//! Linear recursion as a loop.
//!
//! With its other premises in their facts, a rule from a location to itself has a convex path
//! π(x, x′). If π can move the state by d twice in a row, then from a fact F it reaches
//!
//! ```text
//! ∃ n ≥ 1.  F(x′ − n·d) ∧ π(x′ − n·d, x′ − (n − 1)·d) ∧ π(x′ − d, x′)
//! ```

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use num_bigint::BigInt;

use super::Reachable;
use crate::base::budget::{Attempt, Budget};
use crate::engines::system::System;
use crate::logic::{GraphExt, Rewriter, Valuation, cube_formula, project_formula};
use crate::solver::lia::satisfy;

/// The work allowed for finding a stride.
const STRIDING: u64 = 2 * Budget::MILLISECOND;

/// Rounds that each move the state by the same stride.
pub struct Translation {
    /// The position of the premise that goes round. Its fact is where the first round starts.
    pub premise: usize,
    /// For each variable; 0 for a Bool.
    pub stride: Vec<BigInt>,
    pub counter: NodeId,
    /// Over the counter and the new values: so many rounds lead there.
    pub condition: Formula,
}

impl Reachable {
    /// Adds what more rounds of the latest fact's way lead to. `step` took that way.
    /// The first round stays apart, since it may reset variables that the others keep.
    pub(super) fn accelerate_latest(
        &mut self,
        system: &mut System,
        step: &Valuation,
        budget: &Budget,
    ) -> Attempt<()> {
        let latest = self.facts.len() - 1;
        let (location, mut way) = (self.facts[latest].location, self.facts[latest].way.clone());
        let recursive = system
            .premises(way.rule)
            .filter(|it| it.location == location);
        let Some(site) = recursive.max_by_key(|it| way.premises[it.position]) else {
            return Ok(());
        };
        let steps = self.steps(system, &way, Some(site.position));
        let before = system.variables(site).to_vec();
        let is_end = |node| before.contains(&node) || system.has_role(node, Role::New);
        let path = project_formula(system.graph, steps, &is_end, step, budget)?;
        let place = &system.locations[location];
        let mut ends = Ends {
            path: cube_formula(system.graph, &path),
            start: self.formula(latest),
            graph: system.graph,
            old: &place.old,
            new: &place.new,
            before: &before,
        };
        let Some(mut values) = budget
            .try_within(STRIDING, |it| ends.two_rounds(it))?
            .flatten()
        else {
            return Ok(());
        };
        let rounds = ends.translation(site.position, &mut values);
        let condition = rounds.condition;
        way.premises[site.position] = latest;
        self.push(system, way, Some(rounds), condition, &values, budget)
    }
}

struct Ends<'a> {
    graph: &'a mut Graph,
    /// Over `before` and `new`.
    path: Formula,
    /// Over `old`.
    start: Formula,
    before: &'a [NodeId],
    old: &'a [NodeId],
    new: &'a [NodeId],
}

impl Ends<'_> {
    /// Old and new values of a round that leaves the start, and that can be made again.
    fn two_rounds(&mut self, budget: &Budget) -> Attempt<Option<Valuation>> {
        let (old, new) = (self.old, self.new);
        let [first, second] = [old, new].map(|nodes| self.shifted(nodes, |_| Linear::default()));
        let third = self.shifted(new, |at| &Linear::node(new[at]) - &Linear::node(old[at]));
        let mut demands = vec![
            self.start,
            !self.starts(&second),
            self.round(&first, &second),
            self.round(&second, &third),
        ];
        for (before, after) in first.iter().zip(&second) {
            if before.sort() == Sort::Bool {
                demands.push(self.graph.same(before, after));
            }
        }
        satisfy(self.graph, &demands, budget)
    }

    /// The rounds that move the state as the one in `values` does. Sets their counter to 1 there.
    fn translation(&mut self, premise: usize, values: &mut Valuation) -> Translation {
        let value = |node: &NodeId| values.int(self.graph, *node);
        let pairs = self.old.iter().zip(self.new);
        let stride = Vec::from_iter(pairs.map(|(old, new)| value(new) - value(old)));
        let counter = self.graph.fresh(Sort::Int);
        values.set_int(counter, 1.into());
        let (count, one) = (Linear::node(counter), Linear::number(1));
        let [first, second, last, end] = [&count, &(&count - &one), &one, &Linear::default()]
            .map(|earlier| self.shifted(self.new, |at| -&(earlier * &stride[at])));
        let parts = [
            self.graph.at_most(&one, &count),
            self.starts(&first),
            self.round(&first, &second),
            self.round(&last, &end),
        ];
        Translation {
            premise,
            stride,
            counter,
            condition: self.graph.and(parts),
        }
    }

    /// The variables, with an offset on each Int.
    fn shifted(&self, nodes: &[NodeId], offset: impl Fn(usize) -> Linear) -> Vec<Expression> {
        let shifted = |(at, node): (usize, &NodeId)| match self.graph.expression(*node) {
            Expression::Int(term) => Expression::Int(&term + &offset(at)),
            truth => truth,
        };
        nodes.iter().enumerate().map(shifted).collect()
    }

    fn starts(&mut self, state: &[Expression]) -> Formula {
        let pairs = self.old.iter().copied().zip(state.iter().cloned());
        Rewriter::new(self.graph, pairs).formula(self.graph, self.start)
    }

    fn round(&mut self, from: &[Expression], to: &[Expression]) -> Formula {
        let variables = self.before.iter().chain(self.new).copied();
        let pairs = variables.zip(from.iter().chain(to).cloned());
        Rewriter::new(self.graph, pairs).formula(self.graph, self.path)
    }
}
