//! Reading and writing places.

use lang_c::span::Span;

use super::code::{Mode, property};
use super::expression::Value;
use super::notes::{Hazard, Origin};
use super::pointers::{self, Pointer};
use super::{Event, Lowerer};
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::{Action, Cond, Expr, Op, Range, Var};
use crate::types::{Int, Shape, Type};

/// An lvalue. Exactly one of its cases applies.
#[derive(Clone)]
pub struct Place {
    pub ty: Type,
    pub cases: Vec<Case>,
}

#[derive(Clone)]
pub struct Case {
    pub when: Cond,
    /// `None` at a fixed address, as of a device's register.
    pub cell: Option<Cell>,
}

/// Where the place's first scalar member is.
#[derive(Clone)]
pub struct Cell {
    pub object: usize,
    pub column: usize,
    pub index: Expr,
}

const DEVICE: &str = "memory at a fixed address can only be accessed as a `volatile` integer";

impl Place {
    fn moved(&self, ty: Type, mut change: impl FnMut(&mut Cell)) -> Self {
        let mut cases = self.cases.clone();
        cases
            .iter_mut()
            .flat_map(|case| &mut case.cell)
            .for_each(&mut change);
        let ty = ty
            .volatile_if(self.ty.is_volatile)
            .packed_if(self.ty.is_packed);
        Self { ty, cases }
    }

    /// The part that starts so many columns further on.
    pub fn member(&self, ty: &Type, column: usize) -> Self {
        self.moved(ty.clone(), |cell| cell.column += column)
    }

    pub fn element(&self, ty: &Type, length: &Expr, index: &Expr) -> Self {
        self.moved(ty.clone(), |cell| {
            cell.index = &Expr::binary(Op::Product, &cell.index, length) + index;
        })
    }

    pub fn cells(&self) -> impl Iterator<Item = (&Cond, &Cell)> {
        (self.cases.iter()).filter_map(|case| Some((&case.when, case.cell.as_ref()?)))
    }
}

/// The index, or one outside every array where the case does not apply.
fn index_when(when: &Cond, index: &Expr) -> Expr {
    Expr::ite(when.clone(), index.clone(), Expr::number(-1))
}

