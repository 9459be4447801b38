//! `&&`, `||` and `?:`, which evaluate an operand only in some runs.
//!
//! An operand that only checks stays part of one pure expression, and its checks are weakened
//! by the condition under which it runs. Any other operand gets a branch.

use lang_c::ast::*;
use lang_c::span::Span;

use super::Lowerer;
use super::expression::{Operand, Value};
use super::objects::Lifetime;
use super::pointers::{NULL, Pointer};
use crate::error::{Pos, Result};
use crate::ir::{Action, Cond, Expr, Range};
use crate::types::{Shape, Type};

/// An operand that has been lowered into blocks that nothing leads to yet.
struct Arm<T> {
    first: usize,
    last: usize,
    /// When it runs.
    test: Cond,
    value: T,
}

impl<'a> Lowerer<'a> {
    fn arm<T>(
        &mut self,
        test: Cond,
        pos: Pos,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Arm<T>> {
        let (first, mark) = (self.code.enter_fresh(pos), self.effects.len());
        let value = self.under(&test, run)?;
        if test == Cond::FALSE {
            self.effects.truncate(mark);
        }
        Ok(Arm {
            first,
            last: self.code.at,
            test,
            value,
        })
    }

    fn only_checks<T>(&self, arm: &Arm<T>) -> bool {
        let block = &self.code.blocks[arm.first];
        let checks = |action: &Action| match action {
            Action::Check(_, property) => property.check != crate::Check::Assert,
            _ => matches!(action, Action::Assume(_)),
        };
        // An assertion must be seen not to be reached, so its arm is kept even if it is dead.
        arm.first == arm.last && block.steps.iter().all(|step| checks(&step.action))
    }

    /// Moves the arm's checks to the current block.
    fn hoist<T>(&mut self, arm: &Arm<T>) {
        for mut step in std::mem::take(&mut self.code.blocks[arm.first].steps) {
            step.action.rewrite(&mut Expr::clone, &|holds| {
                Cond::any([!&arm.test, holds.clone()])
            });
            if arm.test != Cond::FALSE {
                self.emit(step.pos, step.action);
            }
        }
    }

    pub(super) fn logical(&mut self, it: &'a BinaryOperatorExpression) -> Result<Value> {
        let is_and = it.operator.node == BinaryOperator::LogicalAnd;
        let (pos, mark) = (self.pos(it.operator.span), self.effects.len());
        let left = self.condition(&it.lhs)?;
        self.settle(mark);
        let goes_on = if is_and { left.clone() } else { !&left };
        if goes_on == Cond::FALSE {
            return Ok(self.boolean(left));
        }
        let start = self.code.at;
        let right = self.arm(goes_on, pos, |this| this.condition(&it.rhs))?;
        if self.only_checks(&right) {
            self.code.at = start;
            self.hoist(&right);
            return Ok(self.boolean(Cond::join(is_and, [left, right.value])));
        }
        let result = self.temporary("holds", Range::new(0, 1));
        let (decided, done) = (self.code.fresh(), self.code.fresh());
        self.emit(pos, Action::Assign(result, Expr::truth(right.value)));
        self.code.goto(done);
        self.code.at = start;
        self.code.branch(right.test, right.first, decided);
        self.code.enter(decided, pos);
        self.emit(pos, Action::Assign(result, Expr::number(u8::from(!is_and))));
        self.code.flow_into(done, pos);
        Ok(Value::Int(result.into(), self.abi.int()))
    }

    pub(super) fn conditional(
        &mut self,
        it: &'a ConditionalExpression,
        span: Span,
    ) -> Result<Operand> {
        let (pos, mark) = (self.pos(span), self.effects.len());
        let test = self.condition(&it.condition)?;
        self.settle(mark);
        let start = self.code.at;
        let then = self.arm(test.clone(), pos, |this| this.value(&it.then_expression))?;
        let otherwise = self.arm(!&test, pos, |this| this.value(&it.else_expression))?;
        let ty = self.common_type(&then.value, &otherwise.value);

        let is_scalar = !matches!(ty.shape, Shape::Record(_));
        if is_scalar && self.only_checks(&then) && self.only_checks(&otherwise) {
            self.code.at = start;
            self.hoist(&then);
            self.hoist(&otherwise);
            let (a, b) = (
                self.convert(then.value, &ty, pos)?,
                self.convert(otherwise.value, &ty, pos)?,
            );
            return Ok(Operand::Value(Value::choose(&test, a, b)));
        }
        let result = self.object("choice", span, &ty, Lifetime::Temporary)?;
        let (result, done) = (self.place_of(result), self.code.fresh());
        for arm in [then, otherwise] {
            self.code.link(start, arm.test, arm.first);
            self.code.at = arm.last;
            if ty.shape != Shape::Void {
                self.store(&result, arm.value, pos)?;
            }
            self.code.goto(done);
        }
        self.code.enter(done, pos);
        Ok(Operand::Place(result))
    }

    fn common_type(&self, a: &Value, b: &Value) -> Type {
        match (a, b) {
            (Value::Int(_, a), Value::Int(_, b)) => self.abi.common(*a, *b).into(),
            (Value::Pointer(a), Value::Pointer(b)) => {
                // `void *` prevails, unless it is a null pointer constant (C17 6.5.15).
                let is_void = |it: &Pointer| it.to.shape == Shape::Void;
                let is_null = |it: &Pointer| is_void(it) && it.has(NULL) == Cond::TRUE;
                let typed = if is_null(a) || (is_void(b) && !is_null(b)) {
                    b
                } else {
                    a
                };
                typed
                    .to
                    .clone()
                    .volatile_if(a.to.is_volatile || b.to.is_volatile)
                    .pointer()
            }
            (Value::Int(..), _) | (_, Value::Void) => b.ty(),
            _ => a.ty(),
        }
    }
}
