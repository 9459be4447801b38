//! Dense vectors, and the variables that their places stand for.

use flatcert_formats::graph::{Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use crate::logic::{Valuation, coefficient};

/// Place 0 holds a term's constant, a point's denominator, or zero for a direction.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row(pub Vec<BigInt>);

impl Row {
    pub fn unit(width: usize, place: usize) -> Self {
        Self((0..width).map(|at| u8::from(at == place).into()).collect())
    }

    pub fn dot(&self, other: &Self) -> BigInt {
        let pairs = self.0.iter().zip(&other.0);
        let pairs = pairs.filter(|(a, b)| !a.is_zero() && !b.is_zero());
        pairs.map(|(a, b)| a * b).sum()
    }

    pub fn scaled(&self, factor: &BigInt) -> Self {
        Self(self.0.iter().map(|entry| entry * factor).collect())
    }

    pub fn negated(&self) -> Self {
        Self(self.0.iter().map(|entry| -entry).collect())
    }

    pub fn subtract(&mut self, factor: &BigInt, other: &Self) {
        for (entry, other) in self.0.iter_mut().zip(&other.0) {
            if !other.is_zero() {
                *entry -= factor * other;
            }
        }
    }

    /// The same direction with coprime entries.
    pub fn primitive(mut self) -> Self {
        let mut common = BigInt::zero();
        for entry in self.0.iter().filter(|entry| !entry.is_zero()) {
            if entry.magnitude().is_one() || common.is_one() {
                return self;
            }
            common = common.gcd(entry);
        }
        if common > BigInt::one() {
            self.0.iter_mut().for_each(|entry| *entry /= &common);
        }
        self
    }

    /// The bits in all places but the first: how complicated a term is.
    pub fn weight(&self) -> u64 {
        self.0[1..].iter().map(BigInt::bits).sum()
    }
}

/// The Int variables at places 1 and up.
#[derive(Clone, Debug)]
pub struct Space(pub Vec<NodeId>);

impl Space {
    pub fn width(&self) -> usize {
        self.0.len() + 1
    }

    /// The term must mention no other node.
    pub fn row(&self, term: &Linear) -> Row {
        let factor = |node: &NodeId| coefficient(term, *node).cloned().unwrap_or_default();
        let constant = [term.constant().clone()].into_iter();
        Row(constant.chain(self.0.iter().map(factor)).collect())
    }

    pub fn term(&self, row: &Row) -> Linear {
        let summands = self.0.iter().copied().zip(row.0[1..].iter().cloned());
        Linear::new(summands.collect(), row.0[0].clone())
    }

    pub fn point(&self, graph: &Graph, valuation: &Valuation) -> Row {
        let values = self.0.iter().map(|node| valuation.int(graph, *node));
        Row([BigInt::one()].into_iter().chain(values).collect())
    }
}
