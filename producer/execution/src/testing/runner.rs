//! Runs one test.

use std::cell::RefCell;
use std::rc::Rc;

use flatcert_formats::graph::{Graph, Sort};
use flatcert_formats::machine::Machine;
use rustc_hash::FxHashMap;

use super::inputs::{Dictionary, Key, Site, Test};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use crate::concrete::{Array, Compiled, Datum, Input, Processor, Rules, Source, Stores};
use crate::model::ControlFlow;
use crate::model::stack::{Returns, Stack, argument};

/// How often the rules from a location are tried with other inputs, before a run ends there.
const MOST_ATTEMPTS: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// No test has fired it. A rule into the error is taken whenever it can be.
    Sought,
    /// It is not measured. A rule into the error is never taken.
    Indifferent,
    /// It is known never to fire.
    Dead,
}

pub struct Runner<'a> {
    pub rules: Rules<'a>,
    pub flow: ControlFlow,
    pub returns: Returns,
    /// By rule.
    pub standings: Vec<Standing>,
    dictionary: Rc<Dictionary>,
    processor: Processor,
    /// By location, and last for the entry, how often the present run has been there.
    visits: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Plan {
    pub most_steps: usize,
    pub keeps_values: bool,
    /// A rule that is measured although it may have fired before.
    pub watched: Option<usize>,
}

#[derive(Default)]
pub struct Outcome {
    pub rules: Vec<usize>,
    pub choices: Vec<(Key, Int)>,
    /// By rule that was measured, where the run came nearest to it.
    pub misses: FxHashMap<usize, Miss>,
    /// The values of each step's command, if they were asked for.
    pub values: Vec<Vec<Datum>>,
}

#[derive(Clone)]
pub struct Miss {
    /// 0 if the guard held.
    pub distance: f64,
    /// The steps and the choices before it.
    pub steps: usize,
    pub choices: usize,
    /// The rule's own inputs.
    pub inputs: Vec<(Key, Int)>,
    /// The choice by which the rule is tried first.
    pub branch: (Key, Int),
}

/// The cells of inputs are chosen when they are first read.
type Choices = Rc<RefCell<Vec<(Key, Int)>>>;

/// Where a run stands.
struct Position<'a> {
    test: &'a Test,
    location: Option<usize>,
    visit: usize,
    state: Vec<Datum>,
    choices: Choices,
}

impl Position<'_> {
    fn branch(&self) -> Key {
        Key {
            site: Site::Branch(self.location),
            visit: self.visit,
        }
    }

    /// Takes back the choices from this one on. The cells of earlier inputs keep the values that
    /// they have been read with.
    fn take_back(&self, first: usize) -> Vec<(Key, Int)> {
        let mut choices = self.choices.borrow_mut();
        Vec::from_iter(choices.extract_if(first.., |it| !matches!(it.0.site, Site::Cell(..))))
    }
}

impl Plan {
    pub fn of(most_steps: usize) -> Self {
        Self {
            most_steps,
            keeps_values: false,
            watched: None,
        }
    }
}

impl<'a> Runner<'a> {
    pub fn new(graph: &Graph, machine: &'a Machine, standings: Vec<Standing>) -> Self {
        Self {
            rules: Rules::new(machine),
            flow: ControlFlow::of(machine),
            returns: Returns::of(machine),
            processor: Processor::new(Stores::Merged),
            dictionary: Rc::new(Dictionary::of(graph, machine)),
            visits: vec![0; machine.locations.len() + 1],
            standings,
        }
    }

    pub fn run(
        &mut self,
        graph: &mut Graph,
        test: &Test,
        plan: Plan,
        budget: &Budget,
    ) -> Attempt<Outcome> {
        let (machine, mut outcome, mut stack) =
            (self.rules.machine, Outcome::default(), Stack::default());
        let mut here = Position {
            test,
            location: None,
            visit: 0,
            state: Vec::new(),
            choices: Choices::default(),
        };
        self.visits.fill(0);
        budget.spend(20 + self.visits.len() as u64 / 100)?;
        while outcome.rules.len() < plan.most_steps {
            let visit = &mut self.visits[here.location.unwrap_or(machine.locations.len())];
            here.visit = std::mem::replace(visit, *visit + 1);
            let rule = match stack.way_out(&self.returns, machine, here.location) {
                Some(rule) => {
                    let callee = std::mem::replace(&mut here.state, stack.pop());
                    self.comes_back(graph, &here, rule, &callee, budget)?
                        .then_some(rule)
                }
                None => {
                    self.measure(graph, &here, plan.watched, &mut outcome, budget)?;
                    self.enabled(graph, &here, budget)?
                }
            };
            let Some(rule) = rule else {
                break;
            };
            if self.returns.is_call(rule) && !stack.push(rule, std::mem::take(&mut here.state)) {
                break;
            }
            let compiled = self.rules.get(graph, rule, budget)?;
            here.location = machine.rules[rule].target;
            (self.processor).take(
                &compiled,
                &mut here.state,
                machine.variables(here.location).len(),
            );
            outcome.rules.push(rule);
            outcome
                .values
                .extend(plan.keeps_values.then(|| self.processor.values(&compiled)));
            if here.location.is_none() {
                break;
            }
        }
        outcome.choices = here.choices.take();
        Ok(outcome)
    }

