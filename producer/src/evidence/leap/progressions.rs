//! Rounds of a loop as a few stretches in which every value moves at a steady rate.
//!
//! A leap needs one path and one octagon that implies it. These stretches give every state,
//! so they can be followed however the user has spelled the loop.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{AffineExt, GraphExt, Rewriter, Valuation};
use crate::model::{Leg, Summarised};
use crate::solver::lia;

/// Fewer laps than this are no progression.
const FEWEST_LAPS: u8 = 3;
const LONGEST_LAP: usize = 1024;

/// The legs for `count` uses of the rule, whose closed form relates the two states.
pub fn progressions(
    graph: &mut Graph,
    rule: usize,
    form: &Summarised,
    [start, end]: [&[Value]; 2],
    count: &BigInt,
    budget: &Budget,
) -> Attempt<Vec<Leg>> {
    let sort = |value: &Value| match value {
        Value::Int(_) => Sort::Int,
        Value::Bool(_) => Sort::Bool,
    };
    let is_counter = |node: &NodeId| form.summary.counters.contains(node);
    let mut counting = graph.conjuncts(form.summary.formula);
    counting.retain(|part| graph.variables(*part).iter().all(is_counter));
    let mut journey = Journey {
        counting: graph.and(counting),
        graph,
        rule,
        form,
        budget,
        sorts: start.iter().map(sort).collect(),
        here: start.iter().map(number).collect(),
        end: end.iter().map(number).collect(),
        left: count.clone(),
        legs: Vec::new(),
    };
    // The rounds in which the values settle: a value can pass through every variable.
    let mut lead_in = 2 * start.len();
    while journey.left.is_positive() {
        match journey.best_progression(lead_in)? {
            Some(progression) => journey.follow(lead_in, &progression)?,
            None => {
                let (end, left) = (journey.end.clone(), journey.left.clone());
                journey.steps(lead_in.max(1), &end, &left)?;
                lead_in = 2 * lead_in.max(1);
            }
        }
    }
    Ok(journey.legs)
}

type State = Vec<Linear>;

fn number(value: &Value) -> Linear {
    match value {
        Value::Int(value) => Linear::number(value.constant.clone()),
        Value::Bool(value) => Linear::number(u8::from(*value)),
    }
}

/// Laps of a few rounds each.
struct Progression {
    laps: BigInt,
    /// Before each round of the first lap: the state, and what a lap adds to it.
    positions: Vec<[State; 2]>,
}

impl Progression {
    fn rounds(&self) -> BigInt {
        &self.laps * self.positions.len()
    }

    /// The state after so many rounds of a lap, up to all of them.
    fn state(&self, lap: &BigInt, round: usize) -> State {
        let [first, drift] = &self.positions[round % self.positions.len()];
        let lap = lap + round / self.positions.len();
        let pairs = first.iter().zip(drift);
        pairs.map(|(value, gain)| value + &(gain * &lap)).collect()
    }
}

struct Journey<'a> {
    graph: &'a mut Graph,
    rule: usize,
    form: &'a Summarised,
    budget: &'a Budget,
    /// What the summary says of its counters alone, which fixes them for any count.
    counting: Formula,
    sorts: Vec<Sort>,
    here: State,
    /// Can be reached from `here` in the rounds that are `left`.
    end: State,
    left: BigInt,
    legs: Vec<Leg>,
}

