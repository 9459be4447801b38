//! The ways in which a cycle can repeat with all its values in arithmetic progression.

use flatcert_formats::graph::{Formula, Graph, Linear, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use super::path::{Path, fresh_terms};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Valuation, coefficient, direction, settle};
use crate::solver::Premise;

/// Fewer rounds than this are no sign of a loop.
const ROUNDS: u8 = 3;

/// A few rounds of a cycle, where the drift from each to the next is an unknown too.
#[derive(Debug)]
pub struct Stride {
    /// Relates the old values before the rounds to other, new values after them.
    pub relation: Formula,
    /// What a round adds to each of the cycle's parameters.
    drift: Vec<Linear>,
    /// Soft constraints on the drift, by priority: it approaches no bound of the guard, it leaves
    /// a variable unchanged, it moves a variable by at most one.
    preferences: Vec<Formula>,
    /// Where the guard leaves a choice of rates, each says that one of its bounds is met.
    extremes: Vec<Formula>,
}

impl Stride {
    /// `None` if the equations alone show that the cycle has no drift that moves the state.
    pub(super) fn of(graph: &mut Graph, machine: &Machine, cycle: &Path) -> Option<Self> {
        let mut drift = fresh_terms(graph, cycle.parameters.len());
        let drifted = cycle.at(&drift);
        let slope = |term: &Linear| drifted.term(&direction(term));
        let after = |term: &Linear, rounds: u8| term + &(&slope(term) * &rounds.into());

        let mut equations = Vec::new();
        let slots = cycle.start.iter().zip(&cycle.end);
        for ((start, end), declared) in slots.zip(machine.variables(cycle.source)) {
            equations.push(&slope(end) - &slope(start));
            equations.push(&after(start, 1) - end);
            equations.extend((declared.sort == Sort::Bool).then(|| slope(start)));
        }
        let mut guard = cycle.guard.clone();
        guard.extend(cycle.guard.iter().map(|term| after(term, ROUNDS - 1)));
        let mut start = cycle.start.clone();
        let mut end = start.iter().map(|term| after(term, ROUNDS)).collect();
        let (mut first, mut last) = (cycle.guard.clone(), guard[cycle.guard.len()..].to_vec());
        let mut terms = [&mut start, &mut end, &mut drift, &mut first, &mut last];
        let guard = settle(equations, guard, &mut terms)?;
        if start == end {
            return None;
        }
        let slots = start.iter().zip(&end);
        let stays: Vec<Formula> = slots.map(|(start, end)| graph.equal(start, end)).collect();
        let moves = !graph.and(stays);
        let rounds = cycle.relating(graph, machine, &guard, [&start, &end]);
        let is_a_rate = |node| drift.iter().any(|term| coefficient(term, node).is_some());
        let bounds = first.iter().zip(&last);
        let on_rates = bounds.filter(|(first, last)| first == last && first.nodes().any(is_a_rate));
        Some(Self {
            extremes: on_rates.map(|(bound, _)| graph.atom(-bound)).collect(),
            relation: graph.and([rounds, moves]),
            preferences: preferences(graph, cycle, &drift),
            drift,
        })
    }

    /// Up to `most` drifts: one that moves little and lasts long, then those of extreme rates.
    /// `solve` gives a model of the relation under some assumptions.
    pub fn drifts(
        &self,
        graph: &Graph,
        most: usize,
        mut solve: impl FnMut(&[Formula]) -> Attempt<Option<Valuation>>,
    ) -> Attempt<Vec<Vec<BigInt>>> {
        let Some(model) = solve(&[])? else {
            return Ok(Vec::new());
        };
        let gentle = self.preferring(graph, &[], model, &mut solve)?;
        let mut unmet = self.extremes.clone();
        unmet.retain(|extreme| !gentle.holds(graph, *extreme));
        let drift = |model: &Valuation| {
            self.drift
                .iter()
                .map(|term| model.term(graph, term))
                .collect()
        };
        let mut drifts = vec![drift(&gentle)];
        let together = (unmet.len() > 1).then_some(&unmet[..]);
        for extremes in together.into_iter().chain(unmet.chunks(1)).take(most - 1) {
            let extreme = drift(&self.preferring(graph, extremes, gentle.clone(), &mut solve)?);
            if !drifts.contains(&extreme) {
                drifts.push(extreme);
            }
        }
        Ok(drifts)
    }

    /// Drifts from the states in `start`, or if none lasts, from any state.
    pub fn drifts_from(
        &self,
        graph: &Graph,
        start: Formula,
        most: usize,
        budget: &Budget,
    ) -> Attempt<Vec<Vec<BigInt>>> {
        let mut rounds = Premise::new(graph, self.relation);
        let mut from = |start| {
            let solve = |wishes: &[_]| rounds.witness(graph, &[&[start], wishes].concat(), budget);
            self.drifts(graph, most, solve)
        };
        match from(start)? {
            none if none.is_empty() => from(Formula::TRUE),
            drifts => Ok(drifts),
        }
    }

    /// A model that greedily satisfies the `first` soft constraints, and then the usual ones.
    fn preferring(
        &self,
        graph: &Graph,
        first: &[Formula],
        mut model: Valuation,
        solve: &mut impl FnMut(&[Formula]) -> Attempt<Option<Valuation>>,
    ) -> Attempt<Valuation> {
        let mut kept = Vec::new();
        for preference in first.iter().chain(&self.preferences) {
            kept.push(*preference);
            if !model.holds(graph, *preference) {
                match solve(&kept)? {
                    Some(better) => model = better,
                    None => drop(kept.pop()),
                }
            }
        }
        Ok(model)
    }
}

fn preferences(graph: &mut Graph, cycle: &Path, drift: &[Linear]) -> Vec<Formula> {
    let drifted = cycle.at(drift);
    let slope = |term: &Linear| drifted.term(&direction(term));
    let bounds = cycle.guard.iter();
    let mut preferences: Vec<Formula> = bounds.map(|term| graph.atom(slope(term))).collect();
    let steps: Vec<Linear> = cycle.start.iter().map(slope).collect();
    for size in [0, 1].map(Linear::number) {
        for step in &steps {
            let sides = [graph.at_most(step, &size), graph.at_most(&-step, &size)];
            preferences.push(graph.and(sides));
        }
    }
    preferences.retain(|preference| preference.node != Formula::TRUE.node);
    preferences
}
