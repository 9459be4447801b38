//! Sets of integers: a range, a congruence, and the members themselves while they are few.

use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;

/// An end of a range at this number, or at its negation, is no end.
pub const INFINITY: i128 = i128::MAX;
/// Numbers beyond this count as infinite, so that no sum of two overflows.
const LARGEST: i128 = 1 << 125;
/// A set with more members is known by its range and its congruence alone.
pub const MOST_MEMBERS: usize = 16;
/// A greater modulus gives way to the power of two in it, up to this.
const GREATEST_MODULUS: i128 = 1 << 16;

/// Never empty. Both ends are members, unless they are infinite.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    pub least: i128,
    pub greatest: i128,
    /// All members are congruent to `residue` modulo this. It is 0 for a single number.
    pub modulus: i128,
    pub residue: i128,
    /// Two or more, in order. Only constants, copies and joins have them, so they cannot count up.
    pub members: Option<Rc<[i128]>>,
}

pub fn small(number: &BigInt) -> Option<i128> {
    i128::try_from(number)
        .ok()
        .filter(|it| it.unsigned_abs() < LARGEST as u128)
}

pub fn is_finite(end: i128) -> bool {
    end.abs() != INFINITY
}

/// Most moduli are 0 or 1, and arithmetic on 128 bits is slow.
#[inline]
fn gcd(a: i128, b: i128) -> i128 {
    match (a, b) {
        (1, _) | (_, 1) => 1,
        (0, other) | (other, 0) => other.abs(),
        _ => a.gcd(&b),
    }
}

/// Saturating, so an overflow gives an infinite end.
fn product(a: i128, b: i128) -> i128 {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) => i128::from(a) * i128::from(b),
        _ => a.saturating_mul(b).max(-INFINITY),
    }
}

/// The sum of two ends on one side, which is infinite if either is.
pub fn add_ends(a: i128, b: i128) -> i128 {
    match (is_finite(a), is_finite(b)) {
        (true, true) => a.saturating_add(b).max(-INFINITY),
        (false, _) => a,
        _ => b,
    }
}

impl Value {
    pub const ANY: Self = Self {
        least: -INFINITY,
        greatest: INFINITY,
        modulus: 1,
        residue: 0,
        members: None,
    };

    #[inline]
    pub fn number(number: i128) -> Self {
        Self::range(number, number)
    }

    /// The ends are in order.
    #[inline]
    pub fn range(least: i128, greatest: i128) -> Self {
        let least = match least <= -LARGEST {
            true => -INFINITY,
            false => least.min(LARGEST),
        };
        let greatest = match greatest >= LARGEST {
            true => INFINITY,
            false => greatest.max(-LARGEST),
        };
        let (modulus, residue) = if least == greatest {
            (0, least)
        } else {
            (1, 0)
        };
        Self {
            least,
            greatest,
            modulus,
            residue,
            members: None,
        }
    }

    pub fn at_most(greatest: i128) -> Self {
        Self::range(-INFINITY, greatest)
    }

    /// `None` if there is no such number.
    pub fn new([least, greatest]: [i128; 2], (modulus, residue): (i128, i128)) -> Option<Self> {
        let mut value = Self::range(least, greatest);
        if least > greatest || modulus == 1 {
            return (least <= greatest).then_some(value);
        }
        if modulus == 0 {
            return value.has(residue).then(|| Self::number(residue));
        }
        let modulus = match modulus > GREATEST_MODULUS {
            true => gcd(modulus, GREATEST_MODULUS),
            false => modulus,
        };
        if is_finite(value.least) {
            value.least += (residue - value.least).rem_euclid(modulus);
        }
        if is_finite(value.greatest) {
            value.greatest -= (value.greatest - residue).rem_euclid(modulus);
        }
        (value.modulus, value.residue) = match value.least == value.greatest {
            true => (0, value.least),
            false => (modulus, residue.rem_euclid(modulus)),
        };
        (value.least <= value.greatest).then_some(value)
    }

    /// `None` if there are none.
    pub fn of_members(mut members: Vec<i128>) -> Option<Self> {
        members.sort_unstable();
        members.dedup();
        let (first, last) = (*members.first()?, *members.last()?);
        let modulus = members
            .iter()
            .fold(0, |common, member| gcd(member - first, common));
        let mut value = Self::new([first, last], (modulus, first))?;
        value.members = (2..=MOST_MEMBERS)
            .contains(&members.len())
            .then(|| members.into());
        Some(value)
    }

    pub fn as_number(&self) -> Option<i128> {
        (self.modulus == 0).then_some(self.least)
    }

    pub fn listed(&self) -> Option<&[i128]> {
        match self.modulus {
            0 => Some(std::slice::from_ref(&self.least)),
            _ => self.members.as_deref(),
        }
    }

    /// In order, if they are no more than `most`.
    pub fn few_members(&self, most: usize) -> Option<Vec<i128>> {
        if let Some(members) = self.listed() {
            return (members.len() <= most).then(|| members.to_vec());
        }
        let steps = self.greatest.checked_sub(self.least)? / self.modulus;
        (steps < most as i128).then(|| {
            (0..=steps)
                .map(|it| self.least + it * self.modulus)
                .collect()
        })
    }

    pub fn has(&self, number: i128) -> bool {
        match self.listed() {
            Some(members) => members.contains(&number),
            None => {
                (self.least..=self.greatest).contains(&number)
                    && (self.modulus == 1 || number.rem_euclid(self.modulus) == self.residue)
            }
        }
    }

    pub fn is_within(&self, least: i128, greatest: i128) -> bool {
        least <= self.least && self.greatest <= greatest
    }

