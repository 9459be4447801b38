//! `=`, the compound assignments, `++` and `--`.

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::Lowerer;
use super::expression::{Operand, Value};
use super::memory::Place;
use super::notes::Origin;
use super::objects::Lifetime;
use crate::error::{Pos, Result};
use crate::ir::Expr;

/// The operator that a compound assignment applies.
fn applied(op: &BinaryOperator) -> Option<BinaryOperator> {
    use BinaryOperator as B;
    Some(match op {
        B::AssignMultiply => B::Multiply,
        B::AssignDivide => B::Divide,
        B::AssignModulo => B::Modulo,
        B::AssignPlus => B::Plus,
        B::AssignMinus => B::Minus,
        B::AssignShiftLeft => B::ShiftLeft,
        B::AssignShiftRight => B::ShiftRight,
        B::AssignBitwiseAnd => B::BitwiseAnd,
        B::AssignBitwiseXor => B::BitwiseXor,
        B::AssignBitwiseOr => B::BitwiseOr,
        _ => return None,
    })
}

pub fn assigns(op: &BinaryOperator) -> bool {
    *op == BinaryOperator::Assign || applied(op).is_some()
}

impl<'a> Lowerer<'a> {
    fn place(&mut self, tree: &'a Node<Expression>) -> Result<Place> {
        match self.operand(tree)? {
            Operand::Place(place) => Ok(place),
            Operand::Value(_) => self.pos(tree.span).refuse("this cannot be assigned to"),
        }
    }

    pub(super) fn assignment(
        &mut self,
        it: &'a BinaryOperatorExpression,
        span: Span,
    ) -> Result<Value> {
        let (pos, first) = (self.pos(it.operator.span), self.effects.len());
        let place = self.place(&it.lhs)?;
        let update = match applied(&it.operator.node) {
            Some(op) => Some((op, self.load(&place, it.lhs.span, Origin::Update)?)),
            None => None,
        };
        let second = self.effects.len();
        let mut value = self.value(&it.rhs)?;
        self.independent(&[first, second], pos)?;
        if let Some((op, old)) = update {
            value = self.operate(&op, old, value, pos)?;
            if let Value::Pointer(pointer) = &value {
                self.note_pointer(pointer, span, pos, Some(0), 0);
            }
        }
        self.assign(&place, value, first, pos)
    }

    pub(super) fn increment(
        &mut self,
        it: &'a UnaryOperatorExpression,
        span: Span,
    ) -> Result<Value> {
        let (step, gives_old) = match it.operator.node {
            UnaryOperator::PreIncrement => (1, false),
            UnaryOperator::PreDecrement => (-1, false),
            UnaryOperator::PostIncrement => (1, true),
            _ => (-1, true),
        };
        let (pos, first) = (self.pos(it.operator.span), self.effects.len());
        let place = self.place(&it.operand)?;
        let old = self.load(&place, it.operand.span, Origin::Update)?;
        if let Value::Pointer(pointer) = &old {
            self.note_pointer(
                pointer,
                span,
                pos,
                Some(if gives_old { step } else { 0 }),
                0,
            );
        }
        let kept = gives_old.then(|| self.frozen(old.clone(), pos));
        let step = Value::Int(Expr::number(step), self.abi.int());
        let new = self.operate(&BinaryOperator::Plus, old, step, pos)?;
        let new = self.assign(&place, new, first, pos)?;
        Ok(kept.unwrap_or(new))
    }

    /// A write to an object that is declared `const`, or to a string literal, is undefined (C17 6.7.3).
    pub(super) fn writable(&self, place: &Place, pos: Pos) -> Result<()> {
        let mut objects = place
            .cells()
            .map(|(_, cell)| &self.known.objects[cell.object]);
        if objects.any(|it| it.lifetime == Lifetime::Literal) {
            return pos.refuse("this may write to a string literal: copy it to an array");
        }
        let leaves = self.declared_leaves(place, pos)?;
        if leaves.iter().any(|leaf| leaf.ty.is_const) {
            return pos.refuse(
                "this may write to a `const` object: drop the qualifier, or write to a copy",
            );
        }
        Ok(())
    }

    /// Gives the value that was stored. The operands' effects start at `first`.
    fn assign(&mut self, place: &Place, value: Value, first: usize, pos: Pos) -> Result<Value> {
        let value = self.convert(value, &place.ty, pos)?;
        self.writable(place, pos)?;
        let stores = self.effects.len();
        let result = match (&value, self.variable_at(place)) {
            (Value::Aggregate(_), _) => Value::Aggregate(self.fixed(place, pos)),
            // Tests of the result then teach the analysis about the variable.
            (Value::Int(_, int), Some(var)) => Value::Int(var, *int),
            _ => self.frozen(value.clone(), pos),
        };
        self.store(place, value, pos)?;
        self.stored_once(first, stores, pos)?;
        Ok(result)
    }

    /// The one variable that holds all of the place, in the place's own type.
    fn variable_at(&self, place: &Place) -> Option<Expr> {
        let [case] = &place.cases[..] else {
            return None;
        };
        let cell = case.cell.as_ref()?;
        let column = &self.known.objects[cell.object].columns[cell.column];
        let is_plain = column.leaf.lengths.is_empty() && column.leaf.ty.shape == place.ty.shape;
        column
            .vars
            .first()
            .filter(|_| is_plain)
            .map(|&var| var.into())
    }
}
