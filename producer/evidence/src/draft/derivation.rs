//! Writes a derivation as facts, and proves its leaps.

use std::mem::take;

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{Leap, LeapRule, Operand, RunItem, Value};
use flatcert_formats::graph::Expression;

use super::Draft;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{Derivation, Form, Item, Rounds, Run};

impl Draft {
    /// Adds a derivation that has all its values and leaps, and names the fact in which its last run ends.
    /// Its runs from the entry start from the fact `start` instead, if there is one.
    pub fn add_derivation(
        &mut self,
        start: Option<usize>,
        derivation: Derivation,
        budget: &Budget,
    ) -> Attempt<usize> {
        let mut facts = Vec::new();
        for Run { from, items } in derivation.0 {
            let from = from.map(|earlier| facts[earlier]).or(start);
            facts.push(self.add_run(from, items, &facts, budget)?);
        }
        Ok(facts.pop().expect("a derivation has a run"))
    }

    /// Adds a run as a chain of facts, and names the last. A fact ends wherever the run is the
    /// first to come, so that others can go on from there. A step into the error stands alone.
    ///
    /// `facts` are those in which the derivation's earlier runs end.
    fn add_run(
        &mut self,
        mut from: Option<usize>,
        run: Vec<Item>,
        facts: &[usize],
        budget: &Budget,
    ) -> Attempt<usize> {
        let (mut rest, mut items) = (run.into_iter().peekable(), Vec::new());
        while let Some(item) = rest.next() {
            let target = |item: &Item| self.model.machine.rules[item.last_rule()].target;
            let is_first = target(&item).is_some_and(|at| self.facts_at[at].is_empty());
            let ends_fact = rest
                .peek()
                .is_some_and(|next| is_first || target(next).is_none());
            self.write(item, facts, &mut items, budget)?;
            if ends_fact {
                let items = take(&mut items);
                from = Some(self.add_fact(Fact { from, items }));
            }
        }
        Ok(self.add_fact(Fact { from, items }))
    }

    fn write(
        &mut self,
        item: Item,
        facts: &[usize],
        written: &mut Vec<FactItem>,
        budget: &Budget,
    ) -> Attempt<()> {
        let last = match item {
            Item::Step(step) if step.nested.is_empty() => FactItem::Run(RunItem::Step {
                rule: step.rule,
                locals: self.stored_values(step.locals),
                state: self.stored_values(step.state),
            }),
            Item::Step(step) => {
                for run in step.nested {
                    let from = run.from.map(|earlier| facts[earlier]);
                    written.push(FactItem::Nest { from });
                    for item in run.items {
                        self.write(item, facts, written, budget)?;
                    }
                }
                FactItem::Join {
                    rule: step.rule,
                    premise: step.premise,
                    locals: self.stored_values(step.locals),
                    state: self.stored_values(step.state),
                }
            }
            Item::Repeat {
                count,
                variables,
                start,
                body,
            } => {
                written.push(FactItem::Run(RunItem::Repeat {
                    count,
                    variables,
                    start,
                }));
                for item in body {
                    self.write(item, facts, written, budget)?;
                }
                FactItem::Run(RunItem::End)
            }
            Item::Rounds(rounds) => {
                FactItem::Run(RunItem::Leap(self.proved(rounds, budget)?.into()))
            }
        };
        written.push(last);
        Ok(())
    }

    /// An array's node becomes an entry of the table.
    pub fn stored_values(&mut self, mut values: Vec<Value>) -> Vec<Value> {
        for value in &mut values {
            if let Value::Array(number) = value {
                let node = self
                    .graph
                    .nodes()
                    .nth(*number)
                    .expect("an array value is a node");
                if let Operand::Array(entry) = self.operand(&Expression::Array(node)) {
                    *number = entry;
                }
            }
        }
        values
    }

    fn proved(&mut self, rounds: Rounds, budget: &Budget) -> Attempt<Leap> {
        let fault = || Stop::Fault("some rounds have no leap".into());
        let Form::Leap(leap) = rounds.form else {
            return Err(fault());
        };
        let mut cycle = Vec::new();
        for (rule, case) in rounds.cycle.into_iter().zip(&leap.cases) {
            cycle.push(LeapRule {
                rule,
                bools: case.bools.clone(),
                octagon: case.octagon.clone(),
                locals: case.locals.iter().map(|it| self.operand(it)).collect(),
                step: self
                    .refute(&case.counterexample, budget)?
                    .ok_or_else(fault)?,
            });
        }
        let integer = |value| match value {
            Value::Int(value) => Some(value.constant),
            _ => None,
        };
        Ok(Leap {
            variables: rounds.variables,
            cycle,
            count: rounds.count,
            segment: leap.segment.clone(),
            end: rounds.state.into_iter().filter_map(integer).collect(),
        })
    }
}
