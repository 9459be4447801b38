//! Depth-first search over states that are listed one by one.

use flatcert_formats::machine::{Machine, Rule};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Stop};
use crate::model::ControlFlow;

/// A number for each variable of a location, or `None` where it is unknown. Bools are 0 and 1.
pub type State = Vec<Option<BigInt>>;

/// States that have been reached, and the steps between them.
#[derive(Default)]
pub struct Listing {
    /// Each with its location.
    pub states: Vec<(usize, State)>,
    /// From one place in `states` to another.
    pub steps: Vec<[usize; 2]>,
    /// The size of the states, in machine words. A certificate has to spell each one out.
    words: usize,
}

impl Listing {
    /// Lists all that `successors` leads to from the entry, but not the error.
    /// It stops at `most_states` or `most_words`, and then keeps what it has.
    pub fn fill(
        &mut self,
        machine: &Machine,
        [most_states, most_words]: [usize; 2],
        mut successors: impl FnMut(&Rule, &State) -> Attempt<Vec<State>>,
    ) -> Attempt<()> {
        let flow = ControlFlow::of(machine);
        let mut numbers: FxHashMap<(usize, State), usize> = FxHashMap::default();
        let mut pending = vec![None];
        while let Some(current) = pending.pop() {
            let (place, state) = current.map(|at: usize| self.states[at].clone()).unzip();
            let state = state.unwrap_or_default();
            for rule in flow.leaving(place).iter().map(|rule| &machine.rules[*rule]) {
                let found = successors(rule, &state)?;
                let Some(target) = rule.target else { continue };
                for next in found {
                    let number = *numbers.entry((target, next)).or_insert_with_key(|key| {
                        let words = |value: &BigInt| 1 + value.bits() as usize / 64;
                        self.words += 1 + key.1.iter().flatten().map(words).sum::<usize>();
                        pending.push(Some(self.states.len()));
                        self.states.push(key.clone());
                        self.states.len() - 1
                    });
                    self.steps.extend(current.map(|from| [from, number]));
                }
            }
            if self.states.len() > most_states || self.words > most_words {
                return Err(Stop::Exhausted);
            }
        }
        Ok(())
    }
}
