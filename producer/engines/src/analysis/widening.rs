//! The shape of one case of a location, and its widening with thresholds.

use std::collections::BTreeSet;

use num_bigint::BigInt;

use crate::base::budget::{Attempt, Budget};
use crate::loops::domains::{Row, Shape, Space};

/// Widening up to thresholds adds bounds. After this many rounds it only drops them, so it ends.
const MOST_WIDENINGS_UP_TO: usize = 12;
/// In more variables than this, sums and differences of two are too many to try.
const MOST_PAIRED_VARIABLES: usize = 8;

pub struct Growth {
    pub shape: Shape,
    /// Bounds that widening keeps for as long as they hold.
    pub thresholds: BTreeSet<Row>,
    widenings: usize,
}

impl Growth {
    pub fn new(shape: Shape, thresholds: BTreeSet<Row>) -> Self {
        Self {
            shape,
            thresholds,
            widenings: 0,
        }
    }

    pub fn join(&mut self, more: &Shape, budget: &Budget) -> Attempt<()> {
        self.shape = self.shape.join(more, budget)?;
        Ok(())
    }

    /// Joins, and forgets the bounds that moved, unless an equation was lost as well.
    pub fn widen(&mut self, space: &Space, more: &Shape, budget: &Budget) -> Attempt<()> {
        let before = self.shape.polyhedron.clone();
        self.join(more, budget)?;
        if self.shape.polyhedron.equations().len() < before.equations().len() {
            return Ok(());
        }
        self.widenings += 1;
        let mut candidates: Vec<Row> = before.bounds().cloned().collect();
        if self.widenings <= MOST_WIDENINGS_UP_TO {
            candidates.extend(self.thresholds.iter().cloned());
            for mut bound in octagonal_directions(space) {
                budget.spend(before.query_cost())?;
                if let Some(most) = before.maximum(&bound) {
                    bound.0[0] = -most;
                    candidates.push(bound);
                }
            }
        }
        self.shape.keep_bounds(candidates, budget)
    }
}

fn octagonal_directions(space: &Space) -> Vec<Row> {
    let width = space.width();
    let mut directions = Vec::new();
    for first in 1..width {
        directions.push(Row::unit(width, first));
        for second in (1..first).filter(|_| space.0.len() <= MOST_PAIRED_VARIABLES) {
            for sign in [-1, 1] {
                let mut pair = Row::unit(width, first);
                pair.0[second] = BigInt::from(sign);
                directions.push(pair);
            }
        }
    }
    let opposites: Vec<Row> = directions.iter().map(Row::negated).collect();
    [directions, opposites].concat()
}
