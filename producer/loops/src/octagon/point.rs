//! Values that satisfy an octagon.

use flatcert_formats::certificate::Cell;
use num_bigint::BigInt;

use super::Matrix;
use crate::base::budget::{Attempt, Budget};

impl Matrix {
    /// A state to which this relation leads from `from`, and from which `second` leads to `to`.
    /// Each value in turn is as near to 0 as it can be.
    pub fn between(
        &self,
        second: &Self,
        [from, to]: [&[BigInt]; 2],
        budget: &Budget,
    ) -> Attempt<Option<Vec<BigInt>>> {
        let middle = 2 * self.old..2 * (self.old + self.new);
        let unknown = vec![BigInt::ZERO; self.new];
        let values = [from, &unknown, to].concat();
        let firsts = self.cells.iter().map(|cell| (cell, 0));
        let seconds = second.cells.iter().map(|cell| (cell, middle.start));

        let mut cells = Vec::new();
        for (cell, offset) in firsts.chain(seconds) {
            let ends = [cell.row + offset, (cell.column + offset) ^ 1];
            let room = &cell.value - signed(&values, ends[0]) - signed(&values, ends[1]);
            let open = ends.iter().filter(|end| middle.contains(end));
            let (row, other, value) = match open.collect::<Vec<_>>()[..] {
                [one, other] => (one, other, room),
                [one] => (one, one, room * 2),
                _ if room < BigInt::ZERO => return Ok(None),
                _ => continue,
            };
            cells.push(Cell {
                row: row - middle.start,
                column: (other - middle.start) ^ 1,
                value,
            });
        }
        let states = Self::closing(self.new, 0, &cells, budget)?;
        Ok(states.map(|states| states.point()))
    }

    /// A tight closure lets the variables be chosen one after another, with no going back.
    fn point(&self) -> Vec<BigInt> {
        let mut values: Vec<BigInt> = Vec::new();
        for variable in 0..self.old + self.new {
            let limit = |vertex: usize| {
                let bounds = (0..2 * variable).chain([vertex]).filter_map(|other| {
                    let value = &self.cells[self.place_of(other, vertex ^ 1)?].value;
                    Some(match other == vertex {
                        true => value / 2,
                        false => value - signed(&values, other),
                    })
                });
                bounds.min().unwrap_or_default().min(BigInt::ZERO)
            };
            // At most one of the two limits excludes 0.
            let value = limit(2 * variable) - limit(2 * variable + 1);
            values.push(value);
        }
        values
    }
}

fn signed(values: &[BigInt], vertex: usize) -> BigInt {
    let value = &values[vertex / 2];
    if vertex.is_multiple_of(2) {
        value.clone()
    } else {
        -value
    }
}
