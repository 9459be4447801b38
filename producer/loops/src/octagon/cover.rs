//! Turns phases, each with all its cells, into few bounds, each with the powers at which it holds.

use std::ops::Range;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::phase::{Phase, Ray};
use super::piece::{Exponents, Piece};
use super::powers::Powers;
use crate::base::budget::{Attempt, Budget};

/// How a piece's bound compares with the true one, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Broken,
    Loose,
    Tight,
}

/// The powers of one residue of a phase.
struct Strand<'a> {
    ray: &'a Ray,
    first: BigInt,
    period: usize,
    /// The last `k`.
    last: Option<BigInt>,
}

impl Strand<'_> {
    fn is_single(&self) -> bool {
        self.last.as_ref().is_some_and(Zero::is_zero)
    }

    /// The cells that imply the others at every `k`.
    fn essential(&self, budget: &Budget) -> Attempt<Vec<usize>> {
        if self.is_single() {
            return self.ray.base.essential(budget);
        }
        // No path is ever shorter than a cell. One that ties in the sum of two closed
        // matrices ties in both, and so along the whole ray.
        let mut sum = self.ray.at(&BigInt::one());
        for (cell, first) in sum.cells.iter_mut().zip(&self.ray.base.cells) {
            cell.value += &first.value;
        }
        sum.essential(budget)
    }

    /// The piece that gives one cell of this strand.
    fn piece(&self, place: usize, phase: &Phase) -> Piece {
        let cell = &self.ray.base.cells[place];
        let (quotient, residue) = self.first.div_rem(&self.period.into());
        let rate = self.ray.rates[place].clone();
        Piece {
            exponents: Exponents {
                from: phase.start.clone(),
                until: phase.end.clone(),
                modulus: self.period,
                residue: residue.to_usize().expect("below the period"),
            },
            row: cell.row,
            column: cell.column,
            constant: &cell.value - &rate * quotient,
            rate,
        }
    }

    /// The step between this strand's exponents: 0 if there is only one.
    fn stride(&self) -> usize {
        if self.is_single() { 0 } else { self.period }
    }
}

fn strands(phase: &Phase) -> Vec<Strand<'_>> {
    let period = phase.period();
    let strand = |(residue, ray)| {
        let first: BigInt = &phase.start + residue;
        let room = phase.end.as_ref().map(|end| end - 1 - &first);
        Strand {
            last: room.map(|room: BigInt| room.div_floor(&period.into())),
            ray,
            first,
            period,
        }
    };
    let all = phase.rays.iter().enumerate().map(strand);
    all.filter(|strand| !strand.last.as_ref().is_some_and(Signed::is_negative))
        .collect()
}

impl Piece {
    /// Compares the two as lines, whatever this piece's range.
    fn fit(&self, strand: &Strand) -> Fit {
        let Exponents {
            modulus, residue, ..
        } = self.exponents;
        let offset = &strand.first - residue;
        if !(&offset % modulus.gcd(&strand.stride())).is_zero() {
            return Fit::Tight;
        }
        let Some(place) = strand.ray.base.place_of(self.row, self.column) else {
            return Fit::Broken;
        };
        // The slack of the piece at `k`, times the modulus, is `first + k·growth`.
        let value = &strand.ray.base.cells[place].value;
        let first = (&self.constant - value) * modulus + &self.rate * offset;
        let growth = &self.rate * strand.period - &strand.ray.rates[place] * modulus;
        let last = match &strand.last {
            Some(k) => &first + growth * k,
            None => growth,
        };
        if first.is_negative() || last.is_negative() {
            Fit::Broken
        } else if first.is_zero() && last.is_zero() {
            Fit::Tight
        } else {
            Fit::Loose
        }
    }

    fn worst_fit(&self, strands: &[Strand]) -> Fit {
        let mut worst = Fit::Tight;
        for strand in strands {
            worst = worst.min(self.fit(strand));
            if worst == Fit::Broken {
                break;
            }
        }
        worst
    }

    /// Whether this piece gives its cell's exact value all along the strand.
    fn gives(&self, strand: &Strand) -> bool {
        // A range never ends inside a phase.
        self.exponents.contains(&strand.first)
            && strand.stride().is_multiple_of(self.exponents.modulus)
            && self.fit(strand) == Fit::Tight
    }

