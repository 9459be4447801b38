//! Builds a leap: many rounds of a cycle of rules, through states that are not given.
//!
//! A sample of the first rounds suggests a case of each rule. If the cases' octagons do not
//! lead to the end, the next sample lies outside them.

mod implicant;
mod locals;
mod sample;
mod unrolling;

use std::sync::Arc;

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use self::implicant::Implicant;
use self::sample::Sample;
use self::unrolling::Unrolling;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::folding::Peeling;
use crate::logic::{GraphExt, Valuation};
use crate::model::{Form, Item, Leap, LeapCase, Rounds};
use crate::octagon::Matrix;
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
    pub fn quick(periods: &'a [usize]) -> Self {
        let periods = &periods[..2];
        Self {
            periods,
            samples: 2,
        }
    }

    pub fn thorough(periods: &'a [usize]) -> Self {
        Self {
            periods,
            samples: 24,
        }
    }
}

/// `count` rounds of a closed path of rules, between two states.
pub struct Wanted<'a> {
    pub cycle: &'a [usize],
    pub start: &'a [Value],
    pub count: &'a BigInt,
    /// `None` where the value does not matter.
    pub end: &'a [Option<Value>],
    pub effort: Effort<'a>,
}

/// A leap with the steps that it needs around it. All have their values.
pub fn leap(
    graph: &mut Graph,
    machine: &Machine,
    wanted: &Wanted,
    budget: &Budget,
) -> Attempt<Vec<Item>> {
    let mut search = Search {
        graph,
        machine,
        wanted,
        budget,
    };
    let line = machine.rules[wanted.cycle[0]].line;
    let failure = || Stop::gave_up(Some(line), "no one octagon covers the rounds of this loop");
    for peeling in Peeling::all(wanted.count, wanted.effort.periods) {
        if peeling.iterations <= BigInt::from(2) {
            return search.step_by_step()?.ok_or_else(failure);
        }
        if let Some(items) = search.peeled(&peeling)? {
            return Ok(items);
        }
    }
    Err(failure())
}

struct Search<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    wanted: &'a Wanted<'a>,
    budget: &'a Budget,
}

impl Search<'_> {
    fn step_by_step(&mut self) -> Attempt<Option<Vec<Item>>> {
        let count = self.wanted.count.to_usize().expect("too few for a leap");
        let path = self.path(count);
        let formulas = [self.departs(&path), self.arrives(&path)];
        let values = lia::satisfy(self.graph, &formulas, self.budget)?;
        let graph = &*self.graph;
        Ok(values.map(|values| path.steps(graph, &values)))
    }

    fn peeled(&mut self, peeling: &Peeling) -> Attempt<Option<Vec<Item>>> {
        let path = self.path(peeling.head + 2 * peeling.period);
        let length = peeling.period * self.wanted.cycle.len();
        let first = peeling.head * self.wanted.cycle.len();
        let premise = [
            self.departs(&path),
            path.same_bools(self.graph, first, first + length),
            path.same_bools(self.graph, first, first + 2 * length),
        ];
        let mut formulas = premise.to_vec();
        let mut unions: Option<Vec<Implicant>> = None;
        for _ in 0..self.wanted.effort.samples {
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
            if let Some(items) = self.through(&cases, peeling)? {
                return Ok(Some(items));
            }
            if let Some(joined) = self.joined(&cases, unions.take())? {
                if let Some(items) = self.through(&joined, peeling)? {
                    return Ok(Some(items));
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
    fn through(&mut self, cases: &[Implicant], peeling: &Peeling) -> Attempt<Option<Vec<Item>>> {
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
        let Some(proved) = self.implying(cases)? else {
            return Ok(None);
        };
        let graph = &*self.graph;
        let mut items = head.steps(graph, &values);
        items.push(Item::Rounds(Rounds {
            variables: None,
            cycle: cases.iter().map(|case| case.rule).collect(),
            count: peeling.iterations.clone(),
            state: values.state(graph, tail.first()),
            form: Form::Leap(Arc::new(Leap {
                cases: proved,
                segment,
            })),
        }));
        items.extend(tail.steps(graph, &values));
        Ok(Some(items))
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

    /// The cases, if each implies its rule.
    fn implying(&mut self, cases: &[Implicant]) -> Attempt<Option<Vec<LeapCase>>> {
        let mut valid = Vec::new();
        for case in cases {
            let counterexample = case.counterexample(self.graph, self.machine);
            if lia::satisfy(self.graph, &counterexample, self.budget)?.is_some() {
                return Ok(None);
            }
            valid.push(LeapCase {
                bools: case.bools[1].clone(),
                octagon: case.cells.clone(),
                locals: case.locals.clone(),
                counterexample,
            });
        }
        Ok(Some(valid))
    }

    fn path(&mut self, rounds: usize) -> Unrolling {
        Unrolling::around(self.graph, self.machine, self.wanted.cycle, rounds)
    }

    /// The path is taken, from the given start.
    fn departs(&mut self, path: &Unrolling) -> Formula {
        let start = self.graph.pinned(path.first(), self.wanted.start);
        self.graph.and([start, path.formula])
    }

    /// The path is taken, to the given end.
    fn arrives(&mut self, path: &Unrolling) -> Formula {
        let pairs = path.last().iter().zip(self.wanted.end);
        let (variables, values): (Vec<_>, Vec<_>) = pairs
            .filter_map(|(variable, value)| Some((*variable, value.clone()?)))
            .unzip();
        let end = self.graph.pinned(&variables, &values);
        self.graph.and([end, path.formula])
    }
}
