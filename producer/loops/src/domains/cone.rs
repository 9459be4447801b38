//! The double description method, which turns constraints into generators and back.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::Row;
use crate::base::budget::{Attempt, Budget};

/// All sums of multiples of the lines and of non-negative multiples of the rays.
/// Read as constraints, the lines are equations and the rays say `row ≤ 0`.
#[derive(Clone, Debug, Default)]
pub struct Cone {
    pub lines: Vec<Row>,
    pub rays: Vec<Row>,
}

impl Cone {
    /// The vectors that satisfy the cone's constraints, in a minimal description.
    ///
    /// A constraint that would lead to more than `limit` rays is left out, and then the flag is false.
    pub fn polar(&self, width: usize, limit: usize, budget: &Budget) -> Attempt<(Self, bool)> {
        let mut solutions = Solutions {
            lines: (0..width).rev().map(|at| Row::unit(width, at)).collect(),
            rays: Vec::new(),
            cuts: 0,
        };
        let cost = |vectors: usize| (vectors * width) as u64 / 2 + 5;
        for equation in &self.lines {
            budget.spend(cost(solutions.lines.len()))?;
            solutions.take_line_across(equation);
        }
        let freedom = solutions.lines.len();
        let mut exact = true;
        for bound in &self.rays {
            let rays = solutions.rays.len();
            budget.spend(cost(solutions.lines.len() + 2 * rays) + (rays * rays / 40) as u64)?;
            exact &= solutions.cut(bound, freedom, limit);
        }
        let rays = solutions.rays.into_iter().map(|ray| ray.row).collect();
        let lines = solutions.lines;
        Ok((Self { lines, rays }, exact))
    }
}

struct Solutions {
    lines: Vec<Row>,
    rays: Vec<Ray>,
    /// The number of inequalities that have cut something off.
    cuts: u32,
}

struct Ray {
    row: Row,
    /// One bit for each cut on whose boundary the ray lies.
    touches: u128,
}

impl Solutions {
    /// Removes a line that crosses the row's boundary, after sliding all else along it onto
    /// the boundary. The result points to the side where the row is negative.
    fn take_line_across(&mut self, row: &Row) -> Option<Row> {
        let crosses = |line: &Row| !row.dot(line).is_zero();
        let mut line = self.lines.remove(self.lines.iter().position(crosses)?);
        if row.dot(&line).is_positive() {
            line = line.negated();
        }
        let inside = row.dot(&line);
        let rays = self.rays.iter_mut().map(|ray| &mut ray.row);
        for other in self.lines.iter_mut().chain(rays) {
            let value = row.dot(other);
            if !value.is_zero() {
                *other = on_boundary((&line, &inside), (other, &value));
            }
        }
        Some(line)
    }

    /// Adds `row ≤ 0`, unless that takes too many rays or cuts.
    fn cut(&mut self, row: &Row, freedom: usize, limit: usize) -> bool {
        let Some(bit) = 1_u128.checked_shl(self.cuts) else {
            return false;
        };
        if let Some(row) = self.take_line_across(row) {
            self.rays.iter_mut().for_each(|ray| ray.touches |= bit);
            let touches = bit - 1;
            self.rays.push(Ray { row, touches });
            self.cuts += 1;
            return true;
        }
        let values: Vec<BigInt> = self.rays.iter().map(|ray| row.dot(&ray.row)).collect();
        let outside = values.iter().filter(|value| value.is_positive()).count();
        if outside == 0 {
            return true;
        }
        let edges = self.crossing_edges(&values, freedom - self.lines.len());
        if self.rays.len() - outside + edges.len() > limit {
            return false;
        }
        let at = |place: usize| (&self.rays[place].row, &values[place]);
        let crossings = edges.into_iter().map(|(inner, outer)| Ray {
            row: on_boundary(at(inner), at(outer)),
            touches: self.rays[inner].touches & self.rays[outer].touches | bit,
        });
        let crossings: Vec<Ray> = crossings.collect();
        let mut values = values.iter();
        self.rays.retain_mut(|ray| {
            let value = values.next().expect("each ray has a value");
            ray.touches |= if value.is_zero() { bit } else { 0 };
            !value.is_positive()
        });
        self.rays.extend(crossings);
        self.cuts += 1;
        true
    }

    /// The adjacent pairs of a ray with a negative value and a ray with a positive one.
    fn crossing_edges(&self, values: &[BigInt], dimension: usize) -> Vec<(usize, usize)> {
        let mut edges = Vec::new();
        for outer in (0..values.len()).filter(|place| values[*place].is_positive()) {
            for inner in (0..values.len()).filter(|place| values[*place].is_negative()) {
                let shared = self.rays[inner].touches & self.rays[outer].touches;
                let mut on_face = self.rays.iter().filter(|r| r.touches & shared == shared);
                if shared.count_ones() as usize + 2 >= dimension && on_face.nth(2).is_none() {
                    edges.push((inner, outer));
                }
            }
        }
        edges
    }
}

/// The combination of two vectors whose value is zero. The first one's value is negative.
fn on_boundary((inner, below): (&Row, &BigInt), (other, value): (&Row, &BigInt)) -> Row {
    let mut sum = other.scaled(&-below);
    sum.subtract(&-value, inner);
    sum.primitive()
}
