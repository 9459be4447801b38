//! From a rational solution to an integer one: rounding, or else a branch that excludes it.
//!
//! All integer reasoning is a branch `form ≤ k ∨ form > k`. Where one side has no rational
//! solution it is a cut, and where neither has, a refutation; the search learns both as usual.

mod congruences;
mod lattice;
mod reduction;
mod relaxation;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::form::{Column, Form, Inequality};
use super::simplex::{Row, Side, Simplex};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};
use congruences::{Echelon, Finding};
use lattice::Lattice;
use relaxation::Relaxation;

/// Of this many branches, one is on a combination of tight bounds.
const CUT_PERIOD: u64 = 3;
/// Branches on forms with larger coefficients slow the simplex more than they help.
const CUT_BITS: u64 = 20;
/// A check with fewer branches never studies the shape of its relaxation.
const QUICK_BRANCHES: u64 = 6;

/// In a problem with more columns, congruences cost more than the cases of a wrap do.
const MOST_COLUMNS_BEFORE_WRAPS: usize = 60;
/// There, the congruences are looked at once in so many branches on wraps.
const WRAP_PERIOD: u64 = 32;

/// Lasts for one check.
#[derive(Debug, Default)]
pub struct Integers {
    branches: u64,
    wrap_branches: u64,
    lattice: Option<Lattice>,
    /// The budget spent at the start, or when the last lattice was done, and on that one.
    /// The search does as much work between two lattices as they take.
    spent_before: u64,
    lattice_cost: u64,
    /// Values that replace the simplex's in the solution.
    rounded: FxHashMap<Column, Int>,
}

fn is_fractional(simplex: &Simplex, row: &Row) -> bool {
    !row.scale.divides(&row.sum) && !simplex.is_slack(row.basic)
}

fn fractional_unknowns(simplex: &mut Simplex) -> Vec<Column> {
    simplex.effort.add(simplex.rows().count());
    let rows = simplex.rows().filter(|row| is_fractional(simplex, row));
    rows.map(|row| row.basic).collect()
}

/// Whether the value looks like that of a quotient by 2⁸ or a higher power of two, which says
/// if a word wraps. There are only four branches on such an unknown.
fn is_wrap(simplex: &Simplex, unknown: Column) -> bool {
    let value = simplex.value(unknown);
    Int::from(&BigInt::from(256)).divides(&value.denominator)
        && value.numerator.abs() < &value.denominator + &value.denominator
}

/// The side nearer to zero of a branch on a form whose value is not whole.
fn branch_on(simplex: &Simplex, form: Form) -> Inequality {
    let limit = simplex.evaluate(&form).floor();
    let mut below = Inequality { form, limit };
    below.tighten();
    if below.limit.is_negative() {
        below.negated()
    } else {
        below
    }
}

impl Integers {
    pub fn new(budget: &Budget) -> Self {
        Self {
            spent_before: budget.spent(),
            ..Self::default()
        }
    }

    /// An unknown's value in the solution, after `branch` has returned `None`.
    pub fn value(&self, unknown: Column, simplex: &Simplex) -> Int {
        let rounded = self.rounded.get(&unknown).cloned();
        rounded.unwrap_or_else(|| simplex.value(unknown).floor())
    }

    /// Takes the least whole multiple of the simplex's values as the solution.
    pub fn scale_up(&mut self, simplex: &Simplex) {
        let unknowns = (0..simplex.column_count()).filter(|column| !simplex.is_slack(*column));
        let values = Vec::from_iter(unknowns.map(|unknown| (unknown, simplex.value(unknown))));
        let mut scale = Int::ONE;
        for (_, value) in &values {
            let common = value.denominator.gcd(&(&value.numerator * &scale));
            scale = &scale * &(&value.denominator / &common);
        }
        for (unknown, value) in values {
            let scaled = &(&value.numerator * &scale) / &value.denominator;
            self.rounded.insert(unknown, scaled);
        }
    }

    /// With all bounds holding: the side of a branch to try first, or `None` once there is
    /// an integer solution of the bounds that are `given`, which leave out those of branches.
    pub fn branch(
        &mut self,
        simplex: &mut Simplex,
        given: impl Iterator<Item = (Column, Side, Int)> + Clone,
        budget: &Budget,
    ) -> Attempt<Option<Inequality>> {
        self.rounded.clear();
        let fractional = fractional_unknowns(simplex);
        if fractional.is_empty() {
            return Ok(None);
        }
        if simplex.column_count() > MOST_COLUMNS_BEFORE_WRAPS
            && let Some(&unknown) = fractional.iter().find(|it| is_wrap(simplex, **it))
        {
            self.wrap_branches += 1;
            if !self.wrap_branches.is_multiple_of(WRAP_PERIOD) {
                return Ok(Some(branch_on(simplex, Form::unit(unknown))));
            }
        }
        simplex.expose_equalities(budget)?;
        for unknown in fractional {
            if simplex.value(unknown).is_whole() || self.rounded.contains_key(&unknown) {
                continue;
            }
            let echelon = match Echelon::around(unknown, simplex, budget)? {
                Finding::Unsolvable(form) => return Ok(Some(branch_on(simplex, form))),
                Finding::Solvable(echelon) => echelon,
            };
            if echelon.round(simplex) {
                continue;
            }
            self.branches += 1;
            let is_fresh = self.branches > QUICK_BRANCHES && {
                simplex.effort.add(10 * simplex.column_count());
                let relaxation = Relaxation::around(unknown, given.clone(), simplex);
                self.adapt_lattice(relaxation, budget)?
            };
            let covers = |lattice: &&Lattice| lattice.relaxation.unknowns.contains(&unknown);
            let Some(lattice) = self.lattice.as_ref().filter(covers) else {
                let form = self.quick_choice(unknown, &echelon, simplex);
                return Ok(Some(branch_on(simplex, form)));
            };
            let (place, form) = lattice.thinnest_fractional(simplex);
            if is_fresh && let Some(point) = lattice.round(place, simplex, budget)? {
                self.rounded.extend(point);
                continue;
            }
            return Ok(Some(branch_on(simplex, form.clone())));
        }
        Ok(None)
    }

    /// The unknown itself, or a cut from the congruences.
    fn quick_choice(&self, unknown: Column, echelon: &Echelon, simplex: &Simplex) -> Form {
        let (cut, loose_columns) = echelon.narrowest_fractional(simplex);
        let is_small = cut.iter().all(|(_, a)| a.bits() <= CUT_BITS);
        if loose_columns == 1 || (is_small && self.branches.is_multiple_of(CUT_PERIOD)) {
            cut
        } else {
            Form::unit(unknown)
        }
    }

    /// Fits the lattice to the relaxation, if its turn has come. Whether it fits now.
    fn adapt_lattice(&mut self, relaxation: Relaxation, budget: &Budget) -> Attempt<bool> {
        if (self.lattice.as_ref()).is_some_and(|lattice| lattice.relaxation == relaxation) {
            return Ok(true);
        }
        let start = budget.spent();
        let is_earned = |cost: u64| start - self.spent_before >= cost.max(self.lattice_cost);
        if !Lattice::cost(&relaxation).is_some_and(is_earned) {
            return Ok(false);
        }
        self.lattice = Some(Lattice::new(relaxation, budget)?);
        self.spent_before = budget.spent();
        self.lattice_cost = self.spent_before - start;
        Ok(true)
    }
}
