//! Rounds of a loop as a few arithmetic progressions of states, found from its closed form.
//!
//! A leap needs one path and one octagon that implies it. Progressions give every state,
//! so they can be followed however the user has spelled the loop.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::longest;
use super::periods::combined;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{AffineExt, GraphExt, Rewriter, Valuation, ValueExt};
use crate::model::{AcceleratedLoop, Item};
use crate::solver::lia;

/// A query has two copies of the loop for each round of the period.
const LONGEST_PERIOD: usize = 1024;

/// The trace for `count` uses of the rule, whose closed form relates the two states.
pub fn progressions(
    graph: &mut Graph,
    rule: usize,
    form: &AcceleratedLoop,
    [start, end]: [&[Value]; 2],
    count: &BigInt,
    budget: &Budget,
) -> Attempt<Vec<Item>> {
    let number = |value: &Value| Linear::number(value.to_number());
    let is_counter = |node: &NodeId| form.summary.counters.contains(node);
    let mut counting = graph.conjuncts(form.summary.formula);
    counting.retain(|part| graph.variables(*part).iter().all(is_counter));
    let mut rounds = Decomposition {
        counting: graph.and(counting),
        graph,
        rule,
        form,
        budget,
        sorts: start.iter().map(Value::value_sort).collect(),
        here: start.iter().map(number).collect(),
        end: end.iter().map(number).collect(),
        left: count.clone(),
        trace: Vec::new(),
    };
    // Before the rates are steady, a value may pass through every variable, with either sign.
    let mut lead_in = 2 * start.len();
    while rounds.left.is_positive() {
        match rounds.best_progression(lead_in)? {
            Some(progression) => rounds.follow(lead_in, &progression)?,
            None => {
                let (end, left) = (rounds.end.clone(), rounds.left.clone());
                rounds.steps(lead_in.max(1), &end, &left)?;
                lead_in = 2 * lead_in.max(1);
            }
        }
    }
    Ok(rounds.trace)
}

type State = Vec<Linear>;

/// Iterations of a few rounds each.
struct Progression {
    iterations: BigInt,
    /// Before each round of the first iteration: the state, and what an iteration adds to it.
    positions: Vec<[State; 2]>,
}

impl Progression {
    fn rounds(&self) -> BigInt {
        &self.iterations * self.positions.len()
    }

    /// The state after so many rounds of an iteration, up to all of them.
    fn state(&self, iteration: &BigInt, round: usize) -> State {
        let [first, drift] = &self.positions[round % self.positions.len()];
        let iteration = iteration + round / self.positions.len();
        let pairs = first.iter().zip(drift);
        pairs
            .map(|(value, gain)| value + &(gain * &iteration))
            .collect()
    }
}

struct Decomposition<'a> {
    graph: &'a mut Graph,
    rule: usize,
    form: &'a AcceleratedLoop,
    budget: &'a Budget,
    /// What the summary says of its counters alone, which fixes them for any count.
    counting: Formula,
    sorts: Vec<Sort>,
    here: State,
    /// Can be reached from `here` in the rounds that are `left`.
    end: State,
    left: BigInt,
    trace: Vec<Item>,
}

impl Decomposition<'_> {
    /// The progression that covers most rounds. Short periods come first, and half the way is enough.
    fn best_progression(&mut self, lead_in: usize) -> Attempt<Option<Progression>> {
        let mut best: Option<Progression> = None;
        for period in combined(self.form.periods.iter().copied(), LONGEST_PERIOD) {
            let covered = best.as_ref().map_or(BigInt::ZERO, Progression::rounds);
            if &covered * 2 >= self.left {
                break;
            }
            // The last rounds are kept free, since they may have to leave the steady course.
            let most = (&self.left - 2 * lead_in) / period;
            let to_beat = covered * 2u8 / period;
            let attempt = |iterations: &BigInt| self.attempt(lead_in, period, iterations.clone());
            best = longest(to_beat, most, None, attempt)?
                .map(|(_, found)| found)
                .or(best);
        }
        Ok(best)
    }

    /// The round is convex, so it holds in every iteration if it does in the first and the last.
    fn attempt(
        &mut self,
        lead_in: usize,
        length: usize,
        iterations: BigInt,
    ) -> Attempt<Option<Progression>> {
        let unknowns = |_| [self.unknown(), self.unknown()];
        let mut found = Progression {
            positions: (0..length).map(unknowns).collect(),
            iterations,
        };
        let (here, end) = (self.here.clone(), self.end.clone());
        let rest = &self.left - lead_in - found.rounds();
        let mut demands = vec![
            self.leads(&here, &lead_in.into(), &found.state(&BigInt::ZERO, 0))?,
            self.leads(&found.state(&found.iterations, 0), &rest, &end)?,
        ];
        for iteration in [BigInt::ZERO, &found.iterations - 1] {
            for round in 0..length {
                let [from, to] = [round, round + 1].map(|round| found.state(&iteration, round));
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
        let step = |round| Item::step(self.rule, moving(round));
        let count = Affine::number(progression.iterations.clone());
        let repeat = Item::repeat(count, moving(0), (1..=length).map(step).collect());
        self.trace.push(repeat);
        self.here = progression.state(&progression.iterations, 0);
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
            self.trace
                .push(Item::step(self.rule, self.values(&self.here, None)));
        }
        Ok(())
    }

    fn leads(&mut self, from: &State, rounds: &BigInt, to: &State) -> Attempt<Formula> {
        self.budget.spend(50 * from.len() as u64)?;
        let (form, summary) = (self.form, &self.form.summary);
        let values = from.iter().chain(to).cloned().map(Expression::Int);
        let mut meanings: Vec<_> = form.states.iter().flatten().copied().zip(values).collect();
        let mut formula = form.round;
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

    /// A Bool lies between 0 and 1 in all iterations, so it has no drift.
    fn values(&self, state: &State, drift: Option<&State>) -> Vec<Value> {
        let value = |(place, sort): (usize, &Sort)| {
            let constant = state[place].constant().clone();
            let slopes = Vec::from_iter(drift.map(|drift| drift[place].constant().clone()));
            Value::of_sort(*sort, Affine { constant, slopes })
        };
        self.sorts.iter().enumerate().map(value).collect()
    }
}
