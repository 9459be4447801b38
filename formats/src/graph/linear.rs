//! Integer terms: a constant plus multiples of integer nodes.

use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::NodeId;

/// Equal terms are equal values: each node appears once, in order, and never times zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear {
    summands: Vec<(NodeId, BigInt)>,
    constant: BigInt,
}

impl Linear {
    /// Collects like summands. Every node must be an integer node.
    pub fn new(mut summands: Vec<(NodeId, BigInt)>, constant: BigInt) -> Self {
        summands.sort_by_key(|(node, _)| *node);
        summands.dedup_by(|(node, coefficient), (earlier, sum)| {
            if node == earlier {
                *sum += &*coefficient;
            }
            node == earlier
        });
        summands.retain(|(_, coefficient)| !coefficient.is_zero());
        summands.shrink_to_fit();
        Self { summands, constant }
    }

    pub fn number(value: impl Into<BigInt>) -> Self {
        Self::new(Vec::new(), value.into())
    }

    pub fn node(node: NodeId) -> Self {
        Self::new(vec![(node, BigInt::one())], BigInt::zero())
    }

    /// The sum of `factor · term` over all pairs.
    pub fn combination<'a>(pairs: impl IntoIterator<Item = (&'a BigInt, &'a Linear)>) -> Self {
        let mut parts = Vec::new();
        let mut constant = BigInt::zero();
        for (factor, term) in pairs {
            parts.extend(term.summands.iter().map(|(node, a)| (*node, a * factor)));
            constant += &term.constant * factor;
        }
        Self::new(parts, constant)
    }

    pub fn summands(&self) -> &[(NodeId, BigInt)] {
        &self.summands
    }

    pub fn constant(&self) -> &BigInt {
        &self.constant
    }

    /// The term's value, if it mentions no node.
    pub fn as_number(&self) -> Option<&BigInt> {
        self.summands.is_empty().then_some(&self.constant)
    }

    /// The node that the term is, if it is nothing more.
    pub fn as_node(&self) -> Option<NodeId> {
        match &self.summands[..] {
            [(node, factor)] if factor.is_one() && self.constant.is_zero() => Some(*node),
            _ => None,
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.summands.iter().map(|(node, _)| *node)
    }

    /// The 64-bit words in the term's numbers, at least one each: the unit of work.
    pub fn words(&self) -> u64 {
        let numbers = self.summands.iter().map(|(_, a)| a).chain([&self.constant]);
        numbers.map(|number| number.bits() / 64 + 1).sum()
    }

    /// The 64-bit words in the term's longest number.
    pub fn longest(&self) -> u64 {
        let bits = self.summands.iter().map(|(_, a)| a.bits());
        bits.fold(self.constant.bits(), u64::max) / 64 + 1
    }

    /// The work of making an atom of the term. A gcd takes a pass over a number for each bit.
    pub fn atom_cost(&self) -> u64 {
        let constant_words = self.constant.bits() / 64;
        let bits = self.summands.iter().map(|(_, a)| a.bits());
        let costs =
            bits.map(|bits| (bits / 8).saturating_mul(1 + (bits / 64 + constant_words) / 16));
        costs.fold(self.words(), u64::saturating_add)
    }

    /// The normal form of `self ≤ 0`: the same integer solutions, with coprime coefficients.
    pub fn tightened(mut self) -> Self {
        let mut divisor = BigInt::zero();
        for (_, coefficient) in &self.summands {
            if divisor.is_one() || coefficient.magnitude().is_one() {
                return self;
            }
            divisor = divisor.gcd(coefficient);
        }
        if !divisor.is_zero() {
            for (_, coefficient) in &mut self.summands {
                *coefficient /= &divisor;
            }
            self.constant = self.constant.div_ceil(&divisor);
        }
        self
    }
}

impl Add for &Linear {
    type Output = Linear;

    fn add(self, other: &Linear) -> Linear {
        let parts = self.summands.iter().chain(&other.summands).cloned();
        Linear::new(parts.collect(), &self.constant + &other.constant)
    }
}

impl Neg for &Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        Linear {
            summands: self.summands.iter().map(|(node, a)| (*node, -a)).collect(),
            constant: -&self.constant,
        }
    }
}

impl Sub for &Linear {
    type Output = Linear;

    fn sub(self, other: &Linear) -> Linear {
        let subtracted = other.summands.iter().map(|(node, a)| (*node, -a));
        let parts = self.summands.iter().cloned().chain(subtracted);
        Linear::new(parts.collect(), &self.constant - &other.constant)
    }
}

impl Mul<&BigInt> for &Linear {
    type Output = Linear;

    fn mul(self, factor: &BigInt) -> Linear {
        Linear::combination([(factor, self)])
    }
}
