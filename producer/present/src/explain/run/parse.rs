//! From the stored list of a run's items to a tree. The checker has seen that all brackets match.

use std::collections::BTreeSet;

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{Affine, RunItem, Value};
use flatcert_formats::machine::Machine;

use super::{Answer, Branch, DEEPEST_NESTING, Item};

/// Each function gives `None` if repeats are nested too deeply.
#[derive(Default)]
pub(super) struct Parser<'a> {
    pub branches: Vec<Branch<'a>>,
    /// The facts that some branch starts from.
    pub needed: BTreeSet<usize>,
    /// The branches and the rounds that are not complete yet, innermost last.
    open: Vec<Branch<'a>>,
    /// The count and the start of each open repeat.
    repeats: Vec<(&'a Affine, &'a [Value])>,
}

impl<'a> Parser<'a> {
    pub fn plain_run(mut self, items: &'a [RunItem]) -> Option<Vec<Item<'a>>> {
        self.begin(None);
        items.iter().try_for_each(|item| self.plain(item))?;
        Some(self.open.pop()?.items)
    }

    /// Returns the fact's place among the branches.
    pub fn fact(&mut self, fact: &'a Fact, machine: &Machine) -> Option<usize> {
        self.begin(fact.from);
        for item in &fact.items {
            match item {
                FactItem::Run(item) => self.plain(item)?,
                FactItem::Nest { from } => self.begin(*from),
                FactItem::Fork => return None,
                FactItem::Join {
                    rule,
                    premise,
                    locals,
                    state,
                } => {
                    let answers = self.answers(machine.rules[*rule].calls.len(), *premise)?;
                    self.add(Item::Step {
                        rule: *rule,
                        locals,
                        state,
                        answers,
                    })?;
                }
            }
        }
        self.finish()
    }

    /// Ends the nested runs of a step with so many calls, whose own run answers `continued`.
    fn answers(&mut self, calls: usize, continued: usize) -> Option<Vec<Answer>> {
        let mut answers = Vec::new();
        for premise in (0..=calls).rev().filter(|premise| *premise != continued) {
            let branch = self.finish()?;
            answers.push(Answer { premise, branch });
        }
        answers.reverse();
        Some(answers)
    }

    fn plain(&mut self, item: &'a RunItem) -> Option<()> {
        match item {
            RunItem::Step {
                rule,
                locals,
                state,
            } => self.add(Item::Step {
                rule: *rule,
                locals,
                state,
                answers: Vec::new(),
            }),
            RunItem::Leap(leap) => self.add(Item::Leap(leap)),
            RunItem::Repeat { count, start, .. } => {
                self.repeats.push((count, start));
                self.begin(None);
                (self.repeats.len() <= DEEPEST_NESTING).then_some(())
            }
            RunItem::End => {
                let ((count, start), body) = (self.repeats.pop()?, self.open.pop()?.items);
                match body.is_empty() {
                    true => Some(()),
                    false => self.add(Item::Repeat { count, start, body }),
                }
            }
        }
    }

    fn begin(&mut self, from: Option<usize>) {
        self.needed.extend(from);
        let items = Vec::new();
        self.open.push(Branch { from, items });
    }

    fn add(&mut self, item: Item<'a>) -> Option<()> {
        self.open.last_mut()?.items.push(item);
        Some(())
    }

    fn finish(&mut self) -> Option<usize> {
        self.branches.push(self.open.pop()?);
        Some(self.branches.len() - 1)
    }
}
