//! Exact linear forms of operations on one bounded value.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::intervals::{common_shift, residues};
use crate::ir::{Cond, Expr, Op, Range};

/// A wrap by at most so many different amounts is a choice between them, and no remainder.
const FEW_WRAPS: u64 = 3;

/// A linear expression that is cheap to repeat, and its range.
pub struct Operand {
    pub value: Expr,
    pub range: Range,
}

pub fn power(exponent: u64) -> BigInt {
    BigInt::one() << exponent
}

/// The case that the selector picks, by binary search. The values ascend, and one of them applies.
pub fn cases(selector: &Expr, values: &[BigInt], case: &mut dyn FnMut(&BigInt) -> Expr) -> Expr {
    let (lower, upper) = values.split_at(values.len() / 2);
    match (lower, upper) {
        ([], [only]) => case(only),
        (_, []) => Expr::number(0),
        _ => {
            let is_lower = Cond::less(selector, &Expr::number(upper[0].clone()));
            Expr::ite(
                is_lower,
                cases(selector, lower, case),
                cases(selector, upper, case),
            )
        }
    }
}

impl Operand {
    pub fn cases(&self, case: &mut dyn FnMut(&BigInt) -> Expr) -> Expr {
        cases(&self.value, &self.range.values().collect::<Vec<_>>(), case)
    }

    pub fn floor(&self, divisor: &BigInt) -> Self {
        let range = Range::new(
            self.range.low.div_floor(divisor),
            self.range.high.div_floor(divisor),
        );
        let value = range.only().map_or_else(
            || self.value.floor(divisor),
            |only| Expr::number(only.clone()),
        );
        Self { value, range }
    }

    /// The bits from `low` up to but without `high`, as a number.
    pub fn field(&self, low: u64, high: u64) -> Expr {
        let (shifted, count) = (self.floor(&power(low)), power(high - low));
        match common_shift(&shifted.range, &residues(&count)) {
            Some(shift) => shifted.value.plus(shift),
            None => shifted.value.modulo(&count),
        }
    }

    pub fn bit(&self, index: u64) -> Cond {
        match self.range.is_natural() && self.range.bits() == index + 1 {
            true => Cond::at_most(&Expr::number(power(index)), &self.value),
            false => Cond::natural(&self.field(index, index + 1).plus(-1)),
        }
    }

    pub fn is_negative(&self) -> Cond {
        match self.range.is_natural() || self.range.high.is_negative() {
            true => Cond::Constant(self.range.high.is_negative()),
            false => !&Cond::natural(&self.value),
        }
    }

    pub fn magnitude(&self) -> Expr {
        Expr::ite(self.is_negative(), -&self.value, self.value.clone())
    }

    /// The value moved into the target by a multiple of its size.
    pub fn wrap(&self, target: &Range) -> Expr {
        let count = target.count();
        let lap = |end: &BigInt| (end - &target.low).div_floor(&count);
        let laps = Range::new(lap(&self.range.low), lap(&self.range.high));
        if !laps.has_at_most(FEW_WRAPS) {
            return self
                .value
                .plus(-&target.low)
                .modulo(&count)
                .plus(target.low.clone());
        }
        let mut laps = laps.values().map(|lap| self.value.plus(-lap * &count));
        let first = laps.next().unwrap_or_else(|| self.value.clone());
        laps.fold(first, |lower, own| {
            Expr::ite(
                Cond::less(&own, &Expr::number(target.low.clone())),
                lower,
                own,
            )
        })
    }

    /// C's quotient or remainder by a constant. Both are odd functions of the dividend.
    pub fn divided(&self, op: Op, divisor: &BigInt) -> Expr {
        let natural = |value: &Expr| match op {
            _ if divisor.is_zero() => Expr::number(0),
            Op::Quotient => value.floor(&divisor.abs()).times(divisor.signum()),
            _ => value.modulo(&divisor.abs()),
        };
        Expr::ite(
            self.is_negative(),
            -&natural(&-&self.value),
            natural(&self.value),
        )
    }

    /// `self & mask`, as a sum over the mask's runs of ones. Only the bits of `possible` may be 1.
    pub fn masked(&self, mask: &BigInt, possible: &BigInt) -> Expr {
        let (kept, dropped) = (mask & possible, !mask & possible);
        let runs = |mask: &BigInt| (mask & !(mask << 1_u8)).magnitude().count_ones();
        if kept.is_negative() || (!dropped.is_negative() && runs(&dropped) < runs(&kept)) {
            return &self.value - &self.masked(&dropped, &-BigInt::one());
        }
        let (mut rest, mut fields) = (kept, Vec::new());
        while let Some(low) = rest.trailing_zeros() {
            let high = (low..).find(|&bit| !rest.bit(bit)).unwrap_or(low);
            fields.push((power(low), self.field(low, high)));
            rest = rest >> high << high;
        }
        Expr::sum(BigInt::ZERO, fields)
    }
}
