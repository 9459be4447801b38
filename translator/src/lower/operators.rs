//! The unary and binary operators, members and subscripts.

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use num_traits::ToPrimitive;

use super::Lowerer;
use super::code::{Mode, property};
use super::expression::{Operand, Value};
use super::memory::Place;
use super::notes::Hazard;
use super::objects::Lifetime;
use super::pointers::Pointer;
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::Expr;
use crate::types::{Shape, Type};

type Tree = Node<Expression>;

impl<'a> Lowerer<'a> {
    pub(super) fn pointer(&mut self, tree: &'a Tree) -> Result<Pointer> {
        match self.value(tree)? {
            Value::Pointer(pointer) => Ok(pointer),
            _ => self.pos(tree.span).refuse("a pointer is needed here"),
        }
    }

    pub(super) fn member(&mut self, member: &'a MemberExpression) -> Result<Operand> {
        let (pos, name) = (self.pos(member.operator.span), &member.identifier.node.name);
        let mut place = if member.operator.node == MemberOperator::Indirect {
            let pointer = self.pointer(&member.expression)?;
            self.note_pointer(&pointer, member.expression.span, pos, Some(0), 1);
            self.dereference(&pointer, pos)?
        } else {
            match self.operand(&member.expression)? {
                Operand::Place(place) | Operand::Value(Value::Aggregate(place)) => place,
                Operand::Value(_) => return pos.refuse("a struct is needed here"),
            }
        };
        let path = match &place.ty.shape {
            Shape::Unsupported(refusal) => return Err(refusal.as_ref().clone()),
            _ => self.field_path(&place.ty, name),
        };
        for index in path.ok_or_else(|| pos.refusal(format!("there is no member `{name}`")))? {
            let field = self.select_field(&place, index, pos)?;
            place = place.member(&field.ty, field.column);
        }
        Ok(Operand::Place(place))
    }

    pub(super) fn unary(
        &mut self,
        unary: &'a UnaryOperatorExpression,
        span: Span,
    ) -> Result<Operand> {
        use UnaryOperator as U;
        let (tree, pos) = (&*unary.operand, self.pos(unary.operator.span));
        Ok(Operand::Value(match unary.operator.node {
            U::PreIncrement | U::PreDecrement | U::PostIncrement | U::PostDecrement => {
                self.increment(unary, span)?
            }
            U::Address => Value::Pointer(self.address_of(tree, span)?),
            U::Indirection => match self.pointer(tree)? {
                pointer if matches!(pointer.to.shape, Shape::Function(_)) => {
                    Value::Pointer(pointer)
                }
                pointer => {
                    self.note_pointer(&pointer, tree.span, pos, Some(0), 1);
                    return self.dereference(&pointer, pos).map(Operand::Place);
                }
            },
            U::Negate => {
                let test = self.condition(tree)?;
                self.boolean(!&test)
            }
            U::Plus | U::Minus | U::Complement => {
                let (value, int) = self.integer(tree)?;
                let int = self.abi.promote(int);
                let range = int.range();
                match unary.operator.node {
                    U::Minus => self.fitted(-&value, int, pos),
                    U::Complement => Value::Int((-&value).plus(range.low + range.high), int),
                    _ => Value::Int(value, int),
                }
            }
        }))
    }

    /// `&*p` and `&a[i]` access nothing (C17 6.5.3.2).
    fn address_of(&mut self, tree: &'a Tree, span: Span) -> Result<Pointer> {
        let pos = self.pos(tree.span);
        match &tree.node {
            Expression::UnaryOperator(it)
                if it.node.operator.node == UnaryOperator::Indirection =>
            {
                self.pointer(&it.node.operand)
            }
            Expression::BinaryOperator(it) if it.node.operator.node == BinaryOperator::Index => {
                let (pointer, index, pos) = self.subscript(&it.node, tree.span, true)?;
                let pointer = self.advance(&pointer, &index, pos)?;
                self.over_all_bytes(pointer, &it.node.lhs, pos)
            }
            _ => match self.operand(tree)? {
                Operand::Place(place)
                    if place.cells().all(|it| {
                        self.known.objects[it.1.object].lifetime != Lifetime::Temporary
                    }) =>
                {
                    self.address(&place, false, span)
                }
                Operand::Value(Value::Pointer(it)) if matches!(it.to.shape, Shape::Function(_)) => {
                    Ok(it)
                }
                _ => pos.refuse("this has no address"),
            },
        }
    }

    /// The pointer and the index of `a[i]`, and the place of its bracket.
    fn subscript(
        &mut self,
        it: &'a BinaryOperatorExpression,
        span: Span,
        may_equal: bool,
    ) -> Result<(Pointer, Expr, Pos)> {
        let (pos, first) = (self.pos(it.operator.span), self.effects.len());
        let left = self.operand(&it.lhs)?;
        let length = match &left {
            Operand::Place(Place {
                ty:
                    Type {
                        shape: Shape::Array(_, Some(length)),
                        ..
                    },
                ..
            }) => length.constant().and_then(ToPrimitive::to_u64),
            _ => None,
        };
        let left = self.rvalue(left, it.lhs.span)?;
        let second = self.effects.len();
        let right = self.value(&it.rhs)?;
        self.independent(&[first, second], pos)?;
        let ((Value::Pointer(pointer), Value::Int(index, _))
        | (Value::Int(index, _), Value::Pointer(pointer))) = (left, right)
        else {
            return pos.refuse("an array and an integer are needed here");
        };
        match length {
            Some(length) if self.mode == Mode::Run => {
                let length = length + u64::from(may_equal);
                self.notes.hazard(
                    property(Check::Index, pos),
                    it.rhs.span,
                    Hazard::Index(length),
                );
            }
            _ => self.note_pointer(&pointer, span, pos, None, u8::from(!may_equal)),
        }
        Ok((pointer, index, pos))
    }

    pub(super) fn binary(
        &mut self,
        it: &'a BinaryOperatorExpression,
        span: Span,
    ) -> Result<Operand> {
        let (op, pos) = (&it.operator.node, self.pos(it.operator.span));
        Ok(Operand::Value(match op {
            BinaryOperator::Index => {
                let (pointer, index, pos) = self.subscript(it, span, false)?;
                return self
                    .dereference(&pointer.moved(&index), pos)
                    .map(Operand::Place);
            }
            BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr => self.logical(it)?,
            _ if super::assignment::assigns(op) => self.assignment(it, span)?,
            _ => {
                let first = self.effects.len();
                let left = self.value(&it.lhs)?;
                let second = self.effects.len();
                let right = self.value(&it.rhs)?;
                self.independent(&[first, second], pos)?;
                let value = self.operate(op, left, right, pos)?;
                if let Value::Pointer(pointer) = &value {
                    self.note_pointer(pointer, span, pos, Some(0), 0);
                }
                value
            }
        }))
    }
}
