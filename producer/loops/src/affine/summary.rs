//! The exact formula for any number of rounds of an affine loop, and the run for one number.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::AffineLoop;
use crate::logic::{AffineExt, GraphExt, Rewriter, Solution, ValueExt};
use crate::model::{Item, Summary};

impl AffineLoop {
    /// Exact. The counters are the whole periods made,
    /// and the other rounds: those of the prefix and of the period under way.
    pub fn summary(&self, graph: &mut Graph, start: &[NodeId], current: &[NodeId]) -> Summary {
        let counters = vec![graph.fresh(Sort::Int), graph.fresh(Sort::Int)];
        let [periods, rest] = [counters[0], counters[1]].map(Linear::node);
        let count = &(&periods * &self.period.into()) + &rest;
        let updated = self.updated_part(graph, start, current, [&periods, &rest]);
        let inputs = self.input_part(graph, start, current, &count);

        let [one, prefix] = [1, self.prefix].map(Linear::number);
        let wraps = graph.at_most(&Linear::number(self.prefix + self.period - 1), &rest);
        let advanced = vec![
            graph.ite(wraps, &periods + &one, periods),
            graph.ite(wraps, prefix, &rest + &one),
        ];
        Summary {
            formula: graph.and([updated, inputs]),
            count,
            counters,
            advanced,
        }
    }

    /// The guard holds in all rounds of a residue if it holds in the first and in the latest.
    fn updated_part(
        &self,
        graph: &mut Graph,
        start: &[NodeId],
        current: &[NodeId],
        [periods, rest]: [&Linear; 2],
    ) -> Formula {
        let starts = start.iter().copied().map(Linear::node);
        let from_start: Solution = self.old.iter().copied().zip(starts).collect();
        let state = |round: usize, periods: &Linear| {
            let first = from_start.terms(&self.powers[round]);
            if round < self.prefix {
                return first;
            }
            let slots = first.iter().zip(self.shift(round));
            slots
                .map(|(term, shift)| term + &(periods * &shift))
                .collect()
        };
        let (zero, positions) = (Linear::default(), self.prefix + self.period);
        let has_wrapped = graph.less(&zero, periods);
        let is_periodic = graph.at_most(&Linear::number(self.prefix), rest);
        let mut facts = vec![
            graph.at_most(&zero, periods),
            graph.at_most(&zero, rest),
            graph.less(rest, &Linear::number(positions)),
            graph.implies(has_wrapped, is_periodic),
        ];
        for round in 0..positions {
            let is_past = graph.less(&Linear::number(round), rest);
            let was_made = graph.or([is_past, has_wrapped]);
            let first = self.guard_at(graph, state(round, &zero));
            facts.push(graph.implies(was_made, first));
            if round >= self.prefix {
                let this_period = self.guard_beyond(graph, state(round, periods), first);
                let last_period =
                    self.guard_beyond(graph, state(round, &(periods - &Linear::number(1))), first);
                let last_period = graph.implies(has_wrapped, last_period);
                facts.push(graph.choose(is_past, this_period, last_period));
            }
            let is_here = graph.equal(rest, &Linear::number(round));
            let values = self.agree(graph, current, &state(round, periods), false);
            facts.push(graph.implies(is_here, values));
        }
        graph.and(facts)
    }

    fn input_part(
        &self,
        graph: &mut Graph,
        start: &[NodeId],
        current: &[NodeId],
        count: &Linear,
    ) -> Formula {
        let starts: Vec<Linear> = start.iter().copied().map(Linear::node).collect();
        let untouched = self.agree(graph, current, &starts, true);
        let before = Rewriter::renaming(graph, &self.old, start).formula(graph, self.inputs.before);
        let after = Rewriter::renaming(graph, &self.new, current).formula(graph, self.inputs.after);
        let mut chosen = vec![before, after];
        if self.inputs.between.is_none() {
            chosen.push(graph.at_most(count, &Linear::number(1)));
        }
        let (is_idle, chosen) = (graph.atom(count.clone()), graph.and(chosen));
        graph.choose(is_idle, untouched, chosen)
    }

    /// Says that the inputs, or else the other variables, equal their terms.
    fn agree(
        &self,
        graph: &mut Graph,
        nodes: &[NodeId],
        terms: &[Linear],
        inputs: bool,
    ) -> Formula {
        let chosen = (0..nodes.len()).filter(|index| self.inputs.is_input[*index] == inputs);
        let equations: Vec<Formula> = chosen
            .map(|index| graph.equal(&Linear::node(nodes[index]), &terms[index]))
            .collect();
        graph.and(equations)
    }

    /// The run of `count` uses of `rule` between two states that the summary relates.
    pub fn trace(
        &self,
        rule: usize,
        sorts: &[Sort],
        start: &[BigInt],
        count: &BigInt,
        end: &[BigInt],
    ) -> Vec<Item> {
        let run = Orbit {
            source: self,
            sorts,
            start,
        };
        let step = |state| Item::step(rule, state);
        // The first and the last round stay outside the repeat, for their inputs differ.
        let lead_in = self.prefix.max(1);
        let periods: BigInt = (count - 1 - lead_in) / self.period;
        let periods = periods.max(BigInt::ZERO);
        let others = (count - &periods * self.period).to_usize();
        let others = others.expect("at most a prefix and a period are left");
        let mut trace = Vec::new();
        for round in 1..others {
            let made = if round > lead_in {
                &periods * self.period + round
            } else {
                round.into()
            };
            trace.push(step(run.state(&made, false)));
            if round == lead_in && periods.is_positive() {
                let body = (1..=self.period).map(|more| run.state(&(round + more).into(), true));
                let (count, start) = (
                    Affine::number(periods.clone()),
                    run.state(&round.into(), true),
                );
                trace.push(Item::repeat(count, start, body.map(step).collect()));
            }
        }
        if others > 0 {
            let slots = sorts.iter().zip(end);
            let values =
                slots.map(|(sort, value)| Value::of_sort(*sort, Affine::number(value.clone())));
            trace.push(step(values.collect()));
        }
        trace
    }
}

struct Orbit<'a> {
    source: &'a AffineLoop,
    sorts: &'a [Sort],
    start: &'a [BigInt],
}

impl Orbit<'_> {
    /// The state between two rounds, after `rounds` of them. In a repeat, it moves by periods.
    fn state(&self, rounds: &BigInt, in_repeat: bool) -> Vec<Value> {
        let AffineLoop { prefix, period, .. } = *self.source;
        let periods = ((rounds - prefix) / period).max(BigInt::ZERO);
        let round = (rounds - &periods * period).to_usize();
        let round = round.expect("at most a prefix and a period are left");
        let starts = self.start.iter().cloned().map(Linear::number);
        let from_start: Solution = self.source.old.iter().copied().zip(starts).collect();
        let first = from_start.terms(&self.source.powers[round]);
        let inputs = &self.source.inputs;
        let slots = self.source.shift(round).into_iter().enumerate();
        let value = |(index, shift): (usize, BigInt)| {
            let constant = match &inputs.between {
                Some(between) if inputs.is_input[index] => between[index].clone(),
                _ => first[index].constant() + &periods * &shift,
            };
            let slopes = Vec::from_iter(in_repeat.then_some(shift));
            Value::of_sort(self.sorts[index], Affine { constant, slopes })
        };
        slots.map(value).collect()
    }
}
