//! Exact integers that cost a machine word while they fit one.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

/// `Big` never holds a value that `Small` can, and `Small` never holds `i64::MIN`,
/// so equal values are equal data, and neither negation nor division overflows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Int {
    Small(i64),
    Big(Box<BigInt>),
}

use Int::{Big, Small};

impl Int {
    pub const ZERO: Self = Small(0);
    pub const ONE: Self = Small(1);

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Small(0))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self, Small(1))
    }

    #[inline]
    pub fn is_unit(&self) -> bool {
        matches!(self, Small(1 | -1))
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match self {
            Small(value) => *value < 0,
            Big(value) => value.is_negative(),
        }
    }

    #[inline]
    pub fn abs(&self) -> Self {
        self.negated_if(self.is_negative())
    }

    #[inline]
    pub fn negated_if(&self, condition: bool) -> Self {
        if condition { -self } else { self.clone() }
    }

    #[inline]
    pub fn bits(&self) -> u64 {
        match self {
            Small(value) => u64::from(64 - value.unsigned_abs().leading_zeros()),
            Big(value) => value.bits(),
        }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Small(value) => *value as f64,
            Big(value) => value.to_f64().unwrap_or(f64::NAN),
        }
    }

    /// What arithmetic on the number costs, against a machine word's.
    #[inline]
    pub fn weight(&self) -> u64 {
        match self {
            Small(_) => 1,
            Big(value) => 8 + value.bits() / 32,
        }
    }

    #[inline]
    pub fn div_floor(&self, divisor: &Self) -> Self {
        self.apply(
            divisor,
            |a, b| Some(Integer::div_floor(&a, &b)),
            Integer::div_floor,
        )
    }

    pub fn div_ceil(&self, divisor: &Self) -> Self {
        -&(-self).div_floor(divisor)
    }

    /// The nearest integer to the quotient by a positive divisor.
    pub fn div_nearest(&self, divisor: &Self) -> Self {
        (self + &(divisor / &Small(2))).div_floor(divisor)
    }

    /// The remainder with the sign of the divisor.
    #[inline]
    pub fn modulo(&self, divisor: &Self) -> Self {
        self.apply(divisor, |a, b| Some(a.mod_floor(&b)), Integer::mod_floor)
    }

    /// The remainder of least magnitude, by a positive divisor.
    pub fn centred(&self, divisor: &Self) -> Self {
        self - &(divisor * &self.div_nearest(divisor))
    }

    #[inline]
    pub fn divides(&self, multiple: &Self) -> bool {
        self.is_one() || multiple.modulo(self).is_zero()
    }

    #[inline]
    pub fn gcd(&self, other: &Self) -> Self {
        if self.is_unit() || other.is_unit() {
            return Self::ONE;
        }
        if let (Small(a), Small(b)) = (self, other) {
            return Small(a.gcd(b));
        }
        // Euclid's steps soon reach machine words; the binary method of `BigInt` does not.
        let (mut a, mut b) = (self.abs(), other.abs());
        while !b.is_zero() {
            let remainder = a.modulo(&b);
            a = std::mem::replace(&mut b, remainder);
        }
        a
    }

    /// The gcd `g` of two numbers, not both zero, and `s`, `t` with `s·self + t·other = g`.
    pub fn bezout(&self, other: &Self) -> [Self; 3] {
        let mut previous = [self.clone(), Self::ONE, Self::ZERO];
        let mut current = [other.clone(), Self::ZERO, Self::ONE];
        while !current[0].is_zero() {
            let quotient = &previous[0] / &current[0];
            let next = std::array::from_fn(|i| &previous[i] - &(&quotient * &current[i]));
            previous = std::mem::replace(&mut current, next);
        }
        let negative = previous[0].is_negative();
        previous.map(|number| number.negated_if(negative))
    }

    /// `self += a·b`.
    #[inline(always)]
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        if let (Small(sum), Small(a), Small(b)) = (&mut *self, a, b)
            && let Some(result) = a
                .checked_mul(*b)
                .and_then(|product| product.checked_add(*sum))
            && result != i64::MIN
        {
            *sum = result;
        } else {
            self.add_big_product(a, b);
        }
    }

    #[cold]
    fn add_big_product(&mut self, a: &Self, b: &Self) {
        *self = &*self + &(a * b);
    }

    #[inline(always)]
    fn apply(
        &self,
        other: &Self,
        small: impl Fn(i64, i64) -> Option<i64>,
        big: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Self {
        if let (Small(a), Small(b)) = (self, other)
            && let Some(result) = small(*a, *b)
            && result != i64::MIN
        {
            return Small(result);
        }
        self.apply_big(other, big)
    }

    #[cold]
    fn apply_big(&self, other: &Self, operation: fn(&BigInt, &BigInt) -> BigInt) -> Self {
        let result = match (self, other) {
            (Big(a), Big(b)) => operation(a, b),
            (Big(a), b) => operation(a, &b.into()),
            (a, Big(b)) => operation(&a.into(), b),
            (a, b) => operation(&a.into(), &b.into()),
        };
        Self::small(&result).unwrap_or_else(|| Big(Box::new(result)))
    }

    #[cold]
    fn compare_big(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Big(a), Big(b)) => a.cmp(b),
            (Big(a), Small(_)) if a.is_negative() => Ordering::Less,
            (Small(_), Big(b)) if b.is_positive() => Ordering::Less,
            _ => Ordering::Greater,
        }
    }

    #[inline]
    fn small(value: &BigInt) -> Option<Self> {
        value.to_i64().filter(|word| *word != i64::MIN).map(Small)
    }
}

impl Default for Int {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<&BigInt> for Int {
    #[inline]
    fn from(value: &BigInt) -> Self {
        Self::small(value).unwrap_or_else(|| Big(Box::new(value.clone())))
    }
}

impl From<&Int> for BigInt {
    #[inline]
    fn from(value: &Int) -> Self {
        match value {
            Small(value) => Self::from(*value),
            Big(value) => (**value).clone(),
        }
    }
}

impl Ord for Int {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Small(a), Small(b)) => a.cmp(b),
            _ => self.compare_big(other),
        }
    }
}

impl PartialOrd for Int {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Neg for &Int {
    type Output = Int;

    #[inline]
    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $checked:ident) => {
        impl $name for &Int {
            type Output = Int;

            #[inline]
            fn $method(self, other: &Int) -> Int {
                self.apply(other, i64::$checked, |a, b| a.$method(b))
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);
operator!(Div, div, checked_div);
