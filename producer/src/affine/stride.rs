//! The ways in which a cycle can repeat with all its values in arithmetic progression.

use flatcert_formats::graph::{Formula, Graph, Linear, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use super::equations::settle;
use super::path::{Path, fresh_terms};
use crate::budget::Attempt;
use crate::logic::{Valuation, direction};

/// Fewer rounds than this are no sign of a loop.
const ROUNDS: u8 = 3;

/// A few rounds of a cycle, where the drift from each to the next is an unknown too.
#[derive(Debug)]
pub struct Stride {
    /// Relates the old values before the rounds to other, new values after them.
    pub relation: Formula,
    /// What a round adds to each of the cycle's parameters.
    drift: Vec<Linear>,
    /// In order: no bound of the guard comes nearer, variables stay, and variables move by one.
    wishes: Vec<Formula>,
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
        let guard = settle(equations, guard, &mut [&mut start, &mut end, &mut drift])?;
        if start == end {
            return None;
        }
        let slots = start.iter().zip(&end);
        let stays: Vec<Formula> = slots.map(|(start, end)| graph.equal(start, end)).collect();
        let moves = !graph.and(stays);
        let rounds = cycle.relating(graph, machine, &guard, [&start, &end]);
        Some(Self {
            relation: graph.and([rounds, moves]),
            wishes: wishes(graph, cycle, &drift),
            drift,
        })
    }

    /// A drift that moves little and lasts long, if there is any.
    /// `solve` gives a model of the relation under some assumptions.
    pub fn best_drift(
        &self,
        graph: &Graph,
        mut solve: impl FnMut(&[Formula]) -> Attempt<Option<Valuation>>,
    ) -> Attempt<Option<Vec<BigInt>>> {
        let Some(mut model) = solve(&[])? else {
            return Ok(None);
        };
        let mut granted = Vec::new();
        for wish in &self.wishes {
            granted.push(*wish);
            if !model.holds(graph, *wish) {
                match solve(&granted)? {
                    Some(better) => model = better,
                    None => drop(granted.pop()),
                }
            }
        }
        let values = self.drift.iter().map(|term| model.term(graph, term));
        Ok(Some(values.collect()))
    }
}

fn wishes(graph: &mut Graph, cycle: &Path, drift: &[Linear]) -> Vec<Formula> {
    let drifted = cycle.at(drift);
    let slope = |term: &Linear| drifted.term(&direction(term));
    let bounds = cycle.guard.iter();
    let mut wishes: Vec<Formula> = bounds.map(|term| graph.atom(slope(term))).collect();
    let steps: Vec<Linear> = cycle.start.iter().map(slope).collect();
    for size in [0, 1].map(Linear::number) {
        for step in &steps {
            let sides = [graph.at_most(step, &size), graph.at_most(&-step, &size)];
            wishes.push(graph.and(sides));
        }
    }
    wishes.retain(|wish| wish.node != Formula::TRUE.node);
    wishes
}
