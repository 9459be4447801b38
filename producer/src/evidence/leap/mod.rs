//! Builds a leap: many rounds of a cycle of the user's rules, through states that are not given.
//!
//! A sample of the first rounds suggests a case of each rule. If the cases' octagons do not
//! lead to the end, the next sample lies outside them.

mod case;
mod locals;
mod path;
mod progressions;
mod sample;
#[cfg(test)]
mod tests;

use flatcert_formats::certificate::{Leap, LeapRule, RunItem, Value};
use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use self::case::Case;
use self::path::{Path, integers};
pub use self::progressions::progressions;
use self::sample::Sample;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, Valuation};
use crate::logic::{ProofLog, Table};
use crate::loops::octagon::Matrix;
use crate::solver::lia;

/// How hard a leap is sought.
#[derive(Clone, Copy)]
pub enum Effort {
    /// Enough for a loop that is written as an octagon.
    Glance,
    Search,
}

impl Effort {
    /// The shapes that are tried, and how many samples for each.
    fn limits(self) -> (&'static [Shape], usize) {
        match self {
            Self::Glance => (&SHAPES[..4], 2),
            Self::Search => (&SHAPES, 24),
        }
    }
}

/// The Bools are constant within a leap. So rounds in which they settle or change for the last
/// time become steps, and a cycle in which they alternate is unrolled.
const SHAPES: [Shape; 7] = [
    Shape::new(0, 1, 0),
    Shape::new(1, 1, 0),
    Shape::new(1, 1, 1),
    Shape::new(2, 2, 1),
    Shape::new(3, 3, 1),
    Shape::new(4, 4, 1),
    Shape::new(8, 12, 1),
];

/// `count` rounds of a closed path of rules.
pub struct Rounds<'a> {
    pub cycle: &'a [usize],
    pub start: &'a [Value],
    pub count: &'a BigInt,
    /// `None` where the value does not matter.
    pub end: &'a [Option<Value>],
    pub effort: Effort,
}

/// Items of a run, and the full state after them.
type Stretch = (Vec<RunItem>, Vec<Value>);

/// A leap with the steps that it needs around it, and the full state after them.
pub fn leap(
    graph: &mut Graph,
    machine: &Machine,
    rounds: &Rounds,
    table: &mut Table,
    log: &mut ProofLog,
    budget: &Budget,
) -> Attempt<Stretch> {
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
    for shape in rounds.effort.limits().0 {
        let Some((count, shape)) = shape.fitted(rounds.count) else {
            return builder.step_by_step()?.ok_or_else(failure);
        };
        if let Some(stretch) = builder.search(shape, &count)? {
            return Ok(stretch);
        }
    }
    Err(failure())
}

/// Numbers of rounds: before the leap, in each round of the leap, and after it.
#[derive(Clone, Copy)]
struct Shape {
    head: usize,
    unrolled: usize,
    tail: usize,
}

impl Shape {
    const fn new(head: usize, unrolled: usize, tail: usize) -> Self {
        Self {
            head,
            unrolled,
            tail,
        }
    }

    /// The leap's own count, and the shape whose tail takes the remainder.
    /// `None` if there are too few rounds for a leap.
    fn fitted(mut self, rounds: &BigInt) -> Option<(BigInt, Self)> {
        let (count, rest) = (rounds - self.head - self.tail).div_rem(&self.unrolled.into());
        self.tail += rest.to_usize()?;
        (count > BigInt::from(2)).then_some((count, self))
    }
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
    fn step_by_step(&mut self) -> Attempt<Option<Stretch>> {
        let count = self.rounds.count.to_usize().expect("too few for a leap");
        let path = self.path(count);
        let formulas = [self.departs(&path), self.arrives(&path)];
        let values = lia::satisfy(self.graph, &formulas, self.budget)?;
        let graph = &*self.graph;
        Ok(values.map(|values| (path.steps(graph, &values), values.state(graph, path.last()))))
    }

