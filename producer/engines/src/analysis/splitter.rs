//! Partitions states by Bool variables, by intervals of terms, and by residues.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use crate::logic::{Constraint, Valuation, direction};

const LARGEST_MODULUS: u8 = 32;

#[derive(Default, PartialEq)]
pub struct Splitter {
    flags: BTreeSet<NodeId>,
    /// For a direction, the values that are the last of their interval.
    cuts: BTreeMap<Linear, BTreeSet<BigInt>>,
    residues: BTreeSet<(BigInt, Linear)>,
}

impl Splitter {
    /// Parts the states that satisfy the constraint from those that do not.
    pub fn add(&mut self, constraint: &Constraint) {
        match constraint {
            Constraint::Literal(literal) => {
                self.flags.insert(literal.node);
            }
            Constraint::Divides(modulus, term) if *modulus <= LARGEST_MODULUS.into() => {
                self.residues.insert((modulus.clone(), direction(term)));
            }
            _ => constraint.bounds().iter().for_each(|term| self.cut(term)),
        }
    }

    fn cut(&mut self, bound: &Linear) {
        let (term, last) = if bound.summands()[0].1.is_negative() {
            (-&direction(bound), bound.constant() - 1)
        } else {
            (direction(bound), -bound.constant())
        };
        self.cuts.entry(term).or_default().insert(last);
    }

    /// The part that a state lies in.
    pub fn around(&self, graph: &Graph, state: &Valuation) -> Vec<Constraint> {
        let mut case = Vec::new();
        for flag in self.flags.iter().copied().map(Formula::positive) {
            let holds = state.holds(graph, flag);
            case.push(Constraint::Literal(flag.negated_if(!holds)));
        }
        for (term, cuts) in &self.cuts {
            let value = state.term(graph, term);
            if let Some(below) = cuts.range(..&value).next_back() {
                case.push(Constraint::AtMost(&Linear::number(below + 1) - term));
            }
            if let Some(last) = cuts.range(&value..).next() {
                case.push(Constraint::AtMost(term - &Linear::number(last.clone())));
            }
        }
        for (modulus, term) in &self.residues {
            let residue = Linear::number(state.term(graph, term).mod_floor(modulus));
            case.push(Constraint::Divides(modulus.clone(), term - &residue));
        }
        case
    }
}
