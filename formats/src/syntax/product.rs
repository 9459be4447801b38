//! Products, quotients and powers.

use num_traits::{Signed, Zero};

use super::Builder;
use super::Operator::{self, Div, Multiply, Quotient, Remainder};
use super::meter::product_steps;
use crate::graph::Linear;
use crate::limits::{DEGREE, NUMBER_BITS};
use crate::text::Unplaced;

/// The most summands that an operand of a product may have, to be multiplied out.
const MOST_MULTIPLIED: usize = 8;

impl Builder {
    /// One multiplication, division or remainder.
    pub fn scale(&mut self, operator: Operator, left: Linear, right: &Linear) -> Unplaced<Linear> {
        self.reserve(product_steps(&left, right))?;
        match (operator, left.as_number(), right.as_number()) {
            (Multiply, _, Some(factor)) => Ok(&left * factor),
            (Multiply, Some(factor), _) => Ok(right * factor),
            (Multiply, ..) if self.is_third() => self.times(&left, right),
            (Multiply, ..) => Err(nonlinear("a product of variables").into()),
            (Quotient | Remainder, _, divisor) if divisor.is_none_or(Zero::is_zero) => {
                let quotient = self.graph.quotient(&left, right, &mut self.work)?;
                match operator {
                    Quotient => Ok(quotient),
                    _ => Ok(&left - &self.times(&quotient, right)?),
                }
            }
            (_, _, None) => Err(nonlinear("division or remainder by a variable").into()),
            (_, _, Some(divisor)) if divisor.is_zero() => {
                Err("division or remainder by zero".into())
            }
            (Div | Quotient, _, Some(divisor)) => Ok(self.graph.div(left, divisor)),
            (_, _, Some(divisor)) => Ok(self.graph.modulo(&left, divisor)),
        }
    }

    /// A large operand is not multiplied out, but becomes the one node `t div 1`.
    fn times(&mut self, left: &Linear, right: &Linear) -> Unplaced<Linear> {
        let [left, right] = [left, right].map(|term| {
            let is_high = |node| 2 * self.graph.factors(node).len() as u64 > DEGREE.most;
            match term.summands().len() > MOST_MULTIPLIED || term.nodes().any(is_high) {
                true => self.graph.div(term.clone(), &1.into()),
                false => term.clone(),
            }
        });
        Ok(self.graph.times(&left, &right, &mut self.work)?)
    }

    pub(super) fn power(&mut self, base: &Linear, exponent: &Linear) -> Unplaced<Linear> {
        let (Some(base), Some(exponent)) = (base.as_number(), exponent.as_number()) else {
            let cause = "only powers of constants and shifts by constants are supported \
                         (nonlinear): to shift by a variable, write `shl<32>(x, k)` or `shr`";
            return Err(cause.into());
        };
        if exponent.is_negative() {
            return Err("an exponent or a shift may not be negative".into());
        }
        // The power has more bits than this, unless the base is 0, 1 or -1.
        let exponent = u32::try_from(exponent).unwrap_or(u32::MAX);
        let bits = (base.bits().max(2) - 1) * u64::from(exponent);
        NUMBER_BITS.check(bits)?;
        self.pay(2 + (bits / 32).pow(2) / 64)?;
        Ok(Linear::number(base.pow(exponent)))
    }
}

fn nonlinear(what: &str) -> String {
    let advice = "give the result a variable of its own, and state bounds on it";
    format!("{what} is not supported (nonlinear): {advice}")
}
