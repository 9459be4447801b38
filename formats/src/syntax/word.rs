//! Machine words as integers. See "Words" in `spec/graph.md`.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::Builder;
use super::builder::integer;
use crate::graph::{Expression, Formula, Linear};
use crate::text::Unplaced;

/// An operation at a width w, from 1 up to the limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    /// The operand modulo 2ʷ, from 0 up.
    Unsigned,
    /// The operand modulo 2ʷ, from −2ʷ⁻¹ up.
    Signed,
    And,
    Or,
    Xor,
    /// `t · 2ᵘ` for 0 ≤ u < w, and otherwise 0.
    Left,
    /// `t div 2ᵘ` for 0 ≤ u < w, and otherwise −1 or 0, by the sign of t.
    Right,
}

pub fn two_to_the(exponent: u32) -> BigInt {
    BigInt::one() << exponent
}

/// A term that is congruent modulo 2ʷ, with the numbers nearest to 0. This drops inner wraps.
fn reduced(term: &Linear, width: u32) -> Linear {
    let (modulus, shift) = (two_to_the(width), two_to_the(width - 1) - 1);
    let nearest = |number: &BigInt| BigInt::mod_floor(&(number + &shift), &modulus) - &shift;
    let summands = term.summands().iter().map(|(node, a)| (*node, nearest(a)));
    Linear::new(summands.collect(), nearest(term.constant()))
}

impl Builder {
    pub(super) fn word(&mut self, word: Word, width: u32, on: &[&Expression]) -> Unplaced<Linear> {
        let words: u64 = on.iter().map(|operand| operand.words()).sum();
        self.reserve(8 * words * (u64::from(width) / 64 + 1))?;
        let (left, right) = (integer(on[0]), integer(on[on.len() - 1]));
        Ok(match word {
            Word::Unsigned => self.wrap(left, width, BigInt::ZERO),
            Word::Signed => self.wrap(left, width, two_to_the(width - 1)),
            Word::And => self.bit_and(left, right, width)?,
            Word::Or | Word::Xor => {
                let both = self.bit_and(left, right, width)?;
                let [left, right] = [left, right].map(|it| self.wrap(it, width, BigInt::ZERO));
                // The sum counts a common bit twice. Or counts it once, and xor not at all.
                let surplus = BigInt::from(if word == Word::Or { 1 } else { 2 });
                &(&left + &right) - &(&both * &surplus)
            }
            Word::Left | Word::Right => self.shift(word, left, right, width)?,
        })
    }

    /// The term modulo 2ʷ, from `-offset` up.
    fn wrap(&mut self, term: &Linear, width: u32, offset: BigInt) -> Linear {
        let offset = Linear::number(offset);
        let raised = &reduced(term, width) + &offset;
        &self.graph.modulo(&raised, &two_to_the(width)) - &offset
    }

    fn bit_and(&mut self, left: &Linear, right: &Linear, width: u32) -> Unplaced<Linear> {
        let (left, right) = (reduced(left, width), reduced(right, width));
        let (term, mask) = match (left.as_number(), right.as_number()) {
            (_, Some(mask)) => (&left, mask),
            (Some(mask), _) => (&right, mask),
            _ => return Ok(self.graph.bit_and(&left, &right, width, &mut self.work)?),
        };
        // A run of ones from bit lo to below bit hi keeps (t mod 2^hi) − (t mod 2^lo).
        let is_set = |bit: u32| bit < width && mask.bit(bit.into());
        let mut sum = Linear::default();
        for bit in (1..=width).filter(|bit| is_set(*bit) != is_set(bit - 1)) {
            self.reserve(8 * (sum.words() + term.words()))?;
            let below = self.wrap(term, bit, BigInt::ZERO);
            sum = &sum + &if is_set(bit) { -&below } else { below };
        }
        Ok(sum)
    }

    /// One case for each amount, so that each is linear.
    fn shift(&mut self, word: Word, term: &Linear, by: &Linear, width: u32) -> Unplaced<Linear> {
        let zero = Linear::default();
        let mut result = zero.clone();
        if word == Word::Right {
            let is_negative = self.graph.less(term, &zero);
            result = self.graph.ite(is_negative, Linear::number(-1), zero);
        }
        for bits in (0..width).rev() {
            self.reserve(8 * (by.atom_cost() + term.words()))?;
            let shifted = match self.graph.equal(by, &Linear::number(bits)) {
                Formula::FALSE => continue,
                case if word == Word::Left || bits == 0 => (case, term * &two_to_the(bits)),
                case => (case, self.graph.div(term.clone(), &two_to_the(bits))),
            };
            result = self.graph.ite(shifted.0, shifted.1, result);
        }
        Ok(result)
    }
}
