//! Pieces of a repeat that span whole periods of its rules' quotients.
//!
//! The checker follows a `div` through a repeat only if it never changes, or if the divisor
//! divides every slope. So the rounds are taken a divisor at a time, and inner repeats, whose
//! slopes it need not divide, are written out.

use std::collections::BTreeSet;

use flatcert_formats::graph::Node;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::Run;
use super::repeats::Repetition;
use super::rounds::Renumbering;
use super::sketch::Stretch;
use crate::budget::Attempt;
use crate::evidence::{Builder, Leg};
use crate::reduce::Route;

/// The most legs in one round of such a piece.
const LONGEST_ROUND: usize = 2048;

impl Builder<'_> {
    /// The longest such piece from round `first`, and its number of rounds.
    pub(super) fn periodic_piece(
        &mut self,
        run: &Run,
        repetition: &Repetition,
        first: &BigInt,
    ) -> Attempt<Option<(BigInt, Stretch)>> {
        let body = written_out(repetition.body, 1);
        let mut best: Option<(BigInt, Stretch)> = None;
        for stride in self.periods(repetition.body) {
            let covered = best
                .as_ref()
                .map_or(BigInt::ZERO, |(rounds, _)| rounds.clone());
            if stride.saturating_mul(body.len()) > LONGEST_ROUND
                || (first + &covered + stride) > *repetition.count
            {
                break;
            }
            let piece = self.piece_by_strides(run, repetition, &body, first, stride)?;
            if piece.as_ref().is_some_and(|(rounds, _)| *rounds > covered) {
                best = piece;
            }
        }
        Ok(best)
    }

    /// One, the divisors in the user's rules behind the legs, and their least common multiple,
    /// also doubled for a flag that toggles. None if there is no divisor.
    fn periods(&self, legs: &[Leg]) -> BTreeSet<usize> {
        let mut formulas = Vec::new();
        let mut pending: Vec<&Leg> = legs.iter().collect();
        while let Some(leg) = pending.pop() {
            match leg {
                Leg::Repeat { body, .. } => pending.extend(body),
                Leg::Step { rule, .. } | Leg::Rounds { rule, .. } => {
                    let routes = &self.reduction.routes;
                    for part in routes.parts(self.reduction.blocks[*rule].route) {
                        if let Route::Rule(number) = routes[part] {
                            formulas.push(self.machine.rules[number].formula.node);
                        }
                    }
                }
            }
        }
        let divisor = |node| match &self.graph[node] {
            Node::Div(_, divisor) => divisor.magnitude().to_usize(),
            _ => None,
        };
        let nodes = self.graph.below(formulas, |_| true).into_iter();
        let mut periods: BTreeSet<usize> = nodes.filter_map(divisor).collect();
        if !periods.is_empty() {
            let common = periods
                .iter()
                .fold(BigInt::one(), |all, one| all.lcm(&(*one).into()));
            let multiples = [BigInt::one(), common.lcm(&2.into()), common];
            periods.extend(multiples.iter().filter_map(BigInt::to_usize));
        }
        periods
    }
}

/// The legs, inside `depth` repeats, with each short repeat of a fixed count written out.
fn written_out(legs: &[Leg], depth: usize) -> Vec<Leg> {
    let mut written = Vec::new();
    for leg in legs {
        let Leg::Repeat { count, body, .. } = leg else {
            written.push(leg.clone());
            continue;
        };
        let body = written_out(body, depth + 1);
        let is_fixed = count.slopes.iter().all(Zero::is_zero);
        let is_short = |rounds: &usize| rounds.saturating_mul(body.len()) <= LONGEST_ROUND;
        match count
            .constant
            .to_usize()
            .filter(|rounds| is_fixed && is_short(rounds))
        {
            None => written.push(leg.clone()),
            Some(rounds) => written.extend((0..rounds).flat_map(|round| {
                let fixed = Renumbering {
                    depth,
                    first: round.into(),
                    stride: None,
                };
                fixed.legs(&body)
            })),
        }
    }
    written
}
