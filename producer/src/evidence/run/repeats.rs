//! Cuts a repeat into pieces on which the user's whole state is affine.
//!
//! The engine vouches for the variables that it saw. A sliced one may be reset in the first
//! round, or toggle, and a merged rule may change its path on the way.

use flatcert_formats::certificate::{Affine, Value};
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};

use super::Run;
use super::rounds::{Renumbering, with_first_rounds_apart};
use super::sketch::Stretch;
use crate::budget::{Attempt, Stop};
use crate::evidence::{Builder, Leg};

/// Fewer rounds than this are written out.
const FEWEST_ROUNDS: usize = 3;
/// How many rounds are taken as one, in the order in which it is tried.
const STRIDES: [usize; 11] = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 30];
/// After this many rounds in a row that had to be written out, pieces are sought only now and then.
const PATIENCE: usize = 8;
/// A repeat that falls into this many parts may have a long period.
const FEWEST_PARTS: usize = 4;
/// The most rounds that are written out where no piece is affine.
const MOST_SINGLE_ROUNDS: usize = 200_000;

/// An outermost repeat of the reduced machine.
pub struct Repetition<'a> {
    pub count: &'a BigInt,
    pub start: &'a [Value],
    pub body: &'a [Leg],
    /// The state after the last round, where the body does not say.
    pub end: &'a [Value],
}

impl Repetition<'_> {
    /// `rounds` times `stride` rounds from round `first`, as one repeat.
    pub fn piece(&self, body: &[Leg], first: &BigInt, rounds: BigInt, stride: usize) -> Leg {
        let from = |offset: usize| Renumbering {
            depth: 0,
            first: first + offset,
            stride: Some(stride),
        };
        Leg::Repeat {
            count: Affine {
                constant: rounds,
                slopes: Vec::new(),
            },
            start: from(0).values(self.start),
            body: (0..stride)
                .flat_map(|offset| from(offset).legs(body))
                .collect(),
        }
    }

    fn round(&self, number: &BigInt) -> Vec<Leg> {
        let fixed = Renumbering {
            depth: 0,
            first: number.clone(),
            stride: None,
        };
        fixed.legs(self.body)
    }
}

impl Builder<'_> {
    pub(super) fn repeat(&mut self, run: &mut Run, repetition: &Repetition) -> Attempt<()> {
        let mut done = BigInt::ZERO;
        let mut singles: usize = 0;
        let mut parts: usize = 0;
        while done < *repetition.count {
            parts += 1;
            if parts >= FEWEST_PARTS
                && parts.is_power_of_two()
                && let Some((rounds, stretch)) = self.periodic_piece(run, repetition, &done)?
            {
                run.extend(stretch);
                done += rounds;
                singles = 0;
                continue;
            }
            if (singles < PATIENCE || singles.is_power_of_two())
                && let Some((rounds, stretch)) =
                    self.longest_piece(run, repetition, &done, singles)?
            {
                run.extend(stretch);
                done += rounds;
                singles = 0;
                continue;
            }
            let left = (repetition.count - &done).to_usize();
            if singles > 4 * PATIENCE && left.is_none_or(|left| left > MOST_SINGLE_ROUNDS) {
                let reason = format!(
                    "a run reaches the error after {} rounds of a loop, but not all of its \
                     variables change at a steady rate, so the run is too long to certify",
                    repetition.count
                );
                return Err(Stop::gave_up(self.line_of(run), reason));
            }
            self.follow(run, &repetition.round(&done))?;
            done += 1;
            singles += 1;
        }
        Ok(())
    }

    /// The dearer shapes are tried only once writing out a round has not helped.
    fn longest_piece(
        &mut self,
        run: &Run,
        repetition: &Repetition,
        first: &BigInt,
        singles: usize,
    ) -> Attempt<Option<(BigInt, Stretch)>> {
        let mut bodies = vec![repetition.body.to_vec()];
        let is_nested = repetition
            .body
            .iter()
            .any(|leg| matches!(leg, Leg::Repeat { .. }));
        if is_nested && singles > 0 {
            bodies.push(with_first_rounds_apart(&bodies[0], 1));
            bodies.push(with_first_rounds_apart(&bodies[1], 1));
        }
        let strides = if singles < 2 { &STRIDES[..1] } else { &STRIDES };
        for &stride in strides {
            for body in &bodies {
                let piece = self.piece_by_strides(run, repetition, body, first, stride)?;
                if piece.is_some() {
                    return Ok(piece);
                }
            }
        }
        Ok(None)
    }

    /// The most rounds from `first` that are affine when `stride` of them are taken as one.
    pub(super) fn piece_by_strides(
        &mut self,
        run: &Run,
        repetition: &Repetition,
        body: &[Leg],
        first: &BigInt,
        stride: usize,
    ) -> Attempt<Option<(BigInt, Stretch)>> {
        let attempt = |rounds: &BigInt| {
            let is_last = first + rounds * stride == *repetition.count;
            let end = if is_last { repetition.end } else { &[] };
            let piece = repetition.piece(body, first, rounds.clone(), stride);
            self.fill_in(&run.state, &[piece], end)
        };
        let found = longest((repetition.count - first) / stride, attempt)?;
        Ok(found.map(|(rounds, stretch)| (rounds * stride, stretch)))
    }
}

/// The most rounds, up to `most`, for which the attempt succeeds.
fn longest(
    most: BigInt,
    mut attempt: impl FnMut(&BigInt) -> Attempt<Option<Stretch>>,
) -> Attempt<Option<(BigInt, Stretch)>> {
    let mut fits = BigInt::from(FEWEST_ROUNDS);
    if most < fits {
        return Ok(None);
    }
    if let Some(whole) = attempt(&most)? {
        return Ok(Some((most, whole)));
    }
    let Some(mut best) = attempt(&fits)? else {
        return Ok(None);
    };
    // Often only the last round differs, so that is the first guess.
    let mut guess = &most - BigInt::one();
    let mut fails = most;
    while guess > fits {
        match attempt(&guess)? {
            Some(stretch) => (fits, best) = (guess, stretch),
            None => fails = guess,
        }
        guess = ((&fits + &fails) / 2u8).min(&fits * &fits);
    }
    Ok(Some((fits, best)))
}
