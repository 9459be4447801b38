//! Runs the program as it was lowered, before any simplification.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};

use num_bigint::BigInt;

use super::trace::{Amount, Event, Trace, events};
use crate::ir::{Action, Program, Property, Source, Var};

const MOST_INPUTS: usize = 1 << 21;
/// What saving a callee's variable costs, in steps. It takes memory as well as time.
const STEPS_TO_SAVE: usize = 16;

#[derive(Clone, Default)]
struct Array {
    cells: HashMap<BigInt, BigInt>,
    /// The value of all other cells.
    rest: BigInt,
}

/// A call that has not returned yet.
struct Pending<'a> {
    /// The caller's system, block and next step.
    place: (usize, usize, usize),
    results: &'a [Var],
    /// What the callee's own variables held before.
    saved: Vec<(Var, BigInt, Option<Array>)>,
}

#[derive(Default)]
struct Inputs {
    queues: BTreeMap<Source, VecDeque<BigInt>>,
    rounds: HashMap<usize, BigInt>,
    count: usize,
}

impl Inputs {
    fn value(&self, amount: &Amount) -> BigInt {
        let multiples = amount
            .slopes
            .iter()
            .filter_map(|(number, slope)| Some(slope * self.rounds.get(number)?));
        multiples.sum::<BigInt>() + &amount.constant
    }

    /// `None` if they are too many.
    fn write_out(&mut self, trace: &Trace) -> Option<()> {
        for event in events(trace) {
            self.count += 1;
            match event {
                _ if self.count > MOST_INPUTS => return None,
                Event::Input(source, amount) => {
                    let value = amount.as_ref().map(|it| self.value(it)).unwrap_or_default();
                    self.queues.entry(*source).or_default().push_back(value);
                }
                Event::Loop {
                    number,
                    count,
                    body,
                } => {
                    let (mut round, count) = (BigInt::ZERO, self.value(count));
                    while round < count {
                        self.rounds.insert(*number, round.clone());
                        self.write_out(body)?;
                        round += 1;
                    }
                }
                Event::Both(..) => {}
            }
        }
        Some(())
    }
}

/// The check that fails, if one does. Inputs that the trace lacks are 0.
///
/// `watch` is told the system, the block and the index of each next step, and says whether to go on.
pub fn run(
    program: &Program,
    trace: &Trace,
    watch: &mut dyn FnMut((usize, usize, usize)) -> bool,
) -> Option<Property> {
    let mut inputs = Inputs::default();
    inputs.write_out(trace)?;
    let mut queues = inputs.queues;
    let shared = program.shared();
    let own = program.systems.iter().map(|system| {
        let written = system.steps().flat_map(|step| step.action.written());
        written
            .chain(&system.parameters)
            .copied()
            .filter(|var| !shared[var.0])
            .collect::<BTreeSet<_>>()
    });
    let own: Vec<_> = own.collect();

    let mut values = vec![BigInt::ZERO; program.variables.len()];
    let mut arrays: HashMap<Var, Array> = HashMap::new();
    let mut calls: Vec<Pending> = Vec::new();
    let (mut system, mut block, mut next) = (0, 0, 0);
    while watch((system, block, next)) {
        let blocks = &program.systems[system].blocks;
        let Some(step) = blocks[block].steps.get(next) else {
            if let Some(exit) = blocks[block]
                .exits
                .iter()
                .find(|exit| exit.0.evaluate(&values))
            {
                (block, next) = (exit.1, 0);
                continue;
            }
            let call = calls.pop().filter(|_| block + 1 == blocks.len())?;
            let results: Vec<_> = program.systems[system]
                .results
                .iter()
                .map(|var| values[var.0].clone())
                .collect();
            for (var, value, array) in call.saved {
                values[var.0] = value;
                arrays.extend(array.map(|array| (var, array)));
            }
            call.results
                .iter()
                .zip(results)
                .for_each(|(var, value)| values[var.0] = value);
            (system, block, next) = call.place;
            continue;
        };
        next += 1;
        match &step.action {
            Action::Assume(holds) if !holds.evaluate(&values) => return None,
            Action::Check(holds, property) if !holds.evaluate(&values) => {
                return Some(*property);
            }
            Action::Mark | Action::Landmark(_) | Action::Assume(_) | Action::Check(..) => {}
            Action::Refuse(_) => return None,
            Action::Assign(var, value) => values[var.0] = value.evaluate(&values),
            Action::Input(var, _, source) => {
                values[var.0] = source
                    .and_then(|it| queues.get_mut(&it)?.pop_front())
                    .unwrap_or_default();
            }
            Action::Load { into, array, index } => {
                let array = arrays.entry(*array).or_default();
                values[into.0] = array
                    .cells
                    .get(&index.evaluate(&values))
                    .unwrap_or(&array.rest)
                    .clone();
            }
            Action::Store {
                array,
                index,
                value,
            } => {
                arrays
                    .entry(*array)
                    .or_default()
                    .cells
                    .insert(index.evaluate(&values), value.evaluate(&values));
            }
            Action::Fill(array, value) => drop(arrays.insert(
                *array,
                Array {
                    rest: value.clone(),
                    ..Array::default()
                },
            )),
            &Action::Scramble(array, site) => {
                let fed = queues.range_mut(
                    Source { site, cell: 0 }..=Source {
                        site,
                        cell: u64::MAX,
                    },
                );
                let cells = fed
                    .filter_map(|(source, queue)| Some((source.cell.into(), queue.pop_front()?)));
                arrays.insert(
                    array,
                    Array {
                        cells: cells.collect(),
                        ..Array::default()
                    },
                );
            }
            Action::Call {
                system: callee,
                arguments,
                results,
            } => {
                let arguments: Vec<_> = arguments.iter().map(|it| it.evaluate(&values)).collect();
                let saved = own[*callee]
                    .iter()
                    .map(|&var| (var, values[var.0].clone(), arrays.remove(&var)));
                calls.push(Pending {
                    place: (system, block, next),
                    results,
                    saved: saved.collect(),
                });
                for _ in 0..STEPS_TO_SAVE * own[*callee].len() {
                    watch((system, block, next - 1));
                }
                program.systems[*callee]
                    .parameters
                    .iter()
                    .zip(arguments)
                    .for_each(|(var, value)| values[var.0] = value);
                (system, block, next) = (*callee, 0, 0);
            }
        }
    }
    None
}
