//! From a rational solution to an integer one: rounding, or else a branch that excludes it.
//!
//! All integer reasoning is a branch `form ≤ k ∨ form > k`. Where one side has no rational
//! solution it is a cut, and where neither has, a refutation; the search learns both as usual.

mod congruences;

use super::form::{Column, Form, Inequality};
use super::simplex::{Row, Simplex};
use crate::budget::{Attempt, Budget};
use congruences::{Echelon, Finding};

/// Of this many branches, one is on a combination of tight bounds.
const CUT_PERIOD: u64 = 3;
/// Branches on forms with larger coefficients slow the simplex more than they help.
const CUT_BITS: u64 = 20;

#[derive(Debug, Default)]
pub struct Integers {
    /// In the current check.
    branches: u64,
}

fn is_fractional(simplex: &Simplex, row: &Row) -> bool {
    !row.scale.divides(&row.sum) && !simplex.is_slack(row.basic)
}

fn fractional_unknowns(simplex: &mut Simplex) -> Vec<Column> {
    simplex.effort.add(simplex.rows().count());
    let rows = simplex.rows().filter(|row| is_fractional(simplex, row));
    rows.map(|row| row.basic).collect()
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
    pub fn start_check(&mut self) {
        self.branches = 0;
    }

    /// With all bounds holding: the side of a branch to try first, or `None`
    /// once every unknown is whole.
    pub fn branch(&mut self, simplex: &mut Simplex, budget: &Budget) -> Attempt<Option<Inequality>> {
        let fractional = fractional_unknowns(simplex);
        if fractional.is_empty() {
            return Ok(None);
        }
        simplex.expose_equalities(budget)?;
        for unknown in fractional {
            if simplex.value(unknown).is_whole() {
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
            let (cut, loose_columns) = echelon.narrowest_fractional(simplex);
            let is_small = cut.iter().all(|(_, a)| a.bits() <= CUT_BITS);
            if loose_columns == 1 || (is_small && self.branches.is_multiple_of(CUT_PERIOD)) {
                return Ok(Some(branch_on(simplex, cut)));
            }
            return Ok(Some(branch_on(simplex, Form::unit(unknown))));
        }
        Ok(None)
    }
}
