//! Terms and formulas as circuits.
//!
//! An integer is a word of just the digits that its range needs, so no sum wraps. A quotient or
//! a remainder by a power of two is a slice of the digits, and costs no gate.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;
use varisat::Lit;

use super::circuit::Circuit;
use super::word::Word;
use crate::base::budget::Attempt;
use crate::logic::{Remainder, direction};

/// The circuits of some nodes, for one choice of words and literals for the variables.
pub struct Blaster<'a> {
    graph: &'a Graph,
    circuit: &'a mut Circuit,
    pub words: FxHashMap<NodeId, Word>,
    pub literals: FxHashMap<NodeId, Lit>,
    /// All bounds on one sum, from either side, share its adders.
    sums: FxHashMap<Linear, Word>,
}

impl<'a> Blaster<'a> {
    pub fn new(graph: &'a Graph, circuit: &'a mut Circuit) -> Self {
        Self {
            graph,
            circuit,
            words: FxHashMap::default(),
            literals: FxHashMap::default(),
            sums: FxHashMap::default(),
        }
    }

    /// Builds the nodes, which has children first. The variables have been given their circuits.
    pub fn build(&mut self, nodes: &[NodeId]) -> Attempt<()> {
        for &node in nodes {
            match &self.graph[node] {
                Node::Variable(_) => {}
                Node::True => drop(self.literals.insert(node, self.circuit.truth())),
                Node::Atom(term) => {
                    let holds = self.is_at_most_zero(term)?;
                    self.literals.insert(node, holds);
                }
                Node::And(parts) => {
                    let parts = parts.iter().map(|part| self.literal(*part)).collect();
                    self.literals.insert(node, self.circuit.and(parts)?);
                }
                Node::Ite(condition, then, otherwise) => {
                    let (then, otherwise) = (self.term(then)?, self.term(otherwise)?);
                    let word =
                        Word::choose(self.circuit, self.literal(*condition), &then, &otherwise)?;
                    self.words.insert(node, word);
                }
                Node::Div(dividend, divisor) => {
                    let dividend = self.term(dividend)?;
                    let [quotient, _] = dividend.divided_by(self.circuit, &divisor.abs())?;
                    let signed = [(divisor.signum(), quotient)];
                    self.words
                        .insert(node, Word::sum(self.circuit, &signed, &BigInt::zero())?);
                }
                Node::Apply(..) => crate::base::not_linear(),
            }
        }
        Ok(())
    }

    pub fn literal(&self, formula: Formula) -> Lit {
        self.literals[&formula.node] ^ formula.negated
    }

    pub fn term(&mut self, term: &Linear) -> Attempt<Word> {
        if let Some(known) = self.sums.get(term) {
            return Ok(known.clone());
        }
        let (mut parts, mut rest) = (Vec::new(), term.clone());
        while let Some(found) = Remainder::within(self.graph, &rest) {
            let [_, remainder] = self
                .term(&found.dividend)?
                .divided_by(self.circuit, &found.modulus)?;
            parts.push((found.factor, remainder));
            rest = found.rest;
        }
        let summands = rest.summands().iter();
        parts.extend(summands.map(|(node, factor)| (factor.clone(), self.words[node].clone())));
        let word = Word::sum(self.circuit, &parts, rest.constant())?;
        self.sums.insert(term.clone(), word.clone());
        Ok(word)
    }

    fn is_at_most_zero(&mut self, term: &Linear) -> Attempt<Lit> {
        let is_reversed = term.summands()[0].1.is_negative();
        let term = match is_reversed {
            true => &Linear::number(1) - term,
            false => term.clone(),
        };
        let sum = self.term(&direction(&term))?;
        Ok(sum.is_at_most(self.circuit, &-term.constant())? ^ is_reversed)
    }
}
