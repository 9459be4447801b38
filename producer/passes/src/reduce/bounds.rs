//! Interval analysis, to drop the wraps that never happen and the checks that never fail.
//!
//! Under `x < n` with 0 ≤ x and n < 2^32, `x' = (x + 1) mod 2^32` is `x' = x + 1`.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, Role, Sort};
use num_traits::Signed;

use super::edge::Edge;
use super::network::Network;
use super::reduction::Event;
use super::thresholds::{Thresholds, is_of_machine_integers};
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Images, Interval, Intervals};

/// A simpler conjunct can bound the next, so an edge is rewritten up to this often.
const MOST_REWRITES: usize = 3;

/// For each Int variable that a location keeps, by its index.
type Bounds = BTreeMap<usize, Interval>;

impl Network<'_> {
    /// Tells if anything changed.
    pub fn drop_impossible_cases(&mut self) -> Attempt<bool> {
        self.rewrite_within_bounds(Self::rewrite_within)
    }

    /// `rewrite` is given each edge, with the intervals of its old values. Tells if anything changed.
    pub(super) fn rewrite_within_bounds(
        &mut self,
        rewrite: impl Fn(&mut Self, &mut Edge, &Intervals) -> Attempt<()>,
    ) -> Attempt<bool> {
        let nodes = self.edges.iter().flat_map(|edge| edge.nodes(self.graph));
        let nodes = BTreeSet::from_iter(nodes);
        if !nodes
            .iter()
            .any(|node| is_of_machine_integers(&self.graph[*node]))
        {
            return Ok(false);
        }
        let thresholds = Thresholds::of(self.graph, &nodes);
        let (budget, work) = (
            self.budget,
            allowance::MEDIUM + allowance::MEDIUM / 250 * self.edges.len() as u64,
        );
        let Some(bounds) = budget.try_within(work, |share| self.fixpoint(&thresholds, share))?
        else {
            return Ok(false);
        };
        let mut has_changed = false;
        for mut edge in std::mem::take(&mut self.edges) {
            let before = (edge.guard, edge.updates.clone());
            match self.at_premises(&edge, &bounds) {
                Some(intervals) => rewrite(self, &mut edge, &intervals)?,
                None => edge.guard = Formula::FALSE,
            }
            has_changed |= before.0 != edge.guard || before.1 != edge.updates;
            self.edges.push(edge);
        }
        if has_changed {
            self.record(&bounds);
            self.prune();
        }
        Ok(has_changed)
    }

    /// `None` for a location that no run reaches.
    fn fixpoint(
        &mut self,
        thresholds: &Thresholds,
        budget: &Budget,
    ) -> Attempt<Vec<Option<Bounds>>> {
        let edges = self.edges.clone();
        self.flow_forwards(|network, index, closes_loop, bounds| {
            let edge = &edges[index];
            let Some((target, mut intervals)) = edge.target.zip(network.at_premises(edge, bounds))
            else {
                return Ok(None);
            };
            if !intervals.assume(network.graph, edge.guard, budget)? {
                return Ok(None);
            }
            let mut grown = network.at_target(edge, target, intervals, budget)?;
            for (index, known) in bounds[target].iter().flatten() {
                let mut joined = known.join(&grown[index]);
                if closes_loop {
                    joined = thresholds.widened(*index, known, joined);
                }
                grown.insert(*index, joined);
            }
            Ok(Some(grown))
        })
    }

    fn at_premises(&mut self, edge: &Edge, bounds: &[Option<Bounds>]) -> Option<Intervals> {
        let mut intervals = Intervals::default();
        for (location, first) in edge.premises(self.machine) {
            for (index, interval) in bounds[location].as_ref()? {
                let variable = self.graph.variable(Role::Old, first + index, Sort::Int);
                intervals.restrict(variable, interval);
            }
        }
        Some(intervals)
    }

    fn at_target(
        &mut self,
        edge: &Edge,
        target: usize,
        mut intervals: Intervals,
        budget: &Budget,
    ) -> Attempt<Bounds> {
        let nodes = edge.nodes(self.graph);
        budget.spend(10 * (nodes.len() + edge.updates.len()) as u64)?;
        intervals.evaluate(self.graph, &nodes);
        let declared = self.machine.locations[target].variables.iter();
        let mut bounds = Bounds::new();
        for (index, (variable, is_kept)) in
            declared.zip(self.kept[target].iter().flatten()).enumerate()
        {
            if *is_kept && variable.sort == Sort::Int {
                let interval = match edge.updates.get(&index) {
                    Some(Expression::Int(term)) => intervals.term(self.graph, term),
                    _ => intervals.get(self.graph.variable(Role::New, index, Sort::Int)),
                };
                bounds.insert(index, interval);
            }
        }
        Ok(bounds)
    }

    fn rewrite_within(&mut self, edge: &mut Edge, at_premises: &Intervals) -> Attempt<()> {
        for _ in 0..MOST_REWRITES {
            let before = edge.guard;
            let has_rewritten = rewrite(self.graph, edge, at_premises.clone(), self.budget)?;
            if !has_rewritten && edge.guard == before {
                break;
            }
            edge.simplify(self.graph, self.budget)?;
        }
        Ok(())
    }

    fn record(&mut self, bounds: &[Option<Bounds>]) {
        for (location, bounds) in bounds.iter().enumerate() {
            let mut facts = Vec::new();
            for (index, interval) in bounds.iter().flatten() {
                let variable = self.graph.variable(Role::Old, *index, Sort::Int);
                facts.push(interval.holds_of(self.graph, &Linear::node(variable)));
            }
            let fact = if bounds.is_some() {
                self.graph.and(facts)
            } else {
                Formula::FALSE
            };
            if self.kept[location].is_some() {
                self.trail.push(Event::Fact(location, fact));
            }
        }
    }
}

