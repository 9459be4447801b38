//! Runs from the entry, made of steps, repeats and leaps, with a nested run for each call.

use std::mem::replace;

use flatcert_formats::certificate::claims::FactItem;
use flatcert_formats::certificate::{Affine, RunItem, Value};
use flatcert_formats::graph::{Role, Sort};
use flatcert_formats::machine::{Call, Machine, Rule};

use super::evaluation::{Environment, Evaluator};
use super::fact::Replay;
use super::repeat::{self, Rounds};
use super::scope::selection;
use super::state::{Datum, Place, State};
use super::{Context, leap};
use crate::allowance::Allowance;
use crate::error::{Result, reject, require};

/// One fact, part of the way through.
pub struct Run<'a> {
    state: State,
    /// The runs beneath the present one, outermost first, each with the memory that it holds.
    waiting: Vec<(State, u64)>,
    rounds: Rounds<'a>,
    /// For each open repeat.
    starts: Vec<Start<'a>>,
    replay: &'a mut Replay,
}

/// Where and how the rounds of a repeat start.
struct Start<'a> {
    /// The state before the repeat.
    before: State,
    /// The variables that move, and their values at the start of each round.
    variables: Vec<usize>,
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
    pub fn new(replay: &'a mut Replay, from: Option<usize>, context: &mut Context) -> Result<Self> {
        Ok(Self {
            state: replay.start(from, context.allowance)?,
            waiting: Vec::new(),
            rounds: Rounds::default(),
            starts: Vec::new(),
            replay,
        })
    }

    pub fn fact_item(&mut self, item: &'a FactItem, context: &mut Context) -> Result {
        match item {
            FactItem::Run(item) => self.item(item, context),
            FactItem::Nest { from } => self.push(self.replay.start(*from, context.allowance)?),
            FactItem::Fork => self.push(self.state.copy(context.allowance)?),
            FactItem::Join {
                rule,
                premise,
                locals,
                state,
            } => {
                let calls = context.machine.rules.get(*rule).map(|it| it.calls.len());
                let answers = self.join(calls.unwrap_or(0), *premise)?;
                self.step(*rule, &answers, locals, state, context)
            }
        }
    }

    fn item(&mut self, item: &'a RunItem, context: &mut Context) -> Result {
        match item {
            RunItem::Step {
                rule,
                locals,
                state,
            } => self.step(*rule, &[], locals, state, context),
            RunItem::Repeat {
                count,
                variables,
                start,
            } => self.open_repeat(count, variables.as_deref(), start, context.allowance),
            RunItem::End => self.close_repeat(context.allowance),
            RunItem::Leap(leap) => {
                require(
                    self.starts.is_empty(),
                    "leap.nested",
                    "the leap is inside a repeat",
                )?;
                leap::check(leap, &mut self.state, context)?;
                leap.cycle.iter().for_each(|claim| self.fire(claim.rule));
                Ok(())
            }
        }
    }

    fn push(&mut self, nested: State) -> Result {
        let beneath = replace(&mut self.state, nested);
        let words = beneath.own_words();
        self.waiting.push((beneath, words));
        Ok(self.replay.kept.add_words(words)?)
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
        let mut states = Vec::new();
        for (state, words) in self.waiting.drain(self.waiting.len() - calls..) {
            self.replay.kept.release(words);
            states.push(state);
        }
        states.push(replace(&mut self.state, State::entry()));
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
        let machine = context.machine;
        let (rule, target) = follow(machine, self.state.place, index)?;
        let depth = self.rounds.depth();
        require(
            fits(locals, rule.locals.iter().map(|local| local.sort), depth),
            "step.locals",
            format_args!("the values do not fit the locals of rule {index}"),
        )?;
        require(
            fits(values, machine.listed(rule).map(|(_, sort)| sort), depth),
            "step.state",
            format_args!("the values do not fit the variables of {target}"),
        )?;
        let mut environment = Environment {
            listed: rule.changes.as_deref(),
            new: values.iter().map(Datum::given).collect(),
            locals: locals.iter().map(Datum::given).collect(),
            ..Environment::of(&self.state)
        };
        pass_arrays(&rule.calls, answers, &mut environment.locals)?;
        let (evaluator, rounds) = (&mut self.replay.evaluator, &self.rounds);
        for (role, given) in [(Role::Local, locals), (Role::New, values)] {
            compute_arrays(role, given, &mut environment, evaluator, rounds, context)?;
        }
        check_arguments(&rule.calls, answers, &environment.locals, context.allowance)?;
        let line = rule.line;
        match evaluator.truth(rule.formula, &environment, rounds, context)? {
            Some(true) => {}
            Some(false) => reject!("step.false", "rule {index}, on line {line}, is false"),
            None => reject!(
                "step.unknown",
                "rule {index}, on line {line}, is not shown to hold in every round"
            ),
        }

        let new = environment.new.into_iter().flatten();
        self.state.place = target;
        self.state.truncate(machine.variables(rule.target).len());
        for ((variable, _), value) in machine.listed(rule).zip(new) {
            self.state.set(variable, value);
        }
        self.fire(index);
        Ok(())
    }

    fn fire(&mut self, rule: usize) {
        self.replay.fired[rule].get_or_insert(self.replay.facts.len());
    }

    fn open_repeat(
        &mut self,
        count: &'a Affine,
        variables: Option<&[usize]>,
        values: &'a [Value],
        allowance: &mut Allowance,
    ) -> Result {
        self.rounds.open(count, allowance)?;
        let length = self.state.len();
        let is_known = |chosen: &Vec<usize>| chosen.last().is_none_or(|last| *last < length);
        let Some(variables) = selection(variables, length).filter(is_known) else {
            reject!(
                "repeat.variables",
                "the variables are unknown, or not in order"
            );
        };
        let mut agrees = variables.len() == values.len();
        for (variable, value) in variables.iter().zip(values) {
            let first = repeat::first_round(value, self.rounds.depth());
            agrees &= match first.zip(self.state.get(*variable)) {
                Some((first, current)) => first.equals(current, allowance)?,
                None => false,
            };
        }
        require(
            agrees,
            "repeat.start",
            "the first round does not start in the run's state",
        )?;
        let before = self.state.copy(allowance)?;
        assign(&mut self.state, &variables, values);
        self.replay
            .kept
            .add_words(before.blocks() + values.len() as u64)?;
        self.starts.push(Start {
            before,
            variables,
            values,
            waiting: self.waiting.len(),
        });
        Ok(())
    }

    fn close_repeat(&mut self, allowance: &mut Allowance) -> Result {
        let (Some(start), Some(count)) = (self.starts.pop(), self.rounds.close()) else {
            reject!("repeat.end", "no repeat is open");
        };
        require(
            self.waiting.len() == start.waiting,
            "repeat.nested",
            "the round ends inside a nested run",
        )?;
        let (mut state, variables) = (start.before, &start.variables);
        let (first, last) = (state.place, self.state.place);
        require(
            first == last,
            "repeat.cycle",
            format_args!("a round starts at {first} and ends at {last}"),
        )?;
        assign(&mut state, variables, &repeat::next_round(start.values));
        require(
            state.equals(&self.state, allowance)?,
            "repeat.join",
            "a round does not end in the state in which the next one starts",
        )?;
        let after = repeat::at_round(start.values, count, allowance)?;
        assign(&mut state, variables, &after);
        self.replay
            .kept
            .release(state.blocks() + after.len() as u64);
        self.state = state;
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

/// None of the values is an array.
fn assign(state: &mut State, variables: &[usize], values: &[Value]) {
    for (variable, value) in variables.iter().zip(values.iter().flat_map(Datum::given)) {
        state.set(*variable, value);
    }
}

/// Evaluates the entry of each `Array` value, in order, for the variable of that role.
pub fn compute_arrays(
    role: Role,
    values: &[Value],
    environment: &mut Environment,
    evaluator: &mut Evaluator,
    rounds: &Rounds,
    context: &mut Context,
) -> Result {
    for (position, value) in values.iter().enumerate() {
        if let Value::Array(entry) = value {
            let node = context.table.array(*entry)?;
            let array = evaluator.value(node, environment, rounds, context)?;
            require(
                matches!(array, Some(Datum::Array(_))),
                "step.array",
                format_args!("entry {entry} does not evaluate to an array"),
            )?;
            environment.given(role)[position] = array;
        }
    }
    Ok(())
}

/// Each call's run must end at the callee. The arrays among its arguments start as that run's.
fn pass_arrays(calls: &[Call], answers: &[State], locals: &mut [Option<Datum>]) -> Result {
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
        for (variable, local) in call.arguments.iter().enumerate() {
            if locals[*local].is_none() {
                locals[*local] = answer.get(variable).cloned();
            }
        }
    }
    Ok(())
}

