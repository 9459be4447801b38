//! Expressions. Their side effects and checks become steps, and what remains is a pure value.

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Lowerer;
use super::code::{Mode, property};
use super::memory::Place;
use super::notes::{Hazard, Origin, Special};
use super::objects::Lifetime;
use super::pointers::{Pointer, Referent};
use super::scope::Binding;
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::{Action, Cond, Expr, Source};
use crate::types::{Int, Shape, Type};

#[derive(Clone)]
pub enum Value {
    Void,
    /// The expression lies within the type, once the checks so far have passed.
    Int(Expr, Int),
    Pointer(Pointer),
    /// A struct, by where it is.
    Aggregate(Place),
}

/// An expression before its value is read.
pub enum Operand {
    Place(Place),
    Value(Value),
}

impl Value {
    pub fn ty(&self) -> Type {
        match self {
            Self::Void => Shape::Void.into(),
            Self::Int(_, int) => (*int).into(),
            Self::Pointer(pointer) => pointer.to.clone().pointer(),
            Self::Aggregate(place) => place.ty.shape.clone().into(),
        }
    }

    /// One of two scalars of one type.
    pub fn choose(test: &Cond, then: Self, otherwise: Self) -> Self {
        match (then, otherwise) {
            (then, _) if *test == Cond::TRUE => then,
            (_, otherwise) if *test == Cond::FALSE => otherwise,
            (Self::Int(a, int), Self::Int(b, _)) => Self::Int(Expr::ite(test.clone(), a, b), int),
            (Self::Pointer(a), Self::Pointer(b)) => Self::Pointer(Pointer::choose(test, a, b)),
            _ => Self::Void,
        }
    }
}

type Tree = Node<Expression>;

impl<'a> Lowerer<'a> {
    pub(super) fn value(&mut self, tree: &'a Tree) -> Result<Value> {
        let operand = self.operand(tree)?;
        self.rvalue(operand, tree.span)
    }

    pub(super) fn rvalue(&mut self, operand: Operand, span: Span) -> Result<Value> {
        let value = match operand {
            Operand::Value(value) => value,
            Operand::Place(place) => match place.ty.shape {
                Shape::Void => Value::Void,
                Shape::Array(..) => Value::Pointer(self.address(&place, true, span)?),
                Shape::Record(index) => {
                    self.note_columns(&place, self.record(index, self.pos(span))?.columns, false);
                    Value::Aggregate(place)
                }
                _ => self.load(&place, span, Origin::Read)?,
            },
        };
        Ok(self.compact(value, self.pos(span)))
    }

    pub(super) fn integer(&mut self, tree: &'a Tree) -> Result<(Expr, Int)> {
        let value = self.value(tree)?;
        self.expect_integer(value, self.pos(tree.span))
    }

    pub(super) fn condition(&mut self, tree: &'a Tree) -> Result<Cond> {
        let (value, pos) = (self.value(tree)?, self.pos(tree.span));
        let value = self.convert(value, &Int::BOOL.into(), pos)?;
        Ok(Cond::nonzero(&self.expect_integer(value, pos)?.0))
    }

    /// The value of an integer constant expression.
    pub(super) fn constant(&mut self, tree: &'a Tree) -> Result<(BigInt, Int)> {
        let ((value, int), steps) = self.aside(Mode::Constant, |this| this.integer(tree))?;
        match (value.constant(), steps.as_deref()) {
            (Some(value), Some([])) => Ok((value.clone(), int)),
            _ => self
                .pos(tree.span)
                .refuse("a constant with a defined value is needed here"),
        }
    }

    pub(super) fn type_of(&mut self, tree: &'a Tree) -> Result<Type> {
        Ok(
            match self.aside(Mode::Unevaluated, |this| this.operand(tree))?.0 {
                Operand::Place(place) => place.ty,
                Operand::Value(value) => value.ty(),
            },
        )
    }

    pub(super) fn input(&mut self, span: Span, origin: Origin, int: Int, pos: Pos) -> Value {
        let var = self.temporary("input", int.range());
        let site = self.notes.site(span, origin, int, None);
        self.emit(
            pos,
            Action::Input(var, int.range(), Some(Source { site, cell: 0 })),
        );
        Value::Int(var.into(), int)
    }

    pub(super) fn operand(&mut self, tree: &'a Tree) -> Result<Operand> {
        self.nested(tree.span, |this| this.dispatch(tree))
    }

