//! Constants, strings, and the sizes of types.

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Lowerer;
use super::expression::{Operand, Value};
use super::notes::Special;
use super::objects::Lifetime;
use crate::error::{Pos, Result};
use crate::ir::Expr;
use crate::types::{Int, Shape, Type};
use crate::{Target, literal};

pub const BUILD_TIME: &str = "the time of the build is unknown: use `__DATE__` and `__TIME__` only through pointers that are not read";

impl<'a> Lowerer<'a> {
    pub(super) fn literal(&self, constant: &Constant, pos: Pos) -> Result<Value> {
        match constant {
            Constant::Integer(integer) if !integer.suffix.imaginary => {
                self.integer_literal(integer, pos)
            }
            Constant::Character(token) => {
                let value = literal::character(token, self.abi.unsigned_char, pos)?;
                Ok(Value::Int(Expr::number(value), self.abi.int()))
            }
            _ => pos.refuse(super::specifiers::FLOAT),
        }
    }

    /// It has the first type of its list that holds it (C17 6.4.4.1).
    fn integer_literal(&self, integer: &Integer, pos: Pos) -> Result<Value> {
        let radix = match integer.base {
            IntegerBase::Decimal => 10,
            IntegerBase::Octal => 8,
            IntegerBase::Hexadecimal => 16,
            IntegerBase::Binary => 2,
        };
        let too_large = || {
            pos.refusal(
                "no integer type holds this constant: add the suffix `u`, or make it smaller",
            )
        };
        let value =
            BigInt::from(u64::from_str_radix(&integer.number, radix).map_err(|_| too_large())?);
        let signs: &[bool] = match integer.suffix.unsigned {
            true => &[false],
            false if radix == 10 => &[true],
            false => &[true, false],
        };
        let widths = [self.abi.int().bits, self.abi.long().bits, 64];
        let widths = widths.into_iter().skip(integer.suffix.size as usize);
        let mut types = widths.flat_map(|bits| signs.iter().map(move |&sign| Int::new(bits, sign)));
        let int = types
            .find(|int| int.range().contains(&value))
            .ok_or_else(too_large)?;
        Ok(Value::Int(Expr::number(value), int))
    }

    /// Without the zero at its end.
    pub(super) fn string_bytes(&self, parts: &[String], span: Span) -> Result<Vec<u8>> {
        let parts = parts
            .iter()
            .map(|part| literal::bytes(part, self.pos(span)));
        Ok(parts.collect::<Result<Vec<_>>>()?.concat())
    }

    pub(super) fn string(&mut self, parts: &[String], span: Span) -> Result<Operand> {
        let (bytes, pos) = (self.string_bytes(parts, span)?, self.pos(span));
        let (element, length) = (Type::from(self.abi.char()), Expr::number(bytes.len() + 1));
        let ty = Shape::Array(element.clone().into(), Some(length.clone())).into();
        let object = self.object(&format!("string{}", pos.line), span, &ty, Lifetime::Literal)?;
        self.known.objects[object].is_unknown = parts.iter().any(|it| literal::is_build_time(it));
        let place = self.place_of(object);
        self.initialise_static(object, |this| {
            bytes.iter().enumerate().try_for_each(|(index, &byte)| {
                let cell = place.element(&element, &length, &Expr::number(index));
                this.store(
                    &cell,
                    Value::Int(Expr::number(byte), Int::new(8, false)),
                    pos,
                )
            })
        })?;
        Ok(Operand::Place(place))
    }

    /// `sizeof`, `_Alignof` and `offsetof`.
    pub(super) fn measure(&mut self, tree: &'a Node<Expression>) -> Result<Value> {
        let pos = self.pos(tree.span);
        let ty = match &tree.node {
            Expression::SizeOfVal(it) => self.type_of(&it.node.0)?,
            Expression::SizeOfTy(it) => self.type_name(&it.node.0)?,
            Expression::AlignOf(it) => self.type_name(&it.node.0)?,
            Expression::OffsetOf(it) => self.type_name(&it.node.type_name)?,
            _ => return pos.refuse("this has no size"),
        };
        let layout = self.layout(&ty, pos)?;
        let is_gnu = !self
            .text
            .tokens_in(tree.span)
            .iter()
            .any(|it| it.is("_Alignof"));
        let bytes = match &tree.node {
            // On x86, GNU's own operator gives more than a struct does.
            Expression::AlignOf(_)
                if is_gnu && self.abi.target == Target::I386Linux && layout.size >= 8 =>
            {
                return pos.refuse("`__alignof__` of this type is not supported: use `_Alignof`");
            }
            Expression::AlignOf(_) => layout.alignment,
            Expression::OffsetOf(it) => self.offset_of(ty, &it.node.designator.node, pos)?,
            _ => layout.size,
        };
        let int = self.abi.size();
        if !int.range().contains(&bytes.into()) {
            return pos.refuse("this type is too large for the target");
        }
        self.notes.special(tree.span, Special::Cast(int));
        Ok(Value::Int(Expr::number(bytes), int))
    }

    fn offset_of(
        &mut self,
        mut ty: Type,
        designator: &'a OffsetDesignator,
        pos: Pos,
    ) -> Result<u64> {
        let mut offset = self.field_offset(&mut ty, &designator.base.node.name, pos)?;
        for member in &designator.members {
            offset = offset.saturating_add(match (&member.node, ty.shape.clone()) {
                (OffsetMember::Member(name), _) => {
                    self.field_offset(&mut ty, &name.node.name, pos)?
                }
                (OffsetMember::Index(index), Shape::Array(element, _))
                    if let Some(index) = self.constant(index)?.0.to_u64() =>
                {
                    ty = Type::clone(&element);
                    index.saturating_mul(self.layout(&ty, pos)?.size)
                }
                _ => return pos.refuse("`offsetof` needs members and constant indices"),
            });
        }
        Ok(offset)
    }

    /// Also moves `ty` on to the member's type.
    fn field_offset(&self, ty: &mut Type, name: &str, pos: Pos) -> Result<u64> {
        let path = self.field_path(ty, name);
        let mut offset = 0;
        for index in path.ok_or_else(|| pos.refusal(format!("there is no member `{name}`")))? {
            if let Shape::Record(record) = ty.shape {
                let field = &self.record(record, pos)?.fields[index];
                (offset, *ty) = (offset + field.offset, field.ty.clone());
            }
        }
        Ok(offset)
    }
}
