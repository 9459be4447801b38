//! Replays an abstraction's derivation on the original, by symbolic execution along the same rules.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::{Cause, Obstacle};
use crate::logic::{AffineExt, GraphExt, Valuation, value_expression};
use crate::model::{Commands, Derivation, Item, Run, Step, Taken};
use crate::solver::lia::satisfy;

/// The obstacle if the original has no run along the hint.
const SPURIOUS: &str = "a run fails only if arrays, bits or products are taken for unknown";

/// No longer derivation is replayed step by step.
const MOST_STEPS: usize = 300_000;

/// A step of the replay, or a stretch of the hint that stays as it is.
enum Replayed {
    Step {
        rule: usize,
        premise: usize,
        nested: Vec<Vec<Replayed>>,
        taken: Taken,
    },
    Kept(Item),
}

struct Replay<'a> {
    graph: &'a mut Graph,
    machine: &'a Machine,
    hint: &'a Derivation,
    is_exact: &'a dyn Fn(usize) -> bool,
    budget: &'a Budget,
    commands: Commands<'a>,
    /// The inputs have the values that the hint gives them.
    follows_values: bool,
    guards: Vec<Formula>,
    steps: usize,
}

/// `is_exact` says which rules the abstraction has left as they were.
pub fn replayed(
    graph: &mut Graph,
    machine: &Machine,
    hint: &Derivation,
    is_exact: &dyn Fn(usize) -> bool,
    budget: &Budget,
) -> Attempt<Derivation> {
    let mut replay = Replay {
        graph,
        machine,
        hint,
        is_exact,
        budget,
        commands: Commands::new(machine),
        follows_values: true,
        guards: Vec::new(),
        steps: 0,
    };
    for follows_values in [true, false] {
        (replay.follows_values, replay.guards, replay.steps) = (follows_values, Vec::new(), 0);
        let Some(last) = hint.0.last() else { break };
        let mut done = Vec::new();
        if replay.run(last, &[], &mut done)?.is_some()
            && let Some(valuation) = satisfy(replay.graph, &replay.guards, budget)?
        {
            return Ok(Derivation::of(replay.items(done, &valuation)?));
        }
    }
    Err(Stop::GaveUp(Obstacle::by(Cause::Abstraction, SPURIOUS)))
}

fn at_rounds(value: &Value, rounds: &[BigInt]) -> Value {
    match value {
        Value::Int(value) => Value::Int(Affine::number(value.at(rounds))),
        other => other.clone(),
    }
}

type State = Vec<Expression>;

