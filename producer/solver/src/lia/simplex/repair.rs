//! Brings every column within its bounds, or finds the row that forbids it.

use std::cmp::Reverse;

use super::super::boolean::Premises;
use super::super::form::Column;
use super::{Row, RowId, Side, Simplex, Status};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};

/// Steps, beyond two for each row, after which Bland's rule takes over and ensures an end.
const FREE_STEPS: usize = 50;

impl Simplex {
    /// `Some` bounds that have no rational solution, or `None` once all bounds hold.
    pub fn repair(&mut self, budget: &Budget) -> Attempt<Option<Premises>> {
        self.apply_new_bounds(budget)?;
        self.repairs = self.repairs.wrapping_add(1);
        let mut steps = 0;
        while let Some(shortest) = self.next_broken_row() {
            self.effort.settle(budget)?;
            steps += 1;
            let bland = steps > FREE_STEPS + 2 * self.rows.len();
            let least = bland.then(|| self.least_broken_row()).flatten();
            let (id, side) = least.unwrap_or(shortest);
            let row = &self.rows[id];
            self.effort.add(4 + 2 * row.form.len());
            let Some(entering) = self.entering(row, side.opposite(), bland) else {
                return Ok(Some(self.explain(row, side)));
            };
            let target = self.limit(row.basic, side).expect("it is broken").clone();
            let flip = || self.flip(row, entering, side.opposite(), &target);
            match self.plain_move(row, side, &target).or_else(flip) {
                Some((column, step)) => {
                    self.columns[column].moved_in = self.repairs;
                    self.shift(column, &step);
                }
                None => self.pivot(id, entering, target),
            }
        }
        Ok(None)
    }

    /// Whether all bounds still hold, when only columns have moved since the last repair.
    pub fn is_feasible(&mut self) -> bool {
        self.next_broken_row().is_none()
    }

    /// How many of the column's rows would be out of bounds after it moved by `step`.
    pub fn broken_rows(&self, column: Column, step: &Int) -> usize {
        let is_broken = |row: &&Row| {
            let sum = &row.sum + &(row.form.coefficient(column) * step);
            self.broken_side(row, &sum).is_some()
        };
        self.rows_with(column).filter(is_broken).count()
    }

    /// With all bounds holding, takes the fixed columns out of the basis where it can,
    /// so that moving the other columns keeps every equality.
    pub fn expose_equalities(&mut self, budget: &Budget) -> Attempt<()> {
        self.effort.add(self.rows.len());
        for id in 0..self.rows.len() {
            let row = &self.rows[id];
            if !self.is_fixed(row.basic) {
                continue;
            }
            let loose = row.form.iter().filter(|(c, _)| !self.is_fixed(*c));
            let best = loose.min_by_key(|(c, a)| (a.bits(), self.columns[*c].rows.len()));
            self.effort.add(row.form.len());
            if let Some((entering, _)) = best {
                self.pivot(id, entering, &row.sum / &row.scale);
                self.effort.settle(budget)?;
            }
        }
        Ok(())
    }

    /// Either pass may be repeated, so an exhausted budget loses nothing.
    fn apply_new_bounds(&mut self, budget: &Budget) -> Attempt<()> {
        self.effort.add(3 * self.tightened.len());
        for place in 0..self.tightened.len() {
            let column = self.tightened[place];
            if self.columns[column].status != Status::NonBasic {
                continue;
            }
            for side in Side::BOTH {
                if let Some(limit) = self.limit(column, side)
                    && side.is_beyond(self.position(column), limit)
                {
                    self.shift(column, &(limit - self.position(column)));
                    self.effort.settle(budget)?;
                }
            }
        }
        for place in 0..self.tightened.len() {
            let column = self.tightened[place];
            match self.columns[column].status {
                Status::Basic(row) => self.review(row),
                Status::Dormant if self.is_bounded(column) => {
                    let row = self.wake(column);
                    self.review(row);
                    self.effort.settle(budget)?;
                }
                _ => {}
            }
        }
        self.tightened.clear();
        Ok(())
    }

