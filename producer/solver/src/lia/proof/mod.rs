//! Proofs: a cheap trace during the search, and kernel lemmas for the part that mattered.

mod export;

use flatcert_formats::graph::NodeId;

use super::boolean::{Lit, Premises};
pub use export::export;

pub type StepId = u32;

/// The origin of a clause. The solver leaves out literals that are false at level 0, and
/// reasons modulo the solved equalities; the export puts both back.
#[derive(Debug)]
pub enum Step {
    Definition {
        node: NodeId,
        clause: Vec<Lit>,
    },
    Farkas(Premises),
    /// A lemma that is in the log already.
    Lemma {
        lemma: usize,
        clause: Vec<Lit>,
    },
    Resolution {
        clause: Vec<Lit>,
        hints: Vec<StepId>,
    },
    /// A literal fixed at level 0, by a clause whose other literals are false there.
    Fact {
        lit: Lit,
        reason: StepId,
    },
    /// One of the formulas to refute.
    Given,
}

/// Records nothing unless it is enabled.
#[derive(Debug, Default)]
pub struct Trace {
    enabled: bool,
    steps: Vec<Step>,
    /// For each variable, the `Fact` or `Given` that fixed it.
    facts: Vec<Option<StepId>>,
}

impl Trace {
    pub fn enable(&mut self) {
        self.enabled = true;
    }

    pub fn is_enabled(&self) -> bool {
        self.enabled
    }

    pub fn record(&mut self, step: impl FnOnce() -> Step) -> StepId {
        if !self.enabled {
            return 0;
        }
        self.steps.push(step());
        (self.steps.len() - 1) as StepId
    }

    /// Notes that the literal is true at level 0: by a clause, or else because it is given.
    pub fn fix(&mut self, lit: Lit, reason: Option<StepId>) {
        if !self.enabled {
            return;
        }
        let step = self.record(|| reason.map_or(Step::Given, |reason| Step::Fact { lit, reason }));
        if self.facts.len() <= lit.var() {
            self.facts.resize(lit.var() + 1, None);
        }
        self.facts[lit.var()] = Some(step);
    }

    /// The step that fixed the literal's variable, if it came before `step`.
    fn fact_before(&self, lit: Lit, step: StepId) -> Option<StepId> {
        let fact = self.facts.get(lit.var()).copied().flatten();
        fact.filter(|fact| *fact < step)
    }
}
