//! The way back for derivations: a step gives only the variables that its rule lists.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::Frames;
use crate::base::budget::{Attempt, Stop};
use crate::logic::{GraphExt, Rewriter, moving_integers};
use crate::model::{Derivation, Form, Item, Leap, LeapCase, Rounds, Run, Step};

struct Back<'a> {
    frames: &'a Frames,
    graph: &'a mut Graph,
    original: &'a Machine,
    /// By rule and array value, the original's value.
    arrays: BTreeMap<(usize, usize), usize>,
}

pub fn restated(
    frames: &Frames,
    graph: &mut Graph,
    original: &Machine,
    derivation: Derivation,
) -> Attempt<Derivation> {
    let arrays = BTreeMap::new();
    let mut back = Back {
        frames,
        graph,
        original,
        arrays,
    };
    Ok(Derivation(back.runs(derivation.0, 0)?))
}

impl Back<'_> {
    fn runs(&mut self, runs: Vec<Run>, depth: usize) -> Attempt<Vec<Run>> {
        let run = |Run { from, items }| {
            Ok(Run {
                from,
                items: self.items(items, depth)?,
            })
        };
        runs.into_iter().map(run).collect()
    }

    /// `depth` repeats are open around the items.
    fn items(&mut self, items: Vec<Item>, depth: usize) -> Attempt<Vec<Item>> {
        let mut restated = Vec::new();
        for item in items {
            let rule = &self.original.rules[item.last_rule()];
            let unsteady = || {
                let reason =
                    "a long run was found, but its loop writes too many variables to certify it";
                Stop::gave_up(Some(rule.line), reason)
            };
            match item {
                Item::Step(step) => restated.push(Item::Step(self.step(step, depth)?)),
                Item::Rounds(rounds) => {
                    restated.push(Item::Rounds(self.rounds(rounds).ok_or_else(unsteady)?))
                }
                Item::Repeat {
                    count,
                    variables,
                    start,
                    body,
                } => {
                    let own = self.frames.at(rule.target);
                    let places = variables.unwrap_or((0..start.len()).collect());
                    let start = places
                        .into_iter()
                        .map(|place| own[place])
                        .zip(start)
                        .collect();
                    let body = self.items(body, depth + 1)?;
                    let mut dead = self.writes(&body);
                    let width = self.original.variables(rule.target).len();
                    dead.retain(|index, _| *index < width && own.binary_search(index).is_err());
                    restated.extend(repeated(count, start, dead, body).ok_or_else(unsteady)?);
                }
            }
        }
        Ok(restated)
    }

    fn step(&mut self, mut step: Step, depth: usize) -> Attempt<Step> {
        let (rule, mut state) = (&self.original.rules[step.rule], Vec::new());
        for value in step.locals.iter_mut().chain(&mut step.state) {
            if let Value::Array(node) = value {
                *node = self.array(step.rule, *node);
            }
        }
        let demoted = step.locals.split_off(rule.locals.len());
        for (index, sort) in self.original.listed(rule) {
            let place = self.frames.at(rule.target).binary_search(&index);
            state.push(
                match (place, self.frames.demoted[step.rule].binary_search(&index)) {
                    (Ok(place), _) => step.state[place].clone(),
                    (_, Ok(local)) => demoted[local].clone(),
                    _ => self.any_value(sort, depth),
                },
            );
        }
        Ok(Step {
            nested: self.runs(step.nested, depth)?,
            state,
            ..step
        })
    }

    fn array(&mut self, rule: usize, number: usize) -> usize {
        *self.arrays.entry((rule, number)).or_insert_with(|| {
            let node = self
                .graph
                .nodes()
                .nth(number)
                .expect("an array value is a node");
            let mut back = self.frames.rule_back(self.graph, self.original, rule);
            back.expression(self.graph, &Expression::Array(node))
                .nodes()[0]
                .index()
        })
    }

    fn any_value(&mut self, sort: Sort, depth: usize) -> Value {
        match sort {
            Sort::Int => Value::Int(Affine {
                constant: BigInt::ZERO,
                slopes: vec![BigInt::ZERO; depth],
            }),
            Sort::Bool => Value::Bool(false),
            Sort::Array => Value::Array(self.graph.lambda(Linear::default()).index()),
        }
    }

    /// The last value that the original's items give to each variable. A variable that an inner
    /// repeat does not name has the value that its peeled round has written.
    fn writes(&self, items: &[Item]) -> BTreeMap<usize, Value> {
        let mut writes = BTreeMap::new();
        for item in items {
            let variables = match item {
                Item::Step(step) => {
                    let listed = self.original.listed(&self.original.rules[step.rule]);
                    listed.map(|(index, _)| index).collect()
                }
                Item::Repeat { variables, .. } => variables.clone().unwrap_or_default(),
                Item::Rounds(_) => unreachable!("a repeat has no leap in it"),
            };
            writes.extend(variables.into_iter().zip(item.end()));
        }
        writes
    }

    /// `None` unless every location of the cycle has all the Ints and Bools that any has or lists.
    fn rounds(&mut self, mut rounds: Rounds) -> Option<Rounds> {
        let (frames, original) = (self.frames, self.original);
        let rules = Vec::from_iter(rounds.cycle.iter().map(|rule| &original.rules[*rule]));
        let mut range = BTreeSet::new();
        for rule in &rules {
            range.extend(frames.at(rule.target));
            for (index, sort) in original.listed(rule) {
                (sort != Sort::Array).then(|| range.insert(index))?;
            }
        }
        for rule in &rules {
            let (declared, own) = (original.variables(rule.target), frames.at(rule.target));
            let is_covered = |index: &usize| {
                declared[*index].sort == Sort::Array || own.binary_search(index).is_ok()
            };
            range
                .range(..declared.len())
                .all(is_covered)
                .then_some(())?;
        }
        let Form::Leap(leap) = &rounds.form else {
            return None;
        };
        let before = leap.cases.last().into_iter().chain(&leap.cases);
        let cases = rounds.cycle.iter().zip(before.zip(&leap.cases));
        let cases = cases.map(|(rule, (before, case))| self.case(*rule, &before.bools, case));
        rounds.form = Form::Leap(Arc::new(Leap {
            cases: cases.collect(),
            segment: leap.segment.clone(),
        }));
        rounds.variables = Some(Vec::from_iter(range));
        Some(rounds)
    }

    /// The same octagon, about the original's variables. It implies the rule without its frame.
    fn case(&mut self, index: usize, old_bools: &[bool], case: &LeapCase) -> LeapCase {
        let (frames, graph, rule) = (self.frames, &mut *self.graph, &self.original.rules[index]);
        let ends = [
            (Role::Old, rule.source, old_bools),
            (Role::New, rule.target, &case.bools),
        ];
        let (mut renaming, mut fixed) = (Vec::new(), Vec::new());
        for (role, end, bools) in ends {
            renaming.extend(frames.renaming(graph, end, role, |_| role));
            let declared = frames.at(end).iter().zip(frames.machine.variables(end));
            let flags = declared.filter(|(_, it)| it.sort == Sort::Bool);
            for ((index, _), truth) in flags.zip(bools) {
                let flag = graph.variable(role, *index, Sort::Bool);
                fixed.push((flag, Expression::Bool(Formula::constant(*truth))));
            }
        }
        let mut back = Rewriter::new(graph, renaming);
        let locals = Vec::from_iter(case.locals.iter().map(|it| back.expression(graph, it)));
        fixed.extend(
            graph
                .declared(Role::Local, &rule.locals)
                .into_iter()
                .zip(locals.clone()),
        );
        let instance = Rewriter::new(graph, fixed).formula(graph, rule.formula);
        LeapCase {
            bools: case.bools.clone(),
            octagon: case.octagon.clone(),
            locals,
            counterexample: [back.formula(graph, case.counterexample[0]), !instance],
        }
    }
}

