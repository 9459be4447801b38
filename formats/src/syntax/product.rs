//! Products, quotients and powers.

use num_traits::{Signed, Zero};

use super::meter::product_steps;
use super::{Builder, Operator};
use crate::Reading;
use crate::graph::Linear;
use crate::limits::{DEGREE, NUMBER_BITS};
use crate::text::{At, Parsed, refuse};

/// The most summands that an operand of a product may have, to be multiplied out.
const MOST_MULTIPLIED: usize = 8;

impl Builder {
    /// One multiplication, division or remainder.
    pub(super) fn scale(
        &mut self,
        operator: Operator,
        left: Linear,
        right: &Linear,
        at: usize,
    ) -> Parsed<Linear> {
        self.reserve(product_steps(&left, right), at)?;
        match (operator, left.as_number(), right.as_number()) {
            (Operator::Multiply, _, Some(factor)) => Ok(&left * factor),
            (Operator::Multiply, Some(factor), _) => Ok(right * factor),
            (Operator::Multiply, ..) if self.reading == Reading::Three => {
                self.times(&left, right, at)
            }
            (Operator::Multiply, ..) => refuse(at, nonlinear("a product of variables")),
            (Operator::Quotient | Operator::Remainder, _, divisor)
                if divisor.is_none_or(Zero::is_zero) =>
            {
                let quotient = self
                    .graph
                    .quotient(&left, right, &mut self.meter.work)
                    .at(at)?;
                match operator {
                    Operator::Quotient => Ok(quotient),
                    _ => Ok(&left - &self.times(&quotient, right, at)?),
                }
            }
            (_, _, None) => refuse(at, nonlinear("division or remainder by a variable")),
            (_, _, Some(divisor)) if divisor.is_zero() => {
                refuse(at, "division or remainder by zero")
            }
            (Operator::Div | Operator::Quotient, _, Some(divisor)) => {
                Ok(self.graph.div(left, divisor))
            }
            (_, _, Some(divisor)) => Ok(self.graph.modulo(&left, divisor)),
        }
    }

    /// A large operand is not multiplied out, but becomes the one node `t div 1`.
    fn times(&mut self, left: &Linear, right: &Linear, at: usize) -> Parsed<Linear> {
        let [left, right] = [left, right].map(|term| {
            let is_high = |node| 2 * self.graph.factors(node).len() as u64 > DEGREE.most;
            match term.summands().len() > MOST_MULTIPLIED || term.nodes().any(is_high) {
                true => self.graph.div(term.clone(), &1.into()),
                false => term.clone(),
            }
        });
        self.graph.times(&left, &right, &mut self.meter.work).at(at)
    }

    pub(super) fn power(&mut self, base: &Linear, exponent: &Linear, at: usize) -> Parsed<Linear> {
        let (Some(base), Some(exponent)) = (base.as_number(), exponent.as_number()) else {
            let cause = "only powers of constants and shifts by constants are supported \
                         (nonlinear): to shift by a variable, write `shl<32>(x, k)` or `shr`";
            return refuse(at, cause);
        };
        if exponent.is_negative() {
            return refuse(at, "an exponent or a shift may not be negative");
        }
        // The power has more bits than this, unless the base is 0, 1 or -1.
        let exponent = u32::try_from(exponent).unwrap_or(u32::MAX);
        let bits = (base.bits().max(2) - 1) * u64::from(exponent);
        NUMBER_BITS.check(bits).at(at)?;
        self.spend(2 + (bits / 32).pow(2) / 64, at)?;
        Ok(Linear::number(base.pow(exponent)))
    }
}

fn nonlinear(what: &str) -> String {
    let advice = "give the result a variable of its own, and state bounds on it";
    format!("{what} is not supported (nonlinear): {advice}")
}
