//! Spells out wraps, products, divisions, shifts and bitwise operators in linear arithmetic.
//!
//! Each form is exact for the ranges of its operands, and is the cheaper the narrower they are.

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::intervals::{State, residues, shift_counts};
use super::operand::{Operand, power};
use crate::error::Pos;
use crate::ir::{Action, Cond, Expr, Kind, Op, Range, Role, Step, Var, Variable};

/// An operand with at most so many values is split into cases.
const FEW_FACTORS: u64 = 16;
const FEW_DIVISORS: u64 = 64;

pub struct Linear {
    /// The number of the first of `variables`.
    first: usize,
    /// These stand for the parts that are used many times.
    pub variables: Vec<Variable>,
    pending: Vec<Action>,
}

impl Linear {
    pub fn new(first: usize) -> Self {
        Self {
            first,
            variables: Vec::new(),
            pending: Vec::new(),
        }
    }

    /// The steps that must precede what has been spelled out since the last call.
    pub fn definitions(&mut self, pos: Pos) -> impl Iterator<Item = Step> {
        self.pending
            .drain(..)
            .map(move |action| Step { pos, action })
    }

    pub fn action(&mut self, state: &State, action: &mut Action) {
        match action {
            Action::Assume(test) | Action::Check(test, _) => *test = self.cond(state, test),
            _ => action.rewrite(&mut |it| self.expr(state, it), &Cond::clone),
        }
    }

    pub fn cond(&mut self, state: &State, cond: &Cond) -> Cond {
        match cond {
            Cond::All(parts) | Cond::Any(parts) => {
                state.in_turn(matches!(cond, Cond::All(_)), parts, &mut |state, part| {
                    self.cond(state, part)
                })
            }
            _ => cond.map(&mut |it| self.expr(state, it)),
        }
    }

    fn expr(&mut self, state: &State, expr: &Expr) -> Expr {
        match expr.kind() {
            Kind::Ite(test, a, b) => {
                let mut arm = |test: &Cond, arm: &Expr| match arm.size() {
                    1 => arm.clone(),
                    _ => state
                        .clone()
                        .assume(test)
                        .map_or(Expr::number(0), |state| self.expr(&state, arm)),
                };
                let (a, b) = (arm(test, a), arm(&!test, b));
                Expr::ite(self.cond(state, test), a, b)
            }
            Kind::Wrap(a, range) => self.operand(state, a).wrap(range),
            Kind::Modulo(a, divisor) => self.operand(state, a).wrap(&residues(divisor)),
            Kind::Binary(op @ (Op::And | Op::Or | Op::Xor), a, b) => self.bitwise(state, *op, a, b),
            Kind::Binary(op, a, b) => {
                let (a, mut b) = (self.operand(state, a), self.operand(state, b));
                match op {
                    Op::Product => product(&a, &b),
                    Op::Quotient | Op::Remainder if b.range.has_at_most(FEW_DIVISORS) => {
                        b.cases(&mut |it| a.divided(*op, it))
                    }
                    Op::Quotient | Op::Remainder => self.long_division(*op, &a, &b),
                    _ => {
                        b.range = shift_counts(&b.range);
                        b.cases(&mut |count| {
                            Expr::binary(*op, &a.value, &Expr::number(count.clone()))
                        })
                    }
                }
            }
            _ => expr.map(&mut |it| self.expr(state, it)),
        }
    }

    fn operand(&mut self, state: &State, expr: &Expr) -> Operand {
        let (range, value) = (state.range(expr), self.expr(state, expr));
        Operand {
            value: self.named(value),
            range,
        }
    }

    /// No analysis follows, so the new variable's range says nothing.
    fn named(&mut self, value: Expr) -> Expr {
        if value.size() <= 4 {
            return value;
        }
        let var = Var(self.first + self.variables.len());
        self.variables.push(Variable {
            role: Role::Part,
            ..Variable::temporary("part", Range::point(0))
        });
        self.pending.push(Action::Assign(var, value));
        var.into()
    }