impl Journey<'_> {
    /// The progression that covers most rounds. Short laps come first, and half the way is enough.
    fn best_progression(&mut self, lead_in: usize) -> Attempt<Option<Progression>> {
        let mut periods = self.form.periods.clone();
        let joined = |all: usize, one| Some(all.lcm(one)).filter(|joint| *joint <= LONGEST_LAP);
        let joint = self.form.periods.iter().try_fold(1, joined);
        periods.extend([1].into_iter().chain(joint));
        let mut lengths: Vec<usize> = periods.iter().flat_map(|one| [*one, 2 * one]).collect();
        lengths.retain(|length| *length <= LONGEST_LAP);
        lengths.sort_unstable();
        lengths.dedup();
        let mut best: Option<Progression> = None;
        for length in lengths {
            let covered = best.as_ref().map_or(BigInt::ZERO, Progression::rounds);
            if &covered * 2 >= self.left {
                break;
            }
            let fewest = (covered * 2u8 / length).max(FEWEST_LAPS.into());
            best = self.longest(lead_in, length, fewest)?.or(best);
        }
        Ok(best)
    }

    /// The most laps of this length, by bisection.
    fn longest(
        &mut self,
        lead_in: usize,
        length: usize,
        fewest: BigInt,
    ) -> Attempt<Option<Progression>> {
        // As many rounds are left at the end, in which the values can swing out.
        let mut too_many = (&self.left - 2 * lead_in) / length;
        if too_many < fewest {
            return Ok(None);
        }
        if let Some(whole) = self.attempt(lead_in, length, too_many.clone())? {
            return Ok(Some(whole));
        }
        let Some(mut best) = self.attempt(lead_in, length, fewest)? else {
            return Ok(None);
        };
        while &best.laps + 1 < too_many {
            let laps: BigInt = (&best.laps + &too_many) / 2;
            match self.attempt(lead_in, length, laps.clone())? {
                Some(longer) => best = longer,
                None => too_many = laps,
            }
        }
        Ok(Some(best))
    }

    /// The round is convex, so it holds in every lap if it does in the first and the last.
    fn attempt(
        &mut self,
        lead_in: usize,
        length: usize,
        laps: BigInt,
    ) -> Attempt<Option<Progression>> {
        let unknowns = |_| [self.unknown(), self.unknown()];
        let mut found = Progression {
            positions: (0..length).map(unknowns).collect(),
            laps,
        };
        let (here, end) = (self.here.clone(), self.end.clone());
        let rest = &self.left - lead_in - found.rounds();
        let mut demands = vec![
            self.leads(&here, &lead_in.into(), &found.state(&BigInt::ZERO, 0))?,
            self.leads(&found.state(&found.laps, 0), &rest, &end)?,
        ];
        for lap in [BigInt::ZERO, &found.laps - 1] {
            for round in 0..length {
                let [from, to] = [round, round + 1].map(|round| found.state(&lap, round));
                demands.push(self.leads(&from, &BigInt::one(), &to)?);
            }
        }
        let Some(model) = lia::satisfy(self.graph, &demands, self.budget)? else {
            return Ok(None);
        };
        for state in found.positions.iter_mut().flatten() {
            *state = self.evaluated(state, &model);
        }
        Ok(Some(found))
    }

    fn follow(&mut self, lead_in: usize, progression: &Progression) -> Attempt<()> {
        let first = progression.state(&BigInt::ZERO, 0);
        self.steps(lead_in, &first, &lead_in.into())?;
        let length = progression.positions.len();
        let moving = |round: usize| {
            let drift = &progression.positions[round % length][1];
            self.values(&progression.state(&BigInt::ZERO, round), Some(drift))
        };
        let step = |round| Leg::Step {
            rule: self.rule,
            state: moving(round),
        };
        self.legs.push(Leg::Repeat {
            count: Affine::number(progression.laps.clone()),
            start: moving(0),
            body: (1..=length).map(step).collect(),
        });
        self.here = progression.state(&progression.laps, 0);
        self.left -= progression.rounds();
        Ok(())
    }

    /// At most so many single rounds towards a goal that lies `distance` rounds ahead.
    fn steps(&mut self, most: usize, goal: &State, distance: &BigInt) -> Attempt<()> {
        let next = self.unknown();
        for taken in (1..=most).take_while(|taken| BigInt::from(*taken) <= *distance) {
            let here = std::mem::take(&mut self.here);
            let demands = [
                self.leads(&here, &BigInt::one(), &next)?,
                self.leads(&next, &(distance - taken), goal)?,
            ];
            let lost = || Stop::Fault("a closed form promises a round that there is not".into());
            let model = lia::satisfy(self.graph, &demands, self.budget)?.ok_or_else(lost)?;
            self.here = self.evaluated(&next, &model);
            self.left -= 1;
            self.legs.push(Leg::Step {
                rule: self.rule,
                state: self.values(&self.here, None),
            });
        }
        Ok(())
    }

    fn leads(&mut self, from: &State, rounds: &BigInt, to: &State) -> Attempt<Formula> {
        self.budget.spend(50 * from.len() as u64)?;
        let Summarised {
            states,
            round,
            summary,
            ..
        } = self.form;
        let values = from.iter().chain(to).cloned().map(Expression::Int);
        let mut meanings: Vec<_> = states.iter().flatten().copied().zip(values).collect();
        let mut formula = *round;
        if !rounds.is_one() {
            let counted = (self.graph).equal(&summary.count, &Linear::number(rounds.clone()));
            let Some(model) = lia::satisfy(self.graph, &[self.counting, counted], self.budget)?
            else {
                return Ok(Formula::FALSE);
            };
            for counter in &summary.counters {
                let value = Linear::number(model.int(self.graph, *counter));
                meanings.push((*counter, Expression::Int(value)));
            }
            formula = summary.formula;
        }
        Ok(Rewriter::new(self.graph, meanings).formula(self.graph, formula))
    }

    fn unknown(&mut self) -> State {
        let fresh = |_| Linear::node(self.graph.fresh(Sort::Int));
        self.sorts.iter().map(fresh).collect()
    }

    fn evaluated(&self, state: &State, model: &Valuation) -> State {
        let evaluate = |term| Linear::number(model.term(self.graph, term));
        state.iter().map(evaluate).collect()
    }

    /// A Bool lies between 0 and 1 in all laps, so it has no drift.
    fn values(&self, state: &State, drift: Option<&State>) -> Vec<Value> {
        let value = |(place, sort): (usize, &Sort)| match sort {
            Sort::Bool => Value::Bool(!state[place].constant().is_zero()),
            Sort::Int => Value::Int(Affine {
                constant: state[place].constant().clone(),
                slopes: Vec::from_iter(drift.map(|drift| drift[place].constant().clone())),
            }),
        };
        self.sorts.iter().enumerate().map(value).collect()
    }
}
