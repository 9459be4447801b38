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
#[derive(Clone, Debug, PartialEq, Eq)]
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

/// Saturating, so an overflow gives an infinite end.
fn product(a: i128, b: i128) -> i128 {
    a.saturating_mul(b).max(-INFINITY)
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

    pub fn number(number: i128) -> Self {
        Self::range(number, number)
    }

    /// The ends are in order.
    pub fn range(least: i128, greatest: i128) -> Self {
        Self::new([least, greatest], (1, 0)).unwrap_or(Self::ANY)
    }

    pub fn at_most(greatest: i128) -> Self {
        Self::range(-INFINITY, greatest)
    }

    /// `None` if there is no such number.
    pub fn new([least, greatest]: [i128; 2], (modulus, residue): (i128, i128)) -> Option<Self> {
        let mut least = if least <= -LARGEST {
            -INFINITY
        } else {
            least.min(LARGEST)
        };
        let mut greatest = if greatest >= LARGEST {
            INFINITY
        } else {
            greatest.max(-LARGEST)
        };
        if modulus == 0 {
            return (least..=greatest)
                .contains(&residue)
                .then(|| Self::number(residue));
        }
        let modulus = match modulus > GREATEST_MODULUS {
            true => modulus.gcd(&GREATEST_MODULUS),
            false => modulus,
        };
        let residue = if modulus == 1 {
            0
        } else {
            residue.rem_euclid(modulus)
        };
        if modulus > 1 && is_finite(least) {
            least += (residue - least).rem_euclid(modulus);
        }
        if modulus > 1 && is_finite(greatest) {
            greatest -= (greatest - residue).rem_euclid(modulus);
        }
        let (modulus, residue) = if least == greatest {
            (0, least)
        } else {
            (modulus, residue)
        };
        let members = None;
        (least <= greatest).then_some(Self {
            least,
            greatest,
            modulus,
            residue,
            members,
        })
    }

    /// `None` if there are none.
    pub fn of_members(mut members: Vec<i128>) -> Option<Self> {
        members.sort_unstable();
        members.dedup();
        let (first, last) = (*members.first()?, *members.last()?);
        let modulus = members
            .iter()
            .fold(0, |gcd, member| (member - first).gcd(&gcd));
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
                let modulus =
                    (self.modulus.gcd(&other.modulus)).gcd(&(self.residue - other.residue));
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
            self.modulus.gcd(&other.modulus),
            self.residue.checked_add(other.residue),
        )
    }

    pub fn times(&self, other: &Self) -> Self {
        let [a, b] = [self.least, self.greatest]
            .map(|end| [other.least, other.greatest].map(|it| product(end, it)));
        let corners = [a[0], a[1], b[0], b[1]];
        let ends = [
            corners.into_iter().fold(INFINITY, i128::min),
            corners.into_iter().fold(-INFINITY, i128::max),
        ];
        // Only a constant factor keeps a congruence: any other would be costly to prove.
        let scaled = |factor: i128, it: &Self| {
            it.modulus
                .checked_mul(factor.abs())
                .zip(it.residue.checked_mul(factor))
        };
        let congruence = match (self.as_number(), other.as_number()) {
            (Some(factor), _) => scaled(factor, other),
            (_, Some(factor)) => scaled(factor, self),
            _ => None,
        };
        let (modulus, residue) = congruence.unzip();
        Self::saturated(ends, modulus.unwrap_or(1), residue)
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
            _ => self
                .times(&Self::number(factor))
                .plus(&Self::number(constant)),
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
                self.modulus.gcd(&divisor),
                Some(self.residue),
            ),
        }
    }
}
