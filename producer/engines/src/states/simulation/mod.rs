//! One concrete run, followed step by step and folded wherever it repeats itself.
//!
//! It gets through any loop that makes few rounds, and through nested loops of any length
//! whose variables change at constant rates.

mod stepper;
#[cfg(test)]
mod tests;

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::ValueExt;
use crate::loops::folding::{Folder, Setting};
use crate::model::{Item, Solution, Witness};
use stepper::Stepper;

/// A certificate may have to spell out each step, so a run ends when those take this many words.
const MOST_WORDS: u64 = 500_000;
/// A run whose number of steps has this many bits is taken to be endless.
const ENDLESS: u64 = 1024;

pub fn simulate(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let mut stepper = Stepper::new(machine);
    let failing_first = stepper.failing_first(graph, budget)?;
    let setting = Setting {
        machine: &failing_first,
        ends: &[],
        budget,
    };
    let mut folder = Folder::new(&[], &[], BigInt::from(1) << ENDLESS);
    let (mut items, mut place, mut words) = (Vec::new(), None, 0);
    while words < MOST_WORDS
        && folder.progress().bits() < ENDLESS
        && let Some((rule, [locals, state])) = stepper.next(graph, place, folder.state(), budget)?
    {
        place = machine.rules[rule].target;
        let size = |value: &Value| 1 + value.to_number().bits() / 64;
        words += 1 + state.iter().map(size).sum::<u64>();
        items.push(Item::step_with(rule, locals, state.clone()));
        if place.is_none() {
            return Ok(Witness::run(items).into());
        }
        folder.extend(&items, state, &1.into());
        folder.fold(graph, &setting, &mut items)?;
    }
    // One run that misses the error is no obstacle worth telling.
    Err(Stop::Exhausted)
}