impl Replay<'_> {
    /// The state in which the run ends, or `None` if a guard is plainly false.
    fn run(
        &mut self,
        run: &Run,
        rounds: &[BigInt],
        done: &mut Vec<Replayed>,
    ) -> Attempt<Option<State>> {
        let earlier = std::iter::successors(run.from, |it| self.hint.0[*it].from);
        let mut state = Some(Vec::new());
        for own in Vec::from_iter(earlier).into_iter().rev() {
            state = self.each(&self.hint.0[own].items, state, &[], done)?;
        }
        self.each(&run.items, state, rounds, done)
    }

    fn each(
        &mut self,
        items: &[Item],
        mut state: Option<State>,
        rounds: &[BigInt],
        done: &mut Vec<Replayed>,
    ) -> Attempt<Option<State>> {
        for item in items {
            let Some(before) = state else { break };
            state = match item {
                Item::Step(step) => self.step(step, before, rounds, done)?,
                _ if rounds.is_empty() && self.can_keep(item) => {
                    Some(self.keep(item, before, done))
                }
                Item::Repeat { count, body, .. } => {
                    self.repeat(&count.at(rounds), body, before, rounds, done)?
                }
                Item::Rounds(own) => {
                    let cycle =
                        Vec::from_iter(own.cycle.iter().map(|it| Item::step(*it, Vec::new())));
                    self.repeat(&own.count, &cycle, before, rounds, done)?
                }
            };
        }
        Ok(state)
    }

    fn repeat(
        &mut self,
        count: &BigInt,
        body: &[Item],
        start: State,
        rounds: &[BigInt],
        done: &mut Vec<Replayed>,
    ) -> Attempt<Option<State>> {
        let count = usize::try_from(count)
            .ok()
            .filter(|it| *it <= MOST_STEPS)
            .ok_or_else(too_long)?;
        let mut state = Some(start);
        for round in 0..count {
            state = self.each(body, state, &[rounds, &[round.into()]].concat(), done)?;
        }
        Ok(state)
    }

    fn step(
        &mut self,
        step: &Step,
        own: State,
        rounds: &[BigInt],
        done: &mut Vec<Replayed>,
    ) -> Attempt<Option<State>> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(too_long());
        }
        let (mut answers, mut nested) = (Vec::new(), Vec::new());
        for run in &step.nested {
            let mut own = Vec::new();
            let Some(answer) = self.run(run, rounds, &mut own)? else {
                return Ok(None);
            };
            answers.push(answer);
            nested.push(own);
        }
        answers.insert(step.premise, own);
        let (mut state, rule) = (answers.remove(0), &self.machine.rules[step.rule]);
        let command = self.commands.get(self.graph, step.rule, self.budget)?;
        let sorts = Vec::from_iter(
            rule.locals
                .iter()
                .map(|it| it.sort)
                .chain(self.machine.listed(rule).map(|it| it.1)),
        );
        let chosen = |position: usize| {
            let mut calls = rule.calls.iter().zip(&answers);
            let passed = calls.find_map(|(call, it)| {
                Some(it[call.arguments.iter().position(|at| *at == position)?].clone())
            });
            let hinted = match position.checked_sub(rule.locals.len()) {
                Some(listed) => step.state.get(listed),
                None => step.locals.get(position),
            };
            let hinted = hinted.filter(|_| self.follows_values && sorts[position] != Sort::Array);
            passed.or(hinted.map(|it| value_expression(&at_rounds(it, rounds))))
        };
        let taken = command.take(
            self.graph,
            |index| state[index].clone(),
            chosen,
            self.budget,
        )?;
        if taken.guard == Formula::FALSE {
            return Ok(None);
        }
        command.assign(
            &taken,
            &mut state,
            self.machine.variables(rule.target).len(),
        );
        self.guards.push(taken.guard);
        let (rule, premise) = (step.rule, step.premise);
        done.push(Replayed::Step {
            rule,
            premise,
            nested,
            taken,
        });
        Ok(Some(state))
    }

    /// A long stretch can stay if the abstraction has changed none of its rules.
    fn can_keep(&self, item: &Item) -> bool {
        let is_plain = |rule: &usize| {
            let own = &self.machine.rules[*rule];
            (self.is_exact)(*rule)
                && own.calls.is_empty()
                && self.machine.listed(own).all(|it| it.1 != Sort::Array)
        };
        let mut can_keep = matches!(item, Item::Repeat { .. });
        item.clone()
            .walk(&mut |inner| can_keep &= inner.rules_mut().iter().all(is_plain));
        can_keep
    }

    fn keep(&mut self, item: &Item, mut state: State, done: &mut Vec<Replayed>) -> State {
        let Item::Repeat {
            start, variables, ..
        } = item
        else {
            return state;
        };
        let variables = variables.clone().unwrap_or((0..start.len()).collect());
        let mut kept = item.clone();
        for ((index, first), last) in variables.iter().zip(start).zip(item.end()) {
            if state[*index].sort() != Sort::Array {
                self.guards
                    .push(self.graph.same(&state[*index], &value_expression(first)));
                state[*index] = value_expression(&last);
            }
        }
        kept.walk(&mut |inner| {
            if let Item::Repeat {
                start,
                variables,
                body,
                ..
            } = inner
            {
                let own = variables.take().unwrap_or((0..start.len()).collect());
                let declared = body.last().map_or(&[][..], |it| {
                    self.machine
                        .variables(self.machine.rules[it.last_rule()].target)
                });
                let scalars = own
                    .into_iter()
                    .zip(start.drain(..))
                    .filter(|(it, _)| declared[*it].sort != Sort::Array);
                let (own, values) = scalars.unzip();
                (*variables, *start) = (Some(own), values);
            }
        });
        done.push(Replayed::Kept(kept));
        state
    }

    fn items(&mut self, done: Vec<Replayed>, valuation: &Valuation) -> Attempt<Vec<Item>> {
        let mut items = Vec::new();
        for replayed in done {
            items.push(match replayed {
                Replayed::Kept(item) => item,
                Replayed::Step {
                    rule,
                    premise,
                    nested,
                    taken,
                } => {
                    let run = |own| {
                        Ok(Run {
                            from: None,
                            items: self.items(own, valuation)?,
                        })
                    };
                    let nested = nested.into_iter().map(run).collect::<Attempt<_>>()?;
                    let step = self
                        .commands
                        .get(self.graph, rule, self.budget)?
                        .step(self.graph, &taken, valuation)?;
                    Item::Step(Step {
                        premise,
                        nested,
                        ..step
                    })
                }
            });
        }
        Ok(items)
    }
}

fn too_long() -> Stop {
    Stop::gave_up(
        None,
        "a run that may fail is too long to replay with its arrays, bits and products",
    )
}
