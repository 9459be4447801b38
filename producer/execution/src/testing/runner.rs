//! Runs one test.

use std::cell::RefCell;
use std::rc::Rc;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Graph, Sort};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::inputs::{Dictionary, Key, Site, Test};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use crate::concrete::{Array, Datum, Input, Processor, Rules, Source, Stores};
use crate::logic::{AffineExt, Cells};
use crate::model::{ControlFlow, Item};

/// How often the rules from a location are tried with other inputs, before a run ends there.
const MOST_ATTEMPTS: usize = 12;

pub struct Runner<'a> {
    pub rules: Rules<'a>,
    pub flow: ControlFlow,
    pub wanted: Vec<bool>,
    dictionary: Rc<Dictionary>,
    processor: Processor,
}

#[derive(Default)]
pub struct Outcome {
    pub rules: Vec<usize>,
    pub choices: Vec<(Key, Int)>,
    /// The values of each step's command, if they were asked for.
    values: Vec<Vec<Datum>>,
}

/// The cells of inputs are chosen when they are first read.
type Choices = Rc<RefCell<Vec<(Key, Int)>>>;

impl<'a> Runner<'a> {
    pub fn new(machine: &'a Machine, wanted: Vec<bool>, dictionary: Rc<Dictionary>) -> Self {
        Self {
            rules: Rules::new(machine),
            flow: ControlFlow::of(machine),
            processor: Processor::new(Stores::Merged),
            wanted,
            dictionary,
        }
    }

    pub fn run(
        &mut self,
        graph: &mut Graph,
        test: &Test,
        most_steps: usize,
        keeps_values: bool,
        budget: &Budget,
    ) -> Attempt<Outcome> {
        let (machine, choices, mut outcome) =
            (self.rules.machine, Choices::default(), Outcome::default());
        let (mut location, mut state, mut visits) = (None, Vec::new(), FxHashMap::default());
        while outcome.rules.len() < most_steps {
            let visit: &mut usize = visits.entry(location).or_default();
            let Some(rule) =
                self.enabled(graph, test, (location, *visit), &state, &choices, budget)?
            else {
                break;
            };
            *visit += 1;
            let compiled = self.rules.get(graph, rule, budget)?;
            location = machine.rules[rule].target;
            self.processor
                .take(&compiled, &mut state, machine.variables(location).len());
            outcome.rules.push(rule);
            outcome
                .values
                .extend(keeps_values.then(|| self.processor.values(&compiled)));
            if location.is_none() {
                break;
            }
        }
        budget.spend(20 + outcome.rules.len() as u64)?;
        outcome.choices = choices.take();
        Ok(outcome)
    }

    /// The rule whose guard the processor has just found true. A rule into the error is taken
    /// whenever it is wanted, and never otherwise.
    fn enabled(
        &mut self,
        graph: &mut Graph,
        test: &Test,
        (location, visit): (Option<usize>, usize),
        state: &[Datum],
        choices: &Choices,
        budget: &Budget,
    ) -> Attempt<Option<usize>> {
        let (machine, leaving) = (self.rules.machine, self.flow.leaving(location));
        let branch = Key {
            site: Site::Branch(location),
            visit,
        };
        let first = match leaving.len() {
            0 | 1 => Int::ZERO,
            count => test
                .value(&branch, 0, &[None, None], &self.dictionary)
                .modulo(&Int::Small(count as i64)),
        };
        let Int::Small(turn) = first else {
            return Ok(None);
        };
        let (front, back) = leaving.split_at(turn as usize);
        let into_error = |rule: &&usize| machine.rules[**rule].target.is_none();
        let failing = leaving
            .iter()
            .filter(into_error)
            .filter(|it| self.wanted[**it]);
        let in_turn = failing.chain(back.iter().chain(front).filter(|it| !into_error(it)));
        for attempt in 0..MOST_ATTEMPTS {
            let mut has_inputs = false;
            for &rule in in_turn
                .clone()
                .filter(|it| machine.rules[**it].calls.is_empty())
            {
                let compiled = self.rules.get(graph, rule, budget)?;
                if compiled.is_dead() || attempt > 0 && compiled.inputs.is_empty() {
                    continue;
                }
                budget.spend(compiled.cost())?;
                has_inputs |= !compiled.inputs.is_empty();
                let before = choices.borrow().len();
                let input = |number: usize| {
                    draw(
                        test,
                        &compiled.inputs[number],
                        [rule, visit, attempt],
                        &self.dictionary,
                        choices,
                    )
                };
                if self.processor.guard(&compiled, state, input) == Some(true) {
                    let is_free = leaving.len() > 1 && !compiled.inputs.is_empty();
                    choices
                        .borrow_mut()
                        .extend(is_free.then_some((branch, first)));
                    return Ok(Some(rule));
                }
                // The cells of earlier inputs keep the values that they have been read with.
                let tried = choices.borrow_mut().split_off(before);
                choices.borrow_mut().extend(
                    tried
                        .into_iter()
                        .filter(|it| matches!(it.0.site, Site::Cell(..))),
                );
            }
            if !has_inputs {
                break;
            }
        }
        Ok(None)
    }

    /// The first steps of a run whose values were kept. It ends before one that is not known in full.
    pub fn items(
        &mut self,
        graph: &mut Graph,
        run: Outcome,
        length: usize,
        budget: &Budget,
    ) -> Attempt<Vec<Item>> {
        let mut items = Vec::new();
        for (rule, values) in run.rules.into_iter().zip(run.values).take(length) {
            let compiled = self.rules.get(graph, rule, budget)?;
            let cells = |_: &Graph, position: usize| match &values[position] {
                Datum::Array(array) => Some(Cells {
                    cells: array.cells_read(),
                    default: Int::ZERO,
                }),
                _ => None,
            };
            let scalar = |_: &Graph, position: usize, sort| {
                let number = values[position].number()?;
                Some(match sort {
                    Sort::Bool => Value::Bool(!number.is_zero()),
                    _ => Value::Int(Affine::number(BigInt::from(number))),
                })
            };
            items.push(Item::Step(
                compiled.command.step_with(graph, cells, scalar)?,
            ));
        }
        Ok(items)
    }
}

fn draw(
    test: &Test,
    input: &Input,
    [rule, visit, attempt]: [usize; 3],
    dictionary: &Rc<Dictionary>,
    choices: &Choices,
) -> Datum {
    let key = Key {
        site: Site::Input(rule, input.position),
        visit,
    };
    if input.sort == Sort::Array {
        let (test, dictionary, choices, position) = (
            test.clone(),
            Rc::clone(dictionary),
            Rc::clone(choices),
            input.position,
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
    let mut value = test.value(&key, attempt, &input.range, dictionary);
    if input.sort == Sort::Bool {
        value = value.modulo(&Int::Small(2));
    }
    choices.borrow_mut().push((key, value.clone()));
    Datum::Number(value)
}
