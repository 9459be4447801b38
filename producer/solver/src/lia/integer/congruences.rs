//! The Hermite normal form of the tableau, modulo its denominators.
//!
//! An unknown in the basis is whole when its row's sum is a multiple of the row's scale. These
//! congruences are brought to echelon form, with the columns that have most room eliminated
//! first. What remains on fixed columns is the gcd test for all equalities together; what
//! remains on tight ones is a cut from a proof; and solving backwards rounds the solution.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::form::{Column, Form};
use super::super::simplex::{Row, Side, Simplex};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};

/// `form / modulus` is whole at every integer point. The form is over places in the order
/// of elimination.
#[derive(Debug)]
struct Congruence {
    form: Form,
    modulus: Int,
}

impl Congruence {
    /// Drops whole multiples of the columns, which are whole themselves.
    fn reduced(mut form: Form, mut modulus: Int) -> Self {
        form.0.retain_mut(|(_, a)| {
            *a = a.centred(&modulus);
            !a.is_zero()
        });
        let divisor = form.gcd(&modulus);
        if !divisor.is_one() {
            form.divide(&divisor);
            modulus = &modulus / &divisor;
        }
        Self { form, modulus }
    }

    /// Two congruences that say the same as these two, which start at one place:
    /// the first starts there with the least coefficient, and the second starts later.
    fn eliminate(&self, other: &Self) -> [Self; 2] {
        let common = self.modulus.gcd(&other.modulus);
        let (lift, other_lift) = (&other.modulus / &common, &self.modulus / &common);
        let modulus = &self.modulus * &lift;
        let (a, b) = (&self.form.0[0].1 * &lift, &other.form.0[0].1 * &other_lift);
        let [gcd, s, t] = a.bezout(&b);
        [(s, t), (&b / &gcd, -&(&a / &gcd))].map(|(p, q)| {
            let (p, q) = (&p * &lift, &q * &other_lift);
            let parts = self.form.times(&p).chain(other.form.times(&q));
            Self::reduced(Form::collect(parts.collect()), modulus.clone())
        })
    }
}

pub enum Finding {
    /// A form over the unknowns that the equalities pin to a fraction.
    Unsolvable(Form),
    Solvable(Echelon),
}

pub struct Echelon {
    /// The columns in the order of elimination, and how many are not fixed.
    columns: Vec<Column>,
    loose: usize,
    /// In the order of their first places, where each has the coefficient ±1/m for some m.
    pivots: Vec<Congruence>,
}

/// The rows of unknowns that are linked to the given one's by fractional coefficients
/// of columns that can move, and all columns with such coefficients in them.
fn component(start: &Row, simplex: &Simplex) -> (Vec<Column>, Vec<Column>) {
    let mut seen = FxHashSet::from_iter([start.basic]);
    let (mut basics, mut columns) = (Vec::new(), Vec::new());
    let mut pending = vec![start];
    while let Some(row) = pending.pop() {
        basics.push(row.basic);
        for (column, a) in row.form.iter() {
            if row.scale.divides(a) || !seen.insert(column) {
                continue;
            }
            columns.push(column);
            if !simplex.is_fixed(column) {
                pending.extend(simplex.rows_with(column).filter(|other| {
                    !other.scale.is_one()
                        && !simplex.is_slack(other.basic)
                        && !other.scale.divides(other.form.coefficient(column))
                        && seen.insert(other.basic)
                }));
            }
        }
    }
    (basics, columns)
}

