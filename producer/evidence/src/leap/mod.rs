//! Builds a leap: many rounds of a cycle of the user's rules, through states that are not given.
//!
//! A sample of the first rounds suggests a case of each rule. If the cases' octagons do not
//! lead to the end, the next sample lies outside them.

mod implicant;
mod locals;
mod sample;
#[cfg(test)]
mod tests;
mod unrolling;

use flatcert_formats::certificate::{Leap, LeapRule, RunItem, Value};
use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use self::implicant::Implicant;
use self::sample::Sample;
use self::unrolling::{Unrolling, integers};
use super::run::Fragment;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, ProofLog, Table, Valuation};
use crate::loops::folding::Peeling;
use crate::loops::octagon::Matrix;
use crate::solver::lia;

/// How hard a leap is sought.
#[derive(Clone, Copy)]
pub struct Effort<'a> {
    /// By which the cycle is unrolled, since the Bools must be constant within a leap.
    pub periods: &'a [usize],
    /// The most samples for each period.
    samples: usize,
}

impl<'a> Effort<'a> {
    /// Enough for a loop that is written as an octagon.
    pub fn glance(periods: &'a [usize]) -> Self {
        let periods = &periods[..2];
        Self {
            periods,
            samples: 2,
        }
    }

    pub fn search(periods: &'a [usize]) -> Self {
        Self {
            periods,
            samples: 24,
        }
    }
}

/// `count` rounds of a closed path of rules.
pub struct Rounds<'a> {
    pub cycle: &'a [usize],
    pub start: &'a [Value],
    pub count: &'a BigInt,
    /// `None` where the value does not matter.
    pub end: &'a [Option<Value>],
    pub effort: Effort<'a>,
}

/// A leap with the steps that it needs around it, and the full state after them.
pub fn leap(
    graph: &mut Graph,
    machine: &Machine,
    rounds: &Rounds,
    table: &mut Table,
    log: &mut ProofLog,
    budget: &Budget,
) -> Attempt<Fragment> {
    let mut builder = Builder {
        graph,
        machine,
        rounds,
        table,
        log,
        budget,
    };
    let line = machine.rules[rounds.cycle[0]].line;
    let failure = || Stop::gave_up(Some(line), "no one octagon covers the rounds of this loop");
    for peeling in Peeling::all(rounds.count, rounds.effort.periods) {
        if peeling.iterations <= BigInt::from(2) {
            return builder.step_by_step()?.ok_or_else(failure);
        }
        if let Some(fragment) = builder.search(&peeling)? {
            return Ok(fragment);
        }
    }
    Err(failure())
}

struct Builder<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    rounds: &'a Rounds<'a>,
    table: &'a mut Table,
    log: &'a mut ProofLog,
    budget: &'a Budget,
}

