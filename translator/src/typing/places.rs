//! Places: elements, members and addresses, and assignments to them.

use super::Typer;
use super::tree::{Arithmetic, Expr, ExprKind};
use crate::error::{Pos, Result};
use crate::syntax::tree::{self as syntax, Designator, TypeName};
use crate::types::{Kind, Type};

impl Typer<'_> {
    pub(super) fn index(
        &mut self,
        left: &syntax::Expr,
        right: &syntax::Expr,
        pos: Pos,
    ) -> Result<Expr> {
        let (mut base, mut index) = (self.expression(left)?, self.expression(right)?);
        if base.ty.as_integer().is_some() {
            std::mem::swap(&mut base, &mut index);
        }
        let index = self.read(index)?;
        self.element(base, index, pos)
    }

    fn element(&mut self, base: Expr, index: Expr, pos: Pos) -> Result<Expr> {
        let index = self.require(index.ty.as_integer().is_some(), "an integer", index)?;
        if let Kind::Array(element, _) = base.ty.kind() {
            let element = element.clone();
            return Ok(Expr::new(ExprKind::Element(base, index), element, pos));
        }
        let pointer = self.read(base)?;
        let pointer = self.arithmetic(Arithmetic::Add, pointer, index, pos)?;
        self.dereference(pointer, pos)
    }

    pub(super) fn dereference(&self, pointer: Expr, pos: Pos) -> Result<Expr> {
        match pointer.ty.pointee().cloned() {
            Some(ty) => Ok(Expr::new(ExprKind::Dereference(pointer), ty, pos)),
            None => self.require(false, "a pointer", pointer),
        }
    }

    pub(super) fn member_of(&self, mut record: Expr, name: &str, pos: Pos) -> Result<Expr> {
        let layout = self.types.layout(&record.ty);
        let Some(path) = layout.and_then(|it| it.path_to(name, self.types)) else {
            self.size(&record.ty, pos)?;
            let ty = self.types.spelling(&record.ty);
            return pos.refuse(format!("`{ty}` has no member `{name}`"));
        };
        for index in path {
            if let Some(layout) = self.types.layout(&record.ty) {
                let member = layout.members[index].clone();
                let ty = member.ty.qualified(record.ty.qualifiers);
                record = Expr::new(ExprKind::Member(record, member), ty, pos);
            }
        }
        Ok(record)
    }

    /// A pointer of type `ty` to the place.
    pub(super) fn address(&mut self, place: Expr, ty: Type, pos: Pos) -> Result<Expr> {
        if !place.is_place() || place.bits().is_some() {
            return pos.refuse("this has no address");
        }
        if let ExprKind::Local(local) | ExprKind::Literal(local, _) = &*place.kind {
            self.body.function.locals[local.0].has_address |= !self.body.is_in_hint;
        }
        Ok(Expr::new(ExprKind::Address(place), ty, pos))
    }

    /// The address of the member in a record at address 0.
    pub(super) fn offset_of(
        &mut self,
        name: &TypeName,
        path: &[Designator],
        pos: Pos,
    ) -> Result<Expr> {
        let mut ty = self.type_name(name)?;
        let size_type = self.size_type();
        let mut offset = Expr::constant(0, size_type.clone(), pos);
        for designator in path {
            let step = match (designator, ty.kind()) {
                (Designator::Index(index, None), Kind::Array(element, _)) => {
                    ty = element.clone();
                    let (index, each) = (self.integer(index)?, self.size_expression(&ty, pos)?);
                    let index = self.convert(index, &size_type)?;
                    self.arithmetic(Arithmetic::Multiply, index, each, pos)?
                }
                (Designator::Member(member), _) => {
                    let null = Expr::constant(0, ty.pointer(), pos);
                    let place = self.member_of(self.dereference(null, pos)?, member, pos)?;
                    ty = place.ty.clone();
                    let address = self.address(place, ty.pointer(), pos)?;
                    self.convert(address, &size_type)?
                }
                _ => return pos.refuse("this index is not into an array"),
            };
            offset = self.arithmetic(Arithmetic::Add, offset, step, pos)?;
        }
        Ok(offset)
    }

    pub(super) fn require_assignable(&self, place: &Expr) -> Result<()> {
        if !place.is_place() || place.ty.is_array() || place.ty.qualifiers.is_const {
            return place.pos.refuse("this cannot be assigned to");
        }
        self.require_supported(&place.ty, place.pos)
    }

    pub(super) fn assignment(&mut self, place: Expr, value: Expr, pos: Pos) -> Result<Expr> {
        self.require_assignable(&place)?;
        let value = self.convert(value, &place.ty)?;
        let ty = self.value_type(&place);
        Ok(Expr::new(ExprKind::Assign(place, value), ty, pos))
    }

    pub(super) fn update(
        &mut self,
        operator: Arithmetic,
        place: Expr,
        operand: Expr,
        yields_previous: bool,
        pos: Pos,
    ) -> Result<Expr> {
        self.require_assignable(&place)?;
        let ty = self.value_type(&place);
        let previous = Expr::new(ExprKind::Previous, ty.clone(), pos);
        let right = match operand.as_constant() {
            Some(_) => operand.clone(),
            None => Expr::new(ExprKind::Operand, operand.ty.clone(), operand.pos),
        };
        let value = self.arithmetic(operator, previous, right, pos)?;
        let kind = ExprKind::Update {
            value: self.convert(value, &place.ty)?,
            place,
            operand,
            yields_previous,
        };
        Ok(Expr::new(kind, ty, pos))
    }
}
