//! From a run of the slice to an arrival.
//!
//! Ghosts hold the run's position: at each depth the items that are left, and between two depths
//! the rounds that are left. In that order they are the rank. The set gives the relevant variables
//! their values at each position, and a detour's locations those of the position that it leads to.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Role, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use num_traits::Signed;

use super::Slice;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{AffineExt, GraphExt, Valuation, array_of, value_expression};
use crate::model::{Arrival, Derivation, GhostMove, Item, Step, Taken, Waypoint};
use crate::solver::lia::satisfy;

/// A run of fewer steps is better written down.
const FEWEST_STEPS: u32 = 20_000;
/// The proof at a location grows with the square of its moves.
const MOST_MOVES: usize = 200;

/// A place in a list of items, with the rounds of the repeat whose body that is.
#[derive(Clone)]
struct Level<'a> {
    items: &'a [Item],
    index: usize,
    /// The rounds that are left after this one, and this one's number. 0 at the top.
    left: Linear,
    round: Linear,
}

/// From the top down.
type Position<'a> = Vec<Level<'a>>;

struct Builder<'a> {
    graph: &'a mut Graph,
    slice: &'a Slice,
    original: &'a Machine,
    budget: &'a Budget,
    ghosts: Vec<Linear>,
    /// By location: the set's cases, and the moves.
    cases: BTreeMap<usize, BTreeSet<Formula>>,
    moves: BTreeMap<usize, Vec<GhostMove>>,
}

impl Slice {
    /// The derivation has all its values.
    pub fn arrival(
        &self,
        graph: &mut Graph,
        original: &Machine,
        derivation: &Derivation,
        budget: &Budget,
    ) -> Attempt<Arrival> {
        let runs = std::iter::successors(derivation.0.last(), |it| Some(&derivation.0[it.from?]));
        let items = Vec::from_iter(
            Vec::from_iter(runs)
                .into_iter()
                .rev()
                .flat_map(|it| it.items.clone()),
        );
        let [Item::Step(first), .., before_last, last] = &items[..] else {
            return Err(Stop::Exhausted);
        };
        if steps(&items, &[]) < FEWEST_STEPS.into() {
            return Err(Stop::Exhausted);
        }
        let ghost = |index| Linear::node(graph.variable(Role::Ghost, index, Sort::Int));
        let mut builder = Builder {
            ghosts: (0..=2 * depth(&items)).map(ghost).collect(),
            cases: BTreeMap::new(),
            moves: BTreeMap::new(),
            slice: self,
            graph,
            original,
            budget,
        };
        let top = vec![Level {
            items: &items,
            index: 0,
            left: Linear::default(),
            round: Linear::default(),
        }];
        builder.visit(top.clone(), &mut Vec::new(), Formula::TRUE)?;

        let taken = builder.taken(first.rule, Some((first, &[])))?;
        let first = self.dependence.commands[&first.rule].step(
            builder.graph,
            &taken,
            &Valuation::default(),
        )?;
        let number = |term: &Linear| term.as_number().filter(|it| !it.is_negative()).cloned();
        let numbers = |it: &Position| {
            builder
                .rank(it)
                .iter()
                .map(number)
                .collect::<Option<Vec<_>>>()
        };
        let ghosts = next(top, true)
            .iter()
            .find_map(numbers)
            .ok_or(Stop::Exhausted)?;
        Ok(Arrival {
            ghosts: ghosts
                .into_iter()
                .map(|it| Value::Int(Affine::number(it)))
                .collect(),
            set: builder.finish()?,
            goal: last.last_rule(),
            before_goal: before_last.last_rule(),
            first,
        })
    }
}

/// About as many as the items stand for: each repeat is taken to be like its middle round.
fn steps(items: &[Item], rounds: &[BigInt]) -> BigInt {
    let own = |item: &Item| match item {
        Item::Repeat { count, body, .. } => {
            let count = count.at(rounds);
            steps(body, &[rounds, &[&count / 2]].concat()) * count
        }
        _ => 1.into(),
    };
    items.iter().map(own).sum()
}

fn depth(items: &[Item]) -> usize {
    let own = |item: &Item| match item {
        Item::Repeat { body, .. } => 1 + depth(body),
        _ => 0,
    };
    items.iter().map(own).max().unwrap_or(0)
}

fn rounds(position: &[Level]) -> Vec<Linear> {
    position[1..].iter().map(|it| it.round.clone()).collect()
}

fn term(value: &Affine, rounds: &[Linear]) -> Linear {
    &Linear::combination(value.slopes.iter().zip(rounds)) + &Linear::number(value.constant.clone())
}