    fn dispatch(&mut self, tree: &'a Tree) -> Result<Operand> {
        let (span, pos) = (tree.span, self.pos(tree.span));
        match &tree.node {
            Expression::Identifier(name) => self.identifier(&name.node.name, span),
            Expression::Constant(constant) => self.literal(&constant.node, pos).map(Operand::Value),
            Expression::StringLiteral(parts) => self.string(&parts.node, span),
            Expression::Member(member) => self.member(&member.node),
            Expression::Call(call) => self.call(&call.node, span),
            Expression::CompoundLiteral(literal) => self.compound_literal(&literal.node, span),
            Expression::SizeOfTy(_)
            | Expression::SizeOfVal(_)
            | Expression::AlignOf(_)
            | Expression::OffsetOf(_) => self.measure(tree).map(Operand::Value),
            Expression::UnaryOperator(unary) => self.unary(&unary.node, span),
            Expression::Cast(cast) => self.cast(&cast.node, pos).map(Operand::Value),
            Expression::BinaryOperator(binary) => self.binary(&binary.node, span),
            Expression::Conditional(choice) => self.conditional(&choice.node, span),
            Expression::Comma(trees) => {
                let mark = self.effects.len();
                let mut last = Operand::Value(Value::Void);
                for tree in trees.iter() {
                    self.settle(mark);
                    last = self.operand(tree)?;
                }
                self.rvalue(last, trees.last().map_or(span, |it| it.span))
                    .map(Operand::Value)
            }
            Expression::Statement(statement) => self.statement_expression(statement),
            Expression::GenericSelection(_) => {
                pos.refuse("`_Generic` is not supported: write the case that applies")
            }
            Expression::VaArg(_) => pos.refuse(super::calls::VARIADIC),
        }
    }

    fn identifier(&mut self, name: &'a str, span: Span) -> Result<Operand> {
        let pos = self.pos(span);
        let object = match self.binding(name) {
            Some(Binding::Object(object)) => object,
            Some(Binding::Global(global)) => self.global(global, pos)?,
            Some(Binding::Enumerator(value, int)) => {
                return Ok(Operand::Value(Value::Int(Expr::number(value), int)));
            }
            Some(Binding::Function) => {
                let result = self.known.functions[name].result.clone();
                let ty = Shape::Function(result.into()).into();
                let pointer = Pointer::at(self.referent(Referent::Function(name)), ty);
                if self.known.functions[name].definition.is_none() {
                    self.notes.undefined.insert(name.into());
                }
                return Ok(Operand::Value(Value::Pointer(pointer)));
            }
            Some(Binding::Broken(refusal)) => return Err(refusal),
            None if ["__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"].contains(&name) => {
                return self.string(
                    &[format!("\"{}\"", self.frame.function.unwrap_or_default())],
                    span,
                );
            }
            _ => return pos.refuse(format!("`{name}` is not declared")),
        };
        Ok(Operand::Place(self.place_of(object)))
    }

    fn cast(&mut self, cast: &'a CastExpression, pos: Pos) -> Result<Value> {
        let ty = self.type_name(&cast.type_name)?;
        if ty.shape == Shape::Void {
            return self.operand(&cast.expression).map(|_| Value::Void);
        }
        let value = self.value(&cast.expression)?;
        if matches!((&value, &ty.shape), (Value::Int(it, _), Shape::Pointer(_)) if !it.is_zero()) {
            self.notes.special(cast.expression.span, Special::Address);
        }
        self.convert(value, &ty, pos)
    }

    fn pointer(&mut self, tree: &'a Tree) -> Result<Pointer> {
        match self.value(tree)? {
            Value::Pointer(pointer) => Ok(pointer),
            _ => self.pos(tree.span).refuse("a pointer is needed here"),
        }
    }

    fn member(&mut self, member: &'a MemberExpression) -> Result<Operand> {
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
            let field = self.select_field(&place.ty, index, pos)?;
            place = place.member(&field.ty, field.column);
        }
        Ok(Operand::Place(place))
    }

    fn unary(&mut self, unary: &'a UnaryOperatorExpression, span: Span) -> Result<Operand> {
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
                let int = self.target.promote(int);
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
                self.advance(&pointer, &index, pos)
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

    fn binary(&mut self, it: &'a BinaryOperatorExpression, span: Span) -> Result<Operand> {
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
