//! The way back for derivations: the original's rules, with every value that they have.
//!
//! No guard depends on a sliced variable, so each item is filled in without backtracking.

mod free_values;
mod long_routes;
mod open_rounds;
mod plain_steps;
mod repeats;
mod template;

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::reduction::Reduction;
use super::routes::Route;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::loops::folding::{Repetition, possible_periods};
use crate::model::{Derivation, Item, Run, Step};
use plain_steps::Definitions;

pub fn completed(
    graph: &mut Graph,
    machine: &Machine,
    reduction: &Reduction,
    reduced: &Derivation,
    budget: &Budget,
) -> Attempt<Derivation> {
    let (mut runs, mut ends) = (Vec::new(), Vec::<Vec<Value>>::new());
    for &Run { from, ref items } in &reduced.0 {
        let mut prefix = Prefix::at(from.map_or(&[], |earlier| &ends[earlier]));
        let mut filler = Filler {
            graph,
            machine,
            reduction,
            budget,
            ends: &ends,
        };
        filler.follow(&mut prefix, items)?;
        runs.push(Run {
            from,
            items: prefix.items,
        });
        ends.push(prefix.state);
    }
    Ok(Derivation(runs))
}

/// Fills in one run.
struct Filler<'a> {
    graph: &'a mut Graph,
    /// The original.
    machine: &'a Machine,
    reduction: &'a Reduction,
    budget: &'a Budget,
    /// The states in which the earlier runs end.
    ends: &'a [Vec<Value>],
}

/// The part of a run that is filled in, and the state in which it ends.
#[derive(Default)]
struct Prefix {
    items: Vec<Item>,
    state: Vec<Value>,
    definitions: Definitions,
}

impl Prefix {
    fn at(state: &[Value]) -> Self {
        Self {
            state: state.to_vec(),
            ..Self::default()
        }
    }

    fn extend(&mut self, items: Vec<Item>) {
        if let Some(last) = items.last() {
            self.state = last.end();
        }
        self.items.extend(items);
    }
}

impl Filler<'_> {
    fn follow(&mut self, run: &mut Prefix, items: &[Item]) -> Attempt<()> {
        for item in items {
            match item {
                Item::Step(step) if step.nested.is_empty() => self.step(run, step)?,
                Item::Step(step) => {
                    let reason = "a run reaches the error after many rounds of a recursion, but not \
                                  all of its variables change at a steady rate, so it is too long to certify";
                    let line = self.reduction.machine.rules[step.rule].line;
                    let filled = self.fill_in(&run.state, std::slice::from_ref(item), &[])?;
                    run.extend(filled.ok_or_else(|| Stop::gave_up(Some(line), reason))?);
                }
                Item::Repeat {
                    count, start, body, ..
                } => {
                    let count = &count.constant;
                    self.repeat(run, &Repetition { count, start, body })?;
                }
                Item::Rounds(rounds) => self.open_rounds(run, rounds)?,
            }
        }
        Ok(())
    }

    fn step(&mut self, run: &mut Prefix, step: &Step) -> Attempt<()> {
        if let Some(plain) = self.plain_step(run, step.rule, &step.state)? {
            run.extend(vec![plain]);
            return Ok(());
        }
        let line = self.reduction.machine.rules[step.rule].line;
        let fault = || Stop::Fault(format!("the run cannot take the rule on line {line}"));
        let mut steps = self
            .whole_step(&run.state, step.rule, &step.state)?
            .ok_or_else(fault)?;
        self.keep_free_values(&run.state, &mut steps);
        run.extend(steps);
        Ok(())
    }

    /// Runs `task` on a share of the budget. `None` if it gives up or uses the share up.
    fn try_within<T>(
        &mut self,
        units: u64,
        task: impl FnOnce(&mut Filler) -> Attempt<T>,
    ) -> Attempt<Option<T>> {
        let graph = &mut *self.graph;
        self.budget.try_within(units, |budget| {
            task(&mut Filler {
                graph,
                budget,
                ..*self
            })
        })
    }

    /// The periods that the original's variables may have while the steps of `body` repeat.
    fn periods(&self, body: &[Item]) -> Vec<usize> {
        let Self { reduction, .. } = self;
        let (mut rules, mut variables) = (Vec::new(), 0);
        for item in body {
            let Item::Step(step) = item else {
                continue;
            };
            for part in reduction.routes.parts(reduction.blocks[step.rule].route) {
                if let Route::Rule(rule) = reduction.routes[part] {
                    let rule = &self.machine.rules[rule];
                    rules.push(rule.formula);
                    variables = variables.max(self.machine.variables(rule.source).len());
                }
            }
        }
        possible_periods(self.graph, &rules, variables)
    }
}