/// Replaces what the intervals and the guard's plain bounds decide. Those bounds themselves stay,
/// since the engines make good use of them, except for limits that smaller ones imply.
fn rewrite(
    graph: &mut Graph,
    edge: &mut Edge,
    mut intervals: Intervals,
    budget: &Budget,
) -> Attempt<bool> {
    if !intervals.clone().assume(graph, edge.guard, budget)? {
        edge.guard = Formula::FALSE;
        return Ok(false);
    }
    let (mut plain, mut others) = (Vec::new(), Vec::new());
    for conjunct in graph.conjuncts(edge.guard) {
        match graph.bounded_term(conjunct) {
            Some(term) if term.nodes().all(|n| matches!(graph[n], Node::Variable(_))) => {
                plain.push((term, conjunct))
            }
            _ => others.push(conjunct),
        }
    }
    plain.sort_by_key(|(term, _)| term.constant().abs());
    let mut kept = Vec::new();
    for (term, conjunct) in plain {
        let is_implied = intervals.term(graph, &term).is_at_most_zero() == Some(true);
        if !(is_implied && is_of_machine_integers(&graph[conjunct.node])) {
            intervals.narrow(&term);
            kept.push(conjunct);
        }
    }
    let premise = graph.and(kept);
    intervals.assume(graph, premise, budget)?;

    edge.guard = graph.and(others);
    let nodes = edge.nodes(graph);
    intervals.evaluate(graph, &nodes);
    let mut originals = nodes.iter();
    let images = Images::of(graph, &nodes, |graph, content| {
        let node = *originals.next().expect("each node is shown once");
        let value = intervals.get(node).as_point()?.clone();
        match graph.sort(node) {
            _ if matches!(content, Node::Variable(_)) => None,
            Sort::Int => Some(Expression::Int(Linear::number(value))),
            Sort::Bool => Some(Expression::Bool(Formula::constant(value.is_positive()))),
            Sort::Array => None,
        }
    });
    edge.rewrite(&images);
    edge.guard = graph.and([premise, edge.guard]);
    Ok(!images.is_identity())
}
