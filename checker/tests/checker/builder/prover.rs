//! A tableau over `and`, closed by Fourier–Motzkin: enough to prove the tests' small clauses.

use flatcert_formats::certificate::v1::ProofStep;
use flatcert_formats::graph::{Formula, Linear, Node};
use num_bigint::BigInt;
use num_traits::Signed;

use super::{Draft, literal, literals};

/// `term ≤ 0`, and the multiple of each literal's negation that went into it.
struct Row {
    term: Linear,
    multipliers: Vec<BigInt>,
}

impl Draft {
    /// A step whose clause lies within this one.
    pub fn prove(&mut self, clause: &[Formula]) -> usize {
        let has = |formula: Formula| clause.contains(&formula);
        if has(Formula::TRUE) || clause.iter().any(|formula| has(!*formula)) {
            return self.resolve(clause, Vec::new());
        }
        for (whole, parts) in self.conjunctions(clause, true) {
            if let Some(part) = parts.into_iter().find(|part| !has(!*part)) {
                let definition = self.define(whole, &[whole, part]);
                let rest = self.prove(&[clause, &[!part]].concat());
                return self.resolve(clause, vec![definition, rest]);
            }
        }
        if let Some(step) = self.farkas(clause) {
            return self.push(step);
        }
        let mut open = self.conjunctions(clause, false).into_iter();
        let open = open.find(|(_, parts)| !parts.iter().any(|part| has(*part)));
        let (whole, parts) = open.expect("the clause is valid over the rationals");
        let mut hints = Vec::new();
        let mut defining = vec![whole];
        for part in parts {
            hints.push(self.prove(&[clause, &[part]].concat()));
            defining.push(!part);
        }
        hints.push(self.define(whole, &defining));
        self.resolve(clause, hints)
    }

    pub fn resolve(&mut self, clause: &[Formula], hints: Vec<usize>) -> usize {
        let clause = literals(clause);
        self.push(ProofStep::Resolution { clause, hints })
    }

    fn define(&mut self, whole: Formula, clause: &[Formula]) -> usize {
        let (entry, clause) = (whole.node.index(), literals(clause));
        self.push(ProofStep::Definition { entry, clause })
    }

    fn conjunctions(&self, clause: &[Formula], negated: bool) -> Vec<(Formula, Vec<Formula>)> {
        let with_parts = |formula: &Formula| match &self.model.graph[formula.node] {
            Node::And(parts) if formula.negated == negated => Some((*formula, parts.clone())),
            _ => None,
        };
        clause.iter().filter_map(with_parts).collect()
    }

    fn farkas(&self, clause: &[Formula]) -> Option<ProofStep> {
        let row = |(index, formula): (usize, &Formula)| {
            let term = match &self.model.graph[formula.node] {
                Node::Atom(term) if formula.negated => term.clone(),
                Node::Atom(term) => &Linear::number(1) - term,
                _ => return None,
            };
            let mut multipliers = vec![BigInt::ZERO; clause.len()];
            multipliers[index] += 1;
            Some(Row { term, multipliers })
        };
        let multipliers = refute(clause.iter().enumerate().filter_map(row).collect())?;
        let weighted = clause.iter().copied().map(literal).zip(multipliers);
        let clause = weighted
            .filter(|(_, factor)| factor.is_positive())
            .collect();
        Some(ProofStep::Farkas { clause })
    }
}

/// The multipliers of a contradiction among the rows.
fn refute(mut rows: Vec<Row>) -> Option<Vec<BigInt>> {
    while let Some(node) = rows.iter().flat_map(|row| row.term.nodes()).max() {
        let factor = |row: &Row| {
            let last = row.term.summands().last().filter(|(last, _)| *last == node);
            last.map_or(BigInt::ZERO, |(_, factor)| factor.clone())
        };
        let (others, bounds): (Vec<Row>, Vec<Row>) = rows
            .into_iter()
            .partition(|row| factor(row) == BigInt::ZERO);
        rows = others;
        for upper in bounds.iter().filter(|row| factor(row).is_positive()) {
            for lower in bounds.iter().filter(|row| factor(row).is_negative()) {
                let (a, b) = (-factor(lower), factor(upper));
                let pairs = upper.multipliers.iter().zip(&lower.multipliers);
                rows.push(Row {
                    term: Linear::combination([(&a, &upper.term), (&b, &lower.term)]),
                    multipliers: pairs.map(|(u, l)| &a * u + &b * l).collect(),
                });
            }
        }
    }
    let mut rows = rows.into_iter();
    let contradiction = rows.find(|row| row.term.constant().is_positive())?;
    Some(contradiction.multipliers)
}
