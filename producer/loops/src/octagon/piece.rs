//! One bound of a closed form, with the powers at which it holds.

use flatcert_formats::certificate::Cell;
use flatcert_formats::graph::Linear;
use num_bigint::BigInt;

use super::Vertices;

/// The powers `n = modulus·q + residue` with `from ≤ n < until`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exponents {
    pub from: BigInt,
    pub until: Option<BigInt>,
    pub modulus: usize,
    pub residue: usize,
}

/// Says `row − column ≤ constant + rate·q` at each of the exponents.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Piece {
    pub exponents: Exponents,
    pub row: usize,
    pub column: usize,
    pub constant: BigInt,
    pub rate: BigInt,
}

impl Exponents {
    pub fn contains(&self, exponent: &BigInt) -> bool {
        self.from <= *exponent
            && self.until.as_ref().is_none_or(|until| exponent < until)
            && exponent % self.modulus == self.residue.into()
    }
}

/// The piece that says the same at every power.
impl From<Cell> for Piece {
    fn from(cell: Cell) -> Self {
        Self {
            exponents: Exponents {
                from: BigInt::ZERO,
                until: None,
                modulus: 1,
                residue: 0,
            },
            row: cell.row,
            column: cell.column,
            constant: cell.value,
            rate: BigInt::ZERO,
        }
    }
}

impl Piece {
    /// The term `t` for which the piece says `t ≤ 0`.
    pub fn term(&self, vertices: &Vertices, quotient: &Linear) -> Linear {
        let bound = &(quotient * &self.rate) + &Linear::number(self.constant.clone());
        (&vertices.difference(self.row, self.column) - &bound).tightened()
    }

    /// What the piece says of one power, if anything.
    pub fn at(&self, exponent: &BigInt) -> Option<Cell> {
        self.exponents.contains(exponent).then(|| Cell {
            row: self.row,
            column: self.column,
            value: &self.constant + &self.rate * (exponent / self.exponents.modulus),
        })
    }
}
