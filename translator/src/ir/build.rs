//! The constructors of terms. Each folds constants, and uses no more than its own operands.

use std::ops::{Add, Mul, Neg, Not, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Euclid, One, Signed, Zero};

use super::{BitOperator, Operator, Term};
use crate::range::{Range, power_of_two};

impl Term {
    pub fn build(operator: &Operator, operands: &[Self]) -> Self {
        match (operator, operands) {
            (Operator::Sum(factors, constant), _) => {
                Self::sum(factors.iter().cloned().zip(operands), constant.clone())
            }
            (Operator::Product, [left, right]) => left * right,
            (Operator::Quotient, [left, right]) => left.quotient(right),
            (Operator::Remainder, [left, right]) => left.remainder(right),
            (Operator::Wrap(range), [only]) => only.wrapped(*range),
            (Operator::Bits(operator, width), [left, right]) => left.bits(*operator, right, *width),
            (Operator::Choice, [condition, then, otherwise]) => condition.choose(then, otherwise),
            (Operator::IsZero, [only]) => only.is_zero(),
            (Operator::AtMostZero, [only]) => only.is_at_most_zero(),
            (Operator::Not, [only]) => !only,
            (Operator::And, _) => Self::all(operands.to_vec()),
            (Operator::Read, [array, index]) => array.read(index),
            _ => Self::node(operator.clone(), operands.to_vec()),
        }
    }

    pub fn number(value: impl Into<BigInt>) -> Self {
        Operator::Sum(Vec::new(), value.into()).into()
    }

    /// The term as multiples of terms that are no sums, and a constant.
    pub fn summands(&self) -> (Vec<(BigInt, &Self)>, BigInt) {
        match self.operator() {
            Operator::Sum(factors, constant) => {
                let summands = factors.iter().cloned().zip(self.operands());
                (summands.collect(), constant.clone())
            }
            _ => (vec![(BigInt::one(), self)], BigInt::zero()),
        }
    }

    pub fn sum<'a>(
        parts: impl IntoIterator<Item = (BigInt, &'a Self)>,
        mut constant: BigInt,
    ) -> Self {
        let mut all: Vec<(&Self, BigInt)> = Vec::new();
        for (outer, part) in parts {
            match part.operator() {
                Operator::Sum(factors, own) => {
                    constant += own * &outer;
                    all.extend(
                        part.operands()
                            .iter()
                            .zip(factors.iter().map(|it| it * &outer)),
                    );
                }
                _ => all.push((part, outer)),
            }
        }
        all.sort_by_key(|(term, _)| *term);
        all.dedup_by(|(term, factor), (kept, total)| {
            let is_same = term == kept;
            if is_same {
                *total += &*factor;
            }
            is_same
        });
        all.retain(|(_, factor)| !factor.is_zero());
        match &all[..] {
            [(only, factor)] if factor.is_one() && constant.is_zero() => (*only).clone(),
            _ => {
                let operands = all.iter().map(|(term, _)| (*term).clone()).collect();
                let factors = all.into_iter().map(|(_, factor)| factor).collect();
                Self::node(Operator::Sum(factors, constant), operands)
            }
        }
    }

    pub fn plus(&self, constant: impl Into<BigInt>) -> Self {
        Self::sum([(BigInt::one(), self)], constant.into())
    }

    pub fn times(&self, factor: impl Into<BigInt>) -> Self {
        Self::sum([(factor.into(), self)], BigInt::zero())
    }

    /// (8x + 12) / 4 is 2x + 3.
    pub fn quotient(&self, divisor: &Self) -> Self {
        let (summands, constant) = self.summands();
        match divisor.as_number().filter(|it| !it.is_zero()) {
            Some(by) if summands.iter().all(|(factor, _)| factor.is_multiple_of(by)) => {
                let divided = summands
                    .into_iter()
                    .map(|(factor, term)| (factor / by, term));
                Self::sum(divided, constant.div_euclid(by))
            }
            _ => Self::node(Operator::Quotient, vec![self.clone(), divisor.clone()]),
        }
    }

    /// (8x + y) % 4 is y % 4.
    pub fn remainder(&self, divisor: &Self) -> Self {
        let Some(by) = divisor.as_number().filter(|it| !it.is_zero()) else {
            return Self::node(Operator::Remainder, vec![self.clone(), divisor.clone()]);
        };
        let rest = self.modulo(by);
        match rest.as_number() {
            Some(number) => Self::number(number.rem_euclid(by)),
            None => Self::node(Operator::Remainder, vec![rest, divisor.clone()]),
        }
    }