impl Lowerer<'_> {
    pub(super) fn read(&mut self, var: Var, when: &Cond, index: &Expr, pos: Pos) -> Expr {
        let variable = &self.program.variables[var.0];
        if variable.lengths.is_empty() {
            return var.into();
        }
        let into = self.temporary("element", variable.range.clone());
        let index = index_when(when, index);
        self.emit(
            pos,
            Action::Load {
                into,
                array: var,
                index,
            },
        );
        into.into()
    }

    pub(super) fn write(&mut self, var: Var, when: &Cond, index: &Expr, value: Expr, pos: Pos) {
        let action = match self.program.variables[var.0].lengths[..] {
            [] => Action::Assign(var, Expr::ite(when.clone(), value, var.into())),
            _ => Action::Store {
                array: var,
                index: index_when(when, index),
                value,
            },
        };
        self.emit(pos, action);
    }

    /// The same place, whatever is assigned from now on.
    pub(super) fn fixed(&mut self, place: &Place, pos: Pos) -> Place {
        let mut place = place.clone();
        for case in &mut place.cases {
            let applies = self.snapshot(&Expr::truth(case.when.clone()), Range::new(0, 1), pos);
            case.when = Cond::nonzero(&applies);
            if let Some(cell) = &mut case.cell {
                cell.index = self.snapshot(&cell.index, pointers::indices(), pos);
            }
        }
        place
    }

    /// Reads a scalar. `origin` says how it stands in the source, for a test to feed or watch it.
    pub(super) fn load(&mut self, place: &Place, span: Span, origin: Origin) -> Result<Value> {
        let pos = self.pos(span);
        let (value, is_set) = self.load_unchecked(place, (span, origin), pos)?;
        if is_set != Cond::TRUE {
            let objects = place
                .cells()
                .map(|(_, cell)| self.known.objects[cell.object].span.start);
            let hazard = Hazard::Unset {
                origin,
                objects: objects.collect(),
            };
            self.notes
                .hazard(property(Check::Uninitialised, pos), span, hazard);
            self.check(Check::Uninitialised, is_set, pos);
        }
        Ok(value)
    }

    /// Gives also the condition under which the place has a value.
    fn load_unchecked(
        &mut self,
        place: &Place,
        (span, origin): (Span, Origin),
        pos: Pos,
    ) -> Result<(Value, Cond)> {
        let is_volatile = self.gives_any_value(place);
        let mut value = match &place.ty.shape {
            Shape::Int(int) if is_volatile => {
                return Ok((self.input(span, origin, *int, pos), Cond::TRUE));
            }
            Shape::Int(int) => Value::Int(Expr::number(0), *int),
            Shape::Pointer(_) if is_volatile && self.mode != Mode::Unevaluated => {
                return pos.refuse("a `volatile` pointer may point anywhere: drop the qualifier");
            }
            Shape::Pointer(to) => Value::Pointer(Pointer::nowhere(Type::clone(to))),
            Shape::Unsupported(refusal) => return pos.refuse(&refusal.message),
            _ => return pos.refuse("this has no value"),
        };
        if place.cases.len() > place.cells().count() && self.mode != Mode::Unevaluated {
            return pos.refuse(DEVICE);
        }
        let mut is_set = Vec::new();
        for (number, (when, cell)) in place.cells().enumerate() {
            self.note_access(cell, false);
            let owner = &mut self.known.objects[cell.object];
            let column = &mut owner.columns[cell.column];
            if owner.is_unknown {
                return pos.refuse(super::literals::BUILD_TIME);
            }
            if column.is_lost && self.mode == Mode::Run {
                return pos.refuse(format!(
                    "a stub may change the pointer `{}{}`: give that function a body",
                    owner.name, column.leaf.path
                ));
            }
            column.used_in = self.pass;
            let (vars, flag, stored) = (column.vars.clone(), column.flag, column.leaf.ty.clone());
            let parts: Vec<_> = vars
                .iter()
                .map(|&var| self.read(var, when, &cell.index, pos))
                .collect();
            let own = match (&value, stored.shape) {
                (Value::Int(_, int), Shape::Int(stored)) => {
                    Value::Int(convert(&parts[0], stored, *int), *int)
                }
                (Value::Pointer(it), _) => {
                    Value::Pointer(self.stored_pointer(cell, &parts, &it.to))
                }
                _ => return pos.refuse(pointers::PUNNING),
            };
            value = if number == 0 {
                own
            } else {
                Value::choose(when, own, value)
            };
            if let Some(flag) = flag {
                let flag = self.read(flag, when, &cell.index, pos);
                is_set.push(Cond::any([!when, Cond::nonzero(&flag)]));
            }
        }
        Ok((value, Cond::all(is_set)))
    }

    /// Converts the value to the place's type, and stores it.
    pub(super) fn store(&mut self, place: &Place, value: Value, pos: Pos) -> Result<()> {
        match self.convert(value, &place.ty, pos)? {
            Value::Aggregate(from) => {
                let (to, from) = (self.fixed(place, pos), self.fixed(&from, pos));
                self.copy(&to, &from, pos)
            }
            value => self.store_scalar(place, value, Cond::TRUE, pos),
        }
    }

    fn store_scalar(&mut self, place: &Place, value: Value, is_set: Cond, pos: Pos) -> Result<()> {
        let is_register = place.ty.is_volatile && matches!(value, Value::Int(..));
        if place.cases.len() > place.cells().count() && !is_register {
            return pos.refuse(DEVICE);
        }
        if place.ty.is_volatile && place.cells().count() < place.cases.len() {
            self.record_event(Event::Output);
        }
        // With several writes, an earlier one must not change what a later one means.
        let (place, value) = match (&value, &place.cases[..]) {
            (Value::Int(..), [_]) => (place.clone(), value),
            _ => (self.fixed(place, pos), self.frozen(value, pos)),
        };
        for (when, cell) in place.cells() {
            self.note_access(cell, true);
            if is_set != Cond::TRUE {
                self.flag(cell.object, cell.column);
            }
            let column = &self.known.objects[cell.object].columns[cell.column];
            let (vars, flag) = (column.vars.clone(), column.flag);
            let parts = match (&value, &column.leaf.ty.shape) {
                (Value::Int(value, int), Shape::Int(stored)) => vec![convert(value, *int, *stored)],
                (Value::Pointer(pointer), _) => self.admit(cell, pointer, pos)?,
                _ => return pos.refuse(pointers::PUNNING),
            };
            match flag {
                Some(flag) => self.write(flag, when, &cell.index, Expr::truth(is_set.clone()), pos),
                None => self.known.objects[cell.object].columns[cell.column].written_in = self.pass,
            }
            for (var, part) in vars.into_iter().zip(parts) {
                self.write(var, when, &cell.index, part, pos);
            }
        }
        Ok(())
    }

    /// Copies member by member. A member without a value is no fault: its copy has none.
    pub(super) fn copy(&mut self, to: &Place, from: &Place, pos: Pos) -> Result<()> {
        match &to.ty.shape {
            Shape::Array(element, Some(length)) => self.each(length, pos, &mut |this, index| {
                let [to, from] = [to, from].map(|it| it.element(element, length, &index));
                this.copy(&to, &from, pos)
            }),
            Shape::Record(index) => self
                .record(*index, pos)?
                .fields
                .iter()
                .try_for_each(|field| {
                    let [to, from] = [to, from].map(|it| it.member(&field.ty, field.column));
                    self.copy(&to, &from, pos)
                }),
            Shape::Int(_) | Shape::Pointer(_) => {
                let (value, is_set) =
                    self.load_unchecked(from, (Span::span(0, 0), Origin::Hidden), pos)?;
                let value = self.convert(value, &to.ty, pos)?;
                self.store_scalar(to, value, is_set, pos)
            }
            _ => Ok(()),
        }
    }
}

/// Conversion between integer types (C17 6.3.1.2 and 6.3.1.3). Signed types wrap, as in GCC.
pub fn convert(value: &Expr, from: Int, to: Int) -> Expr {
    match to.range() {
        range if range.includes(&from.range()) => value.clone(),
        _ if to.is_bool => Expr::truth(Cond::nonzero(value)),
        range => value.wrap(&range),
    }
}