    fn search(&mut self, shape: Shape, count: &BigInt) -> Attempt<Option<Stretch>> {
        let path = self.path(shape.head + 2 * shape.unrolled);
        let length = shape.unrolled * self.rounds.cycle.len();
        let first = shape.head * self.rounds.cycle.len();
        let premise = [
            self.departs(&path),
            path.same_bools(self.graph, first, first + length),
            path.same_bools(self.graph, first, first + 2 * length),
        ];
        let mut formulas = premise.to_vec();
        let mut unions: Option<Vec<Case>> = None;
        for _ in 0..self.rounds.effort.limits().1 {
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
                let case = Case::of(self.graph, self.machine, &sample, self.budget)?;
                covered.push(case.formula_at(self.graph, &path, place));
                cases.push(case);
            }
            formulas.push(!self.graph.and(covered));
            if let Some(stretch) = self.through(&cases, shape, count)? {
                return Ok(Some(stretch));
            }
            if let Some(joined) = self.joined(&cases, unions.take())? {
                if let Some(stretch) = self.through(&joined, shape, count)? {
                    return Ok(Some(stretch));
                }
                cases = joined;
            }
            unions = Some(cases);
        }
        Ok(None)
    }

    /// The hulls of these cases and the earlier ones, if they agree on the Bools.
    fn joined(&mut self, cases: &[Case], earlier: Option<Vec<Case>>) -> Attempt<Option<Vec<Case>>> {
        let Some(earlier) = earlier else {
            return Ok(None);
        };
        let pairs = cases.iter().zip(&earlier);
        pairs
            .map(|(case, other)| case.joined(other, self.graph, self.machine, self.budget))
            .collect()
    }

    /// The run, if the cases lead to the end and imply their rules.
    fn through(
        &mut self,
        cases: &[Case],
        shape: Shape,
        count: &BigInt,
    ) -> Attempt<Option<Stretch>> {
        let octagons = cases.iter().map(|case| &case.octagon);
        let Some(round) = Matrix::chain(octagons, self.budget)? else {
            return Ok(None);
        };
        let Some((segment, power)) = round.segment_to(count, self.budget)? else {
            return Ok(None);
        };
        let [head, tail] = [shape.head, shape.tail].map(|rounds| self.path(rounds));
        let Some(values) = self.bridge([&head, &tail], &power, &cases[0].bools[0])? else {
            return Ok(None);
        };
        let Some(cycle) = self.proved(cases)? else {
            return Ok(None);
        };
        let graph = &*self.graph;
        let landing = integers(graph, tail.first());
        let mut items = head.steps(graph, &values);
        items.push(RunItem::Leap(Leap {
            cycle,
            count: count.clone(),
            segment,
            end: landing
                .iter()
                .map(|node| values.int(graph, *node))
                .collect(),
        }));
        items.extend(tail.steps(graph, &values));
        Ok(Some((items, values.state(graph, tail.last()))))
    }

    /// Values for the head and the tail that the power joins.
    fn bridge(
        &mut self,
        [head, tail]: [&Path; 2],
        power: &Matrix,
        bools: &[bool],
    ) -> Attempt<Option<Valuation>> {
        let cells = power.reduced(self.budget)?;
        let states = [head.last(), tail.first()];
        let formulas = [
            self.departs(head),
            case::formula(self.graph, &cells, states, [bools; 2]),
            self.arrives(tail),
        ];
        lia::satisfy(self.graph, &formulas, self.budget)
    }

    fn proved(&mut self, cases: &[Case]) -> Attempt<Option<Vec<LeapRule>>> {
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

    fn path(&mut self, rounds: usize) -> Path {
        Path::around(self.graph, self.machine, self.rounds.cycle, rounds)
    }

    /// The path is taken, from the given start.
    fn departs(&mut self, path: &Path) -> Formula {
        let start = self.graph.pinned(path.first(), self.rounds.start);
        self.graph.and([start, path.formula])
    }

    /// The path is taken, to the given end.
    fn arrives(&mut self, path: &Path) -> Formula {
        let pairs = path.last().iter().zip(self.rounds.end);
        let (variables, values): (Vec<_>, Vec<_>) = pairs
            .filter_map(|(variable, value)| Some((*variable, value.clone()?)))
            .unzip();
        let end = self.graph.pinned(&variables, &values);
        self.graph.and([end, path.formula])
    }
}
