//! Operators that are spelled with the graph's own.

use num_bigint::BigInt;

use super::{Formula, Graph, Linear, NodeId};
use crate::limits::{Metered, Work};

impl Graph {
    pub fn or(&mut self, disjuncts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.and(disjuncts.into_iter().map(|disjunct| !disjunct))
    }

    pub fn implies(&mut self, premise: Formula, conclusion: Formula) -> Formula {
        self.or([!premise, conclusion])
    }

    /// `ite` on formulas.
    pub fn choose(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        let if_true = self.implies(condition, then);
        let if_false = self.implies(!condition, otherwise);
        self.and([if_true, if_false])
    }

    pub fn iff(&mut self, left: Formula, right: Formula) -> Formula {
        self.choose(left, right, !right)
    }

    pub fn at_most(&mut self, left: &Linear, right: &Linear) -> Formula {
        self.atom(left - right)
    }

    pub fn less(&mut self, left: &Linear, right: &Linear) -> Formula {
        self.at_most(&(left + &Linear::number(1)), right)
    }

    pub fn equal(&mut self, left: &Linear, right: &Linear) -> Formula {
        let below = self.at_most(left, right);
        let above = self.at_most(right, left);
        self.and([below, above])
    }

    /// `dividend mod divisor`, never negative. The caller has refused a divisor of zero.
    pub fn modulo(&mut self, dividend: &Linear, divisor: &BigInt) -> Linear {
        let quotient = self.div(dividend.clone(), divisor);
        dividend - &(&quotient * divisor)
    }

    /// `λj. ite(j = index, value, array[j])`. Neither term may mention `j`.
    pub fn store(
        &mut self,
        array: NodeId,
        index: &Linear,
        value: Linear,
        work: &mut Work,
    ) -> Metered<NodeId> {
        let bound = Linear::node(self.bound());
        let is_written = self.equal(&bound, index);
        let before = self.read(array, &bound, work)?;
        let body = self.ite(is_written, value, before);
        Ok(self.lambda(body))
    }
}
