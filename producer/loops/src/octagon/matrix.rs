//! Tightly closed octagons between old and new values, stored as their finite cells.

use flatcert_formats::certificate::Cell;
use num_bigint::BigInt;
use num_traits::Zero;

use super::dense::{Closure, Dense, Edge};
use super::weight::{Extended, Scalar, Weight, Width};
use crate::base::budget::{Attempt, Budget};

/// Calls a function that is generic in its scalar with the one that the width names.
macro_rules! at_width {
    ($width:expr, $function:ident($($argument:expr),*)) => {
        match $width {
            Width::Word => $function::<f64>($($argument),*),
            Width::DoubleWord => $function::<Extended<i128>>($($argument),*),
            Width::Unbounded => $function::<Extended<BigInt>>($($argument),*),
        }
    };
}

/// Never empty: an operation whose result is empty returns `None`.
///
/// Vertex `2v` is `+v` and `2v + 1` is `−v`, and the new variables follow the old ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    pub(super) old: usize,
    pub(super) new: usize,
    /// In order. Of a cell and its mirror image, the one with `row ≤ column ^ 1`.
    pub(super) cells: Vec<Cell>,
}

impl Matrix {
    pub fn identity(variables: usize) -> Self {
        let unchanged = |row| Cell {
            row,
            column: row + 2 * variables,
            value: BigInt::zero(),
        };
        Self {
            old: variables,
            new: variables,
            cells: (0..2 * variables).map(unchanged).collect(),
        }
    }

    /// The tight closure of any cells over `old` and then `new` variables.
    pub fn closing(
        old: usize,
        new: usize,
        cells: &[Cell],
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        let size = 2 * (old + new);
        let width = Width::holding(bits(cells), size);
        let cells = at_width!(width, close(size, cells, budget))?;
        Ok(cells.map(|cells| Self { old, new, cells }))
    }

    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// This relation, and after it the other.
    pub fn then(&self, other: &Self, budget: &Budget) -> Attempt<Option<Self>> {
        let size = 2 * (self.old + self.new + other.new);
        let width = Width::holding(bits(&self.cells).max(bits(&other.cells)), size);
        let cells = at_width!(width, compose(self, other, budget))?;
        Ok(cells.map(|cells| Self {
            old: self.old,
            new: other.new,
            cells,
        }))
    }

    /// Each relation in turn. There is at least one.
    pub fn chain<'a>(
        mut relations: impl Iterator<Item = &'a Self>,
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        let first = relations.next().cloned();
        relations.try_fold(first, |so_far, next| match so_far {
            Some(so_far) => so_far.then(next, budget),
            None => Ok(None),
        })
    }

    /// The projection on the first variables, of which `old` now count as old and `new` as new.
    pub fn projected(&self, old: usize, new: usize) -> Self {
        let is_kept = |cell: &&Cell| cell.row.max(cell.column) < 2 * (old + new);
        let cells = self.cells.iter().filter(is_kept).cloned().collect();
        Self { old, new, cells }
    }

    /// By squaring.
    pub fn power(&self, exponent: &BigInt, budget: &Budget) -> Attempt<Option<Self>> {
        let mut power = Self::identity(self.old);
        for bit in (0..exponent.bits()).rev() {
            let mut next = power.then(&power, budget)?;
            if let (Some(square), true) = (&next, exponent.bit(bit)) {
                next = square.then(self, budget)?;
            }
            match next {
                Some(next) => power = next,
                None => return Ok(None),
            }
        }
        Ok(Some(power))
    }

    /// The least octagon that contains both.
    pub fn hull(&self, other: &Self) -> Self {
        let wider = |cell: &Cell| {
            let rival = &other.cells[other.place_of(cell.row, cell.column)?];
            Some(
                if rival.value > cell.value {
                    rival
                } else {
                    cell
                }
                .clone(),
            )
        };
        Self {
            cells: self.cells.iter().filter_map(wider).collect(),
            ..*self
        }
    }

    /// Few cells that say the same as all.
    pub fn reduced(&self, budget: &Budget) -> Attempt<Vec<Cell>> {
        let places = self.essential(budget)?.into_iter();
        Ok(places.map(|place| self.cells[place].clone()).collect())
    }

    /// Cells that say the same as all, and of which none follows from the others.
    pub fn irredundant(&self, budget: &Budget) -> Attempt<Vec<Cell>> {
        let mut cells = self.reduced(budget)?;
        for place in (0..cells.len()).rev() {
            // Halving is the one way left for a cell to follow, and it yields a bound on one variable.
            if cells[place].row == cells[place].column ^ 1 {
                let cell = cells.remove(place);
                if Self::closing(self.old, self.new, &cells, budget)?.as_ref() != Some(self) {
                    cells.insert(place, cell);
                }
            }
        }
        Ok(cells)
    }

    /// The places in `cells` of some that imply all the others by addition alone.
    pub(super) fn essential(&self, budget: &Budget) -> Attempt<Vec<usize>> {
        let width = Width::holding(bits(&self.cells), 1);
        at_width!(width, essential(self, budget))
    }

    pub(super) fn place_of(&self, row: usize, column: usize) -> Option<usize> {
        let place = |cell: &Cell| (cell.row, cell.column);
        self.cells.binary_search_by_key(&(row, column), place).ok()
    }

    pub(super) fn edges<W: Scalar>(&self) -> impl Iterator<Item = Edge<W>> {
        edges(&self.cells)
    }

    /// Composes with `other` after giving this matrix's cells the weights of `edges`.
    pub(super) fn weighted_then<W: Weight>(
        &self,
        edges: impl Iterator<Item = Edge<W>>,
        other: &Self,
        other_edges: impl Iterator<Item = Edge<W>>,
        budget: &Budget,
    ) -> Attempt<Closure<W>> {
        let middle = 2 * self.old..2 * (self.old + self.new);
        let mut dense = Dense::unconstrained(middle.end + 2 * other.new, budget)?;
        dense.constrain(0, edges);
        dense.constrain(middle.start, other_edges);
        // Both sides are closed, so a shortest path turns only where they meet.
        dense.close(middle.clone(), middle, budget)
    }
}

