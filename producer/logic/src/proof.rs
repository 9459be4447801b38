//! Kernel steps over the graph's own names, shared by all obligations.

use flatcert_formats::graph::{Formula, NodeId};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

/// A clause that is valid by itself. See `spec/kernel.md`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Lemma {
    Definition {
        node: NodeId,
        clause: Vec<Formula>,
    },
    Farkas {
        clause: Vec<(Formula, BigInt)>,
    },
    Resolution {
        clause: Vec<Formula>,
        hints: Vec<usize>,
    },
}

#[derive(Clone, Debug, Default)]
pub struct ProofLog {
    lemmas: Vec<Lemma>,
    by_clause: FxHashMap<Vec<Formula>, usize>,
}

impl ProofLog {
    /// The index of a step with this lemma's clause; an earlier one if there is one.
    pub fn add(&mut self, lemma: Lemma) -> usize {
        let mut clause: Vec<Formula> = match &lemma {
            Lemma::Definition { clause, .. } | Lemma::Resolution { clause, .. } => clause.clone(),
            Lemma::Farkas { clause } => clause.iter().map(|(literal, _)| *literal).collect(),
        };
        clause.sort_unstable();
        clause.dedup();
        *self.by_clause.entry(clause).or_insert_with(|| {
            self.lemmas.push(lemma);
            self.lemmas.len() - 1
        })
    }

    pub fn lemmas(&self) -> &[Lemma] {
        &self.lemmas
    }
}
