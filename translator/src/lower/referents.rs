//! What the pointers in each column may point to.

use super::Lowerer;
use super::memory::Cell;
use super::objects::Exposure;
use super::pointers::{NULL, Pointer, Referent};
use crate::error::{Pos, Result};
use crate::ir::Expr;
use crate::types::{Shape, Type};

impl Lowerer<'_> {
    pub(super) fn stored_pointer(&self, cell: &Cell, parts: &[Expr], to: &Type) -> Pointer {
        let column = &self.known.objects[cell.object].columns[cell.column];
        let mut pointer = Pointer::at(
            column.referents.first().copied().unwrap_or(NULL),
            to.clone(),
        );
        pointer.referents = column.referents.clone();
        if column.referents.len() > 1 {
            pointer.which = parts[0].clone();
        }
        if column.moves {
            (pointer.start, pointer.offset) = (parts[1].clone(), parts[2].clone());
        }
        pointer
    }

    pub(super) fn add_referents(
        &mut self,
        object: usize,
        column: usize,
        more: impl IntoIterator<Item = usize>,
    ) {
        let column = &mut self.known.objects[object].columns[column];
        for referent in more
            .into_iter()
            .filter(|_| matches!(column.leaf.ty.shape, Shape::Pointer(_)))
        {
            self.again |= column.referents.insert(referent) && column.used_in == self.pass;
        }
    }

    /// Notes that the cell may hold this pointer, and gives the parts to store.
    pub(super) fn admit(&mut self, cell: &Cell, pointer: &Pointer, pos: Pos) -> Result<Vec<Expr>> {
        for &referent in &pointer.referents {
            if let Referent::Array { object, .. } = self.known.referents[referent] {
                self.expose(object, Exposure::Handlers);
                self.note_holder(object, cell, pos)?;
            }
        }
        self.add_referents(cell.object, cell.column, pointer.referents.iter().copied());
        let column = &mut self.known.objects[cell.object].columns[cell.column];
        if !(column.moves || pointer.start.is_zero() && pointer.offset.is_zero()) {
            column.moves = true;
            self.again |= column.used_in == self.pass;
        }
        Ok(vec![
            pointer.which.clone(),
            pointer.start.clone(),
            pointer.offset.clone(),
        ])
    }
}