    fn holds(
        &mut self,
        here: &Position,
        compiled: &Compiled,
        [rule, attempt]: [usize; 2],
        budget: &Budget,
    ) -> Attempt<bool> {
        budget.spend(compiled.cost())?;
        let input = |number: usize| {
            draw(
                here,
                &compiled.inputs[number],
                [rule, attempt],
                &self.dictionary,
            )
        };
        Ok(self.processor.guard(compiled, &here.state, input) == Some(true))
    }

    /// Whether the guard of a rule that goes over a call holds, now that the callee has this state.
    fn comes_back(
        &mut self,
        graph: &mut Graph,
        here: &Position,
        rule: usize,
        callee: &[Datum],
        budget: &Budget,
    ) -> Attempt<bool> {
        let compiled = self.rules.get(graph, rule, budget)?;
        budget.spend(compiled.cost())?;
        let input = |number: usize| {
            let input = &compiled.inputs[number];
            match argument(self.rules.machine, rule, input.position) {
                Some(variable) => callee[variable].clone(),
                None => draw(here, input, [rule, 0], &self.dictionary),
            }
        };
        // That an array was passed as it is cannot be computed, and holds all the same.
        Ok(self.processor.guard(&compiled, &here.state, input) != Some(false))
    }

    /// Notes how far each sought rule from here is from firing.
    fn measure(
        &mut self,
        graph: &mut Graph,
        here: &Position,
        watched: Option<usize>,
        outcome: &mut Outcome,
        budget: &Budget,
    ) -> Attempt<()> {
        for turn in 0..self.flow.leaving(here.location).len() {
            let rule = self.flow.leaving(here.location)[turn];
            let is_measured = self.standings[rule] == Standing::Sought || watched == Some(rule);
            if is_measured && self.rules.machine.rules[rule].calls.is_empty() {
                let (compiled, before) = (
                    self.rules.get(graph, rule, budget)?,
                    here.choices.borrow().len(),
                );
                self.holds(here, &compiled, [rule, 0], budget)?;
                let (distance, inputs) =
                    (self.processor.distance(&compiled), here.take_back(before));
                if outcome
                    .misses
                    .get(&rule)
                    .is_none_or(|it| distance < it.distance)
                {
                    let miss = Miss {
                        distance,
                        steps: outcome.rules.len(),
                        choices: here.choices.borrow().len(),
                        inputs,
                        branch: (here.branch(), Int::Small(turn as i64)),
                    };
                    outcome.misses.insert(rule, miss);
                }
            }
        }
        Ok(())
    }

    /// The rule whose guard the processor has just found true.
    fn enabled(
        &mut self,
        graph: &mut Graph,
        here: &Position,
        budget: &Budget,
    ) -> Attempt<Option<usize>> {
        let (machine, count) = (self.rules.machine, self.flow.leaving(here.location).len());
        let first = if count > 1 {
            here.test.turn(&here.branch(), count)
        } else {
            0
        };
        for attempt in 0..MOST_ATTEMPTS {
            let mut has_inputs = false;
            // Rules into the error have the first round to themselves.
            for turn in 0..2 * count {
                let rule = self.flow.leaving(here.location)[(first + turn) % count];
                let is_due = match machine.rules[rule].target {
                    None => turn < count && self.standings[rule] == Standing::Sought,
                    Some(_) => turn >= count && self.standings[rule] != Standing::Dead,
                };
                if !is_due || !machine.rules[rule].calls.is_empty() {
                    continue;
                }
                let (compiled, before) = (
                    self.rules.get(graph, rule, budget)?,
                    here.choices.borrow().len(),
                );
                if attempt > 0 && compiled.inputs.is_empty() {
                    continue;
                }
                has_inputs |= !compiled.inputs.is_empty();
                if self.holds(here, &compiled, [rule, attempt], budget)? {
                    if count > 1 && here.choices.borrow().len() > before {
                        here.choices
                            .borrow_mut()
                            .push((here.branch(), Int::Small(first as i64)));
                    }
                    return Ok(Some(rule));
                }
                here.take_back(before);
            }
            if !has_inputs {
                break;
            }
        }
        Ok(None)
    }
}

fn draw(
    here: &Position,
    input: &Input,
    [rule, attempt]: [usize; 2],
    dictionary: &Rc<Dictionary>,
) -> Datum {
    let (position, visit) = (input.position, here.visit);
    let key = Key {
        site: Site::Input(rule, position),
        visit,
    };
    if input.sort == Sort::Array {
        let (test, dictionary, choices) = (
            here.test.clone(),
            Rc::clone(dictionary),
            Rc::clone(&here.choices),
        );
        let choose = move |index: &Int| {
            let own = Key {
                site: Site::Cell(rule, position, index.clone()),
                visit,
            };
            let value = test.fixed(&own).or(test.fixed(&key)).cloned();
            let value =
                value.unwrap_or_else(|| test.value(&own, attempt, &[None, None], &dictionary));
            choices.borrow_mut().push((own, value.clone()));
            value
        };
        return Datum::Array(Array::new(Source::Chosen(Box::new(choose))));
    }
    let mut value = match input.is_idle {
        true => here.test.fixed(&key).cloned().unwrap_or(Int::ZERO),
        false => here.test.value(&key, attempt, &input.range, dictionary),
    };
    if input.sort == Sort::Bool {
        value = value.modulo(&Int::Small(2));
    }
    if !input.is_idle {
        here.choices.borrow_mut().push((key, value.clone()));
    }
    Datum::Number(value)
}