impl Builder<'_> {
    fn step_by_step(&mut self) -> Attempt<Option<Fragment>> {
        let count = self.rounds.count.to_usize().expect("too few for a leap");
        let path = self.path(count);
        let formulas = [self.departs(&path), self.arrives(&path)];
        let values = lia::satisfy(self.graph, &formulas, self.budget)?;
        let graph = &*self.graph;
        Ok(values.map(|values| Fragment {
            items: path.steps(graph, &values),
            end: values.state(graph, path.last()),
        }))
    }

    fn search(&mut self, peeling: &Peeling) -> Attempt<Option<Fragment>> {
        let path = self.path(peeling.head + 2 * peeling.period);
        let length = peeling.period * self.rounds.cycle.len();
        let first = peeling.head * self.rounds.cycle.len();
        let premise = [
            self.departs(&path),
            path.same_bools(self.graph, first, first + length),
            path.same_bools(self.graph, first, first + 2 * length),
        ];
        let mut formulas = premise.to_vec();
        let mut unions: Option<Vec<Implicant>> = None;
        for _ in 0..self.rounds.effort.samples {
            let Some(values) = lia::satisfy(self.graph, &formulas, self.budget)? else {
                break;
            };
            let mut cases = Vec::new();
            let mut covered = Vec::new();
            for place in first..first + length {
                let sample = Sample {
                    path: &path,
                    places: [place, place + length],
                    premise: &premise,
                    values: &values,
                };
                let case = Implicant::of(self.graph, self.machine, &sample, self.budget)?;
                covered.push(case.formula_at(self.graph, &path, place));
                cases.push(case);
            }
            formulas.push(!self.graph.and(covered));
            if let Some(fragment) = self.through(&cases, peeling)? {
                return Ok(Some(fragment));
            }
            if let Some(joined) = self.joined(&cases, unions.take())? {
                if let Some(fragment) = self.through(&joined, peeling)? {
                    return Ok(Some(fragment));
                }
                cases = joined;
            }
            unions = Some(cases);
        }
        Ok(None)
    }

    /// The hulls of these cases and the earlier ones, if they agree on the Bools.
    fn joined(
        &mut self,
        cases: &[Implicant],
        earlier: Option<Vec<Implicant>>,
    ) -> Attempt<Option<Vec<Implicant>>> {
        let Some(earlier) = earlier else {
            return Ok(None);
        };
        let pairs = cases.iter().zip(&earlier);
        pairs
            .map(|(case, other)| case.joined(other, self.graph, self.machine, self.budget))
            .collect()
    }

    /// The run, if the cases lead to the end and imply their rules.
    fn through(&mut self, cases: &[Implicant], peeling: &Peeling) -> Attempt<Option<Fragment>> {
        let octagons = cases.iter().map(|case| &case.octagon);
        let Some(round) = Matrix::chain(octagons, self.budget)? else {
            return Ok(None);
        };
        let Some((segment, power)) = round.segment_to(&peeling.iterations, self.budget)? else {
            return Ok(None);
        };
        let [head, tail] = [peeling.head, peeling.tail].map(|rounds| self.path(rounds));
        let Some(values) = self.bridge([&head, &tail], &power, &cases[0].bools[0])? else {
            return Ok(None);
        };
        let Some(cycle) = self.proved(cases)? else {
            return Ok(None);
        };
        let graph = &*self.graph;
        let landing = integers(graph, tail.first());
        let mut items = head.steps(graph, &values);
        items.push(RunItem::Leap(Box::new(Leap {
            variables: None,
            cycle,
            count: peeling.iterations.clone(),
            segment,
            end: landing
                .iter()
                .map(|node| values.int(graph, *node))
                .collect(),
        })));
        items.extend(tail.steps(graph, &values));
        let end = values.state(graph, tail.last());
        Ok(Some(Fragment { items, end }))
    }

    /// Values for the head and the tail that the power joins.
    fn bridge(
        &mut self,
        [head, tail]: [&Unrolling; 2],
        power: &Matrix,
        bools: &[bool],
    ) -> Attempt<Option<Valuation>> {
        let cells = power.reduced(self.budget)?;
        let states = [head.last(), tail.first()];
        let formulas = [
            self.departs(head),
            implicant::formula(self.graph, &cells, states, [bools; 2]),
            self.arrives(tail),
        ];
        lia::satisfy(self.graph, &formulas, self.budget)
    }

    fn proved(&mut self, cases: &[Implicant]) -> Attempt<Option<Vec<LeapRule>>> {
        let mut lemmas = Vec::new();
        for case in cases {
            let formulas = case.counterexample(self.graph, self.machine);
            match lia::refute(self.graph, &formulas, &|_, _| false, self.log, self.budget)? {
                Some(lemma) => lemmas.push(lemma),
                None => return Ok(None),
            }
        }
        let written = cases.iter().zip(lemmas).map(|(case, lemma)| LeapRule {
            rule: case.rule,
            bools: case.bools[1].clone(),
            octagon: case.cells.clone(),
            locals: (case.locals.iter())
                .map(|local| self.table.operand(self.graph, local))
                .collect(),
            step: self.table.step(self.graph, self.log, lemma),
        });
        Ok(Some(written.collect()))
    }

    fn path(&mut self, rounds: usize) -> Unrolling {
        Unrolling::around(self.graph, self.machine, self.rounds.cycle, rounds)
    }

    /// The path is taken, from the given start.
    fn departs(&mut self, path: &Unrolling) -> Formula {
        let start = self.graph.pinned(path.first(), self.rounds.start);
        self.graph.and([start, path.formula])
    }

    /// The path is taken, to the given end.
    fn arrives(&mut self, path: &Unrolling) -> Formula {
        let pairs = path.last().iter().zip(self.rounds.end);
        let (variables, values): (Vec<_>, Vec<_>) = pairs
            .filter_map(|(variable, value)| Some((*variable, value.clone()?)))
            .unzip();
        let end = self.graph.pinned(&variables, &values);
        self.graph.and([end, path.formula])
    }
}
