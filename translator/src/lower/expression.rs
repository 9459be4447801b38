//! Expressions. Their side effects and checks become steps, and what remains is a pure value.

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use num_bigint::BigInt;

use super::code::Mode;
use super::memory::Place;
use super::notes::{Origin, Special};
use super::pointers::{Pointer, Referent};
use super::scope::Binding;
use super::{Event, Lowerer};
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::{Action, Cond, Expr, Source, Step};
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
            (_, Some([Step { action: Action::Check(Cond::Constant(false), property), pos }])) if property.check == Check::Division => {
                pos.reject("this constant divides by zero, so the program does not compile: is --target right?")
            }
            _ => self
                .pos(tree.span)
                .refuse("a constant with a defined value is needed here"),
        }
    }

    pub(super) fn type_of(&mut self, tree: &'a Tree) -> Result<Type> {
        let is_designator = match &tree.node {
            Expression::Identifier(_) => true,
            Expression::UnaryOperator(it) => it.node.operator.node == UnaryOperator::Indirection,
            _ => false,
        };
        Ok(
            match self.aside(Mode::Unevaluated, |this| this.operand(tree))?.0 {
                Operand::Place(place) => Type {
                    is_packed: false,
                    ..place.ty
                },
                // A function has become a pointer already.
                Operand::Value(Value::Pointer(function)) if is_designator => function.to,
                Operand::Value(value) => value.ty(),
            },
        )
    }

    pub(super) fn input(&mut self, span: Span, origin: Origin, int: Int, pos: Pos) -> Value {
        self.record_event(if origin == Origin::Update {
            Event::Update
        } else {
            Event::Input
        });
        Value::Int(self.any_value(span, origin, int, pos), int)
    }

    /// A choice of the model's own, for which the program reads nothing.
    pub(super) fn free_choice(&mut self, span: Span, pos: Pos) -> Cond {
        Cond::nonzero(&self.any_value(span, Origin::Hidden, Int::BOOL, pos))
    }

    fn any_value(&mut self, span: Span, origin: Origin, int: Int, pos: Pos) -> Expr {
        let var = self.temporary("input", int.range());
        let site = self.notes.site(span, origin, int, None);
        self.emit(
            pos,
            Action::Input(var, int.range(), Some(Source { site, cell: 0 })),
        );
        var.into()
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
        let (object, is_private) = match self.binding(name) {
            Some(Binding::Object(object)) => (object, true),
            Some(Binding::Global(global)) => (
                self.global(global, pos)?,
                self.known.globals[global].storage.is_static,
            ),
            Some(Binding::Enumerator(value, int)) => {
                return Ok(Operand::Value(Value::Int(Expr::number(value), int)));
            }
            Some(Binding::Function) => {
                self.link(name, pos)?;
                let result = self.known.functions[name].result.clone();
                let ty = Shape::Function(result.into()).into();
                let pointer = Pointer::at(self.referent(Referent::Function(name)), ty);
                if self.known.functions[name].definition.is_none() {
                    self.surely_linked(name, pos)?;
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
        if self.known.objects[object].is_static() && self.mode != Mode::Unevaluated {
            self.record_event(Event::Named(object));
            if is_private {
                self.own_static(object, pos)?;
            }
        }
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
        if let (Value::Int(address, _), Shape::Pointer(to)) = (&value, &ty.shape) {
            self.surely_aligned(address, to, pos)?;
        }
        self.convert(value, &ty, pos)
    }
}
