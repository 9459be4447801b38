//! Runs from the entry, made of steps, repeats and leaps, with a nested run for each call.

use std::fmt;
use std::mem::replace;

use flatcert_formats::certificate::claims::FactItem;
use flatcert_formats::certificate::{Affine, RunItem, Value};
use flatcert_formats::graph::Sort;
use flatcert_formats::machine::{Call, Declaration, Machine, Rule};

use super::fact::Replay;
use super::repeat::{self, Rounds};
use super::{Context, leap};
use crate::error::{Result, reject, require};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Entry,
    Location(usize),
    Error,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Entry => formatter.write_str("the entry"),
            Self::Location(index) => write!(formatter, "location {index}"),
            Self::Error => formatter.write_str("the error"),
        }
    }
}

/// Where a run is, in every round of the open repeats.
#[derive(Clone)]
pub struct State {
    pub place: Place,
    /// Fits the place's variables, with a slope for each repeat that is open around it.
    pub values: Vec<Value>,
}

/// One fact, part of the way through.
pub struct Run<'a> {
    state: State,
    /// The runs that wait for the present one to answer a call, outermost first.
    waiting: Vec<State>,
    rounds: Rounds<'a>,
    /// For each open repeat.
    starts: Vec<Start<'a>>,
    replay: &'a mut Replay,
}

/// Where and how the rounds of a repeat start.
struct Start<'a> {
    place: Place,
    values: &'a [Value],
    /// How many runs wait outside the repeat.
    waiting: usize,
}

/// The rule with this index, which must leave from `place`, and the place that it leads to.
pub fn follow(machine: &Machine, place: Place, index: usize) -> Result<(&Rule, Place)> {
    let Some(rule) = machine.rules.get(index) else {
        reject!("run.rule", "there is no rule {index}");
    };
    let source = rule.source.map_or(Place::Entry, Place::Location);
    require(
        source == place,
        "run.source",
        format_args!("rule {index} leaves from {source}, but the run is at {place}"),
    )?;
    Ok((rule, rule.target.map_or(Place::Error, Place::Location)))
}

impl<'a> Run<'a> {
    pub fn new(replay: &'a mut Replay, from: Option<usize>) -> Result<Self> {
        let rounds = Rounds::default();
        Ok(Self {
            state: replay.start(from, &rounds)?,
            waiting: Vec::new(),
            rounds,
            starts: Vec::new(),
            replay,
        })
    }

    pub fn fact_item(&mut self, item: &'a FactItem, context: &mut Context) -> Result {
        match item {
            FactItem::Run(item) => self.item(item, context),
            FactItem::Nest { from } => {
                let nested = self.replay.start(*from, &self.rounds)?;
                self.waiting.push(replace(&mut self.state, nested));
                Ok(())
            }
            FactItem::Join {
                rule,
                premise,
                locals,
                state,
            } => {
                // The step rejects a rule that does not exist.
                let calls = context
                    .machine
                    .rules
                    .get(*rule)
                    .map_or(0, |it| it.calls.len());
                let answers = self.join(calls, *premise)?;
                self.step(*rule, &answers, locals, state, context)
            }
        }
    }

    pub fn item(&mut self, item: &'a RunItem, context: &mut Context) -> Result {
        match item {
            RunItem::Step {
                rule,
                locals,
                state,
            } => self.step(*rule, &[], locals, state, context),
            RunItem::Repeat { count, start } => self.open_repeat(count, start, context),
            RunItem::End => self.close_repeat(context),
            RunItem::Leap(leap) => {
                require(
                    self.starts.is_empty(),
                    "leap.nested",
                    "the leap is inside a repeat",
                )?;
                let State { place, values } = &mut self.state;
                *values = leap::check(leap, *place, values, context)?;
                leap.cycle.iter().for_each(|claim| self.fire(claim.rule));
                Ok(())
            }
        }
    }

    /// Ends the nested runs of a step. The state becomes the source's, and the calls' are returned.
    fn join(&mut self, calls: usize, premise: usize) -> Result<Vec<State>> {
        let outside = self.starts.last().map_or(0, |start| start.waiting);
        require(
            outside + calls <= self.waiting.len(),
            "join.nested",
            format_args!("the step needs {calls} nested runs that have closed their repeats"),
        )?;
        require(
            premise <= calls,
            "join.premise",
            format_args!("the rule has no premise {premise}"),
        )?;
        let mut states = self.waiting.split_off(self.waiting.len() - calls);
        states.push(self.state.clone());
        states[..=premise].rotate_left(1);
        self.state = states.remove(0);
        Ok(states)
    }