    pub fn join(&self, other: &Self) -> Self {
        if self == other {
            return self.clone();
        }
        let joined = match self.listed().zip(other.listed()) {
            Some((one, other)) => Self::of_members([one, other].concat()),
            None => {
                let modulus = gcd(
                    gcd(self.modulus, other.modulus),
                    self.residue - other.residue,
                );
                let ends = [
                    self.least.min(other.least),
                    self.greatest.max(other.greatest),
                ];
                Self::new(ends, (modulus, self.residue))
            }
        };
        joined.expect("a union is not empty")
    }

    /// Holds the intersection. `None` if that is plainly empty.
    pub fn meet(&self, other: &Self) -> Option<Self> {
        if self.modulus == 1
            && other.modulus == 1
            && self.members.is_none()
            && other.members.is_none()
        {
            let (least, greatest) = (
                self.least.max(other.least),
                self.greatest.min(other.greatest),
            );
            return (least <= greatest).then(|| Self::range(least, greatest));
        }
        for (one, other) in [(self, other), (other, self)] {
            if let Some(members) = one.listed() {
                return match members.iter().all(|it| other.has(*it)) {
                    true => Some(one.clone()),
                    false => Self::of_members(
                        members
                            .iter()
                            .copied()
                            .filter(|it| other.has(*it))
                            .collect(),
                    ),
                };
            }
        }
        let finer = if other.modulus > self.modulus {
            other
        } else {
            self
        };
        let ends = [
            self.least.max(other.least),
            self.greatest.min(other.greatest),
        ];
        Self::new(ends, (finer.modulus, finer.residue))
    }

    pub fn without(&self, number: i128) -> Option<Self> {
        match self.listed() {
            Some(members) => {
                Self::of_members(members.iter().copied().filter(|it| *it != number).collect())
            }
            None => {
                let least = self.least + i128::from(self.least == number);
                let greatest = self.greatest - i128::from(self.greatest == number);
                Self::new([least, greatest], (self.modulus, self.residue))
            }
        }
    }

    /// The same range and congruence.
    pub fn unlisted(mut self) -> Self {
        self.members = None;
        self
    }

    pub fn plus(&self, other: &Self) -> Self {
        let ends = [
            add_ends(self.least, other.least),
            add_ends(self.greatest, other.greatest),
        ];
        Self::saturated(
            ends,
            gcd(self.modulus, other.modulus),
            self.residue.checked_add(other.residue),
        )
    }

    pub fn times(&self, other: &Self) -> Self {
        // Only a constant factor keeps a congruence: any other would be costly to prove.
        match (self.as_number(), other.as_number()) {
            (Some(factor), _) => other.scaled(factor),
            (_, Some(factor)) => self.scaled(factor),
            _ => {
                let [a, b] = [self.least, self.greatest]
                    .map(|end| [other.least, other.greatest].map(|it| product(end, it)));
                let corners = [a[0], a[1], b[0], b[1]].into_iter();
                let least = corners.clone().fold(INFINITY, i128::min);
                Self::range(least, corners.fold(-INFINITY, i128::max))
            }
        }
    }

    fn scaled(&self, factor: i128) -> Self {
        let (a, b) = (product(self.least, factor), product(self.greatest, factor));
        let modulus = self.modulus.checked_mul(factor.abs());
        let residue = modulus.and(self.residue.checked_mul(factor));
        Self::saturated([a.min(b), a.max(b)], modulus.unwrap_or(1), residue)
    }

    fn saturated(ends: [i128; 2], modulus: i128, residue: Option<i128>) -> Self {
        let congruence = residue
            .filter(|it| it.unsigned_abs() < LARGEST as u128)
            .map(|it| (modulus, it));
        Self::new(ends, congruence.unwrap_or((1, 0))).unwrap_or(Self::ANY)
    }

    /// `factor · self + constant`.
    pub fn affine(&self, factor: i128, constant: i128) -> Self {
        match (factor, constant) {
            (1, 0) => self.clone(),
            (1, _) => self.plus(&Self::number(constant)),
            (_, 0) => self.scaled(factor),
            _ => self.scaled(factor).plus(&Self::number(constant)),
        }
    }

    /// The numbers that `affine` takes into this set, or more. The factor is not 0.
    pub fn before_affine(&self, factor: i128, constant: i128) -> Option<Self> {
        if let Some(members) = self.listed() {
            let shifted = members.iter().map(|member| member - constant);
            return Self::of_members(
                shifted
                    .filter(|it| it % factor == 0)
                    .map(|it| it / factor)
                    .collect(),
            );
        }
        let shifted = self.affine(1, -constant).affine(factor.signum(), 0);
        if factor.abs() == 1 {
            return Some(shifted);
        }
        let divided = |end: i128, round: fn(&i128, &i128) -> i128| {
            if is_finite(end) {
                round(&end, &factor.abs())
            } else {
                end
            }
        };
        Self::new(
            [
                divided(shifted.least, Integer::div_ceil),
                divided(shifted.greatest, Integer::div_floor),
            ],
            (1, 0),
        )
    }

    /// The floor of the quotient by a positive number.
    pub fn divided_by(&self, divisor: i128) -> Self {
        let divided = |end: i128| {
            if is_finite(end) {
                end.div_euclid(divisor)
            } else {
                end
            }
        };
        Self::range(divided(self.least), divided(self.greatest))
    }

    /// The remainder by a positive number.
    pub fn modulo(&self, divisor: i128) -> Self {
        match self
            .divided_by(divisor)
            .as_number()
            .and_then(|it| it.checked_mul(divisor))
        {
            Some(multiple) => self.affine(1, -multiple),
            None => Self::saturated(
                [0, divisor - 1],
                gcd(self.modulus, divisor),
                Some(self.residue),
            ),
        }
    }
}
