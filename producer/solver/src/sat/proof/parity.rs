//! Proves that two trees of `xor` over the same leaves agree, in whatever order they take them.
//!
//! Each gate is an adder: `Σ inputs = output + 2·carry`. Added up, all but the two roots have even
//! coefficients, so that rounding refutes a difference between them.

use std::collections::BTreeSet;

use flatcert_formats::graph::Formula;
use num_bigint::BigInt;
use num_traits::One;
use varisat::{Lit, Var};

use super::super::circuit::Gate;
use super::Prover;
use super::facts::{Equation, Fact};
use crate::base::budget::Attempt;

impl Prover<'_> {
    /// The lemma of a clause whose literals cannot all be false, since an odd number are true.
    pub(super) fn parity_clause(&mut self, clause: &[Lit]) -> Attempt<usize> {
        let mut odd = BTreeSet::new();
        let toggle = |odd: &mut BTreeSet<Var>, bit: &Lit| {
            if !odd.remove(&bit.var()) {
                odd.insert(bit.var());
            }
        };
        let mut equations = Vec::new();
        for literal in clause {
            let formula = self.formula(*literal);
            equations.push([self.is_set(!formula), self.is_natural(formula)]);
            toggle(&mut odd, literal);
        }
        while let Some(gate) = odd.pop_last() {
            let inputs = self.circuit.gates[gate.index()].parity_inputs();
            if !inputs.is_empty() {
                equations.push(self.adder_equation(gate.positive(), &inputs)?);
                inputs.iter().for_each(|input| toggle(&mut odd, input));
            }
        }
        let parts = Vec::from_iter(equations.iter().map(|it| (BigInt::one(), it)));
        let halves = self.combined(&parts)?.map(Fact::rounded);
        let parts = halves.each_ref().map(|half| (BigInt::one(), half));
        Ok(self.concluded(&parts, (Formula::FALSE, BigInt::one()))?.0)
    }

    fn adder_equation(&mut self, sum: Lit, inputs: &[Lit]) -> Attempt<Equation> {
        let formulas = self.clause(inputs);
        let mut pool = self.definitions_between(inputs, &[sum]);
        let carry = if matches!(self.circuit.gates[sum.index()], Gate::Parity(_)) {
            let carry = Lit::from_index(sum.index() + 1, true);
            pool.extend(self.definitions_between(inputs, &[carry]));
            self.formula(carry)
        } else {
            pool.extend(self.and_definitions(&formulas));
            self.graph.and(formulas.iter().copied())
        };
        let outputs = [(self.formula(sum), -1), (carry, -2)];
        let [above, below] = [1, -1].map(|sign| {
            let summands = formulas.iter().map(|it| (*it, 1)).chain(outputs);
            let summands = Vec::from_iter(summands.map(|(it, factor)| (it, sign * factor)));
            self.inequality((&summands, 0), &[], &pool, &formulas)
        });
        Ok([above?, below?])
    }
}