    fn step(
        &mut self,
        index: usize,
        answers: &[State],
        locals: &[Value],
        values: &[Value],
        context: &mut Context,
    ) -> Result {
        let (rule, target) = follow(context.machine, self.state.place, index)?;
        let depth = self.rounds.depth();
        require(
            fits(locals, &rule.locals, depth),
            "step.locals",
            format_args!("the values do not fit the locals of rule {index}"),
        )?;
        require(
            fits(values, context.machine.variables(rule.target), depth),
            "step.state",
            format_args!("the values do not fit the variables of {target}"),
        )?;
        check_calls(&rule.calls, answers, locals)?;
        let variables = [&self.state.values[..], values, locals];
        let evaluator = &mut self.replay.evaluator;
        let line = rule.line;
        match evaluator.truth(rule.formula, variables, &self.rounds, context)? {
            Some(true) => {}
            Some(false) => reject!("step.false", "rule {index}, on line {line}, is false"),
            None => reject!(
                "step.unknown",
                "rule {index}, on line {line}, is not shown to hold in every round"
            ),
        }
        self.state.place = target;
        self.state.values = values.to_vec();
        self.fire(index);
        Ok(())
    }

    fn fire(&mut self, rule: usize) {
        self.replay.fired[rule].get_or_insert(self.replay.facts.len());
    }

    fn open_repeat(
        &mut self,
        count: &'a Affine,
        start: &'a [Value],
        context: &mut Context,
    ) -> Result {
        self.rounds.open(count, context.allowance)?;
        require(
            repeat::starts_at(start, &self.state.values),
            "repeat.start",
            "the first round does not start in the run's state",
        )?;
        self.starts.push(Start {
            place: self.state.place,
            values: start,
            waiting: self.waiting.len(),
        });
        self.state.values = start.to_vec();
        Ok(())
    }

    fn close_repeat(&mut self, context: &mut Context) -> Result {
        let (Some(start), Some(count)) = (self.starts.pop(), self.rounds.close()) else {
            reject!("repeat.end", "no repeat is open");
        };
        require(
            self.waiting.len() == start.waiting,
            "repeat.nested",
            "the round ends inside a nested run",
        )?;
        let (first, last) = (start.place, self.state.place);
        require(
            first == last,
            "repeat.cycle",
            format_args!("a round starts at {first} and ends at {last}"),
        )?;
        require(
            self.state.values == repeat::next_round(start.values),
            "repeat.join",
            "a round does not end in the state in which the next one starts",
        )?;
        self.state.values = repeat::at_round(start.values, count, context.allowance)?;
        Ok(())
    }

    pub fn finish(self) -> Result<State> {
        require(self.starts.is_empty(), "run.open", "a repeat has no end")?;
        require(
            self.waiting.is_empty(),
            "fact.nested",
            "a nested run answers no call",
        )?;
        Ok(self.state)
    }
}

/// Each call's arguments must be the state in which its run ends, in every round.
fn check_calls(calls: &[Call], answers: &[State], locals: &[Value]) -> Result {
    require(
        calls.len() == answers.len(),
        "step.calls",
        "the rule has calls, which only a join answers",
    )?;
    for (position, (call, answer)) in calls.iter().zip(answers).enumerate() {
        let (callee, end) = (Place::Location(call.location), answer.place);
        require(
            callee == end,
            "call.location",
            format_args!("call {position} is of {callee}, but its run ends at {end}"),
        )?;
        let arguments = call.arguments.iter().map(|local| &locals[*local]);
        require(
            arguments.eq(&answer.values),
            "call.arguments",
            format_args!(
                "the arguments of call {position} are not the state in which its run ends"
            ),
        )?;
    }
    Ok(())
}

/// Whether there is one value of the right sort for each variable, with `depth` slopes.
fn fits(values: &[Value], declared: &[Declaration], depth: usize) -> bool {
    let fits = |(value, declaration): (&Value, &Declaration)| match value {
        Value::Int(affine) => declaration.sort == Sort::Int && affine.slopes.len() == depth,
        Value::Bool(_) => declaration.sort == Sort::Bool,
    };
    values.len() == declared.len() && values.iter().zip(declared).all(fits)
}
