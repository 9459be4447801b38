//! Writes a derivation as facts, and proves its leaps.

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{Leap, LeapRule, Operand, RunItem, Value};
use flatcert_formats::graph::Expression;

use super::Draft;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{Derivation, Form, Item, Rounds, Run};

/// A longer stretch is cut, so that another run can share its start.
const LONGEST_FACT: usize = 500;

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
        let (mut written, mut ends) = (Vec::new(), Vec::new());
        for item in run {
            let target = self.model.machine.rules[item.last_rule()].target;
            self.write(item, facts, &mut written, budget)?;
            ends.push((written.len(), target));
        }
        // Runs of tests often start alike.
        let mut start = 0;
        while let Some(fact) = self.continuation(from, &written[start..]) {
            (from, start) = (Some(fact), start + self.claims.facts[fact].items.len());
        }
        if let (Some(fact), true) = (from, start == written.len()) {
            return Ok(fact);
        }
        let mut rest = written.drain(start..);
        for pair in ends.windows(2) {
            let [(end, target), (_, next)] = [pair[0], pair[1]];
            let is_first = target.is_some_and(|at| self.facts_at[at].is_empty());
            if end > start && (is_first || next.is_none() || end - start >= LONGEST_FACT) {
                let items = rest.by_ref().take(end - start).collect();
                (from, start) = (Some(self.add_fact(Fact { from, items })), end);
            }
        }
        let items = rest.collect();
        Ok(self.add_fact(Fact { from, items }))
    }

    /// A fact that goes on from there with the first of these items.
    fn continuation(&self, from: Option<usize>, items: &[FactItem]) -> Option<usize> {
        let is_start = |fact: &usize| {
            let own = &self.claims.facts[*fact].items;
            !own.is_empty() && items.starts_with(own)
        };
        self.continuations
            .get(&from)?
            .iter()
            .copied()
            .find(is_start)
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
