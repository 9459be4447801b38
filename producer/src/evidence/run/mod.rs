//! Evidence for `reachable`: the engine's legs, with every value that the user's machine has.

mod free_values;
mod open_rounds;
mod plain_steps;
mod repeats;
mod sketch;

use flatcert_formats::certificate::{RunItem, Value};

use super::Builder;
use crate::base::budget::{Attempt, Stop};
use crate::model::Leg;
use plain_steps::Definitions;
use repeats::Repetition;
use sketch::Stretch;

/// The run so far, from the entry.
#[derive(Default)]
struct Run {
    items: Vec<RunItem>,
    state: Vec<Value>,
    definitions: Definitions,
}

impl Run {
    fn extend(&mut self, stretch: Stretch) {
        self.items.extend(stretch.items);
        self.state = stretch.end;
    }
}

impl Builder<'_> {
    pub(super) fn run(&mut self, legs: &[Leg]) -> Attempt<Vec<RunItem>> {
        let mut run = Run::default();
        self.follow(&mut run, legs)?;
        Ok(run.items)
    }

    /// One leg at a time: no guard depends on a sliced variable, so no choice is ever regretted.
    fn follow(&mut self, run: &mut Run, legs: &[Leg]) -> Attempt<()> {
        for leg in legs {
            match leg {
                Leg::Step { rule, state } => {
                    if let Some(step) = self.plain_step(run, *rule, state)? {
                        run.extend(step);
                        continue;
                    }
                    let stretch = self.fill_in(&run.state, std::slice::from_ref(leg), &[])?;
                    let line = self.reduction.machine.rules[*rule].line;
                    let fault =
                        || Stop::Fault(format!("the run cannot take the rule on line {line}"));
                    let mut stretch = stretch.ok_or_else(fault)?;
                    self.keep_free_values(&run.state, &mut stretch.items);
                    run.extend(stretch);
                }
                Leg::Repeat { count, start, body } => {
                    let repetition = Repetition {
                        count: &count.constant,
                        start,
                        body,
                        end: &[],
                    };
                    self.repeat(run, &repetition)?;
                }
                Leg::Rounds {
                    rule,
                    count,
                    state,
                    form,
                } => self.open_rounds(run, *rule, count, state, form.as_deref())?,
            }
        }
        Ok(())
    }

    /// The line of the last rule that the run took.
    fn line_of(&self, run: &Run) -> Option<usize> {
        run.items.iter().rev().find_map(|item| match item {
            RunItem::Step { rule, .. } => Some(self.machine.rules[*rule].line),
            _ => None,
        })
    }
}