    /// With c = a & b: a | b = a + b − c, and a ^ b = a + b − 2c.
    fn bitwise(&mut self, state: &State, op: Op, a: &Expr, b: &Expr) -> Expr {
        let (x, y) = (self.operand(state, a), self.operand(state, b));
        let (in_a, in_b) = (state.mask(a), state.mask(b));
        let both = (masked_by_few(state, &x, &in_a, b)
            .or_else(|| masked_by_few(state, &y, &in_b, a)))
        .unwrap_or_else(|| {
            let (common, bits) = (in_a & in_b, x.range.bits().max(y.range.bits()));
            let worth = |test: Cond, value: BigInt| (value, Expr::truth(test));
            let digits = (0..bits)
                .filter(|&bit| common.bit(bit))
                .map(|bit| worth(Cond::all([x.bit(bit), y.bit(bit)]), power(bit)));
            let sign = worth(Cond::all([x.is_negative(), y.is_negative()]), -power(bits));
            Expr::sum(BigInt::ZERO, digits.chain([sign]))
        });
        match op {
            Op::And => both,
            _ => &(&x.value + &y.value) - &both.times(if op == Op::Or { 1 } else { 2 }),
        }
    }

    /// Restoring division of the magnitudes, one bit of the quotient at a time.
    fn long_division(&mut self, op: Op, a: &Operand, b: &Operand) -> Expr {
        let least = if b.range.contains(&BigInt::ZERO) {
            BigInt::one()
        } else {
            b.range.low.abs().min(b.range.high.abs())
        };
        let (mut rest, divisor) = (self.named(a.magnitude()), self.named(b.magnitude()));
        let mut digits = Vec::new();
        for bit in (0..(a.range.magnitude() / least).bits()).rev() {
            let less = &rest - &divisor.times(power(bit));
            digits.push((power(bit), Expr::truth(Cond::natural(&less))));
            rest = self.named(Expr::ite(Cond::natural(&less), less, rest));
        }
        let signed = |value: Expr, by: &Operand| Expr::ite(by.is_negative(), -&value, value);
        match op {
            Op::Quotient => signed(signed(self.named(Expr::sum(BigInt::ZERO, digits)), a), b),
            _ => signed(rest, a),
        }
    }
}

/// `value & mask`, if the mask is a constant, or is computed from one variable with few values, as `1 << n` is.
fn masked_by_few(state: &State, value: &Operand, possible: &BigInt, mask: &Expr) -> Option<Expr> {
    if let Some(mask) = mask.constant() {
        return Some(value.masked(mask, possible));
    }
    let mut vars = Vec::new();
    mask.vars(&mut |var| vars.push(var));
    vars.dedup();
    let [var] = vars[..] else {
        return None;
    };
    let selector = Operand {
        value: var.into(),
        range: state.of(var).clone(),
    };
    let is_cheaper = selector.range.has_at_most(state.range(mask).bits());
    is_cheaper.then(|| {
        selector.cases(&mut |case| {
            let mask = mask.substitute(&|_| Some(Expr::number(case.clone())));
            value.masked(mask.constant().unwrap_or(&BigInt::ZERO), possible)
        })
    })
}

/// A sum over the cases or the bits of the narrower factor.
fn product(a: &Operand, b: &Operand) -> Expr {
    if a.range.count() < b.range.count() {
        return product(b, a);
    }
    if b.range.has_at_most(FEW_FACTORS) {
        return b.cases(&mut |factor| a.value.times(factor.clone()));
    }
    let bits = b.range.bits();
    let tests = (0..bits)
        .map(|bit| (power(bit), b.bit(bit)))
        .chain([(-power(bits), b.is_negative())]);
    Expr::sum(
        BigInt::ZERO,
        tests.map(|(worth, test)| (worth, Expr::ite(test, a.value.clone(), Expr::number(0)))),
    )
}
