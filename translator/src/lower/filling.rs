//! Giving a whole object zero, or no value.

use num_bigint::BigInt;

use super::notes::Origin;
use super::pointers;
use super::{Event, Lowerer};
use crate::Check;
use crate::error::Pos;
use crate::ir::{Action, Expr, Source, Var};
use crate::types::{Int, Shape};

impl Lowerer<'_> {
    pub(super) fn fill(&mut self, var: Var, value: impl Into<BigInt>, pos: Pos) {
        let action = match self.program.variables[var.0].lengths[..] {
            [] => Action::Assign(var, Expr::number(value)),
            _ => Action::Fill(var, value.into()),
        };
        self.emit(pos, action);
    }

    /// Makes every cell of these columns zero or null.
    pub(super) fn zero(&mut self, object: usize, columns: std::ops::Range<usize>, pos: Pos) {
        for index in columns {
            self.add_referents(object, index, [pointers::NULL]);
            let column = &mut self.known.objects[object].columns[index];
            column.written_in = self.pass;
            let (vars, flag) = (column.vars.clone(), column.flag);
            vars.into_iter().for_each(|var| self.fill(var, 0, pos));
            flag.into_iter().for_each(|flag| self.fill(flag, 1, pos));
        }
    }

    /// Leaves the object without a value. With that check off, it takes any value.
    pub(super) fn forget(&mut self, object: usize, origin: Origin, pos: Pos) {
        let is_checked =
            self.options.checks.contains(Check::Uninitialised) && origin != Origin::Argument;
        for index in 0..self.known.objects[object].columns.len() {
            let owner = &self.known.objects[object];
            let (span, column) = (owner.span, &owner.columns[index]);
            let (vars, leaf) = (column.vars.clone(), column.leaf.clone());
            if vars.is_empty() || self.is_input(object, index, false) {
                continue;
            }
            // Of a pointer, only the referent is chosen: a number that names none dangles.
            let zeroed = &vars[usize::from(!is_checked)..];
            zeroed.iter().for_each(|&var| self.fill(var, 0, pos));
            if is_checked {
                let flag = self.flag(object, index);
                self.fill(flag, 0, pos);
                continue;
            }
            self.add_referents(object, index, [pointers::NULL, pointers::DANGLING]);
            let (int, origin) = match leaf.ty.shape {
                Shape::Int(int) => (int, origin),
                _ => (Int::new(32, false), Origin::Hidden),
            };
            self.record_event(Event::Input);
            let variable = self.program.variables[vars[0].0].clone();
            let site = self.notes.site(span, origin, int, Some(variable));
            let source = Some(Source { site, cell: 0 });
            match leaf.lengths[..] {
                [] => self.emit(pos, Action::Input(vars[0], int.range(), source)),
                _ => self.emit(pos, Action::Scramble(vars[0], site)),
            }
        }
    }
}
