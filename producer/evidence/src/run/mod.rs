//! Evidence for `reachable`: the engine's trace, with every value that the user's machine has.

mod free_values;
mod long_routes;
mod open_rounds;
mod plain_steps;
mod repeats;
mod template;

use flatcert_formats::certificate::{RunItem, Value};

use super::Builder;
use crate::base::budget::{Attempt, Stop};
use crate::loops::folding::{Repetition, possible_periods};
use crate::model::TraceItem;
use crate::model::reduce::Route;
use plain_steps::Definitions;

/// A fragment of a run on the user's machine, and the state in which it ends.
pub struct Fragment {
    pub items: Vec<RunItem>,
    pub end: Vec<Value>,
}

/// The run so far, from the entry.
#[derive(Default)]
struct Run {
    items: Vec<RunItem>,
    state: Vec<Value>,
    definitions: Definitions,
}

impl Run {
    fn extend(&mut self, fragment: Fragment) {
        self.items.extend(fragment.items);
        self.state = fragment.end;
    }
}

impl Builder<'_> {
    pub(super) fn run(&mut self, trace: &[TraceItem]) -> Attempt<Vec<RunItem>> {
        let mut run = Run::default();
        self.follow(&mut run, trace)?;
        Ok(run.items)
    }

    /// No guard depends on a sliced variable, so each item is filled in without backtracking.
    fn follow(&mut self, run: &mut Run, trace: &[TraceItem]) -> Attempt<()> {
        for item in trace {
            match item {
                TraceItem::Step { rule, state } => {
                    if let Some(step) = self.plain_step(run, *rule, state)? {
                        run.extend(step);
                        continue;
                    }
                    let fragment = self.whole_step(&run.state, *rule, state)?;
                    let line = self.reduction.machine.rules[*rule].line;
                    let fault =
                        || Stop::Fault(format!("the run cannot take the rule on line {line}"));
                    let mut fragment = fragment.ok_or_else(fault)?;
                    self.keep_free_values(&run.state, &mut fragment.items);
                    run.extend(fragment);
                }
                TraceItem::Repeat { count, start, body } => {
                    let repetition = Repetition {
                        count: &count.constant,
                        start,
                        body,
                        end: &[],
                    };
                    self.repeat(run, &repetition)?;
                }
                TraceItem::Rounds {
                    rule,
                    count,
                    state,
                    form,
                } => self.open_rounds(run, *rule, count, state, form.as_deref())?,
            }
        }
        Ok(())
    }

    /// The periods that the user's variables may have while the steps of `body` repeat.
    fn periods(&self, body: &[TraceItem]) -> Vec<usize> {
        let Self { reduction, .. } = self;
        let (mut rules, mut variables) = (Vec::new(), 0);
        for item in body {
            let TraceItem::Step { rule, .. } = item else {
                continue;
            };
            for part in reduction.routes.parts(reduction.blocks[*rule].route) {
                if let Route::Rule(rule) = reduction.routes[part] {
                    let rule = &self.machine.rules[rule];
                    rules.push(rule.formula);
                    variables = variables.max(self.machine.variables(rule.source).len());
                }
            }
        }
        possible_periods(self.graph, &rules, variables)
    }

    /// The line of the last rule that the run took.
    fn line_of(&self, run: &Run) -> Option<usize> {
        run.items.iter().rev().find_map(|item| match item {
            RunItem::Step { rule, .. } => Some(self.machine.rules[*rule].line),
            _ => None,
        })
    }
}
