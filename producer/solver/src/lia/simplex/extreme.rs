//! How far a column can go while all bounds hold: the primal simplex, under Bland's rule.

use num_rational::BigRational;

use super::super::form::Column;
use super::{Side, Simplex, Status};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};

/// The first bound that a moving column runs into.
struct Obstacle {
    distance: BigRational,
    column: Column,
    limit: Int,
}

/// Unreduced, since it is only compared and rounded. The denominator is positive.
fn ratio(numerator: &Int, denominator: &Int) -> BigRational {
    BigRational::new_raw(numerator.into(), denominator.into())
}

impl Simplex {
    /// Moves a bounded column as far as it goes towards a side. `None` if there is no end.
    pub fn extreme(
        &mut self,
        goal: Column,
        towards: Side,
        budget: &Budget,
    ) -> Attempt<Option<BigRational>> {
        while let Some((column, side)) = self.improvement(goal, towards) {
            self.effort.add(20 + 12 * self.columns[column].rows.len());
            self.effort.settle(budget)?;
            let Some(obstacle) = self.obstacle(column, side) else {
                return Ok(None);
            };
            match self.columns[obstacle.column].status {
                Status::Basic(row) => self.pivot(row, column, obstacle.limit),
                _ => self.shift(column, &(&obstacle.limit - self.position(column))),
            }
        }
        let end = self.value(goal);
        Ok(Some(ratio(&end.numerator, &end.denominator)))
    }

    /// A column outside the basis, and the way in which it takes the goal further.
    fn improvement(&self, goal: Column, towards: Side) -> Option<(Column, Side)> {
        let Status::Basic(row) = self.columns[goal].status else {
            return (!self.is_at(goal, towards)).then_some((goal, towards));
        };
        let row = &self.rows[row];
        let column = self.entering(row, towards, true)?;
        Some((column, towards.through(row.form.coefficient(column))))
    }

    fn obstacle(&self, moving: Column, side: Side) -> Option<Obstacle> {
        let obstacle = |column, limit: &Int, gap: Int, speed: Int| Obstacle {
            distance: ratio(&gap.abs(), &speed),
            column,
            limit: limit.clone(),
        };
        let own = (self.limit(moving, side))
            .map(|limit| obstacle(moving, limit, limit - self.position(moving), Int::ONE));
        let others = self.rows_with(moving).filter_map(|row| {
            let a = row.form.coefficient(moving);
            let limit = self.limit(row.basic, side.through(a))?;
            let gap = &(limit * &row.scale) - &row.sum;
            Some(obstacle(row.basic, limit, gap, a.abs()))
        });
        (others.chain(own)).min_by(|a, b| (&a.distance, a.column).cmp(&(&b.distance, b.column)))
    }
}
