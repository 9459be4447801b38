//! The instances of the kernel's axioms that have been called for.

use flatcert_formats::certificate::Axiom;
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId};
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{Lemma, axioms};

pub struct Instance {
    pub lemma: Lemma,
    /// The node that called for it. Without one, it serves the present check only.
    pub subject: Option<NodeId>,
    /// Whether a circuit needs it. That has the meaning of bits and products built in.
    pub is_for_circuits: bool,
}

#[derive(Default)]
pub struct Lemmas {
    pub all: Vec<Instance>,
    /// For each axiom with its operands, the clauses that it gives.
    known: FxHashMap<(Axiom, Vec<Expression>), Vec<Vec<Formula>>>,
}

impl Lemmas {
    /// The clauses of the axiom, if they have been added.
    pub fn clauses(&self, kind: Axiom, operands: &[Expression]) -> Option<&[Vec<Formula>]> {
        self.known
            .get(&(kind, operands.to_vec()))
            .map(Vec::as_slice)
    }

    /// Adds the clauses of the axiom. Whether they are new.
    pub fn add(
        &mut self,
        graph: &mut Graph,
        kind: Axiom,
        operands: Vec<Expression>,
        subject: Option<NodeId>,
        budget: &Budget,
    ) -> Attempt<bool> {
        let key = (kind, operands);
        if self.known.contains_key(&key) {
            return Ok(false);
        }
        let size = graph.cells();
        let lemmas = axioms(graph, kind, key.1.clone())?;
        budget.spend(40 * lemmas.len() as u64 + 3 * (graph.cells() - size))?;
        self.known
            .insert(key, lemmas.iter().map(Lemma::clause).collect());
        let is_for_circuits = !matches!(kind, Axiom::BitBounds | Axiom::Bits | Axiom::Product);
        self.all.extend(lemmas.into_iter().map(|lemma| Instance {
            lemma,
            subject,
            is_for_circuits,
        }));
        Ok(true)
    }

    /// That two nodes of one operation are equal if their operands are. Whether that is new.
    pub fn add_congruence(
        &mut self,
        graph: &mut Graph,
        nodes: [NodeId; 2],
        subject: Option<NodeId>,
        budget: &Budget,
    ) -> Attempt<bool> {
        let [one, other] = nodes.map(|node| graph.expression(node));
        let mut is_new = false;
        for operands in [vec![one.clone(), other.clone()], vec![other, one]] {
            is_new |= self.add(graph, Axiom::Congruence, operands, subject, budget)?;
        }
        Ok(is_new)
    }

    /// Keeps the instances for which `keep` holds. It sees them in order.
    pub fn retain(&mut self, mut keep: impl FnMut(&Instance) -> bool) {
        self.all.retain(|instance| {
            let is_kept = keep(instance);
            if let (false, Lemma::Axiom { kind, operands, .. }) = (is_kept, &instance.lemma) {
                self.known.remove(&(*kind, operands.clone()));
            }
            is_kept
        });
    }
}
