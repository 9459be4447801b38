//! Turns varisat's refutation of a circuit into kernel lemmas.
//!
//! A gate is an `and` node, and the digit that it makes is the indicator `ite(gate, 1, 0)`.
//! An adder keeps a small equation between indicators, which is proved by cases. One Farkas step
//! adds those of a word up, and so ties the word to its term. A learnt clause is a resolution step.
//! Only what the refutation uses is proved.

mod cases;
mod facts;
mod parity;
mod words;

use flatcert_formats::graph::{Formula, Graph, NodeId};
use rustc_hash::FxHashMap;
use varisat::{Lit, Var};

use super::circuit::{Circuit, Gate};
use super::search::Inference;
use super::word::Comparison;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Lemma, ProofLog};
use cases::Indicator;
use facts::Equation;

/// Why a clause that defines no gate is valid.
pub enum Reason {
    /// A lemma of the log.
    Lemma(usize),
    /// It defines this `and` node.
    Definition(NodeId),
    /// One atom implies another, which differs only in its constant.
    Weaker([Formula; 2]),
    /// Where the word is right, the comparison's outcome implies the formula.
    Comparison(Comparison, bool, Formula),
}

/// What ties a circuit to the graph.
#[derive(Default)]
pub struct Meanings {
    pub inputs: FxHashMap<Var, Formula>,
    /// By the clause, in order.
    pub reasons: FxHashMap<Vec<Lit>, Reason>,
}

/// A lemma, with a clause that contains its own.
#[derive(Clone)]
struct Proved {
    lemma: usize,
    clause: Vec<Formula>,
}

pub struct Prover<'a> {
    circuit: &'a Circuit,
    graph: &'a mut Graph,
    log: &'a mut ProofLog,
    budget: &'a Budget,
    formulas: FxHashMap<Var, Formula>,
    /// For each gate that has a formula, the clauses that define it from the gate's inputs.
    definitions: FxHashMap<Var, Vec<Proved>>,
    indicators: FxHashMap<NodeId, Indicator>,
    /// By the word's id: its term minus its value is zero.
    equations: FxHashMap<usize, Equation>,
}

/// The lemma of the last inference. Its clause negates some of the `assumed` formulas.
pub fn export(
    inferences: &[Inference],
    assumed: &FxHashMap<Lit, Formula>,
    (circuit, meanings): (&Circuit, &Meanings),
    graph: &mut Graph,
    log: &mut ProofLog,
    budget: &Budget,
) -> Attempt<(usize, Vec<Formula>)> {
    let mut prover = Prover {
        circuit,
        graph,
        log,
        budget,
        formulas: meanings.inputs.clone(),
        definitions: FxHashMap::default(),
        indicators: FxHashMap::default(),
        equations: FxHashMap::default(),
    };
    let mut is_used = vec![false; inferences.len()];
    is_used[inferences.len() - 1] = true;
    for (place, inference) in inferences.iter().enumerate().rev() {
        if is_used[place] {
            inference
                .hints
                .iter()
                .for_each(|hint| is_used[*hint] = true);
        }
    }
    let used = || {
        inferences
            .iter()
            .enumerate()
            .filter(|(place, _)| is_used[*place])
    };
    let assumption = |inference: &Inference| match inference.clause[..] {
        [unit] if inference.hints.is_empty() => assumed.get(&unit).copied(),
        _ => None,
    };

    // A step is valid without assumptions, so each learnt clause also has their negated conjunction.
    let core = Vec::from_iter(used().filter_map(|(_, inference)| assumption(inference)));
    let all = prover.graph.and(core.iter().copied());
    let mut lemmas: Vec<Option<usize>> = vec![None; inferences.len()];
    for (place, inference) in used() {
        let Inference { clause, hints } = inference;
        budget.spend(5 + clause.len() as u64 + hints.len() as u64 / 4)?;
        lemmas[place] = if let Some(formula) = assumption(inference) {
            prover.conjunct(all, formula).map(|proved| proved.lemma)
        } else if hints.is_empty() {
            prover.input_clause(clause, meanings)?
        } else {
            let mut clause = prover.clause(clause);
            clause.push(!all);
            let hints = hints.iter().filter_map(|hint| lemmas[*hint]).collect();
            Some(prover.resolution(clause, hints).lemma)
        };
    }
    let clause = Vec::from_iter(core.iter().map(|formula| !*formula));
    let mut hints = Vec::new();
    if !core.contains(&all) && all != Formula::TRUE {
        let whole = clause.iter().copied().chain([all]).collect();
        hints.push(prover.definition(all.node, whole).lemma);
    }
    hints.extend(lemmas[inferences.len() - 1]);
    let Proved { lemma, clause } = prover.resolution(clause, hints);
    Ok((lemma, clause))
}

