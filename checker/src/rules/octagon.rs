//! Octagonal relations over the integers, as difference-bound matrices.

use flatcert_formats::certificate::Cell;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::allowance::{Allowance, words};
use crate::error::Result;

/// A relation between `old` and `new` values. The operations take and give tight closures,
/// and give `None` for an empty relation.
///
/// Vertex `2v` is `+v` and vertex `2v + 1` is `−v`, the old variables first.
#[derive(Clone)]
pub struct Octagon {
    old: usize,
    new: usize,
    /// `bounds[i][j]` bounds vertex `i` minus vertex `j` from above. `None` is ∞.
    pub bounds: Vec<Vec<Option<BigInt>>>,
}

impl Octagon {
    /// The tight closure of some cells, which must lie in the matrix.
    pub fn new(
        old: usize,
        new: usize,
        cells: &[Cell],
        allowance: &mut Allowance,
    ) -> Result<Option<Self>> {
        let words = words(cells.iter().map(|cell| &cell.value));
        let mut octagon = Self::unconstrained(old, new, words, allowance)?;
        for Cell { row, column, value } in cells {
            octagon.lower(*row, *column, value.clone());
            octagon.lower(column ^ 1, row ^ 1, value.clone());
        }
        if !octagon.close(0..octagon.vertices(), words, allowance)? {
            return Ok(None);
        }
        octagon.tighten(words, allowance)?;
        Ok(Some(octagon))
    }

    pub fn identity(variables: usize, allowance: &mut Allowance) -> Result<Self> {
        let mut identity = Self::unconstrained(variables, variables, 1, allowance)?;
        for old in 0..2 * variables {
            let new = old + 2 * variables;
            identity.lower(old, new, BigInt::zero());
            identity.lower(new, old, BigInt::zero());
        }
        Ok(identity)
    }

    /// This relation and then the next, whose old variables are this one's new variables.
    pub fn then(&self, next: &Self, allowance: &mut Allowance) -> Result<Option<Self>> {
        let words = self.words().max(next.words());
        let middle = 2 * self.old..self.vertices();
        let mut joint = Self::unconstrained(self.old + self.new, next.new, words, allowance)?;
        for (offset, part) in [(0, self), (middle.start, next)] {
            for (row, column, value) in part.cells() {
                joint.lower(offset + row, offset + column, value.clone());
            }
        }
        // Both parts are closed, so a shortest path turns only at vertices that they share.
        if !joint.close(middle.clone(), words, allowance)? {
            return Ok(None);
        }
        joint.old = self.old;
        joint.bounds.drain(middle.clone());
        for row in &mut joint.bounds {
            row.drain(middle.clone());
        }
        joint.tighten(words, allowance)?;
        Ok(Some(joint))
    }

    /// By squaring. The relation has as many old variables as new, and `exponent ≥ 0`.
    pub fn power(&self, exponent: &BigInt, allowance: &mut Allowance) -> Result<Option<Self>> {
        let mut power = Self::identity(self.old, allowance)?;
        for bit in (0..exponent.bits()).rev() {
            let mut next = power.then(&power, allowance)?;
            if let Some(square) = &next
                && exponent.bit(bit)
            {
                next = square.then(self, allowance)?;
            }
            let Some(next) = next else { return Ok(None) };
            power = next;
        }
        Ok(Some(power))
    }

    /// A cell that the old and the new values, in one list, do not satisfy.
    pub fn violated_by(
        &self,
        values: &[&BigInt],
        allowance: &mut Allowance,
    ) -> Result<Option<(usize, usize)>> {
        allowance.sums(self.vertices().pow(2), words(values.iter().copied()))?;
        let signed = values.iter().flat_map(|&value| [value.clone(), -value]);
        let vertices: Vec<BigInt> = signed.collect();
        let mut cells = self.cells();
        let violated = cells.find(|(i, j, bound)| &vertices[*i] - &vertices[*j] > **bound);
        Ok(violated.map(|(row, column, _)| (row, column)))
    }

    pub fn vertices(&self) -> usize {
        self.bounds.len()
    }

    /// The row, the column and the value of each finite bound.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize, &BigInt)> {
        self.bounds.iter().enumerate().flat_map(|(row, bounds)| {
            let bounds = bounds.iter().enumerate();
            bounds.filter_map(move |(column, bound)| Some((row, column, bound.as_ref()?)))
        })
    }

    /// The words in the longest bound.
    pub fn words(&self) -> u64 {
        words(self.cells().map(|(_, _, value)| value))
    }

    /// Pays for a matrix whose bounds will have about `words` words.
    fn unconstrained(
        old: usize,
        new: usize,
        words: u64,
        allowance: &mut Allowance,
    ) -> Result<Self> {
        let vertices = 2 * (old + new);
        allowance.matrix(vertices, words)?;
        let mut bounds = vec![vec![None; vertices]; vertices];
        for (vertex, row) in bounds.iter_mut().enumerate() {
            row[vertex] = Some(BigInt::zero());
        }
        Ok(Self { old, new, bounds })
    }

    fn lower(&mut self, row: usize, column: usize, value: BigInt) {
        let bound = &mut self.bounds[row][column];
        if bound.as_ref().is_none_or(|bound| value < *bound) {
            *bound = Some(value);
        }
    }

    /// Floyd–Warshall through the pivots. Returns whether there is an integer solution.
    fn close(
        &mut self,
        pivots: std::ops::Range<usize>,
        words: u64,
        allowance: &mut Allowance,
    ) -> Result<bool> {
        for pivot in pivots {
            // Going on round a negative cycle would make the numbers grow exponentially.
            if !self.has_room_for(pivot) {
                return Ok(false);
            }
            let onward = self.bounds[pivot].iter().cloned().enumerate();
            let onward = onward.filter_map(|(column, bound)| Some((column, bound?)));
            let onward: Vec<(usize, BigInt)> = onward.collect();
            for row in 0..self.vertices() {
                let Some(first) = self.bounds[row][pivot].clone() else {
                    continue;
                };
                allowance.sums(onward.len() + 1, words)?;
                for (column, second) in &onward {
                    self.lower(row, *column, &first + second);
                }
            }
        }
        Ok((0..self.vertices()).all(|vertex| self.has_room_for(vertex)))
    }

    /// Whether no negative cycle passes the vertex, and an integer lies between its bounds.
    fn has_room_for(&self, vertex: usize) -> bool {
        let cycle = self.bounds[vertex][vertex].as_ref();
        let width = self.upper(vertex).zip(self.upper(vertex ^ 1));
        !cycle.is_some_and(BigInt::is_negative)
            && !width.is_some_and(|(a, b)| (a + b).is_negative())
    }

    /// The bound on the vertex itself: half that on `vertex − (−vertex)`, rounded down.
    fn upper(&self, vertex: usize) -> Option<BigInt> {
        let twice = self.bounds[vertex][vertex ^ 1].as_ref();
        twice.map(|twice| twice >> 1)
    }

    /// Turns shortest paths into the tight closure: `i − j ≤ upper(i) + upper(−j)`.
    fn tighten(&mut self, words: u64, allowance: &mut Allowance) -> Result {
        let uppers = (0..self.vertices()).filter_map(|vertex| Some((vertex, self.upper(vertex)?)));
        let uppers: Vec<(usize, BigInt)> = uppers.collect();
        allowance.sums(uppers.len().pow(2), words)?;
        for (row, first) in &uppers {
            for (opposite, second) in &uppers {
                self.lower(*row, opposite ^ 1, first + second);
            }
        }
        Ok(())
    }
}