impl Echelon {
    /// The congruences that bear on an unknown in the basis.
    pub fn around(unknown: Column, simplex: &mut Simplex, budget: &Budget) -> Attempt<Finding> {
        let (basics, mut columns) = component(simplex.row_of(unknown), simplex);
        columns.sort_by_cached_key(|column| {
            let is_tight = Side::BOTH.iter().any(|side| simplex.is_at(*column, *side));
            (simplex.width(*column).map(Reverse), is_tight, *column)
        });
        let places: FxHashMap<Column, usize> = columns.iter().copied().zip(0..).collect();
        let mut echelon = Self {
            loose: columns.partition_point(|column| !simplex.is_fixed(*column)),
            columns,
            pivots: Vec::new(),
        };
        simplex.effort.add(100 + 30 * places.len());
        let mut pivots: Vec<Option<Congruence>> = (0..echelon.loose).map(|_| None).collect();
        for basic in basics {
            let row = simplex.row_of(basic);
            let placed = |(column, a): (Column, &Int)| Some((*places.get(&column)?, a.clone()));
            let form = Form::collect(row.form.iter().filter_map(placed).collect());
            let mut pending = vec![Congruence::reduced(form, row.scale.clone())];
            while let Some(next) = pending.pop() {
                let ticks = 40 + 20 * next.form.len();
                simplex.effort.add_weighted(ticks, next.modulus.weight());
                simplex.effort.settle(budget)?;
                let first = next.form.columns().next();
                let Some(place) = first.filter(|place| *place < echelon.loose) else {
                    if echelon.is_fractional(&next, simplex) {
                        return Ok(Finding::Unsolvable(echelon.whole_form(&next, simplex)));
                    }
                    continue;
                };
                let present = pivots[place].take().unwrap_or_else(|| Congruence {
                    form: Form::unit(place),
                    modulus: Int::ONE,
                });
                let [pivot, rest] = present.eliminate(&next);
                pivots[place] = Some(pivot);
                pending.push(rest);
            }
        }
        echelon.pivots = pivots.into_iter().flatten().collect();
        Ok(Finding::Solvable(echelon))
    }

    /// Moves the columns to a nearby point that meets the congruences, if all bounds allow it.
    pub fn round(&self, simplex: &mut Simplex) -> bool {
        let mut moves = Vec::new();
        let mut is_stuck = false;
        for pivot in self.pivots.iter().rev() {
            simplex.effort.add(20 + 2 * pivot.form.len());
            let (place, a) = &pivot.form.0[0];
            let column = self.columns[*place];
            let period = &pivot.modulus / &a.abs();
            let near = (-&(&self.sum(pivot, simplex) / a)).centred(&period);
            if near.is_zero() {
                continue;
            }
            let far = &near - &period.negated_if(near.is_negative());
            let fits = |step: &Int| simplex.admits(column, &(simplex.position(column) + step));
            let steps = [near, far].into_iter().filter(fits);
            let Some(step) = steps.min_by_key(|step| simplex.broken_rows(column, step)) else {
                is_stuck = true;
                break;
            };
            simplex.shift(column, &step);
            moves.push((column, step));
        }
        if !is_stuck && simplex.is_feasible() {
            return true;
        }
        for (column, step) in moves {
            simplex.shift(column, &-&step);
        }
        false
    }

    /// The form over the unknowns that is fractional and depends on the columns with the
    /// least room, and on how many that are not fixed.
    pub fn narrowest_fractional(&self, simplex: &Simplex) -> (Form, usize) {
        let mut pivots = self.pivots.iter();
        let pivot = pivots.rfind(|pivot| self.is_fractional(pivot, simplex));
        let pivot = pivot.expect("some unknown is fractional");
        let loose = pivot.form.columns().filter(|place| *place < self.loose);
        (self.whole_form(pivot, simplex), loose.count())
    }

    fn sum(&self, congruence: &Congruence, simplex: &Simplex) -> Int {
        (congruence.form).value(|place| simplex.position(self.columns[place]))
    }

    fn is_fractional(&self, congruence: &Congruence, simplex: &Simplex) -> bool {
        !congruence.modulus.divides(&self.sum(congruence, simplex))
    }

    /// `form / modulus` over the unknowns, where its coefficients are whole.
    fn whole_form(&self, congruence: &Congruence, simplex: &Simplex) -> Form {
        let summands = congruence.form.iter();
        let parts = summands.map(|(place, a)| (self.columns[place], a.clone()));
        let mut form = simplex.expand(&Form::collect(parts.collect()));
        form.divide(&congruence.modulus);
        form
    }
}