/// Each call's arguments must be the state in which its run ends, in every round.
fn check_arguments(
    calls: &[Call],
    answers: &[State],
    locals: &[Option<Datum>],
    allowance: &mut Allowance,
) -> Result {
    for (position, (call, answer)) in calls.iter().zip(answers).enumerate() {
        for (variable, local) in call.arguments.iter().enumerate() {
            let agrees = match (&locals[*local], answer.get(variable)) {
                (Some(argument), Some(value)) => argument.equals(value, allowance)?,
                _ => false,
            };
            require(
                agrees,
                "call.arguments",
                format_args!(
                    "the arguments of call {position} are not the state in which its run ends"
                ),
            )?;
        }
    }
    Ok(())
}

/// The sort of a value, unless it is an Int without exactly `depth` slopes.
pub fn sort_at(value: &Value, depth: usize) -> Option<Sort> {
    match value {
        Value::Int(affine) => (affine.slopes.len() == depth).then_some(Sort::Int),
        Value::Bool(_) => Some(Sort::Bool),
        Value::Array(_) => Some(Sort::Array),
    }
}

fn fits(values: &[Value], sorts: impl Iterator<Item = Sort>, depth: usize) -> bool {
    let found = values.iter().map(|value| sort_at(value, depth));
    found.eq(sorts.map(Some))
}
