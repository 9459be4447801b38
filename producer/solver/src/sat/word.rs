//! Integers as vectors of literals, and arithmetic on them.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use varisat::Lit;

use super::circuit::{Assignment, Circuit};
use crate::base::budget::Attempt;
use crate::logic::Interval;

/// `offset + Σ 2^i · digits[i]`, which is known to lie from `least` to `greatest`.
#[derive(Clone)]
pub struct Word {
    offset: BigInt,
    digits: Vec<Lit>,
    least: BigInt,
    greatest: BigInt,
}

fn power(exponent: u64) -> BigInt {
    BigInt::one() << exponent
}

impl Word {
    /// A word of at most `width` digits for the part of the interval that is nearest to zero.
    /// `digit` gives the digit for a place. The word may also take values above the interval.
    pub fn unknown(interval: &Interval, width: u64, mut digit: impl FnMut(usize) -> Lit) -> Self {
        let highest_start = interval.greatest.as_ref().map(|end| end + 1 - power(width));
        let centred = -power(width - 1);
        let mut offset = highest_start.map_or(centred.clone(), |start: BigInt| start.min(centred));
        if let Some(least) = &interval.least {
            offset = offset.max(least.clone());
        }
        let span = interval.greatest.as_ref().map(|end| end - &offset);
        let width = span.map_or(width, |span| span.bits().min(width));
        let mut digits = Vec::from_iter((0..width as usize).map(&mut digit));
        // In two's complement, digits that are all false stand for zero.
        if let Some(sign) = digits.last_mut().filter(|_| offset == -power(width - 1)) {
            *sign = !*sign;
        }
        Self {
            least: offset.clone(),
            greatest: &offset + power(width) - 1,
            offset,
            digits,
        }
    }

    pub fn interval(&self) -> Interval {
        Interval::between(self.least.clone(), self.greatest.clone())
    }

    pub fn value(&self, assignment: &Assignment) -> BigInt {
        let mut value = BigInt::zero();
        for (place, digit) in (0..).zip(&self.digits) {
            value.set_bit(place, assignment.holds(*digit));
        }
        value + &self.offset
    }

    /// `constant + Σ factor · word`.
    pub fn sum(
        circuit: &mut Circuit,
        parts: &[(BigInt, Self)],
        constant: &BigInt,
    ) -> Attempt<Self> {
        let mut range = Interval::point(constant.clone());
        for (factor, word) in parts {
            range = range.plus(&word.interval().times(factor));
        }
        let (least, greatest) = range.ends().expect("words are bounded");
        Self::sum_within(
            circuit,
            parts,
            constant,
            [&natural_offset(least), least, greatest],
        )
    }

    /// The same value wherever it lies in the interval, in as few digits as that needs.
    /// Elsewhere it is some other value, which may even lie outside its stated range.
    pub fn narrowed(&self, circuit: &mut Circuit, interval: &Interval) -> Attempt<Self> {
        let range = self.interval().meet(interval);
        match range.ends() {
            Some((least, greatest)) if least <= greatest => {
                self.counted_from(circuit, [&natural_offset(least), least, greatest])
            }
            _ => Ok(self.clone()),
        }
    }

    pub fn choose(
        circuit: &mut Circuit,
        condition: Lit,
        then: &Self,
        otherwise: &Self,
    ) -> Attempt<Self> {
        if condition.var() == circuit.truth().var() {
            return Ok(if condition == circuit.truth() {
                then
            } else {
                otherwise
            }
            .clone());
        }
        let least = (&then.least).min(&otherwise.least);
        let range = [
            &natural_offset(least),
            least,
            (&then.greatest).max(&otherwise.greatest),
        ];
        let mut chosen = then.counted_from(circuit, range)?;
        let others = otherwise.counted_from(circuit, range)?.digits;
        for (digit, other) in chosen.digits.iter_mut().zip(others) {
            *digit = circuit.choose(condition, *digit, other)?;
        }
        Ok(chosen)
    }

