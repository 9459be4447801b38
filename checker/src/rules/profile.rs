//! The nodes in the body of a lambda, as step functions of its index j. See `spec/evaluation.md`.
//!
//! A formula's profile has the values 1 and 0.

use flatcert_formats::graph::Expression::{Array, Int};
use flatcert_formats::graph::{Formula, Linear, Node, NodeId, Operation, Role};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{CheckedEuclid, One, Signed, Zero};

use super::evaluation::{Pass, bit_and, known, steady};
use super::state::Datum;
use super::steps::Steps;
use crate::allowance::{Allowance, words};
use crate::error::Result;

impl Pass<'_> {
    /// The profile of a node with a free j, from those of its children.
    pub fn node_profile(&mut self, node: &Node) -> Result<Option<Steps>> {
        match node {
            Node::True | Node::Variable(_) => Ok(None),
            Node::Atom(term) => {
                let (slope, rest) = known!(self.slope_and_profile(term)?);
                at_most_zero(&slope, &rest, self.allowance).map(Some)
            }
            Node::And(conjuncts) => {
                let mut all = Steps::constant(BigInt::one());
                for conjunct in conjuncts {
                    let next = known!(self.formula_profile(*conjunct)?);
                    all = all.zip(&next, self.allowance, |a, b| a * b)?;
                }
                Ok(Some(all))
            }
            Node::Ite(condition, then, otherwise) => self.choice(*condition, then, otherwise),
            Node::Div(dividend, divisor) => {
                self.combine(dividend, &Linear::number(divisor.clone()), quotient)
            }
            Node::Apply(operation, operands) => match (operation, &operands[..]) {
                (Operation::Read, [Array(array), Int(index)]) => self.cells(*array, index),
                (Operation::Quotient, [Int(t), Int(u)]) => self.combine(t, u, quotient),
                (Operation::BitAnd(width), [Int(t), Int(u)]) => {
                    self.combine(t, u, |t, u| bit_and(t, u, *width))
                }
                (Operation::Product, _) => {
                    let mut product = Steps::constant(BigInt::one());
                    for factor in node.children() {
                        let factor = known!(self.profile(factor)?);
                        product = product.zip(&factor, self.allowance, |a, b| a * b)?;
                    }
                    Ok(Some(product))
                }
                _ => Ok(None),
            },
        }
    }

    /// The profile of a node that has been evaluated.
    fn profile(&mut self, node: NodeId) -> Result<Option<Steps>> {
        let steps = match known!(&self.values[node.index()]) {
            Datum::Int(value) => Steps::constant(known!(steady(value)).clone()),
            Datum::Bool(truth) => Steps::constant(BigInt::from(*truth)),
            Datum::Array(steps) => {
                known!(self.graph.mentions(node, Role::Bound).then_some(steps)).clone()
            }
        };
        self.allowance.sums(4, words([steps.first()]))?;
        Ok(Some(steps))
    }

    fn formula_profile(&mut self, formula: Formula) -> Result<Option<Steps>> {
        let profile = known!(self.profile(formula.node)?);
        if !formula.negated {
            return Ok(Some(profile));
        }
        let one = Steps::constant(BigInt::one());
        one.zip(&profile, self.allowance, |a, b| a - b).map(Some)
    }

    pub fn term_profile(&mut self, term: &Linear) -> Result<Option<Steps>> {
        let (slope, rest) = known!(self.slope_and_profile(term)?);
        Ok(slope.is_zero().then_some(rest))
    }

    /// The coefficient of j, and the profile of the other summands.
    fn slope_and_profile(&mut self, term: &Linear) -> Result<Option<(BigInt, Steps)>> {
        self.allowance.operations.spend(4 * term.words())?;
        let (mut slope, mut sum) = (BigInt::ZERO, Steps::constant(term.constant().clone()));
        for (node, factor) in term.summands() {
            if matches!(&self.graph[*node], Node::Variable(it) if it.role == Role::Bound) {
                slope = factor.clone();
                continue;
            }
            let mut summand = known!(self.profile(*node)?);
            if !factor.is_one() {
                let factor = Steps::constant(factor.clone());
                summand = summand.zip(&factor, self.allowance, |a, b| a * b)?;
            }
            // A whole array that is the only summand must not be copied.
            sum = match sum.as_constant() {
                Some(constant) if constant.is_zero() => summand,
                _ => sum.zip(&summand, self.allowance, |a, b| a + b)?,
            };
        }
        Ok(Some((slope, sum)))
    }

    fn combine(
        &mut self,
        left: &Linear,
        right: &Linear,
        operation: impl Fn(&BigInt, &BigInt) -> BigInt,
    ) -> Result<Option<Steps>> {
        let left = known!(self.term_profile(left)?);
        let right = known!(self.term_profile(right)?);
        left.zip(&right, self.allowance, operation).map(Some)
    }

    fn cells(&mut self, array: NodeId, index: &Linear) -> Result<Option<Steps>> {
        let array = known!(self.array(array)).clone();
        let (slope, rest) = known!(self.slope_and_profile(index)?);
        if slope.is_zero() {
            let first = array.at(rest.first()).clone();
            let cuts = rest.cuts(self.allowance)?;
            let cell = |cut: &BigInt, _: &mut Allowance| Ok(array.at(rest.at(cut)).clone());
            return Steps::tabulate(first, cuts, self.allowance, cell).map(Some);
        }
        let offset = rest.as_constant().filter(|_| slope.is_one());
        Ok(offset.map(|offset| array.shifted(offset)))
    }

    /// Starts from the branch that holds at the lowest indices, and overwrites it with the other
    /// wherever the condition has changed. So a store touches one cell.
    fn choice(
        &mut self,
        condition: Formula,
        then: &Linear,
        otherwise: &Linear,
    ) -> Result<Option<Steps>> {
        let condition = known!(self.formula_profile(condition)?);
        let (base, patch) = match condition.first().is_zero() {
            true => (otherwise, then),
            false => (then, otherwise),
        };
        let mut result = known!(self.term_profile(base)?);
        if condition.as_constant().is_none() {
            let patch = known!(self.term_profile(patch)?);
            let mut cuts = condition.changes().map(|(cut, _)| cut);
            while let Some(start) = cuts.next() {
                result.overwrite(&start, cuts.next().as_ref(), &patch, self.allowance)?;
            }
        }
        Ok(Some(result))
    }
}

/// The profile of slope · j + rest ≤ 0.
fn at_most_zero(slope: &BigInt, rest: &Steps, allowance: &mut Allowance) -> Result<Steps> {
    let mut cuts = rest.cuts(allowance)?;
    let later_values = rest.changes().map(|(_, value)| value);
    // For each value of the rest, the first j at which the truth is not that of the lowest j.
    for value in later_values.chain([rest.first()]) {
        allowance.products(1, words([value]), words([slope]))?;
        if slope.is_positive() {
            cuts.push((-value).div_floor(slope) + 1);
        } else if slope.is_negative() {
            cuts.push(value.div_ceil(&-slope));
        }
    }
    let first = slope.is_positive() || slope.is_zero() && !rest.first().is_positive();
    Steps::tabulate(first.into(), cuts, allowance, |cut, allowance| {
        allowance.products(1, words([cut]), words([slope]))?;
        Ok(BigInt::from(!(slope * cut + rest.at(cut)).is_positive()))
    })
}

fn quotient(dividend: &BigInt, divisor: &BigInt) -> BigInt {
    dividend.checked_div_euclid(divisor).unwrap_or_default()
}