    /// A simpler term that is congruent to this one: without the wraps that the modulus hides.
    fn modulo(&self, modulus: &BigInt) -> Self {
        let (mut summands, constant) = self.summands();
        summands.retain(|(factor, _)| !factor.is_multiple_of(modulus));
        for (factor, term) in &mut summands {
            if let (Operator::Wrap(range), [inner]) = (term.operator(), term.operands())
                && (power_of_two(range.bits) * &*factor).is_multiple_of(modulus)
            {
                *term = inner;
            }
        }
        Self::sum(summands, constant)
    }

    pub fn wrapped(&self, range: Range) -> Self {
        let own = match self.operator() {
            Operator::Wrap(own) => Some(*own),
            Operator::Bits(_, width) => Some(Range::unsigned(*width)),
            _ => None,
        };
        if own.is_some_and(|own| range.includes(own)) {
            return self.clone();
        }
        let rest = self.modulo(&power_of_two(range.bits));
        match (rest.as_number(), rest.constant_choice()) {
            (Some(number), _) => Self::number(range.wrap(number)),
            (_, Some([condition, then, otherwise])) => {
                condition.choose(&then.wrapped(range), &otherwise.wrapped(range))
            }
            _ => Self::node(Operator::Wrap(range), vec![rest]),
        }
    }

    pub fn bits(&self, operator: BitOperator, other: &Self, width: u32) -> Self {
        let Some((left, right)) = self.as_number().zip(other.as_number()) else {
            let all = Range::unsigned(width);
            let has_all = |it: &Self| {
                it.as_number()
                    .is_some_and(|it| all.wrap(it) == all.greatest())
            };
            match operator {
                BitOperator::And if has_all(other) => return self.wrapped(all),
                BitOperator::And if has_all(self) => return other.wrapped(all),
                _ => {}
            }
            let operands = [self, other].map(|it| it.modulo(&power_of_two(width)));
            return Self::node(Operator::Bits(operator, width), operands.into());
        };
        Self::number(Range::unsigned(width).wrap(&match operator {
            BitOperator::And => left & right,
            BitOperator::Or => left | right,
            BitOperator::Xor => left ^ right,
        }))
    }

    /// The operands of a choice between numbers, or between such choices.
    fn constant_choice(&self) -> Option<[&Self; 3]> {
        let is_constant = |it: &Self| it.as_number().is_some() || it.constant_choice().is_some();
        match (self.operator(), self.operands()) {
            (Operator::Choice, [condition, then, otherwise]) => (is_constant(then)
                && is_constant(otherwise))
            .then_some([condition, then, otherwise]),
            _ => None,
        }
    }

    pub fn choose(&self, then: &Self, otherwise: &Self) -> Self {
        match self.as_truth() {
            Some(true) => then.clone(),
            Some(false) => otherwise.clone(),
            None if then == otherwise => then.clone(),
            None if then.as_truth() == Some(true) => self.or(otherwise),
            None if otherwise.as_truth() == Some(true) => self.implies(then),
            None if then.is_condition() => self.and(then).or(&(!self).and(otherwise)),
            None => Self::node(
                Operator::Choice,
                vec![self.clone(), then.clone(), otherwise.clone()],
            ),
        }
    }

    /// 1 if the condition holds, else 0.
    pub fn indicator(&self) -> Self {
        self.choose(&Self::number(1), &Self::number(0))
    }

    /// A test of `(c ? 1 : 0) + 5` is a test of c.
    fn test(&self, operator: Operator, holds: fn(&BigInt) -> bool) -> Self {
        let (factors, operands, constant) = match self.operator() {
            Operator::Sum(factors, constant) => (&factors[..], self.operands(), constant),
            _ => (
                &[BigInt::one()][..],
                std::slice::from_ref(self),
                &BigInt::ZERO,
            ),
        };
        match (factors, operands) {
            ([], _) => holds(constant).into(),
            ([factor], [only])
                if let Some([condition, then, otherwise]) = only.constant_choice() =>
            {
                let [then, otherwise] = [then, otherwise].map(|it| {
                    Self::sum([(factor.clone(), it)], constant.clone())
                        .test(operator.clone(), holds)
                });
                condition.choose(&then, &otherwise)
            }
            _ => Self::node(operator, vec![self.clone()]),
        }
    }

