//! Backward rewriting (Ciesielski, Yu and others): an adder's two outputs, in a sum that has
//! both at their worth, give way to its inputs.
//!
//! Two counts of the same bits so cancel, in whatever order they were added up. A SAT solver
//! needs exponential time for that.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_traits::Zero;
use varisat::{Lit, Var};

use super::circuit::{Balance, Circuit};
use super::columns::{Summands, binary_digits};

/// The most adders that are undone for one sum.
const MOST_ADDERS: usize = 2_000;

/// `constant + Σ weight · variable`, with no weight of zero.
struct Weights {
    constant: BigInt,
    of: BTreeMap<Var, BigInt>,
}

impl Weights {
    /// That of the literal, as opposed to its variable.
    fn get(&self, bit: Lit) -> BigInt {
        let weight = self.of.get(&bit.var()).cloned().unwrap_or_default();
        if bit.is_negative() { -weight } else { weight }
    }

    fn add(&mut self, bit: Lit, weight: &BigInt) {
        if bit.is_negative() != (bit.index() == 0) {
            self.constant += weight;
        }
        if bit.index() > 0 {
            let sum = self.of.entry(bit.var()).or_default();
            *sum += if bit.is_negative() {
                -weight
            } else {
                weight.clone()
            };
            if sum.is_zero() {
                self.of.remove(&bit.var());
            }
        }
    }

    fn bits(&self) -> u64 {
        self.of.values().map(|it| it.magnitude().count_ones()).sum()
    }
}

impl Circuit {
    /// The same sum in fewer bits, if undoing adders gives that, with what they keep.
    pub(super) fn unwound(&self, summands: &Summands) -> Option<(Summands, Vec<Balance>)> {
        let (constant, of) = summands.weights();
        let mut weights = Weights { constant, of };
        let makers = |bit: Var| self.adders_of.get(&bit).into_iter().flatten().copied();
        let mut pending = BTreeSet::from_iter(weights.of.keys().flat_map(|bit| makers(*bit)));
        let (before, mut undone) = (weights.bits(), Vec::new());
        while let Some(adder) = pending.pop_last().filter(|_| undone.len() < MOST_ADDERS) {
            self.charge(3);
            let (inputs, [sum, carry]) = self.adders[adder];
            let weight = weights.get(sum);
            if weight.is_zero() || (carry.index() > 0 && weights.get(carry) != &weight * 2) {
                continue;
            }
            weights.add(sum, &-&weight);
            weights.add(carry, &(&weight * -2));
            for input in inputs {
                weights.add(input, &weight);
                pending.extend(makers(input.var()).filter(|earlier| *earlier < adder));
            }
            undone.push(Balance {
                weight: -weight,
                inputs,
                outputs: [(sum, 1), (carry, 2)],
            });
        }
        if undone.is_empty() || 2 * weights.bits() > before {
            return None;
        }
        let mut shorter = Summands::of(&[], &weights.constant);
        for (variable, weight) in &weights.of {
            for (place, is_subtracted) in binary_digits(weight) {
                shorter.add(variable.positive(), place, is_subtracted);
            }
        }
        Some((shorter, undone))
    }
}
