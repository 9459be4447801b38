//! The bounds of the columns, which come and go with the search.

use super::super::boolean::{Lit, Premises};
use super::super::form::Column;
use super::{Row, Simplex};
use crate::base::Int;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    pub fn opposite(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }

    /// The side towards which a column moves for `factor · column` to move towards this one.
    pub fn through(self, factor: &Int) -> Self {
        if factor.is_negative() {
            self.opposite()
        } else {
            self
        }
    }

    /// Whether `value` lies strictly on this side of `limit`.
    #[inline]
    pub fn is_beyond(self, value: &Int, limit: &Int) -> bool {
        match self {
            Self::Lower => value < limit,
            Self::Upper => value > limit,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub limit: Int,
    /// The true atom that says so.
    pub lit: Lit,
}

impl Simplex {
    #[inline]
    pub fn bound(&self, column: Column, side: Side) -> Option<&Bound> {
        self.columns[column].bounds[side as usize].as_ref()
    }

    #[inline]
    pub fn limit(&self, column: Column, side: Side) -> Option<&Int> {
        self.bound(column, side).map(|bound| &bound.limit)
    }

    pub fn is_bounded(&self, column: Column) -> bool {
        self.columns[column].bounds.iter().any(Option::is_some)
    }

    /// The distance between the column's two bounds.
    pub fn width(&self, column: Column) -> Option<Int> {
        Some(self.limit(column, Side::Upper)? - self.limit(column, Side::Lower)?)
    }

    pub fn is_fixed(&self, column: Column) -> bool {
        let lower = self.limit(column, Side::Lower);
        lower.is_some() && lower == self.limit(column, Side::Upper)
    }

    /// Whether a column outside the basis sits at its bound on that side.
    #[inline]
    pub fn is_at(&self, column: Column, side: Side) -> bool {
        self.limit(column, side) == Some(self.position(column))
    }

    #[inline]
    pub fn excludes(&self, column: Column, side: Side, value: &Int) -> bool {
        self.limit(column, side)
            .is_some_and(|limit| side.is_beyond(value, limit))
    }

    pub fn admits(&self, column: Column, value: &Int) -> bool {
        !self.excludes(column, Side::Lower, value) && !self.excludes(column, Side::Upper, value)
    }

    /// The bound that the row's basic column would break if the row came to `sum`.
    #[inline]
    pub fn broken_side(&self, row: &Row, sum: &Int) -> Option<Side> {
        Side::BOTH.into_iter().find(|side| {
            self.limit(row.basic, *side)
                .is_some_and(|limit| side.is_beyond(sum, &(limit * &row.scale)))
        })
    }

    /// Sets a bound that is tighter than the present one. `Err` if it crosses the opposite bound.
    pub fn tighten(&mut self, column: Column, side: Side, bound: Bound) -> Result<(), Premises> {
        if let Some(other) = self.bound(column, side.opposite())
            && side.is_beyond(&other.limit, &bound.limit)
        {
            return Err(vec![(bound.lit, Int::ONE), (other.lit, Int::ONE)]);
        }
        let old = self.columns[column].bounds[side as usize].replace(bound);
        if !self.marks.is_empty() {
            self.replaced.push((column, side, old));
        }
        self.tightened.push(column);
        Ok(())
    }

    pub fn open_level(&mut self) {
        self.marks.push(self.replaced.len());
    }

    /// The values stay: looser bounds admit them too.
    pub fn backtrack(&mut self, level: usize) {
        for (column, side, old) in self.replaced.drain(self.marks[level]..).rev() {
            self.columns[column].bounds[side as usize] = old;
        }
        self.marks.truncate(level);
    }
}
