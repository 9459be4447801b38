//! Products, quotients and powers, which stay linear only where an operand is constant.

use num_traits::{Signed, Zero};

use super::meter::product_steps;
use super::{Builder, Operator};
use crate::graph::Linear;
use crate::limits::NUMBER_BITS;
use crate::text::{At, Parsed, refuse};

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
            (Operator::Multiply, ..) => refuse(at, nonlinear("a product of variables")),
            (_, _, None) => refuse(at, nonlinear("division or remainder by a variable")),
            (_, _, Some(divisor)) if divisor.is_zero() => {
                refuse(at, "division or remainder by zero")
            }
            (Operator::Div, _, Some(divisor)) => Ok(self.graph.div(left, divisor)),
            (_, _, Some(divisor)) => Ok(self.graph.modulo(&left, divisor)),
        }
    }

    pub(super) fn power(&mut self, base: &Linear, exponent: &Linear, at: usize) -> Parsed<Linear> {
        let (Some(base), Some(exponent)) = (base.as_number(), exponent.as_number()) else {
            let cause = "only powers of constants and shifts by constants are supported \
                         (nonlinear): write one transition for each value";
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
    let advice = "write one rule for each value of a small operand, or give bounds on the result";
    format!("{what} is not supported (nonlinear): {advice}")
}
