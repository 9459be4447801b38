//! Refuses expressions whose result depends on the order of evaluation (C17 6.5, paragraph 2).

use std::collections::HashSet;

use super::code::Mode;
use super::memory::{Cell, Place};
use super::{Event, Lowerer};
use crate::error::{Pos, Result};
use crate::ir::Expr;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Effect {
    Access(Access),
    MayFail,
    /// An `exit`, an assumption or an endless loop, which would hide a failure that the
    /// compiler may put first.
    MayStop,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Access {
    pub object: usize,
    column: usize,
    /// `None` for any cell.
    index: Option<Expr>,
    pub is_write: bool,
    /// It is complete before the value of the expression is used.
    is_settled: bool,
}

impl Access {
    fn overlaps(&self, other: &Self) -> bool {
        let differ = |(a, b): (&Expr, &Expr)| (a - b).constant().is_some() && !(a - b).is_zero();
        (self.object, self.column) == (other.object, other.column)
            && !self
                .index
                .as_ref()
                .zip(other.index.as_ref())
                .is_some_and(differ)
    }

    fn of(cell: &Cell, is_write: bool) -> Self {
        Self {
            object: cell.object,
            column: cell.column,
            index: Some(cell.index.clone()),
            is_write,
            is_settled: false,
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn note_access(&mut self, cell: &Cell, is_write: bool) {
        self.note(Access::of(cell, is_write));
    }

    fn note(&mut self, access: Access) {
        if access.is_write {
            let object = access.object;
            let is_volatile = self.known.objects[object].columns[access.column]
                .leaf
                .ty
                .is_volatile;
            self.record_event(Event::Write {
                object,
                is_volatile,
            });
        }
        self.effects.push(Effect::Access(access));
    }

    pub(super) fn may_stop(&mut self) {
        if !self.code.has_failed {
            self.effects.push(Effect::MayStop);
        }
    }

    /// Notes an access to so many columns, in all their cells.
    pub(super) fn note_columns(&mut self, place: &Place, columns: usize, is_write: bool) {
        for (_, cell) in place.cells() {
            for column in cell.column..cell.column + columns {
                let access = Access {
                    column,
                    index: None,
                    ..Access::of(cell, is_write)
                };
                self.note(access);
            }
        }
    }

    /// Each operand's effects start at one of these marks. They must not interfere.
    pub(super) fn independent(&self, marks: &[usize], pos: Pos) -> Result<()> {
        let (Some(&first), Mode::Run) = (marks.first(), self.mode) else {
            return Ok(());
        };
        for (number, &start) in marks.iter().enumerate().skip(1) {
            let end = marks.get(number + 1).copied().unwrap_or(self.effects.len());
            let (earlier, own) = (&self.effects[first..start], &self.effects[start..end]);
            self.undisturbed(own, earlier, pos)?;
            if !own.is_empty() {
                self.undisturbed(earlier, own, pos)?;
            }
        }
        Ok(())
    }

    fn undisturbed(&self, active: &[Effect], others: &[Effect], pos: Pos) -> Result<()> {
        for effect in active {
            match effect {
                Effect::Access(write) if write.is_write => {
                    let meets =
                        |it: &Effect| matches!(it, Effect::Access(it) if it.overlaps(write));
                    if others.iter().any(meets) {
                        return self.unsequenced(write, pos);
                    }
                }
                Effect::MayStop if others.contains(&Effect::MayFail) => {
                    return pos.refuse(
                        "one operand may end the run or never return, and another may fail, in no fixed order: \
                         split the statement",
                    );
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The writes from `stores` on must not meet a write that is pending since `start`.
    pub(super) fn stored_once(&self, start: usize, stores: usize, pos: Pos) -> Result<()> {
        let is_pending =
            |it: &&Effect| matches!(it, Effect::Access(it) if it.is_write && !it.is_settled);
        let pending: Vec<_> = self.effects[start..stores]
            .iter()
            .filter(is_pending)
            .cloned()
            .collect();
        self.undisturbed(&self.effects[stores..], &pending, pos)
    }

    fn unsequenced(&self, access: &Access, pos: Pos) -> Result<()> {
        let object = &self.known.objects[access.object];
        let (name, path) = (&object.name, &object.columns[access.column].leaf.path);
        pos.refuse(format!(
            "`{name}{path}` is changed and also used here, in no fixed order: split the statement"
        ))
    }

    /// A sequence point: the effects since the mark are complete. Those on dead objects are dropped.
    pub(super) fn settle(&mut self, mark: usize) {
        let mut seen = HashSet::new();
        for mut effect in self.effects.split_off(mark) {
            if let Effect::Access(access) = &mut effect {
                let object = &self.known.objects[access.object];
                if !object.is_alive && object.system == self.frame.system {
                    continue;
                }
                access.is_settled = true;
                access.index.take_if(|index| index.constant().is_none());
            }
            if seen.insert(effect.clone()) {
                self.effects.push(effect);
            }
        }
    }
}
