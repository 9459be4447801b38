//! Any number of rounds of a loop, and the ghosts that keep count of them.
//!
//! The phases run one after another, each for zero or more rounds. So a round advances the
//! counters of its own phase, and ends that phase and all later ones in the new state.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;
use num_traits::Zero;

use super::arrival::States;
use super::ghosts::Ghosts;
use super::loops::{Kind, Loop, Phase};
use crate::logic::{Rewriter, as_number, as_sort};

/// One phase of a loop, in terms of ghosts.
pub struct Stage {
    pub rule: usize,
    pub count: Linear,
    pub start: Vec<Expression>,
    pub end: Vec<Expression>,
    pub kind: Kind,
}

/// The states after any number of rounds. The `entering` rules start the loop's ghosts.
pub fn run_loop(
    graph: &mut Graph,
    cycle: &Loop,
    entered: &States,
    entering: &[usize],
    ghosts: &mut Ghosts,
) -> (States, Vec<Stage>) {
    let mut states = entered.clone();
    let mut stages = Vec::new();
    let mut in_rule = cycle.space.in_rule(graph);
    let mut earlier = Formula::FALSE;
    for (place, phase) in cycle.phases.iter().enumerate() {
        let is_last = place + 1 == cycle.phases.len();
        let taken = if is_last {
            Formula::TRUE
        } else {
            in_rule.formula(graph, phase.rounds)
        };
        let mut tracked = PhaseGhosts {
            cycle,
            entering,
            ghosts,
            in_rule: &mut in_rule,
            now: graph.and([!earlier, taken]),
            by_now: graph.or([earlier, taken]),
        };
        stages.push(tracked.run_phase(graph, phase, &mut states));
        earlier = tracked.by_now;
    }
    (states, stages)
}

/// Makes the ghosts of one phase.
struct PhaseGhosts<'a> {
    cycle: &'a Loop,
    entering: &'a [usize],
    ghosts: &'a mut Ghosts,
    in_rule: &'a mut Rewriter,
    /// The round belongs to this phase.
    now: Formula,
    /// The round belongs to this phase or an earlier one.
    by_now: Formula,
}

impl PhaseGhosts<'_> {
    fn run_phase(&mut self, graph: &mut Graph, phase: &Phase, states: &mut States) -> Stage {
        let mut meanings = self.counters(graph, phase);
        let count = Rewriter::new(graph, meanings.clone()).term(graph, &phase.summary.count);
        let (space, start) = (&self.cycle.space, states.values.clone());
        for (place, value) in states.values.iter_mut().enumerate() {
            let first = as_number(graph, value);
            let last = match &phase.strides[place] {
                Some(stride) => &first + &(&count * stride),
                None => self.end_value(graph, space.new[place]),
            };
            if !phase.strides[place].as_ref().is_some_and(BigInt::is_zero) {
                *value = as_sort(graph, &last, value.sort());
            }
            meanings.push((space.old[place], Expression::Int(first)));
            meanings.push((space.new[place], Expression::Int(last)));
        }
        let summary = Rewriter::new(graph, meanings).formula(graph, phase.summary.formula);
        states.condition = graph.and([states.condition, summary]);
        Stage {
            rule: self.cycle.rule,
            count,
            start,
            end: states.values.clone(),
            kind: phase.kind.clone(),
        }
    }

    /// Each counter of the phase's summary, with the ghost that stands for it.
    fn counters(&mut self, graph: &mut Graph, phase: &Phase) -> Vec<(NodeId, Expression)> {
        let zero = Expression::Int(Linear::default());
        let counters = &phase.summary.counters;
        let start = |_| self.ghosts.storing(graph, &zero, self.entering);
        let ghosts: Vec<NodeId> = counters.iter().map(start).collect();
        let mut renaming = Rewriter::renaming(graph, counters, &ghosts);
        for (ghost, advanced) in ghosts.iter().zip(&phase.summary.advanced) {
            let advanced = renaming.term(graph, advanced);
            self.update(graph, *ghost, self.now, advanced);
        }
        let ghosts = ghosts.into_iter().map(|ghost| graph.expression(ghost));
        counters.iter().copied().zip(ghosts).collect()
    }

    /// A ghost for the value of a variable when the phase ends.
    fn end_value(&mut self, graph: &mut Graph, new: NodeId) -> Linear {
        let value = self.in_rule.term(graph, &Linear::node(new));
        let ghost = self.ghosts.make(graph, Sort::Int);
        for rule in self.entering {
            let value = Expression::Int(value.clone());
            self.ghosts.assign(graph, *rule, ghost, value);
        }
        self.update(graph, ghost, self.by_now, value);
        Linear::node(ghost)
    }

    fn update(&mut self, graph: &mut Graph, ghost: NodeId, when: Formula, value: Linear) {
        let value = Expression::Int(graph.ite(when, value, Linear::node(ghost)));
        self.ghosts.assign(graph, self.cycle.rule, ghost, value);
    }
}