/// `None` for an array.
fn expression(value: &Value, rounds: &[Linear]) -> Option<Expression> {
    match value {
        Value::Int(value) => Some(Expression::Int(term(value, rounds))),
        Value::Bool(_) => Some(value_expression(value)),
        Value::Array(_) => None,
    }
}

/// The steps that may come after the item at the position. Those with fewer than no rounds left do not.
fn next(mut position: Position, may_repeat: bool) -> Vec<Position> {
    let Some(level) = position.last_mut() else {
        return Vec::new();
    };
    level.index += 1;
    if level.index < level.items.len() {
        return first_steps(position, may_repeat);
    }
    let (one, mut found) = (Linear::number(1), Vec::new());
    if position.len() > 1 && may_repeat {
        let mut again = position.clone();
        if let Some(level) = again.last_mut() {
            (level.index, level.left, level.round) = (0, &level.left - &one, &level.round + &one);
        }
        found = first_steps(again, false);
    }
    position.pop();
    found.extend(next(position, may_repeat));
    found
}

/// The steps with which the item at the position may begin, or those after it if it may have no round.
fn first_steps(position: Position, may_repeat: bool) -> Vec<Position> {
    let level = &position[position.len() - 1];
    let Item::Repeat { count, body, .. } = &level.items[level.index] else {
        return vec![position];
    };
    let (count, mut inner) = (term(count, &rounds(&position)), position.clone());
    inner.push(Level {
        items: body,
        index: 0,
        left: &count - &Linear::number(1),
        round: Linear::default(),
    });
    let mut found = first_steps(inner, false);
    if !count.as_number().is_some_and(Signed::is_positive) {
        found.extend(next(position, may_repeat));
    }
    found
}

