//! Conversions, and the operators on values (C17 6.3, and 6.5.5 to 6.5.12).

use lang_c::ast::BinaryOperator;

use super::Lowerer;
use super::code::Mode;
use super::expression::Value;
use super::memory::convert;
use super::pointers::{self, Pointer};
use crate::Check;
use crate::error::{Pos, Result};
use crate::ir::{Cond, Expr, Op, Range};
use crate::types::{Int, Shape, Type};

/// A larger value gets a variable, so that no later step copies it or walks it often.
const MOST_NODES: usize = 100;
const MOST_LEVELS: usize = 10;

impl Lowerer<'_> {
    pub(super) fn convert(&mut self, value: Value, to: &Type, pos: Pos) -> Result<Value> {
        Ok(match (value, &to.shape) {
            (_, Shape::Void) => Value::Void,
            (_, Shape::Unsupported(refusal)) => return pos.refuse(&refusal.message),
            (Value::Int(value, from), &Shape::Int(int)) => {
                Value::Int(convert(&value, from, int), int)
            }
            (Value::Int(address, _), Shape::Pointer(to)) => {
                let [null, device] =
                    [pointers::NULL, pointers::DEVICE].map(|it| Pointer::at(it, Type::clone(to)));
                Value::Pointer(match Cond::nonzero(&address) {
                    Cond::Constant(true) => device,
                    Cond::Constant(false) => null,
                    test => Pointer::choose(&test, device, null),
                })
            }
            (Value::Pointer(pointer), Shape::Pointer(to)) => Value::Pointer(Pointer {
                to: Type::clone(to),
                ..pointer
            }),
            (Value::Pointer(pointer), Shape::Int(Int::BOOL)) => {
                Value::Int(Expr::truth(!&pointer.has(pointers::NULL)), Int::BOOL)
            }
            (Value::Pointer(_), &Shape::Int(int)) if self.mode == Mode::Unevaluated => {
                Value::Int(Expr::number(0), int)
            }
            (Value::Pointer(_), Shape::Int(_)) => {
                return pos.refuse("an address has no known value as an integer: use an index");
            }
            (Value::Aggregate(place), shape) if place.ty.shape == *shape => Value::Aggregate(place),
            (Value::Void, _) => return pos.refuse("this has no value that could be used"),
            _ => return pos.refuse("this value does not have the type that is needed"),
        })
    }

    pub(super) fn expect_integer(&self, value: Value, pos: Pos) -> Result<(Expr, Int)> {
        match value {
            Value::Int(value, int) => Ok((value, int)),
            _ => pos.refuse("an integer is needed here"),
        }
    }

    pub(super) fn boolean(&self, test: Cond) -> Value {
        Value::Int(Expr::truth(test), self.abi.int())
    }

    pub(super) fn compact(&mut self, value: Value, pos: Pos) -> Value {
        let is_large = |it: &Expr| it.size() > MOST_NODES || it.depth() > MOST_LEVELS;
        match &value {
            Value::Int(it, _) if is_large(it) => self.frozen(value, pos),
            Value::Pointer(it) if [&it.which, &it.start, &it.offset].into_iter().any(is_large) => {
                self.frozen(value, pos)
            }
            _ => value,
        }
    }

    /// The scalar as it is now, whatever is assigned later.
    pub(super) fn frozen(&mut self, value: Value, pos: Pos) -> Value {
        match value {
            Value::Int(value, int) => Value::Int(self.snapshot(&value, int.range(), pos), int),
            Value::Pointer(mut it) => {
                let parts = [&mut it.which, &mut it.start, &mut it.offset];
                for (part, (_, range)) in parts.into_iter().zip(pointers::parts()) {
                    *part = self.snapshot(part, range, pos);
                }
                Value::Pointer(it)
            }
            other => other,
        }
    }

    /// The result of an operation whose exact value may lie outside its type.
    pub(super) fn fitted(&mut self, exact: Expr, int: Int, pos: Pos) -> Value {
        if !int.is_signed || self.mode == Mode::Constant {
            return Value::Int(exact.wrap(&int.range()), int);
        }
        self.check(Check::Overflow, Cond::within(&exact, &int.range()), pos);
        Value::Int(exact, int)
    }

    pub(super) fn operate(
        &mut self,
        op: &BinaryOperator,
        left: Value,
        right: Value,
        pos: Pos,
    ) -> Result<Value> {
        use BinaryOperator as B;
        match (left, op, right) {
            (Value::Int(a, left), B::ShiftLeft | B::ShiftRight, Value::Int(count, _)) => {
                Ok(self.shift(*op == B::ShiftLeft, a, self.abi.promote(left), count, pos))
            }
            (Value::Int(a, left), _, Value::Int(b, right)) => {
                let int = self.abi.common(left, right);
                self.arithmetic(
                    op,
                    &convert(&a, left, int),
                    &convert(&b, right, int),
                    int,
                    pos,
                )
            }
            (Value::Pointer(pointer), B::Plus, Value::Int(count, _))
            | (Value::Int(count, _), B::Plus, Value::Pointer(pointer)) => {
                self.advance(&pointer, &count, pos).map(Value::Pointer)
            }
            (Value::Pointer(pointer), B::Minus, Value::Int(count, _)) => {
                self.advance(&pointer, &-&count, pos).map(Value::Pointer)
            }
            (Value::Pointer(pointer), B::Equals | B::NotEquals, Value::Int(zero, _))
            | (Value::Int(zero, _), B::Equals | B::NotEquals, Value::Pointer(pointer))
                if zero.is_zero() =>
            {
                let is_null = pointer.has(pointers::NULL);
                Ok(self.boolean(if *op == B::Equals { is_null } else { !&is_null }))
            }
            (Value::Pointer(a), B::Equals | B::NotEquals, Value::Pointer(b)) => {
                let same = self.same_pointer(&a, &b, pos)?;
                Ok(self.boolean(if *op == B::Equals { same } else { !&same }))
            }
            (Value::Pointer(a), B::Minus, Value::Pointer(b)) => {
                let distance = self.distance(&a, &b, false, pos)?;
                Ok(self.fitted(distance, self.abi.difference(), pos))
            }
            (
                Value::Pointer(a),
                B::Less | B::Greater | B::LessOrEqual | B::GreaterOrEqual,
                Value::Pointer(b),
            ) => {
                let distance = self.distance(&a, &b, true, pos)?;
                self.arithmetic(op, &distance, &Expr::number(0), self.abi.int(), pos)
            }
            _ => pos.refuse("this operator does not take such operands"),
        }
    }

    fn arithmetic(
        &mut self,
        op: &BinaryOperator,
        a: &Expr,
        b: &Expr,
        int: Int,
        pos: Pos,
    ) -> Result<Value> {
        use BinaryOperator as B;
        let exact = |op| Value::Int(Expr::binary(op, a, b), int);
        Ok(match op {
            B::Plus => self.fitted(a + b, int, pos),
            B::Minus => self.fitted(a - b, int, pos),
            B::Multiply => self.fitted(Expr::binary(Op::Product, a, b), int, pos),
            B::Divide | B::Modulo => {
                self.check(Check::Division, Cond::nonzero(b), pos);
                if int.is_signed {
                    let overflows = Cond::all([Cond::is(a, int.range().low), Cond::is(b, -1)]);
                    self.check(Check::Overflow, !&overflows, pos);
                }
                exact(if *op == B::Divide {
                    Op::Quotient
                } else {
                    Op::Remainder
                })
            }
            B::BitwiseAnd => exact(Op::And),
            B::BitwiseOr => exact(Op::Or),
            B::BitwiseXor => exact(Op::Xor),
            B::Less => self.boolean(Cond::less(a, b)),
            B::Greater => self.boolean(Cond::less(b, a)),
            B::LessOrEqual => self.boolean(Cond::at_most(a, b)),
            B::GreaterOrEqual => self.boolean(Cond::at_most(b, a)),
            B::Equals => self.boolean(Cond::equal(a, b)),
            B::NotEquals => self.boolean(!&Cond::equal(a, b)),
            _ => return pos.refuse("this operator does not take such operands"),
        })
    }

    fn shift(&mut self, is_left: bool, value: Expr, int: Int, count: Expr, pos: Pos) -> Value {
        self.check(
            Check::Shift,
            Cond::within(&count, &Range::new(0, int.bits - 1)),
            pos,
        );
        if !is_left {
            return Value::Int(Expr::binary(Op::ShiftRight, &value, &count), int);
        }
        if int.is_signed && self.mode != Mode::Constant {
            self.check(Check::Shift, Cond::natural(&value), pos);
        }
        self.fitted(Expr::binary(Op::ShiftLeft, &value, &count), int, pos)
    }
}