    /// The same line for all residues, if its slope is whole.
    fn without_modulus(&self) -> Option<Self> {
        let (rate, remainder) = self.rate.div_rem(&self.exponents.modulus.into());
        let is_doubled = self.row == self.column ^ 1;
        (remainder.is_zero() && (rate.is_even() || !is_doubled)).then(|| Self {
            exponents: Exponents {
                modulus: 1,
                residue: 0,
                ..self.exponents.clone()
            },
            constant: &self.constant - &rate * self.exponents.residue,
            rate,
            ..*self
        })
    }
}

/// Pieces whose conjunction is each power that is not empty.
pub fn pieces(powers: &Powers, budget: &Budget) -> Attempt<Vec<Piece>> {
    let cover = Cover {
        phases: &powers.phases,
        strands: powers.phases.iter().map(strands).collect(),
    };
    // Long phases go first, since their lines often pass through the single powers.
    let mut order: Vec<usize> = (0..powers.phases.len()).rev().collect();
    order.sort_by_key(|phase| cover.strands[*phase][0].is_single());
    let mut by_cell: FxHashMap<(usize, usize), Vec<Piece>> = FxHashMap::default();
    for phase in order {
        for strand in &cover.strands[phase] {
            for place in strand.essential(budget)? {
                let cell = &strand.ray.base.cells[place];
                let known = by_cell.entry((cell.row, cell.column)).or_default();
                budget.spend(1 + known.len() as u64)?;
                if !known.iter().any(|piece| piece.gives(strand)) {
                    budget.spend(5 * powers.phases.len() as u64)?;
                    let piece = strand.piece(place, &powers.phases[phase]);
                    known.push(cover.generalised(piece, phase));
                }
            }
        }
    }
    Ok(by_cell.into_values().flatten().collect())
}

struct Cover<'a> {
    phases: &'a [Phase],
    strands: Vec<Vec<Strand<'a>>>,
}

impl Cover<'_> {
    /// A piece that says the same in its own phase, under as weak a condition as can be found.
    fn generalised(&self, piece: Piece, phase: usize) -> Piece {
        let holds = |piece: &Piece| piece.worst_fit(&self.strands[phase]) != Fit::Broken;
        let plain = piece.without_modulus().filter(holds);
        let mut piece = (self.sloped(&piece, phase).or(plain)).unwrap_or(piece);
        let range = self.range(&piece, phase);
        piece.exponents.from = self.phases[range.start].start.clone();
        piece.exponents.until = self.phases.get(range.end).map(|next| next.start.clone());
        piece
    }

    /// For a single power, the line through it and the two single powers before it.
    fn sloped(&self, piece: &Piece, phase: usize) -> Option<Piece> {
        let window = &self.strands[phase.checked_sub(2)?..=phase];
        if !window
            .iter()
            .all(|all| all.len() == 1 && all[0].is_single())
        {
            return None;
        }
        let before = &window[1][0].ray.base;
        let value_before = &before.cells[before.place_of(piece.row, piece.column)?].value;
        let rate = &piece.constant - value_before;
        let sloped = Piece {
            constant: &piece.constant - &rate * &piece.exponents.from,
            rate,
            ..piece.clone()
        };
        let is_tight = |strands: &Vec<Strand>| sloped.worst_fit(strands) == Fit::Tight;
        window.iter().all(is_tight).then_some(sloped)
    }

    /// The phases around its own in which a piece is tight. If it holds in all the rest on one
    /// side, perhaps but for power 0, it needs no condition there and takes those too.
    fn range(&self, piece: &Piece, phase: usize) -> Range<usize> {
        let fits = |phases: &mut dyn Iterator<Item = usize>| -> Vec<Fit> {
            let all = phases.map(|other| piece.worst_fit(&self.strands[other]));
            all.take_while(|fit| *fit != Fit::Broken).collect()
        };
        let tight = |fits: &[Fit]| fits.iter().take_while(|fit| **fit == Fit::Tight).count();

        let below = fits(&mut (0..phase).rev());
        let mut start = phase - below.len();
        if self.phases[start].start > BigInt::one() {
            start = phase - tight(&below);
        }
        let above = fits(&mut (phase + 1..self.phases.len()));
        let mut end = phase + 1 + above.len();
        if end < self.phases.len() {
            end = phase + 1 + tight(&above);
        }
        start..end
    }
}
