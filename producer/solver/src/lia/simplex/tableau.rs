//! The operations that keep the rows true: moving a column, pivoting, adding and dropping rows.

use std::cmp::Reverse;

use super::super::form::{Column, Form};
use super::{Row, RowId, Simplex, Status};
use crate::base::Int;

/// The row of a slack without bounds is dropped after this many updates.
const IDLE_UPDATES: u8 = 3;
/// Rows of at least this length are mended in the order of their columns.
const LONG_ROW: usize = 16;

impl Row {
    fn normalise(&mut self) {
        let divisor = self.form.gcd(&self.scale);
        if !divisor.is_one() {
            self.form.divide(&divisor);
            self.scale = &self.scale / &divisor;
            self.sum = &self.sum / &divisor;
        }
    }
}

impl Simplex {
    /// Moves a column outside the basis by `step`.
    pub fn shift(&mut self, column: Column, step: &Int) {
        self.drop_idle_rows(column);
        let state = &mut self.columns[column];
        state.value = &state.value + step;
        let count = state.rows.len();
        self.effort.add_weighted(2 + 4 * count, step.weight());
        for place in 0..count {
            let id = self.columns[column].rows[place];
            let row = &mut self.rows[id];
            row.sum.add_product(row.form.coefficient(column), step);
            self.review(id);
        }
    }

    /// Makes the row's basic column a suspect if it is out of bounds.
    #[inline]
    pub(super) fn review(&mut self, row: RowId) {
        let row = &self.rows[row];
        if !self.columns[row.basic].is_suspect && self.broken_side(row, &row.sum).is_some() {
            self.columns[row.basic].is_suspect = true;
            self.suspects
                .push(Reverse((row.form.len().min(LONG_ROW), row.basic)));
        }
    }

    /// Takes the row's basic column out of the basis at `value`, and `entering` into it.
    pub(super) fn pivot(&mut self, id: RowId, entering: Column, value: Int) {
        self.rows[id].idle = 0;
        self.drop_idle_rows(entering);
        let mut row = std::mem::take(&mut self.rows[id]);
        let leaving = std::mem::replace(&mut row.basic, entering);
        let old_value = std::mem::take(&mut self.columns[entering].value);

        let factor = row.form.remove(entering);
        row.sum = &(&row.sum - &(&factor * &old_value)) - &(&row.scale * &value);
        row.form.insert(leaving, -&row.scale);
        if !factor.is_negative() {
            row.form.negate();
            row.sum = -&row.sum;
        }
        row.scale = factor.abs();

        self.columns[entering].status = Status::Basic(id);
        let state = &mut self.columns[leaving];
        (state.status, state.value) = (Status::NonBasic, value);
        state.rows.push(id);

        if self.cancelled.len() < row.form.len() {
            self.cancelled.resize_with(row.form.len(), Vec::new);
        }
        let mut others = std::mem::take(&mut self.columns[entering].rows);
        for other in others.drain(..).filter(|other| *other != id) {
            self.substitute(other, &row, &old_value);
        }
        self.columns[entering].rows = others;
        self.unlink_cancelled(&row.form);
        self.effort.add(10 + row.form.len());
        self.rows[id] = row;
        self.review(id);
    }

    /// One pass over a column's rows serves all those in which a pivot has cancelled it.
    /// It starts from the back, since most cancellations undo a recent fill-in.
    fn unlink_cancelled(&mut self, source: &Form) {
        for (column, cancelled) in source.columns().zip(&mut self.cancelled) {
            let mut remaining = cancelled.len();
            for id in cancelled.drain(..) {
                self.rows[id].is_marked = true;
            }
            let rows = &mut self.columns[column].rows;
            let mut place = rows.len();
            while remaining > 0 {
                place -= 1;
                if std::mem::take(&mut self.rows[rows[place]].is_marked) {
                    rows.swap_remove(place);
                    remaining -= 1;
                }
            }
            self.effort.add((rows.len() - place) / 2);
        }
    }

    /// Replaces the basic column of `source`, which stood at `old_value`, in another row.
    fn substitute(&mut self, id: RowId, source: &Row, old_value: &Int) {
        let row = &mut self.rows[id];
        let factor = row.form.remove(source.basic);
        let common = factor.gcd(&source.scale);
        let (p, q) = (&source.scale / &common, &factor / &common);
        let relink = |place: usize, gained: bool| {
            if gained {
                self.columns[source.form.0[place].0].rows.push(id);
            } else {
                self.cancelled[place].push(id);
            }
        };
        if !p.is_one() {
            row.form.multiply(&p);
        }
        (row.form).add_multiple(&q, &source.form, &mut self.spare, relink);
        row.sum = &p * &(&row.sum - &(&factor * old_value));
        row.sum.add_product(&q, &source.sum);
        row.scale = &row.scale * &p;
        let weight = row.scale.weight().max(q.weight()) + u64::from(!row.scale.is_one());
        self.effort
            .add_weighted(12 + row.form.len() / 2 + source.form.len(), weight);
        row.normalise();
        self.review(id);
    }

    /// Gives a dormant slack its row.
    pub(super) fn wake(&mut self, slack: Column) -> RowId {
        let definition = self.columns[slack].definition.as_ref();
        let definition = definition.expect("only a slack is dormant");
        let row_of = |column: Column| match self.columns[column].status {
            Status::Basic(row) => Some(&self.rows[row]),
            _ => None,
        };
        let mut scale = Int::ONE;
        for row in definition.columns().filter_map(row_of) {
            scale = &scale * &(&row.scale / &scale.gcd(&row.scale));
        }
        let mut parts = Vec::with_capacity(definition.len());
        for (column, factor) in definition.iter() {
            match row_of(column) {
                Some(row) => parts.extend(row.form.times(&(factor * &(&scale / &row.scale)))),
                None => parts.push((column, factor * &scale)),
            }
        }
        self.effort
            .add_weighted(16 + 4 * parts.len(), scale.weight());
        let form = Form::collect(parts);
        let mut row = Row {
            basic: slack,
            sum: form.value(|column| self.position(column)),
            scale,
            form,
            ..Row::default()
        };
        row.normalise();
        let id = self.unused_rows.pop().unwrap_or_else(|| {
            self.rows.push(Row::default());
            self.rows.len() - 1
        });
        for column in row.form.columns() {
            self.columns[column].rows.push(id);
        }
        self.columns[slack].status = Status::Basic(id);
        self.rows[id] = row;
        id
    }

    /// Before an update of the column's rows, drops those that have long served no bound.
    fn drop_idle_rows(&mut self, column: Column) {
        for place in (0..self.columns[column].rows.len()).rev() {
            let id = self.columns[column].rows[place];
            let basic = self.rows[id].basic;
            if self.is_bounded(basic) || !self.is_slack(basic) {
                self.rows[id].idle = 0;
            } else if self.rows[id].idle < IDLE_UPDATES {
                self.rows[id].idle += 1;
            } else {
                self.drop_row(id);
            }
        }
    }

    fn drop_row(&mut self, id: RowId) {
        let row = std::mem::take(&mut self.rows[id]);
        self.effort.add(4 + 2 * row.form.len());
        for column in row.form.columns() {
            let rows = &mut self.columns[column].rows;
            let place = rows.iter().rposition(|other| *other == id);
            rows.swap_remove(place.expect("the column lists the row"));
            self.effort.add(rows.len() / 16);
        }
        self.columns[row.basic].status = Status::Dormant;
        self.unused_rows.push(id);
    }
}
