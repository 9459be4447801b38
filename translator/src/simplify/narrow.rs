//! Simplifies an expression to one with the same value in every state of a set.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::intervals::{State, common_shift, residues};
use crate::ir::{Cond, Expr, Kind, Op, Range, Relation};

/// The same value modulo `count`, without the inner wraps that cannot matter.
fn unwrapped(value: &Expr, count: &BigInt) -> Expr {
    let (constant, terms) = value.parts();
    let terms = terms.into_iter().map(|(factor, term)| match term.kind() {
        Kind::Wrap(inner, range) if (range.count() * &factor).is_multiple_of(count) => {
            (factor, unwrapped(inner, &range.count()))
        }
        _ => (factor, term),
    });
    Expr::sum(constant, terms)
}

impl State<'_> {
    pub fn narrow(&self, expr: &Expr) -> Expr {
        let narrowed = match expr.kind() {
            Kind::Sum(_, terms) if terms.is_empty() => return expr.clone(),
            Kind::Ite(test, a, b) => {
                let test = self.narrow_cond(test);
                let arm = |test: &Cond, arm: &Expr| match arm.constant() {
                    Some(_) => Some(arm.clone()),
                    None => Some(self.clone().assume(test)?.narrow(arm)),
                };
                return match (arm(&test, a), arm(&!&test, b)) {
                    (Some(a), Some(b)) => Expr::ite(test, a, b),
                    (a, b) => a.or(b).unwrap_or_else(|| Expr::number(0)),
                };
            }
            Kind::Wrap(a, range) => self.reduced(&self.narrow(a), range, |it| it.wrap(range)),
            Kind::Modulo(a, divisor) => self.modulo(&self.narrow(a), divisor),
            Kind::Binary(op, a, b) => self.operation(*op, &self.narrow(a), &self.narrow(b)),
            _ => expr.map(&mut |operand| self.narrow(operand)),
        };
        match narrowed.kind() {
            Kind::Sum(..) => narrowed,
            _ => self
                .range(&narrowed)
                .only()
                .map_or(narrowed.clone(), |only| Expr::number(only.clone())),
        }
    }

    pub fn narrow_cond(&self, cond: &Cond) -> Cond {
        match cond {
            Cond::Constant(_) => cond.clone(),
            // It may be decided as it stands, and no longer once its terms are rearranged.
            Cond::Test(..) if let Some(holds) = self.decide(cond) => Cond::Constant(holds),
            Cond::Test(relation, value) => {
                let mut value = self.narrow(value);
                // Whether a remainder is zero does not depend on how the division rounds.
                if let Kind::Binary(Op::Remainder, a, b) = value.kind()
                    && let Some(divisor) = b
                        .constant()
                        .filter(|it| !it.is_zero() && *relation != Relation::AtMost)
                {
                    value = self.modulo(a, &divisor.abs());
                }
                let cond = Cond::test(*relation, value);
                self.decide(&cond).map_or(cond, Cond::Constant)
            }
            Cond::All(parts) | Cond::Any(parts) => {
                self.in_turn(matches!(cond, Cond::All(_)), parts, &mut Self::narrow_cond)
            }
        }
    }

    /// Joins the images of the parts. Each matters only if those before it have not decided.
    pub fn in_turn(
        &self,
        is_all: bool,
        parts: &[Cond],
        image: &mut dyn FnMut(&Self, &Cond) -> Cond,
    ) -> Cond {
        let (mut state, mut images) = (self.clone(), Vec::new());
        for (index, part) in parts.iter().enumerate() {
            images.push(image(&state, part));
            if index + 1 < parts.len() {
                let goes_on = if is_all { part.clone() } else { !part };
                match state.assume(&goes_on) {
                    Some(next) => state = next,
                    None => return Cond::Constant(!is_all),
                }
            }
        }
        Cond::join(is_all, images)
    }

    fn modulo(&self, value: &Expr, divisor: &BigInt) -> Expr {
        self.reduced(value, &residues(divisor), |it| it.modulo(divisor))
    }

    /// The value moved into the range, by `reduce` unless a constant shift will do.
    fn reduced(&self, value: &Expr, range: &Range, reduce: impl Fn(&Expr) -> Expr) -> Expr {
        let shifted = |value: &Expr| Some(value.plus(common_shift(&self.range(value), range)?));
        shifted(value).unwrap_or_else(|| {
            let plain = unwrapped(value, &range.count());
            shifted(&plain).unwrap_or_else(|| reduce(&plain))
        })
    }

    fn operation(&self, op: Op, a: &Expr, b: &Expr) -> Expr {
        let divisor = b
            .constant()
            .filter(|it| it.is_positive() && self.range(a).is_natural());
        let low_bits = |mask: &Expr| {
            let next: BigInt = mask.constant()? + 1;
            (next.is_positive() && next.magnitude().count_ones() == 1).then_some(next)
        };
        match (op, divisor) {
            (Op::Quotient, Some(divisor)) => a.floor(divisor),
            (Op::Remainder, Some(divisor)) => self.modulo(a, divisor),
            (Op::And, _) if let Some(power) = low_bits(b) => self.modulo(a, &power),
            (Op::And, _) if let Some(power) = low_bits(a) => self.modulo(b, &power),
            (Op::And | Op::Or | Op::Xor, _) if (self.mask(a) & self.mask(b)).is_zero() => {
                if op == Op::And {
                    Expr::number(0)
                } else {
                    a + b
                }
            }
            _ => Expr::binary(op, a, b),
        }
    }

    /// The bits that may be 1.
    pub fn mask(&self, expr: &Expr) -> BigInt {
        let range = self.range(expr);
        let by_range: BigInt = match range.only() {
            Some(only) => return only.clone(),
            None if range.is_natural() => (BigInt::one() << range.bits()) - 1,
            None => -BigInt::one(),
        };
        let by_form = match expr.kind() {
            Kind::Binary(Op::And, a, b) => self.mask(a) & self.mask(b),
            Kind::Binary(Op::Or | Op::Xor, a, b) | Kind::Ite(_, a, b) => {
                self.mask(a) | self.mask(b)
            }
            // C's types have a power of two as their size.
            Kind::Wrap(a, range) if range.is_natural() => self.mask(a),
            Kind::Sum(constant, terms) => match &terms[..] {
                [(factor, term)]
                    if constant.is_zero()
                        && factor.is_positive()
                        && factor.magnitude().count_ones() == 1 =>
                {
                    self.mask(term) * factor
                }
                _ => {
                    let zeros = terms
                        .iter()
                        .map(|it| &it.0)
                        .chain([constant])
                        .filter_map(BigInt::trailing_zeros);
                    -BigInt::one() << zeros.min().unwrap_or(0)
                }
            },
            _ => -BigInt::one(),
        };
        by_range & by_form
    }
}
