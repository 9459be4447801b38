//! Cuts a repeat into pieces on which the original's whole state is affine.
//!
//! The variables that the engine saw are affine. A sliced one may be reset in the first
//! round, or toggle, a merged rule may change its path on the way, and a quotient may carry.
//! Pieces that recur are folded into outer repeats.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::{Filler, Prefix};
use crate::base::budget::{Attempt, Stop};
use crate::loops::folding::{Folder, LONGEST_BODY, Repetition, Setting, longest};
use crate::model::Item;

/// After this many rounds in a row that had to be written out, pieces are sought only now and then.
const SINGLES_BEFORE_BACKOFF: usize = 8;
/// A body of this many items is dear to solve for with its slopes. So a few rounds are written
/// out first, which usually fold.
const LONG_BODY: usize = 16;
const SINGLES_TO_FOLD: usize = 3;
/// The most rounds that are written out where no piece is affine.
const MOST_SINGLE_ROUNDS: usize = 200_000;

impl Filler<'_> {
    pub(super) fn repeat(&mut self, run: &mut Prefix, repetition: &Repetition) -> Attempt<()> {
        let count = repetition.count;
        let mut folder = Folder::new(&run.items, &run.state, count.clone());
        let setting = Setting {
            machine: self.machine,
            ends: self.ends,
            budget: self.budget,
        };
        let mut singles: usize = 0;
        let mut likely = None;
        while folder.progress() < count {
            let done = folder.progress();
            let mut piece = None;
            let may_fold_soon = repetition.body.len() >= LONG_BODY && singles < SINGLES_TO_FOLD;
            if !may_fold_soon && (singles < SINGLES_BEFORE_BACKOFF || singles.is_power_of_two()) {
                piece = self.longest_piece(run, repetition, done, singles, likely.as_ref())?;
            }
            if let Some((rounds, items)) = piece {
                run.extend(items);
                folder.extend(&run.items, run.state.clone(), &rounds);
                (singles, likely) = (0, Some(rounds));
            } else {
                self.single_round(run, repetition, done, singles)?;
                folder.extend(&run.items, run.state.clone(), &1.into());
                singles += 1;
            }
            if folder.fold(self.graph, &setting, &mut run.items)? {
                run.state = folder.state().to_vec();
                singles = 0;
            }
        }
        Ok(())
    }

    /// Gives up once it is clear that too many rounds would have to be written out.
    fn single_round(
        &mut self,
        run: &mut Prefix,
        repetition: &Repetition,
        number: &BigInt,
        singles: usize,
    ) -> Attempt<()> {
        let left = (repetition.count - number).to_usize();
        if singles > 3 * LONGEST_BODY && left.is_none_or(|left| left > MOST_SINGLE_ROUNDS) {
            let reason = format!(
                "a run reaches the error after {} rounds of a loop, but not all of its \
                 variables change at a steady rate, so the run is too long to certify",
                repetition.count
            );
            let line = run
                .items
                .last()
                .map(|last| self.machine.rules[last.last_rule()].line);
            return Err(Stop::gave_up(line, reason));
        }
        self.follow(run, &repetition.round(number))
    }

    /// The most rounds from `first` that are affine. Several are taken as one
    /// only once writing out a round has not helped.
    fn longest_piece(
        &mut self,
        run: &Prefix,
        repetition: &Repetition,
        first: &BigInt,
        singles: usize,
        likely: Option<&BigInt>,
    ) -> Attempt<Option<(BigInt, Vec<Item>)>> {
        let strides = match singles {
            0 | 1 => vec![1],
            _ => self.periods(repetition.body),
        };
        for stride in strides {
            let attempt = |iterations: &BigInt| {
                let piece = repetition.piece(first, iterations.clone(), stride);
                self.fill_in(&run.state, &[piece], &[])
            };
            let likely = likely.map(|rounds| rounds / stride);
            let most = (repetition.count - first) / stride;
            if let Some((iterations, items)) =
                longest(BigInt::ZERO, most, likely.as_ref(), attempt)?
            {
                return Ok(Some((iterations * stride, items)));
            }
        }
        Ok(None)
    }
}