impl Prover<'_> {
    /// `None` for the clause that only says that truth is true.
    fn input_clause(&mut self, clause: &[Lit], meanings: &Meanings) -> Attempt<Option<usize>> {
        let mut sorted = clause.to_vec();
        sorted.sort_unstable();
        let formulas = self.clause(clause);
        Ok(Some(match meanings.reasons.get(&sorted) {
            _ if formulas.contains(&Formula::TRUE) => return Ok(None),
            Some(Reason::Lemma(lemma)) => *lemma,
            Some(Reason::Definition(node)) => self.definition(*node, formulas).lemma,
            Some(Reason::Weaker([stronger, weaker])) => {
                let clause = vec![(!*stronger, 1.into()), (*weaker, 1.into())];
                self.log.add(Lemma::Farkas { clause })
            }
            Some(Reason::Comparison(comparison, holds, conclusion)) => {
                self.comparison(comparison, *holds, *conclusion)?
            }
            None if self.circuit.parity_clauses.contains(&sorted) => self.parity_clause(&sorted)?,
            None => self.gate_clause(&sorted, formulas)?,
        }))
    }

    /// The last variable of the clause is that of its gate.
    fn gate_clause(&mut self, clause: &[Lit], formulas: Vec<Formula>) -> Attempt<usize> {
        let output = clause[clause.len() - 1];
        let inputs = self.circuit.gates[output.index()].inputs();
        let pool = self.definitions_between(inputs, clause);
        let inputs = self.clause(inputs);
        Ok(self.by_cases(formulas, &pool, &inputs, None)?.lemma)
    }

    /// The definitions of the gates that lead from the inputs to the outputs.
    fn definitions_between(&mut self, inputs: &[Lit], outputs: &[Lit]) -> Vec<Proved> {
        let mut seen = Vec::from_iter(inputs.iter().map(|input| input.var()));
        let (mut pending, mut pool) = (outputs.to_vec(), Vec::new());
        while let Some(next) = pending.pop() {
            if !seen.contains(&next.var()) {
                seen.push(next.var());
                pending.extend(self.circuit.gates[next.index()].inputs());
                pool.extend_from_slice(self.gate_definitions(next.var()));
            }
        }
        // The circuit may have looked into an input's gate, as in (a ⊕ b) ⊕ b = a.
        for input in inputs {
            let gate = &self.circuit.gates[input.index()];
            let is_shared = |own: &Lit| inputs.iter().any(|other| other.var() == own.var());
            if matches!(gate, Gate::And(_) | Gate::Choice(_)) && gate.inputs().iter().any(is_shared)
            {
                pool.extend_from_slice(self.gate_definitions(input.var()));
            }
        }
        pool
    }

    fn gate_definitions(&mut self, gate: Var) -> &[Proved] {
        if !self.definitions.contains_key(&gate) {
            let inputs = self.clause(self.circuit.gates[gate.index()].inputs());
            let mut conjunctions = Vec::new();
            self.spell(gate, &inputs, &mut conjunctions);
            let clauses = conjunctions.iter().flat_map(|it| self.and_definitions(it));
            let clauses = clauses.collect();
            self.definitions.insert(gate, clauses);
        }
        &self.definitions[&gate]
    }

    /// The clauses that define the conjunction of these parts, unless it folds.
    fn and_definitions(&mut self, parts: &[Formula]) -> Vec<Proved> {
        let whole = self.graph.and(parts.iter().copied());
        if parts.contains(&whole) || whole.node == Formula::TRUE.node {
            return Vec::new();
        }
        let proper = parts.iter().filter(|part| **part != Formula::TRUE);
        let converse = proper.clone().map(|part| !*part).chain([whole]).collect();
        let clauses = proper.map(|part| vec![!whole, *part]).chain([converse]);
        Vec::from_iter(clauses.map(|clause| self.definition(whole.node, clause)))
    }

    /// The gate's formula. Notes the parts of each conjunction in it.
    fn spell(&mut self, gate: Var, inputs: &[Formula], made: &mut Vec<Vec<Formula>>) -> Formula {
        let mut and = |parts: &[Formula]| {
            made.push(parts.to_vec());
            self.graph.and(parts.iter().copied())
        };
        let mut choose = |condition: Formula, then: Formula, otherwise: Formula| {
            let cases = [!and(&[condition, !then]), !and(&[!condition, !otherwise])];
            and(&cases)
        };
        match (&self.circuit.gates[gate.index()], inputs) {
            (Gate::Choice(_), &[condition, then, otherwise]) => choose(condition, then, otherwise),
            (Gate::Parity(_), &[a, b, c]) => {
                let differ = choose(a, !b, b);
                choose(differ, !c, c)
            }
            (Gate::Majority(_), &[a, b, c]) => {
                let pairs = [[a, b], [b, c], [c, a]].map(|pair| !and(&pair));
                !and(&pairs)
            }
            _ => and(inputs),
        }
    }

    fn formula(&mut self, literal: Lit) -> Formula {
        let mut pending = Vec::new();
        pending.extend((!self.formulas.contains_key(&literal.var())).then_some(literal.var()));
        while let Some(&gate) = pending.last() {
            let inputs = self.circuit.gates[gate.index()].inputs();
            match inputs
                .iter()
                .find(|it| !self.formulas.contains_key(&it.var()))
            {
                Some(missing) => pending.push(missing.var()),
                None => {
                    let inputs = self.clause(inputs);
                    let formula = self.spell(gate, &inputs, &mut Vec::new());
                    self.formulas.insert(gate, formula);
                    pending.pop();
                }
            }
        }
        self.formulas[&literal.var()].negated_if(literal.is_negative())
    }

    fn clause(&mut self, literals: &[Lit]) -> Vec<Formula> {
        literals.iter().map(|it| self.formula(*it)).collect()
    }

    /// That a conjunction implies one of its parts. `None` if that needs no step.
    fn conjunct(&mut self, whole: Formula, part: Formula) -> Option<Proved> {
        let is_proper = whole != part && part != Formula::TRUE;
        is_proper.then(|| self.definition(whole.node, vec![!whole, part]))
    }

    fn definition(&mut self, node: NodeId, clause: Vec<Formula>) -> Proved {
        let lemma = self.log.add(Lemma::Definition {
            node,
            clause: clause.clone(),
        });
        Proved { lemma, clause }
    }

    fn resolution(&mut self, mut clause: Vec<Formula>, hints: Vec<usize>) -> Proved {
        clause.retain(|literal| *literal != Formula::FALSE);
        clause.sort_unstable();
        clause.dedup();
        let lemma = self.log.add(Lemma::Resolution {
            clause: clause.clone(),
            hints,
        });
        Proved { lemma, clause }
    }
}