    pub fn is_zero(&self) -> Self {
        self.test(Operator::IsZero, BigInt::is_zero)
    }

    pub fn equals(&self, other: &Self) -> Self {
        (self - other).is_zero()
    }

    pub fn at_most(&self, other: &Self) -> Self {
        (self - other).is_at_most_zero()
    }

    fn is_at_most_zero(&self) -> Self {
        self.test(Operator::AtMostZero, |it| !it.is_positive())
    }

    pub fn less(&self, other: &Self) -> Self {
        Self::sum([(1.into(), self), ((-1).into(), other)], 1.into()).is_at_most_zero()
    }

    pub fn is_between(&self, least: impl Into<BigInt>, greatest: impl Into<BigInt>) -> Self {
        let is_above = Self::sum([((-1).into(), self)], least.into()).is_at_most_zero();
        is_above.and(&self.plus(-greatest.into()).is_at_most_zero())
    }

    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for condition in conditions {
            match condition.operator() {
                Operator::Truth(true) => {}
                Operator::Truth(false) => return condition,
                Operator::And => kept.extend_from_slice(condition.operands()),
                _ => kept.push(condition),
            }
        }
        kept.dedup();
        match &kept[..] {
            [] => true.into(),
            [only] => only.clone(),
            _ => Self::node(Operator::And, kept),
        }
    }

    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        !&Self::all(conditions.into_iter().map(|condition| !&condition))
    }

    pub fn and(&self, other: &Self) -> Self {
        Self::all([self.clone(), other.clone()])
    }

    pub fn or(&self, other: &Self) -> Self {
        Self::any([self.clone(), other.clone()])
    }

    pub fn implies(&self, other: &Self) -> Self {
        (!self).or(other)
    }

    /// The array whose cell at `Operator::Index` is this term.
    pub fn lambda(&self) -> Self {
        Self::node(Operator::Lambda, vec![self.clone()])
    }

    pub fn store(&self, index: &Self, value: &Self) -> Self {
        Self::node(
            Operator::Store,
            vec![self.clone(), index.clone(), value.clone()],
        )
    }

    /// No `Lambda` stays under a read, and so none within another.
    pub fn read(&self, index: &Self) -> Self {
        match (self.operator(), self.operands()) {
            (Operator::Lambda, [cell]) => {
                cell.substituted(&mut |leaf| (*leaf == Operator::Index).then(|| index.clone()))
            }
            (Operator::Store, [array, at, value]) => {
                at.equals(index).choose(value, &array.read(index))
            }
            (Operator::Choice, [condition, then, otherwise]) => {
                condition.choose(&then.read(index), &otherwise.read(index))
            }
            _ => Self::node(Operator::Read, vec![self.clone(), index.clone()]),
        }
    }
}

impl Add for &Term {
    type Output = Term;

    fn add(self, other: Self) -> Term {
        Term::sum(
            [(BigInt::one(), self), (BigInt::one(), other)],
            BigInt::zero(),
        )
    }
}

impl Sub for &Term {
    type Output = Term;

    fn sub(self, other: Self) -> Term {
        Term::sum(
            [(BigInt::one(), self), (-BigInt::one(), other)],
            BigInt::zero(),
        )
    }
}

impl Neg for &Term {
    type Output = Term;

    fn neg(self) -> Term {
        self.times(-1)
    }
}

impl Mul for &Term {
    type Output = Term;

    fn mul(self, other: Self) -> Term {
        match (self.as_number(), other.as_number()) {
            (Some(factor), _) => other.times(factor.clone()),
            (_, Some(factor)) => self.times(factor.clone()),
            _ => Term::node(Operator::Product, vec![self.clone(), other.clone()]),
        }
    }
}

impl Not for &Term {
    type Output = Term;

    fn not(self) -> Term {
        match (self.operator(), self.operands()) {
            (Operator::Truth(truth), _) => (!truth).into(),
            (Operator::Not, [only]) => only.clone(),
            (Operator::AtMostZero, [only]) => {
                Term::sum([((-1).into(), only)], 1.into()).is_at_most_zero()
            }
            _ => Term::node(Operator::Not, vec![self.clone()]),
        }
    }
}
