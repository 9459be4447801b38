//! `reachable`: a run from the entry to the error, made of steps, repeats and leaps.

use std::fmt;

use flatcert_formats::certificate::{Affine, RunItem, Value};
use flatcert_formats::graph::Sort;
use flatcert_formats::machine::{Declaration, Machine, Rule};

use super::evaluation::Evaluator;
use super::repeat::{self, Rounds};
use super::{Context, leap};
use crate::error::{Result, reject, require, within};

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

/// Where the run is, in every round of the open repeats.
struct Run<'a> {
    place: Place,
    /// Fits the place's variables, with a slope for each open repeat.
    state: Vec<Value>,
    rounds: Rounds<'a>,
    /// For each open repeat, where and how its rounds start.
    starts: Vec<(Place, &'a [Value])>,
    evaluator: Evaluator,
}

pub fn check(items: &[RunItem], context: &mut Context) -> Result {
    let mut run = Run {
        place: Place::Entry,
        state: Vec::new(),
        rounds: Rounds::default(),
        starts: Vec::new(),
        evaluator: Evaluator::default(),
    };
    for (index, item) in items.iter().enumerate() {
        run.item(item, context).map_err(within("run item", index))?;
    }
    require(run.starts.is_empty(), "run.open", "a repeat has no end")?;
    require(
        run.place == Place::Error,
        "run.error",
        format_args!("the run ends at {}, not at the error", run.place),
    )?;
    Ok(())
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
    fn item(&mut self, item: &'a RunItem, context: &mut Context) -> Result {
        match item {
            RunItem::Step {
                rule,
                locals,
                state,
            } => self.step(*rule, locals, state, context),
            RunItem::Repeat { count, start } => self.open_repeat(count, start, context),
            RunItem::End => self.close_repeat(context),
            RunItem::Leap(leap) => {
                require(
                    self.starts.is_empty(),
                    "leap.nested",
                    "the leap is inside a repeat",
                )?;
                self.state = leap::check(leap, self.place, &self.state, context)?;
                Ok(())
            }
        }
    }

    fn step(
        &mut self,
        index: usize,
        locals: &[Value],
        state: &[Value],
        context: &mut Context,
    ) -> Result {
        let (rule, target) = follow(context.machine, self.place, index)?;
        let depth = self.rounds.depth();
        require(
            fits(locals, &rule.locals, depth),
            "step.locals",
            format_args!("the values do not fit the locals of rule {index}"),
        )?;
        require(
            fits(state, context.machine.variables(rule.target), depth),
            "step.state",
            format_args!("the values do not fit the variables of {target}"),
        )?;
        let values = [&self.state[..], state, locals];
        let evaluator = &mut self.evaluator;
        let line = rule.line;
        match evaluator.truth(rule.formula, values, &self.rounds, context)? {
            Some(true) => {}
            Some(false) => reject!("step.false", "rule {index}, on line {line}, is false"),
            None => reject!(
                "step.unknown",
                "rule {index}, on line {line}, is not shown to hold in every round"
            ),
        }
        self.place = target;
        self.state = state.to_vec();
        Ok(())
    }

    fn open_repeat(
        &mut self,
        count: &'a Affine,
        start: &'a [Value],
        context: &mut Context,
    ) -> Result {
        self.rounds.open(count, context.allowance)?;
        require(
            repeat::starts_at(start, &self.state),
            "repeat.start",
            "the first round does not start in the run's state",
        )?;
        self.starts.push((self.place, start));
        self.state = start.to_vec();
        Ok(())
    }

    fn close_repeat(&mut self, context: &mut Context) -> Result {
        let (Some((place, start)), Some(count)) = (self.starts.pop(), self.rounds.close()) else {
            reject!("repeat.end", "no repeat is open");
        };
        require(
            self.place == place,
            "repeat.cycle",
            format_args!("a round starts at {place} and ends at {}", self.place),
        )?;
        require(
            self.state == repeat::next_round(start),
            "repeat.join",
            "a round does not end in the state in which the next one starts",
        )?;
        self.state = repeat::at_round(start, count, context.allowance)?;
        Ok(())
    }
}

/// Whether there is one value of the right sort for each variable, with `depth` slopes.
fn fits(values: &[Value], declared: &[Declaration], depth: usize) -> bool {
    let fits = |(value, declaration): (&Value, &Declaration)| match value {
        Value::Int(affine) => declaration.sort == Sort::Int && affine.slopes.len() == depth,
        Value::Bool(_) => declaration.sort == Sort::Bool,
    };
    values.len() == declared.len() && values.iter().zip(declared).all(fits)
}