    /// The quotient and the remainder. The divisor is positive.
    pub fn divided_by(&self, circuit: &mut Circuit, divisor: &BigInt) -> Attempt<[Self; 2]> {
        let [least, greatest] = [&self.least, &self.greatest].map(|end| end.div_floor(divisor));
        let shift = divisor.bits() - 1;
        if *divisor != power(shift) {
            return self.by_long_division(circuit, divisor, least, greatest);
        }
        let offset = natural_offset(&self.least).div_floor(divisor);
        let range = [&(&offset * divisor), &self.least, &self.greatest];
        let mut low = self.counted_from(circuit, range)?.digits;
        let digits = low.split_off(low.len().min(shift as usize));
        let remainder = Self {
            offset: BigInt::zero(),
            least: BigInt::zero(),
            greatest: power(low.len() as u64) - 1,
            digits: low,
        };
        Ok([
            Self {
                offset,
                digits,
                least,
                greatest,
            },
            remainder,
        ])
    }

    pub fn is_at_most(&self, circuit: &mut Circuit, bound: &BigInt) -> Attempt<Lit> {
        if *bound < self.least || *bound >= self.greatest {
            return Ok(circuit.truth() ^ (*bound < self.least));
        }
        circuit.at_most(&self.digits, &(bound - &self.offset))
    }

    /// Restoring division, which is a function of the digits and so needs no constraint.
    fn by_long_division(
        &self,
        circuit: &mut Circuit,
        divisor: &BigInt,
        least: BigInt,
        greatest: BigInt,
    ) -> Attempt<[Self; 2]> {
        let offset = least.clone();
        let mut rest = Self::sum(circuit, &[(1.into(), self.clone())], &-(&offset * divisor))?;
        let mut digits = Vec::new();
        for place in (0..(&greatest - &least).bits()).rev() {
            let step = divisor << place;
            let fits = !rest.is_at_most(circuit, &(&step - 1))?;
            let digit = Self::unknown(&Interval::between(0, 1), 1, |_| fits);
            let (parts, zero) = ([(1.into(), rest), (-&step, digit)], BigInt::zero());
            rest = Self::sum_within(circuit, &parts, &zero, [&zero, &zero, &(step - 1)])?;
            digits.push(fits);
        }
        digits.reverse();
        Ok([
            Self {
                offset,
                digits,
                least,
                greatest,
            },
            rest,
        ])
    }

    fn counted_from(&self, circuit: &mut Circuit, range: [&BigInt; 3]) -> Attempt<Self> {
        Self::sum_within(circuit, &[(1.into(), self.clone())], &BigInt::zero(), range)
    }

    /// Adds modulo a power of two, which is exact since the sum is known to lie in the range.
    fn sum_within(
        circuit: &mut Circuit,
        parts: &[(BigInt, Self)],
        constant: &BigInt,
        [offset, least, greatest]: [&BigInt; 3],
    ) -> Attempt<Self> {
        let width = (greatest - offset).bits();
        let mut columns = vec![Vec::new(); width as usize];
        let mut constant = constant - offset;
        if least == greatest {
            constant = least - offset;
        }
        for (factor, word) in parts.iter().filter(|_| least != greatest) {
            constant += factor * &word.offset;
            for (shift, is_negative) in signed_digits(factor) {
                for (column, digit) in columns.iter_mut().skip(shift).zip(&word.digits) {
                    column.push(*digit ^ is_negative);
                }
                // −b = ¬b − 1.
                if is_negative {
                    constant -= (power(word.digits.len() as u64) - 1) << shift;
                }
            }
        }
        for (place, column) in (0..).zip(&mut columns) {
            column.extend(constant.bit(place).then_some(circuit.truth()));
        }
        Ok(Self {
            offset: offset.clone(),
            digits: circuit.sum(columns)?,
            least: least.clone(),
            greatest: greatest.clone(),
        })
    }
}

/// Zero, or that of two's complement. Words with such offsets have their low digits in common.
fn natural_offset(least: &BigInt) -> BigInt {
    match least.is_negative() {
        true => -power((least + 1u8).bits()),
        false => BigInt::zero(),
    }
}

/// The number as a sum of as few powers of two as can be: each exponent, and if it is subtracted.
fn signed_digits(number: &BigInt) -> Vec<(usize, bool)> {
    let (size, tripled) = (number.magnitude(), number.magnitude() * 3u8);
    let differing = (1..tripled.bits()).filter(|place| tripled.bit(*place) != size.bit(*place));
    let digit = |place| (place as usize - 1, size.bit(place) != number.is_negative());
    differing.map(digit).collect()
}