/// A repeat whose body also writes dead variables. In each round but the first, these start with
/// what the round before has written, so the first round is peeled off. `None` if it cannot be.
fn repeated(
    mut count: Affine,
    mut start: BTreeMap<usize, Value>,
    dead: BTreeMap<usize, Value>,
    mut body: Vec<Item>,
) -> Option<Vec<Item>> {
    let (depth, mut items) = (count.slopes.len(), Vec::new());
    if !dead.is_empty() {
        count.slopes.iter().all(Zero::is_zero).then_some(())?;
        items = body.clone();
        for item in &mut items {
            item.for_each_affine(|value| _ = value.slopes.remove(depth));
        }
        if count.constant.is_one() {
            return Some(items);
        }
        let advance = |value: &mut Affine| value.constant += &value.slopes[depth];
        body.iter_mut().for_each(|it| it.for_each_affine(advance));
        moving_integers(start.values_mut()).for_each(advance);
        start.extend(dead);
        count.constant -= 1;
    }
    // What a round leaves as it is need not be named.
    start.retain(|_, value| matches!(value, Value::Int(it) if !it.slopes[depth].is_zero()));
    let (variables, start) = start.into_iter().unzip();
    items.push(Item::Repeat {
        count,
        variables: Some(variables),
        start,
        body,
    });
    Some(items)
}
