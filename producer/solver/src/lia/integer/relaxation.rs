//! The rational relaxation of the problem's own true atoms, without those of the branches.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use petgraph::unionfind::UnionFind;

use super::super::boolean::Lit;
use super::super::form::{Column, Form};
use super::super::simplex::{Bound, Side, Simplex};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};

/// A form between its bounds, of which it has at least one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Strip {
    pub form: Form,
    pub limits: [Option<Int>; 2],
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Relaxation {
    /// In order. The strips are over places in this list.
    pub unknowns: Vec<Column>,
    pub strips: Vec<Strip>,
}

impl Relaxation {
    /// The part of the problem that the bounds link to one unknown.
    pub fn around(
        unknown: Column,
        bounds: impl Iterator<Item = (Column, Side, Int)>,
        simplex: &Simplex,
    ) -> Self {
        let mut tightest: BTreeMap<Column, [Option<Int>; 2]> = BTreeMap::new();
        for (column, side, limit) in bounds {
            let known = &mut tightest.entry(column).or_default()[side as usize];
            if known.as_ref().is_none_or(|old| side.is_beyond(old, &limit)) {
                *known = Some(limit);
            }
        }
        let strip = |(column, limits)| Strip {
            form: simplex.expand(&Form::unit(column)),
            limits,
        };
        let mut strips: Vec<Strip> = tightest.into_iter().map(strip).collect();
        let mut links = UnionFind::new(simplex.column_count());
        for pair in strips.iter().flat_map(|strip| strip.form.0.windows(2)) {
            links.union(pair[0].0, pair[1].0);
        }
        strips.retain(|strip| links.equiv(strip.form.0[0].0, unknown));
        let columns = strips.iter().flat_map(|strip| strip.form.columns());
        let mut unknowns: Vec<Column> = columns.chain([unknown]).collect();
        unknowns.sort_unstable();
        unknowns.dedup();
        for (column, _) in strips.iter_mut().flat_map(|strip| &mut strip.form.0) {
            *column = unknowns.partition_point(|other| other < column);
        }
        Self { unknowns, strips }
    }

    /// For each strip, the farthest that a point gets from the nearer bound, rounded down.
    /// `None` if there is no farthest. The relaxation has a rational point.
    pub fn depths(&self, budget: &Budget) -> Attempt<Vec<Option<Int>>> {
        let dimension = self.unknowns.len();
        let simplex = solve(dimension, &self.strips, budget)?;
        let mut simplex = simplex.expect("the search stands at a point of the relaxation");
        let mut depths = Vec::new();
        for (strip, slack) in self.strips.iter().zip(dimension..) {
            if let [Some(lower), Some(upper)] = &strip.limits
                && lower == upper
            {
                depths.push(Some(Int::ZERO));
                continue;
            }
            let mut distances = Vec::new();
            for side in Side::BOTH {
                if let Some(limit) = &strip.limits[side as usize]
                    && let Some(far) = simplex.extreme(slack, side.opposite(), budget)?
                {
                    let gap = far - BigInt::from(limit);
                    distances.push(Int::from(&gap.to_integer()).abs());
                }
            }
            depths.push(distances.into_iter().min());
        }
        Ok(depths)
    }
}

/// A simplex at a rational point of all the strips, if there is one.
/// Its columns are the unknowns, and then a slack for each strip.
pub fn solve(dimension: usize, strips: &[Strip], budget: &Budget) -> Attempt<Option<Simplex>> {
    let mut simplex = Simplex::default();
    for _ in 0..dimension {
        simplex.add_unknown();
    }
    // No conflict of this simplex is ever explained.
    let lit = Lit::positive(0);
    for strip in strips {
        let slack = simplex.add_slack(strip.form.clone());
        for side in Side::BOTH {
            if let Some(limit) = strip.limits[side as usize].clone()
                && simplex.tighten(slack, side, Bound { limit, lit }).is_err()
            {
                return Ok(None);
            }
        }
    }
    Ok(simplex.repair(budget)?.is_none().then_some(simplex))
}
