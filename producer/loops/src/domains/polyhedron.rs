//! Convex polyhedra of bounded complexity. Each operation may return a superset.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::Row;
use super::cone::Cone;
use crate::base::budget::{Attempt, Budget};

/// Two polyhedra together must have fewer generators than a cone has bits for its cuts.
const MOST_GENERATORS: usize = 60;
const MOST_FACETS: usize = 150;

/// Never empty.
#[derive(Clone, Debug)]
pub struct Polyhedron {
    width: usize,
    constraints: Cone,
    generators: Cone,
}

impl Polyhedron {
    /// The points at which the equations are zero and the bounds are at most zero.
    /// There must be some. The most complicated bounds are the first to be left out.
    pub fn new(
        width: usize,
        equations: Vec<Row>,
        mut bounds: Vec<Row>,
        budget: &Budget,
    ) -> Attempt<Self> {
        bounds.push(Row::unit(width, 0).negated());
        bounds.sort_by_cached_key(Row::weight);
        let given = Cone {
            lines: equations,
            rays: bounds,
        };
        let (generators, _) = given.polar(width, MOST_GENERATORS, budget)?;
        let (minimal, exact) = generators.polar(width, MOST_FACETS, budget)?;
        let mut constraints = if exact { minimal } else { given };
        let corners = generators.rays.iter().filter(|ray| !ray.0[0].is_zero());
        let is_met = |bound: &Row| corners.clone().any(|corner| bound.dot(corner).is_zero());
        constraints.rays.retain(is_met);
        Ok(Self {
            width,
            constraints,
            generators,
        })
    }

    /// The same equations with other bounds.
    pub fn with_bounds(&self, bounds: Vec<Row>, budget: &Budget) -> Attempt<Self> {
        Self::new(self.width, self.equations().to_vec(), bounds, budget)
    }

    pub fn equations(&self) -> &[Row] {
        &self.constraints.lines
    }

    pub fn bounds(&self) -> impl Iterator<Item = &Row> {
        self.constraints.rays.iter()
    }

    /// The greatest value of the row, rounded down, if it has one.
    pub fn maximum(&self, row: &Row) -> Option<BigInt> {
        let Cone { lines, rays } = &self.generators;
        if lines.iter().any(|line| !row.dot(line).is_zero()) {
            return None;
        }
        let mut greatest = None;
        for ray in rays {
            let value = row.dot(ray);
            if !ray.0[0].is_zero() {
                greatest = greatest.max(Some(value.div_floor(&ray.0[0])));
            } else if value.is_positive() {
                return None;
            }
        }
        greatest
    }

    /// Whether the row is at most zero at the integer points, as far as rounding shows.
    pub fn satisfies(&self, bound: &Row) -> bool {
        self.maximum(bound).is_some_and(|most| !most.is_positive())
    }

    /// The work of one call of `maximum`.
    pub fn query_cost(&self) -> u64 {
        let Cone { lines, rays } = &self.generators;
        ((lines.len() + rays.len()) * (self.width + 6) / 8) as u64 + 1
    }

    /// The convex hull of both.
    pub fn join(&self, other: &Self, budget: &Budget) -> Attempt<Self> {
        let both = Cone {
            lines: [&self.generators.lines[..], &other.generators.lines].concat(),
            rays: [&self.generators.rays[..], &other.generators.rays].concat(),
        };
        let (mut hull, exact) = both.polar(self.width, MOST_FACETS, budget)?;
        if !exact {
            hull = self.relaxed_for(other, both, budget)?;
        }
        Self::new(self.width, hull.lines, hull.rays, budget)
    }

    /// The common equations, and the bounds of each polyhedron moved out to hold the other.
    fn relaxed_for(&self, other: &Self, both: Cone, budget: &Budget) -> Attempt<Cone> {
        let span = Cone {
            lines: [both.lines, both.rays].concat(),
            rays: Vec::new(),
        };
        let (mut relaxed, _) = span.polar(self.width, 0, budget)?;
        for (one, another) in [(self, other), (other, self)] {
            let flipped: Vec<Row> = one.equations().iter().map(Row::negated).collect();
            for bound in one.bounds().chain(one.equations()).chain(&flipped) {
                budget.spend(another.query_cost())?;
                if let Some(excess) = another.maximum(bound) {
                    let mut moved = bound.clone();
                    moved.0[0] -= excess.max(BigInt::zero());
                    relaxed.rays.push(moved);
                }
            }
        }
        Ok(relaxed)
    }
}
