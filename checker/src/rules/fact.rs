//! Facts: reachable states, each shown by a run that may start from an earlier one.

use flatcert_formats::certificate::claims::Fact;
use flatcert_formats::machine::Machine;

use super::Context;
use super::evaluation::Evaluator;
use super::run::Run;
use super::state::State;
use crate::allowance::{Allowance, Held};
use crate::error::{Result, reject, within};

/// Each item of a run gives back so many operations, so that a run may be as long as its file.
/// They are not saved up, or many cheap items would pay for one that fills the memory.
const ITEM_OPERATIONS: u64 = 500;

/// Replays runs, and keeps what they show.
pub struct Replay {
    /// The state in which each fact so far ends.
    pub facts: Vec<State>,
    /// By rule, the first fact in which it fires.
    pub fired: Vec<Option<usize>>,
    pub evaluator: Evaluator,
    /// The facts' states, and those of the runs that wait.
    pub kept: Held,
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

    pub fn add_fact(&mut self, fact: &Fact, context: &mut Context) -> Result {
        let mut run = Run::new(self, fact.from, context)?;
        for (index, item) in fact.items.iter().enumerate() {
            let checked = run.fact_item(item, context);
            checked.map_err(within("run item", index))?;
            context.allowance.operations.refund(ITEM_OPERATIONS);
        }
        let end = run.finish()?;
        self.kept.add_words(end.own_words())?;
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
    pub fn start(&self, from: Option<usize>, allowance: &mut Allowance) -> Result<State> {
        from.map_or(Ok(State::entry()), |fact| self.fact(fact)?.copy(allowance))
    }
}
