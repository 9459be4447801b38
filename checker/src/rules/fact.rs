//! Facts: reachable states, each shown by a run that may start from an earlier one.

use flatcert_formats::certificate::claims::Fact;
use flatcert_formats::certificate::{RunItem, Value};
use flatcert_formats::machine::Machine;

use super::Context;
use super::evaluation::Evaluator;
use super::repeat::Rounds;
use super::run::{Place, Run, State};
use crate::allowance::Held;
use crate::error::{Result, reject, require, within};

/// Replays runs, and keeps what they show.
pub struct Replay {
    /// The state in which each fact so far ends.
    pub facts: Vec<State>,
    /// By rule, the first fact in which it fires.
    pub fired: Vec<Option<usize>>,
    pub evaluator: Evaluator,
    /// The facts' states, and the copies of them that runs start from.
    kept: Held,
}

impl Replay {
    pub fn new(machine: &Machine) -> Self {
        Self {
            facts: Vec::new(),
            fired: vec![None; machine.rules.len()],
            evaluator: Evaluator::default(),
            kept: Held::default(),
        }
    }

    /// Version 1's run is a fact from the entry that has no calls, and ends at the error.
    pub fn run_to_error(&mut self, items: &[RunItem], context: &mut Context) -> Result {
        let mut run = Run::new(self, None)?;
        for (index, item) in items.iter().enumerate() {
            run.item(item, context).map_err(within("run item", index))?;
        }
        let place = run.finish()?.place;
        require(
            place == Place::Error,
            "run.error",
            format_args!("the run ends at {place}, not at the error"),
        )
    }

    pub fn add_fact(&mut self, fact: &Fact, context: &mut Context) -> Result {
        let mut run = Run::new(self, fact.from)?;
        for (index, item) in fact.items.iter().enumerate() {
            let checked = run.fact_item(item, context);
            checked.map_err(within("run item", index))?;
        }
        let end = run.finish()?;
        self.kept.values(&end.values)?;
        self.facts.push(end);
        Ok(())
    }

    pub fn fact(&self, index: usize) -> Result<&State> {
        let Some(state) = self.facts.get(index) else {
            reject!("fact.index", "fact {index} is not an earlier fact");
        };
        Ok(state)
    }

    /// The entry, or a fact's state, which is the same in all rounds.
    pub fn start(&mut self, from: Option<usize>, rounds: &Rounds) -> Result<State> {
        let Some(fact) = from else {
            let (place, values) = (Place::Entry, Vec::new());
            return Ok(State { place, values });
        };
        let mut state = self.fact(fact)?.clone();
        self.kept.values(&state.values)?;
        for value in &mut state.values {
            if let Value::Int(value) = value {
                self.kept.add(rounds.depth(), 0)?;
                *value = rounds.constant(value.constant.clone());
            }
        }
        Ok(state)
    }
}
