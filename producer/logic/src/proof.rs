//! Kernel steps over the graph's own names, shared by all obligations.

use flatcert_check::axiom_clauses;
use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Stop};
use crate::operations::unmetered;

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
    /// The clause at this position among those of the axiom.
    Axiom {
        kind: Axiom,
        operands: Vec<Expression>,
        position: usize,
        clause: Vec<Formula>,
    },
}

impl Lemma {
    pub fn clause(&self) -> Vec<Formula> {
        match self {
            Self::Farkas { clause } => clause.iter().map(|(literal, _)| *literal).collect(),
            Self::Definition { clause, .. }
            | Self::Resolution { clause, .. }
            | Self::Axiom { clause, .. } => clause.clone(),
        }
    }
}

/// The lemmas that an axiom gives for these operands. See `spec/axiom.md`.
pub fn axioms(graph: &mut Graph, kind: Axiom, operands: Vec<Expression>) -> Attempt<Vec<Lemma>> {
    let clauses = axiom_clauses(kind, &operands, graph, &mut unmetered())
        .map_err(|error| Stop::gave_up(None, format!("a lemma cannot be stated: {error}")))?;
    let lemma = |(position, clause)| Lemma::Axiom {
        kind,
        operands: operands.clone(),
        position,
        clause,
    };
    Ok(clauses.into_iter().enumerate().map(lemma).collect())
}

#[derive(Clone, Debug, Default)]
pub struct ProofLog {
    lemmas: Vec<Lemma>,
    by_clause: FxHashMap<Vec<Formula>, usize>,
}

impl ProofLog {
    /// The index of a step with this lemma's clause; an earlier one if there is one.
    pub fn add(&mut self, lemma: Lemma) -> usize {
        let mut clause = lemma.clause();
        clause.sort_unstable();
        clause.dedup();
        *self.by_clause.entry(clause).or_insert_with(|| {
            self.lemmas.push(lemma);
            self.lemmas.len() - 1
        })
    }

    /// The index of a step with this clause.
    fn find(&self, mut clause: Vec<Formula>) -> Option<usize> {
        clause.sort_unstable();
        clause.dedup();
        self.by_clause.get(&clause).copied()
    }

    /// Takes over a lemma of another log about the same graph, with those before it. Gives its index here.
    pub fn import(&mut self, other: &Self, last: usize) -> usize {
        if let Some(known) = self.find(other.lemmas[last].clause()) {
            return known;
        }
        let mut indices = Vec::new();
        for mut lemma in other.lemmas[..=last].iter().cloned() {
            if let Lemma::Resolution { hints, .. } = &mut lemma {
                hints.iter_mut().for_each(|it| *it = indices[*it]);
            }
            indices.push(self.add(lemma));
        }
        indices[last]
    }

    pub fn lemmas(&self) -> &[Lemma] {
        &self.lemmas
    }
}
