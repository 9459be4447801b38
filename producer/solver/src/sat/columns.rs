//! A weighted sum of bits, sorted into the columns of a written addition.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use varisat::{Lit, Var};

use super::word::{Word, power};

/// A constant, plus or minus bits at places.
#[derive(Default)]
pub struct Summands {
    constant: BigInt,
    /// For each variable, the places of its occurrences, and whether each is subtracted.
    occurrences: BTreeMap<Var, Vec<(usize, bool)>>,
}

impl Summands {
    pub fn of(parts: &[(BigInt, Word)], constant: &BigInt) -> Self {
        let mut summands = Self {
            constant: constant.clone(),
            ..Self::default()
        };
        for (factor, word) in parts {
            summands.constant += factor * &word.offset;
            for (shift, is_negative) in signed_digits(factor) {
                for (place, digit) in word.digits.iter().enumerate() {
                    summands.add(*digit, place + shift, is_negative);
                }
            }
        }
        summands
    }

    pub fn add(&mut self, bit: Lit, place: usize, is_subtracted: bool) {
        let is_constant = bit.index() == 0;
        // ¬b = 1 − b.
        if bit.is_negative() != is_constant {
            self.constant += weight(&[(place, is_subtracted)]);
        }
        if !is_constant {
            let occurrence = (place, is_subtracted != bit.is_negative());
            self.occurrences
                .entry(bit.var())
                .or_default()
                .push(occurrence);
        }
    }

    /// The constant, and the weight of each variable that has one.
    pub fn weights(&self) -> (BigInt, BTreeMap<Var, BigInt>) {
        let weights = self
            .occurrences
            .iter()
            .map(|(variable, it)| (*variable, weight(it)));
        (
            self.constant.clone(),
            weights.filter(|(_, it)| !it.is_zero()).collect(),
        )
    }

    pub fn count(&self) -> u64 {
        self.occurrences.values().map(|it| it.len() as u64).sum()
    }

    /// The sum as a constant, and columns of bits that are all added.
    ///
    /// A bit that is both added and subtracted cancels, so that a mask costs no gate.
    /// With a `width`, the sum is only right modulo 2 to that power.
    pub fn into_columns(self, width: Option<usize>) -> (BigInt, Vec<Vec<Lit>>) {
        let (mut constant, mut columns) = (self.constant, Vec::new());
        for (variable, mut occurrences) in self.occurrences {
            if occurrences.iter().any(|it| it.1 != occurrences[0].1) {
                let whole = weight(&occurrences);
                let below = width.map_or(whole.clone(), |width| whole.mod_floor(&power(width)));
                let above = width.map_or(whole, |width| &below - power(width));
                let spellings = [below, above].map(|it| binary_digits(&it));
                occurrences = spellings
                    .into_iter()
                    .min_by_key(Vec::len)
                    .unwrap_or_default();
            }
            for (place, is_subtracted) in occurrences {
                // −b = ¬b − 1.
                if is_subtracted {
                    constant -= power(place);
                }
                put(&mut columns, place, variable.lit(!is_subtracted));
            }
        }
        (constant, columns)
    }
}

fn weight(occurrences: &[(usize, bool)]) -> BigInt {
    let worth = |&(place, is_subtracted): &(usize, bool)| match is_subtracted {
        true => -power(place),
        false => power(place),
    };
    occurrences.iter().map(worth).sum()
}

pub fn put(columns: &mut Vec<Vec<Lit>>, place: usize, bit: Lit) {
    if columns.len() <= place {
        columns.resize(place + 1, Vec::new());
    }
    columns[place].push(bit);
}

/// The number as a sum of powers of two: each exponent, and if it is subtracted.
pub fn binary_digits(number: &BigInt) -> Vec<(usize, bool)> {
    let places = (0..number.bits()).filter(|place| number.magnitude().bit(*place));
    Vec::from_iter(places.map(|place| (place as usize, number.is_negative())))
}

/// Like `binary_digits`, but in non-adjacent form where that saves adders: 15 is 16 − 1.
fn signed_digits(number: &BigInt) -> Vec<(usize, bool)> {
    let (size, tripled) = (number.magnitude(), number.magnitude() * 3u8);
    let differing = (1..tripled.bits()).filter(|place| tripled.bit(*place) != size.bit(*place));
    let digit = |place| (place as usize - 1, size.bit(place) != number.is_negative());
    let signed = Vec::from_iter(differing.map(digit));
    match signed.len() as u64 + 1 < size.count_ones() {
        true => signed,
        false => binary_digits(number),
    }
}
