//! The states inside a leap, which the certificate does not list.
//!
//! They are chosen by halving, at the same points whatever is asked, so all answers are states
//! of one run.

use flatcert_formats::certificate::{Cell, Leap};
use flatcert_formats::graph::Sort;
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::loops::octagon::Matrix;
use crate::model::{covered, lists};

/// The values of a location's Int variables that are in the leap's range.
type Ints = Vec<BigInt>;

pub struct LeapStates {
    /// The octagon of each rule of the cycle.
    rules: Vec<Matrix>,
    /// At `k`, the relation of 2^k rounds.
    squares: Vec<Matrix>,
    /// One for each 1 in the count's binary digits, in the order of the run.
    blocks: Vec<PowerOfTwo>,
}

/// 2^`bit` rounds.
struct PowerOfTwo {
    bit: usize,
    from: Ints,
    to: Ints,
}

impl LeapStates {
    pub fn of(machine: &Machine, leap: &Leap, start: Ints, budget: &Budget) -> Attempt<Self> {
        let octagons = leap.cycle.iter().map(|at| {
            let rule = &machine.rules[at.rule];
            let [old, new] =
                [rule.source, rule.target].map(|it| covered(machine, leap, it, Sort::Int));
            let mut cells = at.octagon.clone();
            for (place, index) in new.iter().enumerate() {
                if let (false, Ok(before)) = (lists(rule, *index), old.binary_search(index)) {
                    let (before, after) = (2 * before, 2 * (old.len() + place));
                    let cell = |(row, column)| Cell {
                        row,
                        column,
                        value: BigInt::ZERO,
                    };
                    cells.extend([(before, after), (after, before)].map(cell));
                }
            }
            checked(Matrix::closing(old.len(), new.len(), &cells, budget))
        });
        let rules: Vec<Matrix> = octagons.collect::<Attempt<_>>()?;
        let mut squares = vec![checked(Matrix::chain(rules.iter(), budget))?];
        for bit in 1..leap.count.bits() as usize {
            squares.push(checked(squares[bit - 1].then(&squares[bit - 1], budget))?);
        }

        let bits = (0..squares.len()).rev();
        let bits: Vec<usize> = bits.filter(|bit| leap.count.bit(*bit as u64)).collect();
        let spans: Vec<&Matrix> = bits.iter().map(|bit| &squares[*bit]).collect();
        let states = waypoints(&spans, start, &leap.end, budget)?;
        let block = |(bit, ends): (usize, &[Ints])| PowerOfTwo {
            bit,
            from: ends[0].clone(),
            to: ends[1].clone(),
        };
        let blocks = bits.into_iter().zip(states.windows(2)).map(block).collect();
        Ok(Self {
            rules,
            squares,
            blocks,
        })
    }

    /// The state after the rule at `position`, in a round that counts from 0.
    pub fn state(&self, round: &BigInt, position: usize, budget: &Budget) -> Attempt<Ints> {
        let to = self.after_rounds(&(round + 1), budget)?;
        if position + 1 == self.rules.len() {
            return Ok(to);
        }
        let from = self.after_rounds(round, budget)?;
        let rules: Vec<&Matrix> = self.rules.iter().collect();
        Ok(waypoints(&rules, from, &to, budget)?.swap_remove(position + 1))
    }

    /// It takes one halving for each binary digit of `rounds` before its trailing zeros.
    fn after_rounds(&self, rounds: &BigInt, budget: &Budget) -> Attempt<Ints> {
        // A number below the count agrees with it on the count's 1s up to that of its block.
        let block = self.blocks.iter().find(|it| !rounds.bit(it.bit as u64));
        let Some(PowerOfTwo { bit, from, to }) = block else {
            return Ok(self.blocks[self.blocks.len() - 1].to.clone());
        };
        let (mut from, mut to) = (from.clone(), to.clone());
        let lowest = rounds.trailing_zeros().map_or(*bit, |zeros| zeros as usize);
        for bit in (lowest..*bit).rev() {
            let half = &self.squares[bit];
            let middle = checked(half.between(half, [&from, &to], budget))?;
            match rounds.bit(bit as u64) {
                true => from = middle,
                false => to = middle,
            }
        }
        Ok(from)
    }
}

/// `from`, and the state after each relation in turn, on a way that ends in `to`.
fn waypoints(spans: &[&Matrix], from: Ints, to: &[BigInt], budget: &Budget) -> Attempt<Vec<Ints>> {
    let mut remainders = vec![Matrix::identity(to.len())];
    for span in spans[1..].iter().rev() {
        let later = &remainders[remainders.len() - 1];
        remainders.push(checked(span.then(later, budget))?);
    }
    let mut states = vec![from];
    for (place, (span, remainder)) in spans.iter().zip(remainders.iter().rev()).enumerate() {
        states.push(checked(span.between(
            remainder,
            [&states[place], to],
            budget,
        ))?);
    }
    Ok(states)
}

/// What cannot be empty, since the checker has found that the leap's ends are related.
fn checked<T>(attempt: Attempt<Option<T>>) -> Attempt<T> {
    attempt?.ok_or_else(|| Stop::Fault("it disagrees with its checker about a leap".into()))
}
