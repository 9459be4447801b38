//! Cuts a repeat into pieces on which the user's whole state is affine.
//!
//! The engine vouches for the variables that it saw. A sliced one may be reset in the first
//! round, or toggle, a merged rule may change its path on the way, and a quotient may carry.
//! Pieces that recur are folded into outer repeats.

use flatcert_formats::certificate::{Affine, Value};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Run;
use super::sketch::Stretch;
use crate::base::budget::{Attempt, Stop};
use crate::evidence::Builder;
use crate::logic::AffineExt;
use crate::loops::folding::{Folder, LONGEST_LAP, Renumbering, longest};
use crate::model::Leg;

/// How many rounds are taken as one, in the order in which it is tried.
const STRIDES: [usize; 11] = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 30];
/// After this many rounds in a row that had to be written out, pieces are sought only now and then.
const PATIENCE: usize = 8;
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
    pub fn piece(&self, first: &BigInt, rounds: BigInt, stride: usize) -> Leg {
        let from = |offset: usize| Renumbering {
            depth: 0,
            first: first + offset,
            stride: Some(stride),
        };
        Leg::Repeat {
            count: Affine::number(rounds),
            start: from(0).values(self.start),
            body: (0..stride)
                .flat_map(|offset| from(offset).legs(self.body))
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
        let count = repetition.count;
        let mut folder = Folder::new(&run.items, &run.state, count.clone());
        let mut singles: usize = 0;
        let mut likely = None;
        while folder.progress() < count {
            let done = folder.progress();
            let mut piece = None;
            if singles < PATIENCE || singles.is_power_of_two() {
                piece = self.longest_piece(run, repetition, done, singles, likely.as_ref())?;
            }
            if let Some((rounds, stretch)) = piece {
                run.extend(stretch);
                folder.extend(&run.items, run.state.clone(), &rounds);
                (singles, likely) = (0, Some(rounds));
            } else {
                self.single_round(run, repetition, done, singles)?;
                folder.extend(&run.items, run.state.clone(), &1.into());
                singles += 1;
            }
            if folder.fold(self.graph, self.machine, &mut run.items, self.budget)? {
                run.state = folder.state().to_vec();
                singles = 0;
            }
        }
        Ok(())
    }

    /// Gives up once it is clear that too many rounds would have to be written out.
    fn single_round(
        &mut self,
        run: &mut Run,
        repetition: &Repetition,
        number: &BigInt,
        singles: usize,
    ) -> Attempt<()> {
        let left = (repetition.count - number).to_usize();
        if singles > 3 * LONGEST_LAP && left.is_none_or(|left| left > MOST_SINGLE_ROUNDS) {
            let reason = format!(
                "a run reaches the error after {} rounds of a loop, but not all of its \
                 variables change at a steady rate, so the run is too long to certify",
                repetition.count
            );
            return Err(Stop::gave_up(self.line_of(run), reason));
        }
        self.follow(run, &repetition.round(number))
    }

    /// The most rounds from `first` that are affine. Several are taken as one
    /// only once writing out a round has not helped.
    fn longest_piece(
        &mut self,
        run: &Run,
        repetition: &Repetition,
        first: &BigInt,
        singles: usize,
        likely: Option<&BigInt>,
    ) -> Attempt<Option<(BigInt, Stretch)>> {
        let strides = if singles < 2 { &STRIDES[..1] } else { &STRIDES };
        for &stride in strides {
            let attempt = |laps: &BigInt| {
                let piece = repetition.piece(first, laps.clone(), stride);
                self.fill_in(&run.state, &[piece], &[])
            };
            let likely = likely.map(|rounds| rounds / stride);
            let most = (repetition.count - first) / stride;
            if let Some((laps, stretch)) = longest(most, likely.as_ref(), attempt)? {
                return Ok(Some((laps * stride, stretch)));
            }
        }
        Ok(None)
    }
}
