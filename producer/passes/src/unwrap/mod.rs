//! Counters that wrap, as unbounded integers.
//!
//! A variable x in 0..m is replaced by an X with x = X mod m. Then `x' = (x + 1) mod m` is
//! `X' = X + 1`, and `(x − y) mod m` is `(X − Y) mod m`. The two machines take the same steps, but
//! an invariant that the wraps cut into pieces, such as 0 ≤ X − Y ≤ 8, is now convex.

mod counters;
mod rule;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Interval, Rewriter, in_lowest_terms, quotient, wrap_of};
use crate::model::{Derivation, Invariants};
use crate::pipeline::{Applied, Pass};
use crate::solver::lia::satisfy;
use counters::{Counters, counters};
use rule::{Updates, unwrapped};

const WORK_WITHOUT_TURNS: u64 = 200 * Budget::MILLISECOND;

struct Unwrapping {
    /// It has the original's locations and rules, in their order.
    machine: Machine,
    counters: Counters,
    /// For each rule, the new unbounded values, over the rule's own variables.
    updates: Vec<Updates>,
}

/// A wrapping variable in one role, with its modulus.
type Counter = (NodeId, BigInt);

/// For a machine without calls, in which some variable wraps.
pub fn apply(graph: &mut Graph, original: &Machine, budget: &Budget) -> Applied {
    let roots = original
        .rules
        .iter()
        .map(|rule| rule.formula.node)
        .collect();
    let mut nodes = graph.below(roots, |_| true).into_iter();
    if !nodes.any(|node| wrap_of(graph, node).is_some()) {
        return Ok(None);
    }
    let counters = counters(graph, original, budget)?;
    if counters.is_empty() {
        return Ok(None);
    }
    let (mut machine, mut updates) = (original.clone(), Vec::new());
    for rule in &mut machine.rules {
        let old = counters.at(graph, Role::Old, rule.source);
        let new = counters.at(graph, Role::New, rule.target);
        let (formula, defined) = unwrapped(graph, rule.formula, &old, &new, budget)?;
        rule.formula = formula;
        updates.push(defined);
    }
    Ok(Some(Box::new(Unwrapping {
        machine,
        counters,
        updates,
    })))
}

impl Pass for Unwrapping {
    fn machine(&self) -> &Machine {
        &self.machine
    }

    fn invariants_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        unwrapped: Invariants,
        budget: &Budget,
    ) -> Attempt<Invariants> {
        let check = |share: &Budget| self.without_turns(graph, original, &unwrapped, share);
        let plain = budget.try_within(WORK_WITHOUT_TURNS, check)?.flatten();
        Ok(plain.unwrap_or_else(|| self.with_turns(graph, &unwrapped)))
    }

    /// The engines on the original find the runs.
    fn derivation_back(
        &self,
        _: &mut Graph,
        _: &Machine,
        _: Derivation,
        _: &Budget,
    ) -> Attempt<Derivation> {
        Err(Stop::Exhausted)
    }
}

impl Unwrapping {
    /// The invariants as they stand, if they are inductive: as a rule, because no counter wraps.
    fn without_turns(
        &self,
        graph: &mut Graph,
        original: &Machine,
        unwrapped: &Invariants,
        budget: &Budget,
    ) -> Attempt<Option<Invariants>> {
        if !unwrapped.ghosts.is_empty() {
            return Ok(None);
        }
        let mut invariants = unwrapped.clone();
        for (location, formula) in invariants.locations.iter_mut().enumerate() {
            let counters = self.counters.at(graph, Role::Old, Some(location));
            let ranges = in_range(graph, &counters);
            *formula = graph.and([*formula, ranges]);
        }
        for rule in 0..original.rules.len() {
            let breach = invariants.breach(graph, original, rule);
            if satisfy(graph, &breach, budget)?.is_some() {
                return Ok(None);
            }
        }
        Ok(Some(invariants))
    }

    /// A ghost counts each variable's turns: X = x + m·turns.
    fn with_turns(&self, graph: &mut Graph, unwrapped: &Invariants) -> Invariants {
        let mut wrapped = unwrapped.clone();
        let mut turns = Vec::new();
        for location in 0..self.machine.locations.len() {
            let counters = self.counters.at(graph, Role::Old, Some(location));
            let first = wrapped.ghosts.len();
            wrapped.ghosts.extend(counters.iter().map(|_| Sort::Int));
            let ghosts =
                (first..wrapped.ghosts.len()).map(|at| graph.variable(Role::Ghost, at, Sort::Int));
            let ghosts: Vec<Linear> = ghosts.map(Linear::node).collect();
            let mut rewriter = Rewriter::new(graph, unbounded(&counters, &ghosts));
            let formula = rewriter.formula(graph, unwrapped.locations[location]);
            let parts = [in_lowest_terms(graph, formula), in_range(graph, &counters)];
            wrapped.locations[location] = graph.and(parts);
            turns.push((first, ghosts));
        }
        for (number, rule) in self.machine.rules.iter().enumerate() {
            let old = self.counters.at(graph, Role::Old, rule.source);
            let new = self.counters.at(graph, Role::New, rule.target);
            let mut meanings = unbounded(&old, rule.source.map_or(&[], |at| &turns[at].1));
            let mut before = Rewriter::new(graph, meanings.clone());
            let mut later_turns = Vec::new();
            for (node, modulus) in &new {
                let value = before.term(graph, &self.updates[number][node]);
                later_turns.push(quotient(graph, &(&value - &Linear::node(*node)), modulus));
            }
            meanings.extend(unbounded(&new, &later_turns));
            let mut rewriter = Rewriter::new(graph, meanings);
            let assignments = &mut wrapped.assignments[number];
            for (_, value) in assignments.iter_mut() {
                *value = rewriter.expression(graph, value);
            }
            let first = rule.target.map_or(0, |at| turns[at].0);
            assignments.extend((first..).zip(later_turns.into_iter().map(Expression::Int)));
        }
        wrapped
    }
}

fn unbounded(counters: &[Counter], turns: &[Linear]) -> Vec<(NodeId, Expression)> {
    let value = |((node, modulus), turns): (&Counter, &Linear)| {
        (
            *node,
            Expression::Int(&Linear::node(*node) + &(turns * modulus)),
        )
    };
    counters.iter().zip(turns).map(value).collect()
}

fn in_range(graph: &mut Graph, counters: &[Counter]) -> Formula {
    let range = |(node, modulus): &Counter| {
        Interval::between(0, modulus - 1).holds_of(graph, &Linear::node(*node))
    };
    let ranges: Vec<Formula> = counters.iter().map(range).collect();
    graph.and(ranges)
}