/// The bits in the largest magnitude.
pub(super) fn bits(cells: &[Cell]) -> u64 {
    let sizes = cells.iter().map(|cell| cell.value.bits());
    sizes.max().unwrap_or(0)
}

fn edges<W: Scalar>(cells: &[Cell]) -> impl Iterator<Item = Edge<W>> {
    let edge = |cell: &Cell| (cell.row, cell.column, W::from_number(&cell.value));
    cells.iter().map(edge)
}

fn cells_of<W: Scalar>(closure: Closure<W>) -> Option<Vec<Cell>> {
    let Closure::Tight(edges) = closure else {
        return None;
    };
    let cell = |(row, column, weight): Edge<W>| Cell {
        row,
        column,
        value: weight.into_number(),
    };
    Some(edges.into_iter().map(cell).collect())
}

fn close<W: Scalar>(size: usize, cells: &[Cell], budget: &Budget) -> Attempt<Option<Vec<Cell>>> {
    let mut dense = Dense::<W>::unconstrained(size, budget)?;
    dense.constrain(0, edges(cells));
    dense.close(0..size, 0..0, budget).map(cells_of)
}

fn compose<W: Scalar>(
    first: &Matrix,
    second: &Matrix,
    budget: &Budget,
) -> Attempt<Option<Vec<Cell>>> {
    let closure = first.weighted_then::<W>(first.edges(), second, second.edges(), budget);
    closure.map(cells_of)
}

/// Vertices at a fixed distance from each other are tied to one leader, and an edge between
/// leaders stays unless it is a path through a third. A bound on one variable is an edge
/// to an extra vertex, which stands for 0.
fn essential<W: Scalar>(matrix: &Matrix, budget: &Budget) -> Attempt<Vec<usize>> {
    let origin = 2 * (matrix.old + matrix.new);
    let mut dense = Dense::<W>::unconstrained(origin + 1, budget)?;
    dense.constrain(0, matrix.edges());
    for vertex in 0..origin {
        let bound = dense.get(vertex, vertex ^ 1).half();
        dense.lower(origin, vertex ^ 1, bound.clone());
        dense.lower(vertex, origin, bound);
    }
    budget.spend((matrix.cells.len() * origin) as u64 / W::ADDITIONS_PER_UNIT)?;

    let through = |from, via, to| dense.get(from, via).plus(dense.get(via, to));
    let leader_of = |vertex| {
        let mut candidates = [origin].into_iter().chain(0..vertex);
        let tied = candidates.find(|&other| through(vertex, other, vertex) == W::zero());
        tied.unwrap_or(vertex)
    };
    let leaders: Vec<usize> = (0..=origin).map(leader_of).collect();
    let leads = |vertex: usize| leaders[vertex] == vertex;
    let is_essential = |place: &usize| {
        let Cell { row, column, .. } = matrix.cells[*place];
        let column = if column == row ^ 1 { origin } else { column };
        if leaders[row] == leaders[column] {
            return leads(row) || leads(column);
        }
        let mut thirds = (0..=origin).filter(|&via| leads(via) && via != row && via != column);
        leads(row)
            && leads(column)
            && thirds.all(|via| through(row, via, column) != *dense.get(row, column))
    };
    Ok((0..matrix.cells.len()).filter(is_essential).collect())
}
