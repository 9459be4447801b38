//! An incremental simplex without fractions.
//!
//! Every bound is an integer, and so is the value of every column outside the basis.
//! A row is `scale · basic = Σ coefficient · column`, and keeps the value of its right side.
//! A slack, which names a form, has a row only while it is in use.

mod bounds;
mod extreme;
mod repair;
mod tableau;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::effort::Effort;
use super::form::{Column, Form};
use crate::base::Int;
pub use bounds::{Bound, Side};

type RowId = usize;

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub basic: Column,
    /// Positive, and coprime with the coefficients.
    pub scale: Int,
    /// Over columns outside the basis. Empty in a row that is not in use.
    pub form: Form,
    pub sum: Int,
    /// Updates since the basic column last had a bound.
    idle: u8,
    /// Set only within a pivot.
    is_marked: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Status {
    #[default]
    NonBasic,
    Basic(RowId),
    /// A slack that is nowhere in the tableau.
    Dormant,
}

#[derive(Clone, Debug, Default)]
struct ColumnState {
    status: Status,
    /// Meaningful outside the basis only.
    value: Int,
    bounds: [Option<Bound>; 2],
    /// The rows whose forms mention the column.
    rows: Vec<RowId>,
    /// What a slack stands for, over columns that are not slacks.
    definition: Option<Form>,
    is_suspect: bool,
    /// The last repair that moved the column without a pivot.
    moved_in: u32,
}

/// A value that need not be whole. The denominator is positive.
#[derive(Clone, Debug)]
pub struct Fraction {
    pub numerator: Int,
    pub denominator: Int,
}

impl Fraction {
    pub fn is_whole(&self) -> bool {
        self.denominator.divides(&self.numerator)
    }

    pub fn floor(&self) -> Int {
        self.numerator.div_floor(&self.denominator)
    }

    pub fn nearest(&self) -> Int {
        self.numerator.div_nearest(&self.denominator)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Simplex {
    columns: Vec<ColumnState>,
    rows: Vec<Row>,
    unused_rows: Vec<RowId>,
    /// Columns whose bounds have tightened since the last repair.
    tightened: Vec<Column>,
    /// Includes every basic column that is out of bounds, after the length that its row had.
    /// Short rows are mended first, since their pivots fill in least.
    suspects: BinaryHeap<Reverse<(usize, Column)>>,
    /// The bounds that others replaced, and how many there were at the start of each level.
    replaced: Vec<(Column, Side, Option<Bound>)>,
    marks: Vec<usize>,
    repairs: u32,
    spare: Form,
    /// Within a pivot: for each column of its row, the other rows that have lost that column.
    cancelled: Vec<Vec<RowId>>,
    pub effort: Effort,
}

impl Simplex {
    pub fn add_unknown(&mut self) -> Column {
        self.columns.push(ColumnState::default());
        self.columns.len() - 1
    }

    pub fn add_slack(&mut self, definition: Form) -> Column {
        self.columns.push(ColumnState {
            status: Status::Dormant,
            definition: Some(definition),
            ..ColumnState::default()
        });
        self.columns.len() - 1
    }

    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    pub fn is_slack(&self, column: Column) -> bool {
        self.columns[column].definition.is_some()
    }

    /// A form over any columns, as one over the unknowns.
    pub fn expand(&self, form: &Form) -> Form {
        let mut parts = Vec::new();
        for (column, factor) in form.iter() {
            match &self.columns[column].definition {
                Some(definition) => parts.extend(definition.times(factor)),
                None => parts.push((column, factor.clone())),
            }
        }
        Form::collect(parts)
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| !row.form.is_empty())
    }

    /// The row of a column in the basis.
    pub fn row_of(&self, basic: Column) -> &Row {
        match self.columns[basic].status {
            Status::Basic(row) => &self.rows[row],
            _ => unreachable!("the column is in the basis"),
        }
    }

    /// The rows that mention a column outside the basis.
    pub fn rows_with(&self, column: Column) -> impl Iterator<Item = &Row> {
        self.columns[column].rows.iter().map(|row| &self.rows[*row])
    }

    /// The value of a column outside the basis.
    pub fn position(&self, column: Column) -> &Int {
        &self.columns[column].value
    }

    pub fn value(&self, column: Column) -> Fraction {
        let state = &self.columns[column];
        let (numerator, denominator) = match (state.status, &state.definition) {
            (Status::Basic(row), _) => (self.rows[row].sum.clone(), self.rows[row].scale.clone()),
            (Status::Dormant, Some(definition)) => return self.evaluate(definition),
            _ => (state.value.clone(), Int::ONE),
        };
        Fraction {
            numerator,
            denominator,
        }
    }

    /// The value of a form over the unknowns.
    pub fn evaluate(&self, form: &Form) -> Fraction {
        let (mut numerator, mut denominator) = (Int::ZERO, Int::ONE);
        for (column, factor) in form.iter() {
            let value = self.value(column);
            if value.denominator == denominator {
                numerator.add_product(factor, &value.numerator);
                continue;
            }
            let common = denominator.gcd(&value.denominator);
            let widening = &value.denominator / &common;
            numerator = &numerator * &widening;
            numerator.add_product(&(factor * &value.numerator), &(&denominator / &common));
            denominator = &denominator * &widening;
        }
        Fraction {
            numerator,
            denominator,
        }
    }
}