    /// A row whose basic column is out of bounds. That column stays a suspect.
    fn next_broken_row(&mut self) -> Option<(RowId, Side)> {
        while let Some(&Reverse((_, column))) = self.suspects.peek() {
            if let Some(broken) = self.broken_row(column) {
                return Some(broken);
            }
            self.suspects.pop();
            self.columns[column].is_suspect = false;
        }
        None
    }

    /// The one that Bland's rule chooses.
    fn least_broken_row(&mut self) -> Option<(RowId, Side)> {
        self.effort.add(3 * self.suspects.len());
        let suspects = self.suspects.iter().map(|Reverse((_, column))| *column);
        let broken = suspects.filter_map(|column| self.broken_row(column));
        broken.min_by_key(|(id, _)| self.rows[*id].basic)
    }

    fn broken_row(&self, column: Column) -> Option<(RowId, Side)> {
        let Status::Basic(id) = self.columns[column].status else {
            return None;
        };
        Some((id, self.broken_side(&self.rows[id], &self.rows[id].sum)?))
    }

    /// A column that can move the row towards a side: the least one under Bland's rule,
    /// otherwise one whose pivot changes few rows and keeps numbers small.
    pub(super) fn entering(&self, row: &Row, towards: Side, bland: bool) -> Option<Column> {
        let can_move = |(column, a): &(Column, &Int)| !self.is_at(*column, towards.through(a));
        let mut candidates = row.form.iter().filter(can_move);
        let cost = |(column, a): &(Column, &Int)| {
            let rows = self.columns[*column].rows.len();
            (self.is_bounded(*column), rows, a.bits())
        };
        let best = if bland {
            candidates.next()
        } else {
            candidates.min_by_key(cost)
        };
        best.map(|(column, _)| column)
    }

    /// A whole step of one column that mends the row. It spares a pivot, and with it fill-in
    /// and fractions. A column takes one such step in a repair, so they cannot cycle.
    fn plain_move(&self, row: &Row, broken: Side, target: &Int) -> Option<(Column, Int)> {
        let gap = &(target * &row.scale) - &row.sum;
        let mut best: Option<(Column, Int)> = None;
        for (column, a) in row.form.iter() {
            let state = &self.columns[column];
            let side = broken.opposite().through(a);
            let is_costlier =
                |(other, _): &(Column, Int)| self.columns[*other].rows.len() < state.rows.len();
            if state.moved_in == self.repairs
                || self.is_at(column, side)
                || best.as_ref().is_some_and(is_costlier)
            {
                continue;
            }
            let step = match side {
                Side::Lower => gap.div_floor(a),
                Side::Upper => gap.div_ceil(a),
            };
            if !self.excludes(column, side, &(&state.value + &step))
                && self.broken_side(row, &(&row.sum + &(a * &step))).is_none()
            {
                best = Some((column, step));
            }
        }
        best
    }

    /// The step that takes a column to its own bound, if the row is then still short of its
    /// target. A pivot would only carry the column past that bound.
    fn flip(
        &self,
        row: &Row,
        column: Column,
        towards: Side,
        target: &Int,
    ) -> Option<(Column, Int)> {
        let a = row.form.coefficient(column);
        let step = self.limit(column, towards.through(a))? - self.position(column);
        let is_short = towards.is_beyond(&(target * &row.scale), &(&row.sum + &(a * &step)));
        (is_short && self.columns[column].moved_in != self.repairs).then_some((column, step))
    }

    /// The bounds that keep the row's basic column beyond its own.
    fn explain(&self, row: &Row, broken: Side) -> Premises {
        let lit = |column, side| self.bound(column, side).expect("it blocks the row").lit;
        let blockers = row.form.iter();
        let mut premises: Premises = blockers
            .map(|(column, a)| (lit(column, broken.opposite().through(a)), a.abs()))
            .collect();
        premises.push((lit(row.basic, broken), row.scale.clone()));
        premises
    }
}
