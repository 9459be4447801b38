//! Integers as vectors of literals, and arithmetic on them.

use std::rc::Rc;

use flatcert_formats::graph::{Linear, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use varisat::Lit;

use super::circuit::{Balance, Circuit};
use super::columns::{Summands, binary_digits, put};
use super::search::Assignment;
use crate::logic::Interval;

/// `offset + Σ 2^i · digits[i]`.
#[derive(Clone)]
pub struct Word {
    pub(super) offset: BigInt,
    pub(super) digits: Rc<[Lit]>,
    /// The word has the value of its term wherever this holds.
    pub(super) guard: Lit,
    /// Its place among the circuit's derivations.
    pub(super) id: usize,
}

/// Why a word has the value of its term.
pub enum Derivation {
    /// Whoever made the word says so. No proof rests on such a word.
    Unproved,
    /// The digits are the low bits of the node.
    Bits(NodeId),
    /// The node is in range, so it is its low bits, and a sign if the offset is negative.
    InRange(NodeId, Word),
    Sum(Vec<(BigInt, Word)>, Vec<Balance>),
    /// The term modulo `2^width`, from a word that is congruent to it.
    Remainder(Linear, usize, Word),
    /// A node `t div 1`, from `t`.
    Boxed(NodeId, Word),
    /// From the dividend and the remainder.
    Quotient([Word; 2]),
    /// An `ite` node, from its condition and its branches.
    Choice(NodeId, Lit, [Word; 2]),
    /// A `bitand` node, from the remainders of its operands.
    BitAnd(NodeId, [Word; 2]),
    /// From the factors, by the conjunctions of their digits, row by row.
    Product([Word; 2], Vec<Lit>, Vec<Balance>),
}

impl Derivation {
    pub fn premises(&self) -> Vec<&Word> {
        match self {
            Self::Unproved | Self::Bits(_) => Vec::new(),
            Self::InRange(_, word) | Self::Boxed(_, word) | Self::Remainder(_, _, word) => {
                vec![word]
            }
            Self::Sum(parts, _) => parts.iter().map(|(_, word)| word).collect(),
            Self::Quotient(words)
            | Self::Choice(.., words)
            | Self::BitAnd(_, words)
            | Self::Product(words, ..) => words.iter().collect(),
        }
    }
}

/// Whether a word is at most a bound.
#[derive(Clone)]
pub struct Comparison {
    pub holds: Lit,
    pub(super) word: Word,
    pub(super) bound: BigInt,
    /// See `Circuit::at_most`. Empty if the bound is outside the word's range.
    pub(super) carries: Vec<Lit>,
}

/// The operations that are linear in the operands and their `bitand`.
#[derive(Clone, Copy)]
pub enum Bitwise {
    /// `t + u − (t & u)`.
    Or = 1,
    /// `t + u − 2·(t & u)`.
    Xor = 2,
}

pub fn power(exponent: usize) -> BigInt {
    BigInt::one() << exponent
}

/// Zero, or that of two's complement. Words with such offsets have their low digits in common.
fn natural_offset(least: &BigInt) -> BigInt {
    match least.is_negative() {
        true => -power((least + 1u8).bits() as usize),
        false => BigInt::zero(),
    }
}

impl Word {
    pub fn interval(&self) -> Interval {
        Interval::between(self.offset.clone(), self.greatest())
    }

    fn greatest(&self) -> BigInt {
        &self.offset + power(self.digits.len()) - 1
    }

    pub fn value(&self, assignment: &Assignment) -> BigInt {
        let mut value = BigInt::zero();
        for (place, digit) in (0..).zip(self.digits.iter()) {
            value.set_bit(place, assignment.holds(*digit));
        }
        value + &self.offset
    }

    /// False beyond the last digit.
    pub(super) fn digit(&self, place: usize) -> Lit {
        let falsity = Lit::from_index(0, false);
        self.digits.get(place).copied().unwrap_or(falsity)
    }

    fn low_digits(&self, width: usize) -> Vec<Lit> {
        self.digits.iter().take(width).copied().collect()
    }
}

impl Circuit {
    /// A word whose guard is those of its premises, and `range`.
    pub(super) fn guarded_word(
        &mut self,
        offset: BigInt,
        mut digits: Vec<Lit>,
        range: &[Lit],
        derivation: Derivation,
    ) -> Word {
        while digits.pop_if(|digit| *digit == !self.truth()).is_some() {}
        let guards = derivation.premises().into_iter().map(|word| word.guard);
        let word = Word {
            offset,
            digits: digits.into(),
            guard: self.and(guards.chain(range.iter().copied()).collect()),
            id: self.derivations.as_ref().map_or(0, Vec::len),
        };
        if let Some(derivations) = &mut self.derivations {
            derivations.push((word.clone(), derivation));
        }
        self.charge(10);
        word
    }

    pub(super) fn word(&mut self, offset: BigInt, digits: Vec<Lit>, how: Derivation) -> Word {
        self.guarded_word(offset, digits, &[], how)
    }

    /// A word of at most `width` digits for the part of the interval that is nearest to zero.
    /// `digit` gives the digit for a place. The word may also take values above the interval.
    pub fn unknown(
        &mut self,
        interval: &Interval,
        width: usize,
        mut digit: impl FnMut(&mut Self, usize) -> Lit,
    ) -> Word {
        let highest_start = interval.greatest.as_ref().map(|end| end + 1 - power(width));
        let centred = -power(width - 1);
        let mut offset = highest_start.map_or(centred.clone(), |start: BigInt| start.min(centred));
        if let Some(least) = &interval.least {
            offset = offset.max(least.clone());
        }
        let span = interval.greatest.as_ref().map(|end| end - &offset);
        let width = span.map_or(width, |span| width.min(span.bits() as usize));
        let mut digits = Vec::from_iter((0..width).map(|place| digit(self, place)));
        // In two's complement, digits that are all false stand for zero.
        if let Some(sign) = digits.last_mut().filter(|_| offset == -power(width - 1)) {
            *sign = !*sign;
        }
        self.word(offset, digits, Derivation::Unproved)
    }

    /// `constant + Σ factor · word`, with all the digits that it needs.
    pub(super) fn combination(&mut self, parts: Vec<(BigInt, Word)>, constant: &BigInt) -> Word {
        let summands = Summands::of(&parts, constant);
        let shorter = (parts.len() > 1).then(|| self.unwound(&summands)).flatten();
        let (summands, undone) = shorter.unwrap_or((summands, Vec::new()));
        let (offset, digits, mut balances) = self.add_up(summands, None, natural_offset);
        balances.extend(undone);
        self.word(offset, digits, Derivation::Sum(parts, balances))
    }

    /// `term mod 2^width`, where the term is congruent to `constant +  Σ factor · word`.
    pub(super) fn remainder(
        &mut self,
        term: &Linear,
        width: usize,
        parts: Vec<(BigInt, Word)>,
        constant: &BigInt,
    ) -> Word {
        let summands = Summands::of(&parts, constant);
        let aligned = |least: &BigInt| least >> width << width;
        let (offset, digits, balances) = self.add_up(summands, Some(width), aligned);
        let sum = self.word(offset, digits.clone(), Derivation::Sum(parts, balances));
        let derivation = Derivation::Remainder(term.clone(), width, sum);
        self.word(BigInt::zero(), digits, derivation)
    }

    /// `choose_offset` is given the sum's least value, and returns one that is no greater.
    fn add_up(
        &mut self,
        summands: Summands,
        width: Option<usize>,
        choose_offset: impl Fn(&BigInt) -> BigInt,
    ) -> (BigInt, Vec<Lit>, Vec<Balance>) {
        self.charge(2 * summands.count());
        let (least, mut columns) = summands.into_columns(width);
        let offset = choose_offset(&least);
        for (place, _) in binary_digits(&(least - &offset)) {
            put(&mut columns, place, self.truth());
        }
        let (digits, balances) = self.sum(columns, width);
        (offset, digits, balances)
    }

    /// The same value, counted from an offset that is no greater.
    fn counted_from(&mut self, word: &Word, offset: &BigInt) -> Word {
        if word.offset == *offset {
            return word.clone();
        }
        let mut columns = Vec::from_iter(word.digits.iter().map(|digit| vec![*digit]));
        columns
            .iter_mut()
            .for_each(|it| it.retain(|digit| *digit != !self.truth()));
        for (place, _) in binary_digits(&(&word.offset - offset)) {
            put(&mut columns, place, self.truth());
        }
        let (digits, balances) = self.sum(columns, None);
        let derivation = Derivation::Sum(vec![(BigInt::one(), word.clone())], balances);
        self.word(offset.clone(), digits, derivation)
    }

    /// The same value wherever it lies in the interval, in as few digits as that needs.
    /// Elsewhere it is some other value.
    pub fn narrowed(&mut self, word: &Word, interval: &Interval) -> Word {
        let range = word.interval().meet(interval);
        let Some((least, greatest)) = range.ends().filter(|_| !range.is_empty()) else {
            return word.clone();
        };
        let offset = match least == greatest {
            true => least.clone(),
            false => natural_offset(least),
        };
        let width = (greatest - &offset).bits() as usize;
        let parts = vec![(BigInt::one(), word.clone())];
        let low = self.remainder(&Linear::default(), width, parts, &-&offset);
        self.word(offset, low.digits.to_vec(), Derivation::Unproved)
    }

    /// `node` is the `ite` that the choice stands for, if there is one.
    pub fn choose_word(
        &mut self,
        node: Option<NodeId>,
        condition: Lit,
        branches: [&Word; 2],
    ) -> Word {
        if condition.var() == self.truth().var() {
            return branches[usize::from(condition.is_negative())].clone();
        }
        let offset = natural_offset((&branches[0].offset).min(&branches[1].offset));
        let [then, otherwise] = branches.map(|branch| self.counted_from(branch, &offset));
        let digits = (0..then.digits.len().max(otherwise.digits.len()))
            .map(|place| self.choose(condition, then.digit(place), otherwise.digit(place)))
            .collect();
        let choice = |node| Derivation::Choice(node, condition, [then, otherwise]);
        self.word(offset, digits, node.map_or(Derivation::Unproved, choice))
    }

    /// `term div 2^shift`, from the term's word.
    pub(super) fn shifted(&mut self, term: &Linear, word: &Word, shift: usize) -> Word {
        let offset = &word.offset >> shift;
        let dividend = self.counted_from(word, &(&offset << shift));
        let derivation = Derivation::Remainder(term.clone(), shift, dividend.clone());
        let remainder = self.word(BigInt::zero(), dividend.low_digits(shift), derivation);
        let digits = dividend.digits.iter().skip(shift).copied().collect();
        self.word(offset, digits, Derivation::Quotient([dividend, remainder]))
    }

    /// Restoring division, which is a function of the digits and so needs no constraint.
    pub(super) fn long_division(&mut self, word: &Word, divisor: &BigInt) -> Word {
        let size = divisor.abs();
        let [least, greatest] = [&word.offset, &word.greatest()].map(|end| end.div_floor(&size));
        let mut rest = self.combination(vec![(BigInt::one(), word.clone())], &-(&least * &size));
        let mut digits = Vec::new();
        for place in (0..(greatest - &least).bits()).rev() {
            let step = &size << place;
            let fits = !self.compare(&rest, &(&step - 1)).holds;
            let digit = self.word(BigInt::zero(), vec![fits], Derivation::Unproved);
            rest = self.combination(
                vec![(BigInt::one(), rest), (-&step, digit)],
                &BigInt::zero(),
            );
            rest = self.narrowed(&rest, &Interval::between(0, step - 1));
            digits.push(fits);
        }
        digits.reverse();
        let quotient = self.word(least, digits, Derivation::Unproved);
        self.combination(vec![(divisor.signum(), quotient)], &BigInt::zero())
    }

    /// The `bitand` node, from the remainders of its operands.
    pub(super) fn bit_and(&mut self, node: NodeId, operands: [Word; 2]) -> Word {
        let pairs = operands[0].digits.iter().zip(operands[1].digits.iter());
        let digits = pairs.map(|(a, b)| self.and(vec![*a, *b])).collect();
        self.word(BigInt::zero(), digits, Derivation::BitAnd(node, operands))
    }

    /// One gate for each digit, where the linear spelling would take two adders.
    pub(super) fn bitwise(&mut self, kind: Bitwise, [one, other]: [Word; 2], both: Word) -> Word {
        let (mut digits, mut balances) = (Vec::new(), Vec::new());
        for place in 0..one.digits.len().max(other.digits.len()) {
            let (a, b) = (one.digit(place), other.digit(place));
            digits.push(match kind {
                Bitwise::Or => self.or(a, b),
                Bitwise::Xor => self.xor(a, b),
            });
            balances.push(Balance {
                weight: power(place),
                inputs: [a, b, !self.truth()],
                outputs: [(digits[place], 1), (both.digit(place), kind as i64)],
            });
        }
        let parts = [(1, one), (1, other), (-(kind as i64), both)];
        let parts = parts.map(|(factor, word)| (factor.into(), word));
        self.word(
            BigInt::zero(),
            digits,
            Derivation::Sum(parts.into(), balances),
        )
    }

    /// Long multiplication: `(a + X)·(b + Y) = b·(a + X) + a·(b + Y) − a·b + X·Y`.
    pub(super) fn product(&mut self, [one, other]: [Word; 2]) -> Word {
        let linear = [(&other, &one), (&one, &other)].map(|(a, b)| (a.offset.clone(), b.clone()));
        let mut summands = Summands::of(&linear, &-(&one.offset * &other.offset));
        let mut partials = Vec::new();
        for (row, a) in one.digits.iter().enumerate() {
            for (column, b) in other.digits.iter().enumerate() {
                let both = self.and(vec![*a, *b]);
                summands.add(both, row + column, false);
                partials.push(both);
            }
        }
        let (offset, digits, balances) = self.add_up(summands, None, natural_offset);
        self.word(
            offset,
            digits,
            Derivation::Product([one, other], partials, balances),
        )
    }

    pub(super) fn compare(&mut self, word: &Word, bound: &BigInt) -> Comparison {
        let is_within = word.offset <= *bound && *bound < word.greatest();
        let carries = match is_within {
            true => self.at_most(&word.digits, &(bound - &word.offset)),
            false => Vec::new(),
        };
        let constant = self.truth() ^ (*bound < word.offset);
        Comparison {
            holds: carries.last().copied().unwrap_or(constant),
            word: word.clone(),
            bound: bound.clone(),
            carries,
        }
    }
}
