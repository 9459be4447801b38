//! Unknowns that top-level equalities eliminate, so that the simplex never sees them.

use std::collections::BTreeMap;

use super::boolean::{Lit, Premises};
use super::form::{Column, Form, Inequality};
use crate::base::Int;

/// A longer solution would make the forms that it enters dense.
const LONGEST_EQUATION: usize = 6;

/// `form = limit`, where the pivot has coefficient 1 and no earlier pivot occurs.
#[derive(Debug)]
struct Solved {
    pivot: Column,
    equation: Inequality,
    at_most: Lit,
    at_least: Lit,
}

#[derive(Clone, Copy, Debug)]
enum Fate {
    /// Can still be eliminated. Counts the equations that lead to it.
    Open(usize),
    InSimplex,
    SolvedBy(usize),
}

#[derive(Debug, Default)]
pub struct Equalities {
    solved: Vec<Solved>,
    fates: Vec<Fate>,
}

impl Equalities {
    fn fate(&self, column: Column) -> Fate {
        self.fates.get(column).copied().unwrap_or(Fate::Open(0))
    }

    fn set_fate(&mut self, column: Column, fate: Fate) {
        if self.fates.len() <= column {
            self.fates.resize(column + 1, Fate::Open(0));
        }
        self.fates[column] = fate;
    }

    /// Rules out eliminating the form's unknowns.
    pub fn keep(&mut self, form: &Form) {
        for column in form.columns() {
            self.set_fate(column, Fate::InSimplex);
        }
    }

    /// The unknown to solve a reduced equation for. Taking the one that the fewest
    /// equations lead to keeps chains of substitutions short.
    pub fn pivot(&self, form: &Form) -> Option<Column> {
        if form.len() > LONGEST_EQUATION {
            return None;
        }
        let candidates = form
            .iter()
            .filter_map(|(column, a)| match self.fate(column) {
                Fate::Open(uses) if a.is_unit() => Some((uses, std::cmp::Reverse(column))),
                _ => None,
            });
        candidates.min().map(|(_, column)| column.0)
    }

    /// The two literals say that the reduced `equation` holds, as written and reversed.
    pub fn solve(&mut self, pivot: Column, equation: Inequality, [at_most, at_least]: [Lit; 2]) {
        if equation.form.coefficient(pivot).is_negative() {
            return self.solve(pivot, equation.reversed(), [at_least, at_most]);
        }
        let Fate::Open(inherited) = self.fate(pivot) else {
            unreachable!("a pivot is open");
        };
        for column in equation.form.columns() {
            if let Fate::Open(uses) = self.fate(column) {
                let uses = uses.saturating_add(inherited).saturating_add(1);
                self.set_fate(column, Fate::Open(uses));
            }
        }
        self.set_fate(pivot, Fate::SolvedBy(self.solved.len()));
        self.solved.push(Solved {
            pivot,
            equation,
            at_most,
            at_least,
        });
    }

    /// Eliminates the pivots from an inequality. Returns the atoms that were added to it,
    /// with their multipliers.
    pub fn reduce(&self, inequality: &mut Inequality) -> Premises {
        let mut added = Premises::new();
        let is_pivot = |column| matches!(self.fate(column), Fate::SolvedBy(_));
        if !inequality.form.columns().any(is_pivot) {
            return added;
        }
        let mut kept = Vec::new();
        let mut pending: BTreeMap<usize, Int> = BTreeMap::new();
        let mut parts = std::mem::take(&mut inequality.form.0);
        loop {
            for (column, a) in parts.drain(..) {
                match self.fate(column) {
                    Fate::SolvedBy(index) => {
                        let sum = pending.entry(index).or_default();
                        *sum = &*sum + &a;
                    }
                    _ => kept.push((column, a)),
                }
            }
            let Some((index, a)) = pending.pop_first() else {
                break;
            };
            if a.is_zero() {
                continue;
            }
            let (solved, factor) = (&self.solved[index], -&a);
            let summands = solved.equation.form.times(&factor);
            parts.extend(summands.filter(|(column, _)| *column != solved.pivot));
            inequality
                .limit
                .add_product(&factor, &solved.equation.limit);
            added.push(if a.is_negative() {
                (solved.at_most, factor)
            } else {
                (solved.at_least, a)
            });
        }
        inequality.form = Form::collect(kept);
        added
    }

    /// Gives the eliminated unknowns, which stand at zero, their values.
    pub fn complete(&self, values: &mut [Int]) {
        for solved in self.solved.iter().rev() {
            let rest = solved.equation.form.value(|column| &values[column]);
            values[solved.pivot] = &solved.equation.limit - &rest;
        }
    }
}
