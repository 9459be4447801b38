//! Affine lattices: the solutions of linear equations and congruences.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::Row;

/// A point plus all integer combinations of independent directions.
#[derive(Clone, Debug)]
pub struct Lattice {
    point: Row,
    basis: Vec<Row>,
}

impl Lattice {
    /// The integer solutions of equations that the point satisfies.
    pub fn through(point: Row, equations: &[Row]) -> Self {
        let width = point.0.len();
        let mut basis = (1..width).map(|place| Row::unit(width, place)).collect();
        for equation in equations {
            isolate(&mut basis, |direction| equation.dot(direction));
        }
        Self { point, basis }
    }

    pub fn of_point(point: Row) -> Self {
        let basis = Vec::new();
        Self { point, basis }
    }

    /// Those of its affine hull. Each gives a place in terms of earlier ones.
    pub fn equations(&self) -> Vec<Row> {
        let width = self.point.0.len();
        let mut rows = Vec::from_iter((1..width).map(|place| Row::unit(width, place)));
        for direction in &self.basis {
            isolate(&mut rows, |row| row.dot(direction));
        }
        for row in &mut rows {
            row.0[0] = -row.dot(&self.point);
        }
        rows
    }

    /// Adds a congruence that the point satisfies.
    pub fn restrict(&mut self, modulus: &BigInt, row: &Row) {
        if let Some(direction) = isolate(&mut self.basis, |direction| row.dot(direction)) {
            let factor = modulus / modulus.gcd(&row.dot(&direction));
            self.basis.push(direction.scaled(&factor));
        }
    }

    pub fn join(&self, other: &Self) -> Self {
        let mut gap = other.point.clone();
        gap.subtract(&BigInt::one(), &self.point);
        let directions = [&self.basis[..], &other.basis, &[gap]].concat();
        let pivots = hermite(directions, self.point.0.len());
        Self {
            point: self.point.clone(),
            basis: pivots.into_iter().map(|(_, row)| row).collect(),
        }
    }

    /// The distance between the row's values on the lattice; zero if it has only one.
    fn stride(&self, row: &Row) -> BigInt {
        let steps = self.basis.iter().map(|direction| row.dot(direction));
        steps.fold(BigInt::zero(), |stride, step| stride.gcd(&step))
    }

    /// The bound `row ≤ 0`, moved in until it touches the lattice.
    pub fn tighten(&self, mut row: Row) -> Row {
        let stride = self.stride(&row);
        if stride > BigInt::one() {
            let slack = (-row.dot(&self.point)).mod_floor(&stride);
            row.0[0] += slack;
        }
        row
    }

    /// Moduli and the rows that they divide, apart from what the equations imply.
    pub fn congruences(&self, equations: &[Row]) -> Vec<(BigInt, Row)> {
        let width = self.point.0.len();
        let pivots = hermite(self.basis.clone(), width);
        let volume: BigInt = pivots.iter().map(|(place, row)| &row.0[*place]).product();
        if volume.is_one() {
            return Vec::new();
        }
        // Each direction's multiplier in a point, times `volume`, as a row over that point.
        let mut multipliers: Vec<Row> = Vec::new();
        for (place, direction) in &pivots {
            let mut row = Row::unit(width, *place).scaled(&volume);
            row.0[0] = -&self.point.0[*place] * &volume;
            for (earlier, (_, other)) in multipliers.iter().zip(&pivots) {
                row.subtract(&other.0[*place], earlier);
            }
            let divided = row.0.iter().map(|entry| entry / &direction.0[*place]);
            multipliers.push(Row(divided.collect()));
        }
        let mut known = Self::through(self.point.clone(), equations);
        multipliers.retain(|row| {
            let is_new = !known.stride(row).is_multiple_of(&volume);
            known.restrict(&volume, row);
            is_new
        });
        let with_modulus = |row| (volume.clone(), row);
        multipliers.into_iter().map(with_modulus).collect()
    }
}

/// Recombines the rows so that at most one has a value other than zero, and takes that one out.
fn isolate(rows: &mut Vec<Row>, value: impl Fn(&Row) -> BigInt) -> Option<Row> {
    let first = rows.iter().position(|row| !value(row).is_zero())?;
    let mut pivot = rows.remove(first);
    for row in &mut rows[first..] {
        while !value(row).is_zero() {
            row.subtract(&(value(row) / value(&pivot)), &pivot);
            if !value(row).is_zero() {
                std::mem::swap(row, &mut pivot);
            }
        }
    }
    Some(pivot)
}

/// The Hermite normal form: each row with the place of its first entry, which is positive.
fn hermite(mut rows: Vec<Row>, width: usize) -> Vec<(usize, Row)> {
    let mut pivots: Vec<(usize, Row)> = Vec::new();
    for place in 1..width {
        let Some(mut pivot) = isolate(&mut rows, |row| row.0[place].clone()) else {
            continue;
        };
        if pivot.0[place].is_negative() {
            pivot = pivot.negated();
        }
        for (_, earlier) in &mut pivots {
            earlier.subtract(&earlier.0[place].div_floor(&pivot.0[place]), &pivot);
        }
        pivots.push((place, pivot));
    }
    pivots
}