impl Builder<'_> {
    /// The ghosts' values at a position.
    fn rank(&self, position: &[Level]) -> Vec<Linear> {
        let own = |it: &Level| [it.left.clone(), Linear::number(it.items.len() - it.index)];
        let mut terms = Vec::from_iter(position.iter().flat_map(own).skip(1));
        terms.resize(self.ghosts.len(), Linear::default());
        terms
    }

    /// Goes through the items of the innermost level. `bounds` is what holds of the rounds.
    fn visit(
        &mut self,
        mut position: Position,
        state: &mut Vec<Value>,
        bounds: Formula,
    ) -> Attempt<()> {
        let (depth, rounds) = (position.len() - 1, rounds(&position));
        for (index, item) in position[depth].items.iter().enumerate() {
            position[depth].index = index;
            let rule = &self.slice.machine.rules[item.last_rule()];
            let listed = match item {
                Item::Step(step) => {
                    self.add_step(&position, step, state, bounds)?;
                    self.slice.machine.listed(rule).map(|it| it.0).collect()
                }
                Item::Repeat {
                    count,
                    variables,
                    start,
                    body,
                } => {
                    let listed = variables.clone().unwrap_or((0..start.len()).collect());
                    let mut inner = state.clone();
                    listed
                        .iter()
                        .zip(start)
                        .for_each(|(at, it)| inner[*at] = it.clone());
                    let left = self.ghosts[2 * depth + 1].clone();
                    let round = &(&term(count, &rounds) - &left) - &Linear::number(1);
                    let own = [&left, &round].map(|it| self.graph.atom(-it));
                    let bounds = self.graph.and(own.into_iter().chain([bounds]));
                    let level = Level {
                        items: body,
                        index: 0,
                        left,
                        round,
                    };
                    self.visit([&position[..], &[level]].concat(), &mut inner, bounds)?;
                    listed
                }
                Item::Rounds(_) => return Err(Stop::Exhausted),
            };
            state.resize(
                self.slice.machine.variables(rule.target).len(),
                Value::Bool(false),
            );
            listed
                .into_iter()
                .zip(item.end())
                .for_each(|(at, it)| state[at] = it);
        }
        Ok(())
    }

    fn add_step(
        &mut self,
        position: &Position,
        step: &Step,
        state: &[Value],
        bounds: Formula,
    ) -> Attempt<()> {
        let (dependence, rounds) = (&self.slice.dependence, rounds(position));
        let Some(source) = self.original.rules[step.rule].source else {
            return Ok(());
        };
        let mut parts = vec![bounds];
        for (ghost, value) in self.ghosts.iter().zip(self.rank(position)) {
            parts.push(self.graph.equal(ghost, &value));
        }
        for &index in &dependence.relevant[source] {
            if let Some(value) = expression(&state[index], &rounds) {
                let variable = self.graph.variable(Role::Old, index, value.sort());
                parts.push(self.graph.same(&self.graph.expression(variable), &value));
            }
        }
        self.budget.spend(50 * parts.len() as u64)?;
        self.cases
            .entry(source)
            .or_default()
            .insert(self.graph.and(parts));

        let assigning = |it: &Position| {
            self.rank(it)
                .into_iter()
                .map(Expression::Int)
                .enumerate()
                .collect()
        };
        let mut ways = Vec::from_iter(next(position.clone(), true).iter().map(assigning));
        if ways.is_empty() {
            ways.push(Vec::new());
        }
        let class = dependence
            .classes
            .iter()
            .find(|it| it.rules[0] == step.rule);
        for &rule in class.iter().flat_map(|it| &it.rules) {
            let values = self.taken(rule, Some((step, &rounds)))?.values;
            let way = |it: &Vec<_>| GhostMove {
                rule,
                values: values.clone(),
                assignments: it.clone(),
            };
            let moves = self.moves.entry(source).or_default();
            moves.extend(ways.iter().map(way));
            if moves.len() > MOST_MOVES {
                return Err(Stop::Exhausted);
            }
        }
        Ok(())
    }

    /// The rule's values over the old ones. An input that the slice has is the hint's, and any other is a constant.
    fn taken(&mut self, rule: usize, hint: Option<(&Step, &[Linear])>) -> Attempt<Taken> {
        let (graph, command) = (&mut *self.graph, &self.slice.dependence.commands[&rule]);
        let mut chosen = BTreeMap::new();
        if let Some((step, rounds)) = hint {
            let (machine, sliced) = (&self.slice.machine, &self.slice.machine.rules[step.rule]);
            let listed = graph
                .listed(Role::New, machine, step.rule)
                .into_iter()
                .zip(machine.listed(sliced));
            let mentioned = graph.variables(sliced.formula);
            for ((node, (index, _)), value) in listed.zip(&step.state) {
                if mentioned.contains(&node)
                    || self.slice.dependence.is_relevant(sliced.target, index)
                {
                    chosen.extend(expression(value, rounds).map(|it| (node, it)));
                }
            }
            for (node, value) in graph
                .declared(Role::Local, &sliced.locals)
                .into_iter()
                .zip(&step.locals)
            {
                chosen.extend(
                    expression(value, rounds)
                        .filter(|_| mentioned.contains(&node))
                        .map(|it| (node, it)),
                );
            }
        }
        let mut ranges = graph.conjuncts(command.guard);
        ranges.retain(|it| !graph.mentions(it.node, Role::Old));
        let values = satisfy(graph, &ranges, self.budget)?.ok_or(Stop::Exhausted)?;
        let mut inputs = BTreeMap::new();
        for &(node, position) in &command.inputs {
            let constant = match graph.sort(node) {
                Sort::Array => Expression::Array(array_of(
                    graph,
                    &values.cells(graph, node).unwrap_or_default(),
                )),
                _ => value_expression(&values.value(graph, &graph.expression(node))),
            };
            inputs.insert(position, chosen.remove(&node).unwrap_or(constant));
        }
        let old = BTreeMap::from_iter(
            command
                .reads
                .iter()
                .map(|(node, at)| (*at, graph.expression(*node))),
        );
        let taken = command.take(
            graph,
            |it| old[&it].clone(),
            |it| inputs.get(&it).cloned(),
            self.budget,
        )?;
        (taken.guard != Formula::FALSE)
            .then_some(taken)
            .ok_or(Stop::Exhausted)
    }

    /// Adds the detours that lead to the run's locations.
    fn finish(mut self) -> Attempt<BTreeMap<usize, Waypoint>> {
        let dependence = &self.slice.dependence;
        for &rule in dependence.commands.keys() {
            let Some(source) = self.original.rules[rule].source else {
                continue;
            };
            if let Some(cases) = dependence
                .detours
                .get(&source)
                .and_then(|it| self.cases.get(&it.meeting))
            {
                self.cases.insert(source, cases.clone());
                let (values, assignments) = (self.taken(rule, None)?.values, Vec::new());
                self.moves.entry(source).or_default().push(GhostMove {
                    rule,
                    values,
                    assignments,
                });
            }
        }
        let waypoint = |(location, moves)| {
            let length = dependence.detours.get(&location).map_or(0, |it| it.length);
            let rank = [&self.ghosts[..], &[Linear::number(length)]].concat();
            let states = self.graph.or(self.cases[&location].iter().copied());
            (
                location,
                Waypoint {
                    states,
                    rank,
                    moves,
                },
            )
        };
        Ok(std::mem::take(&mut self.moves)
            .into_iter()
            .map(waypoint)
            .collect())
    }
}
