//! What a pass is, and how passes compose.

use std::sync::Arc;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::base::trace::traced;
use crate::model::{Derivation, Invariants, Witness};

/// A simpler machine, with the way back to the `original` that it was made from.
/// It reaches its error if the original does.
pub trait Pass: Send + Sync {
    fn machine(&self) -> &Machine;

    /// The result is inductive, and excludes the error if the given invariants do.
    fn invariants_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        invariants: Invariants,
        budget: &Budget,
    ) -> Attempt<Invariants>;

    /// A pass that abstracts has runs that the original lacks, and may stop here.
    fn derivation_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        derivation: Derivation,
        budget: &Budget,
    ) -> Attempt<Derivation>;
}

/// `None` if the pass has nothing to do on the machine.
pub type Applied = Attempt<Option<Box<dyn Pass>>>;
pub type Apply = fn(&mut Graph, &Machine, &Budget) -> Applied;

/// A machine and the passes that it has gone through, each on the result of the one before.
#[derive(Clone)]
pub struct Pipeline {
    original: Arc<Machine>,
    passes: Vec<Arc<dyn Pass>>,
}

impl Pipeline {
    pub fn new(original: Machine) -> Self {
        let (original, passes) = (Arc::new(original), Vec::new());
        Self { original, passes }
    }

    /// Applies the passes in order.
    pub fn through(
        mut self,
        passes: &[(&str, Apply)],
        graph: &mut Graph,
        budget: &Budget,
    ) -> Attempt<Self> {
        for (name, apply) in passes {
            let pass = traced(name, budget, || apply(graph, self.machine(), budget))?;
            self.passes.extend(pass.map(Arc::from));
        }
        Ok(self)
    }

    /// The pass must have been made from `self.machine()`.
    pub fn push(&mut self, pass: Box<dyn Pass>) {
        self.passes.push(pass.into());
    }

    pub fn original(&self) -> &Machine {
        &self.original
    }

    /// The result of the last pass.
    pub fn machine(&self) -> &Machine {
        self.after(self.passes.len())
    }

    /// Restates a witness about `self.machine()` as one about the original.
    pub fn back(
        &self,
        graph: &mut Graph,
        mut witness: Witness,
        budget: &Budget,
    ) -> Attempt<Witness> {
        for (earlier, pass) in self.passes.iter().enumerate().rev() {
            let original = self.after(earlier);
            witness = match witness {
                Witness::Invariants(it) => {
                    Witness::Invariants(pass.invariants_back(graph, original, it, budget)?)
                }
                Witness::Derivation(it) => {
                    Witness::Derivation(pass.derivation_back(graph, original, it, budget)?)
                }
                Witness::Arrival(_) => return Err(Stop::Exhausted),
            };
        }
        Ok(witness)
    }

    /// The machine after so many passes.
    fn after(&self, count: usize) -> &Machine {
        let last = self.passes[..count].last();
        last.map_or(&self.original, |pass| pass.machine())
    }
}
