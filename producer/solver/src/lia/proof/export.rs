//! Writes the steps that a refutation rests on as kernel lemmas.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Formula, Graph, Linear};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::super::boolean::{Lit, Premises};
use super::super::encoder::Encoder;
use super::super::form::{Form, Inequality};
use super::super::search::Cdcl;
use super::{Step, StepId};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Lemma, ProofLog};

/// A step's lemma. Its clause may have more literals than the step's, all false at level 0.
struct Written {
    lemma: usize,
    clause: Vec<Lit>,
}

struct Exporter<'a> {
    search: &'a Cdcl,
    encoder: &'a Encoder,
    graph: &'a mut Graph,
    log: &'a mut ProofLog,
    budget: &'a Budget,
    written: FxHashMap<StepId, Written>,
    /// The nodes of the atoms that the solver made up.
    interned: FxHashMap<Lit, Formula>,
}

/// The lemma whose clause negates given formulas only. `conflict` is false at level 0.
pub fn export(
    search: &Cdcl,
    encoder: &Encoder,
    conflict: StepId,
    graph: &mut Graph,
    log: &mut ProofLog,
    budget: &Budget,
) -> Attempt<usize> {
    let mut exporter = Exporter {
        search,
        encoder,
        graph,
        log,
        budget,
        written: FxHashMap::default(),
        interned: FxHashMap::default(),
    };
    exporter.conclude(conflict)
}

impl<'a> Exporter<'a> {
    fn step(&self, step: StepId) -> &'a Step {
        &self.search.trace.steps[step as usize]
    }

    /// One resolution replays level 0, so a fact that only the end needs costs no lemma.
    fn conclude(&mut self, conflict: StepId) -> Attempt<usize> {
        let mut facts = BTreeSet::new();
        let mut givens = Vec::new();
        let mut pending = vec![conflict];
        while let Some(step) = pending.pop() {
            self.write(step)?;
            for lit in &self.written[&step].clause {
                let fact = self.search.trace.fact_before(*lit, StepId::MAX);
                let fact = fact.expect("the clause is assigned at level 0");
                if facts.insert(fact) {
                    match self.step(fact) {
                        Step::Fact { reason, .. } => pending.push(*reason),
                        _ => givens.push(*lit),
                    }
                }
            }
        }
        let reasons = facts.iter().filter_map(|fact| match self.step(*fact) {
            Step::Fact { reason, .. } => Some(*reason),
            _ => None,
        });
        let hints: Vec<StepId> = reasons.chain([conflict]).collect();
        Ok(self.resolution(givens, &hints).lemma)
    }

    fn write(&mut self, goal: StepId) -> Attempt<()> {
        let mut pending = vec![goal];
        while let Some(&step) = pending.last() {
            if self.written.contains_key(&step) {
                pending.pop();
                continue;
            }
            let written = match self.step(step) {
                Step::Definition { node, clause } => {
                    let formulas = self.formulas(clause);
                    let lemma = self.log.add(Lemma::Definition {
                        node: *node,
                        clause: formulas,
                    });
                    Ok(Written {
                        lemma,
                        clause: clause.clone(),
                    })
                }
                Step::Lemma { lemma, clause } => Ok(Written {
                    lemma: *lemma,
                    clause: clause.clone(),
                }),
                Step::Farkas(premises) => Ok(self.farkas(premises)),
                Step::Resolution { clause, hints } => self.derive(step, clause, hints),
                Step::Fact { lit, reason } => self.derive(step, &[*lit], &[*reason]),
                Step::Given => unreachable!("a given formula stays in the clauses"),
            };
            match written {
                Ok(written) => {
                    self.budget.spend(5 + 2 * written.clause.len() as u64)?;
                    self.written.insert(step, written);
                }
                Err(missing) => pending.extend(missing),
            }
        }
        Ok(())
    }

    /// Resolves along the hints, after the facts that they need. `Err` lists the steps
    /// to write first.
    fn derive(
        &mut self,
        step: StepId,
        clause: &[Lit],
        hints: &[StepId],
    ) -> Result<Written, Vec<StepId>> {
        self.require(hints)?;
        let mut clause = clause.to_vec();
        let mut facts = self.facts_in(hints, step, &mut clause);
        self.require(&facts)?;
        self.facts_in(&facts, step, &mut clause);
        clause.sort_unstable();
        clause.dedup();
        facts.extend(hints);
        Ok(self.resolution(clause, &facts))
    }

    fn require(&self, steps: &[StepId]) -> Result<(), Vec<StepId>> {
        let is_missing = |step: &StepId| !self.written.contains_key(step);
        let missing: Vec<StepId> = steps.iter().copied().filter(is_missing).collect();
        if missing.is_empty() {
            Ok(())
        } else {
            Err(missing)
        }
    }

    /// The facts, older than `before`, about the literals of the written `steps`.
    /// Literals of given formulas go to `givens` instead.
    fn facts_in(&self, steps: &[StepId], before: StepId, givens: &mut Vec<Lit>) -> Vec<StepId> {
        let mut facts = Vec::new();
        for lit in steps.iter().flat_map(|step| &self.written[step].clause) {
            match self.search.trace.fact_before(*lit, before) {
                Some(fact) if matches!(self.step(fact), Step::Given) => givens.push(*lit),
                fact => facts.extend(fact),
            }
        }
        facts.sort_unstable();
        facts.dedup();
        facts
    }

    fn resolution(&mut self, clause: Vec<Lit>, hints: &[StepId]) -> Written {
        let lemma = Lemma::Resolution {
            clause: self.formulas(&clause),
            hints: hints.iter().map(|hint| self.written[hint].lemma).collect(),
        };
        Written {
            lemma: self.log.add(lemma),
            clause,
        }
    }

    /// Adds the solved equalities that cancel what the premises leave over.
    fn farkas(&mut self, premises: &Premises) -> Written {
        let mut parts = Vec::new();
        for (lit, factor) in premises {
            parts.extend(self.search.atoms.inequality(*lit).form.times(factor));
        }
        let mut rest = Inequality {
            form: Form::collect(parts),
            ..Inequality::default()
        };
        let equalities = self.search.equalities.reduce(&mut rest);
        let all = || premises.iter().chain(&equalities);
        let clause = all()
            .map(|(lit, factor)| (self.formula(!*lit), factor.into()))
            .collect();
        Written {
            lemma: self.log.add(Lemma::Farkas { clause }),
            clause: all().map(|(lit, _)| !*lit).collect(),
        }
    }

    fn formulas(&mut self, lits: &[Lit]) -> Vec<Formula> {
        lits.iter().map(|lit| self.formula(*lit)).collect()
    }

    fn formula(&mut self, lit: Lit) -> Formula {
        let positive = Lit::positive(lit.var());
        let formula = self.encoder.formula(lit.var()).unwrap_or_else(|| {
            *self.interned.entry(positive).or_insert_with(|| {
                let Inequality { form, limit } = self.search.atoms.inequality(positive);
                let summands = form.iter().map(|(c, a)| (self.encoder.node(c), a.into()));
                let term = Linear::new(summands.collect(), -BigInt::from(&limit));
                self.graph.atom(term)
            })
        });
        formula.negated_if(lit.is_negated())
    }
}
