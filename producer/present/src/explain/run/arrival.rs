//! The steps of an arrival, which the certificate does not list. Its moves are executed:
//! in each state, the first that the proof allows. See `spec/arrival.md`.

use std::collections::BTreeMap;

use flatcert_formats::certificate::Value;
use flatcert_formats::certificate::claims::{GhostMove, Goal, Rank, Waypoint};
use flatcert_formats::graph::{Expression, Role, Variable};
use num_bigint::BigInt;
use num_traits::Signed;

use super::replay::{Position, Replay, scalar};
use super::values::{Datum, Snapshot, State};
use super::{Item, Kind};

/// The fields of a claim `Arrives`.
#[derive(Clone, Copy)]
pub struct Arrival<'a> {
    pub fact: usize,
    pub ghosts: &'a [Value],
    pub set: &'a [Waypoint],
    pub ranks: &'a [Rank],
    pub goal: &'a Goal,
}

/// Values besides those of a state, by role and index.
type Given = BTreeMap<(Role, usize), Datum>;

/// What one move does.
struct Outcome {
    rule: usize,
    locals: Vec<Datum>,
    new: Vec<(usize, Datum)>,
    ghosts: Given,
}

impl<'a> Replay<'a> {
    /// The steps to the goal, if they are at most `most_moves`. Otherwise the first `shown_moves`
    /// of them, and one item for the rest. Also the last state, unless it is not known.
    pub fn arrival(
        &mut self,
        arrival: Arrival<'a>,
        [most_moves, shown_moves]: [usize; 2],
    ) -> (Vec<Item<'a>>, Option<State>) {
        let mut at = self.ends[&arrival.fact].clone();
        let (mut items, mut ghosts) = (Vec::new(), Given::new());
        for (index, value) in arrival.ghosts.iter().enumerate() {
            let value = match value {
                Value::Array(entry) => self.value(&self.meanings.0[*entry], &at.state, &ghosts),
                _ => scalar(value).unwrap_or(Datum::Unknown),
            };
            ghosts.insert((Role::Ghost, index), value);
        }
        while items.len() < most_moves {
            if self.is_in_goal(arrival.goal, &at) {
                return (items, Some(at.state));
            }
            let waypoints = arrival.set.iter();
            let here = waypoints.filter(|it| Some(it.location) == at.location);
            let mut moves = here.flat_map(|it| &it.moves);
            let Some(outcome) = moves.find_map(|it| self.attempt(arrival, it, &at, &ghosts)) else {
                break;
            };
            let (rule, machine) = (outcome.rule, &self.model.machine);
            (at.location, ghosts) = (machine.rules[rule].target, outcome.ghosts);
            let width = machine.variables(at.location).len();
            items.push(Item::step(
                rule,
                outcome.locals,
                Snapshot::of_update(&mut at.state, width, outcome.new),
            ));
            if *arrival.goal == Goal::Rule(rule) {
                return (items, Some(at.state));
            }
        }
        items.truncate(shown_moves);
        let (kind, after) = (Kind::Arrival(arrival), Snapshot::default());
        items.push(Item { kind, after });
        (items, None)
    }

    fn is_in_goal(&mut self, goal: &Goal, at: &Position) -> bool {
        let Goal::Set(set) = goal else {
            return false;
        };
        let mut here = set.iter().filter(|it| Some(it.at.location) == at.location);
        here.any(|it| {
            let states = Expression::Bool(self.meanings.formula(it.states));
            self.holds(&states, &at.state, &Given::new())
        })
    }

    /// `None` unless the move is by the goal, or stays in the set and lowers the rank.
    fn attempt(
        &mut self,
        arrival: Arrival,
        GhostMove { way, assignments }: &GhostMove,
        at: &Position,
        ghosts: &Given,
    ) -> Option<Outcome> {
        let (machine, meanings) = (&self.model.machine, self.meanings);
        let rule = &machine.rules[way.rule];
        let mut value = |it| self.value(&meanings.expression(it), &at.state, ghosts);
        let locals = Vec::from_iter(way.locals.iter().map(&mut value));
        let listed = machine.listed(rule).map(|(index, _)| index);
        let new = Vec::from_iter(listed.zip(way.state.iter().map(value)));
        let mut given = ghosts.clone();
        given.extend(
            (0..)
                .map(|at| (Role::Local, at))
                .zip(locals.iter().cloned()),
        );
        given.extend(new.iter().map(|(at, it)| ((Role::New, *at), it.clone())));
        if !self.holds(&Expression::Bool(rule.formula), &at.state, &given) {
            return None;
        }
        let mut after = ghosts.clone();
        for (ghost, value) in assignments {
            let value = self.value(&meanings.expression(value), &at.state, &given);
            after.insert((Role::Ghost, *ghost), value);
        }
        let outcome = Outcome {
            rule: way.rule,
            locals,
            new,
            ghosts: after.clone(),
        };
        if *arrival.goal == Goal::Rule(way.rule) {
            return Some(outcome);
        }
        after.extend((outcome.new.iter()).map(|(at, it)| ((Role::Old, *at), it.clone())));
        let mut waypoints = arrival.set.iter();
        let next = waypoints.find(|it| Some(it.location) == rule.target)?;
        let states = Expression::Bool(meanings.formula(next.states));
        let old = self.rank(arrival.ranks, rule.source, &at.state, ghosts)?;
        let new = self.rank(arrival.ranks, rule.target, &at.state, &after)?;
        let mut none_grew = old.iter().zip(&new).take_while(|(old, new)| new <= old);
        let descends = none_grew.any(|(old, new)| new < old && !old.is_negative());
        (descends && self.holds(&states, &at.state, &after)).then_some(outcome)
    }

    fn rank(
        &mut self,
        ranks: &[Rank],
        location: Option<usize>,
        state: &State,
        given: &Given,
    ) -> Option<Vec<BigInt>> {
        let rank = ranks.iter().find(|it| Some(it.location) == location)?;
        let component =
            |term| match self.value(&Expression::Int(self.meanings.term(term)), state, given) {
                Datum::Int(value) => Some(value.constant),
                _ => None,
            };
        rank.terms.iter().map(component).collect()
    }

    fn holds(&mut self, formula: &Expression, state: &State, given: &Given) -> bool {
        matches!(self.value(formula, state, given), Datum::Bool(true))
    }

    /// `given` has precedence over the state.
    fn value(&mut self, expression: &Expression, state: &State, given: &Given) -> Datum {
        let value_of = |Variable { role, index, .. }| {
            let old = state.get(index).filter(|_| role == Role::Old);
            given.get(&(role, index)).or(old)
        };
        let graph = self.evaluator.graph;
        let mut valuation = || self.evaluator.valuation(expression.nodes(), &value_of);
        let value = match expression {
            Expression::Int(term) => valuation().map(|it| Datum::number(it.term(graph, term))),
            Expression::Bool(formula) => {
                valuation().map(|it| Datum::Bool(it.holds(graph, *formula)))
            }
            Expression::Array(array) => Some(self.evaluator.array(*array, &value_of)),
        };
        value.unwrap_or(Datum::Unknown)
    }
}
