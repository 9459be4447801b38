//! Conversions between scalars.

use super::Lowerer;
use super::cbmc::Switch;
use crate::Check;
use crate::ir::{Pointer, Question, Root, Sort, Term, Value};
use crate::range::Range;
use crate::types::{Kind, Rank, Type};
use crate::typing::tree::{Arithmetic, Expr, ExprKind};

impl Lowerer<'_> {
    pub(super) fn conversion(&mut self, operand: &Expr, to: &Type) -> Value {
        if to.is_void() {
            self.effect(operand);
            return Value::nothing();
        }
        if to.has_rank(Rank::Bool) {
            return Value::Number(self.condition(operand).indicator());
        }
        if let (Some(from), Some(pointee)) = (operand.ty.pointee(), to.pointee()) {
            return Value::Pointer(self.pointer_cast(operand, from, pointee));
        }
        let value = self.value(operand);
        let range = self.narrowest_range(operand);
        self.converted(value, &operand.ty, range, to)
    }

    /// `range` holds the value, if that is an integer.
    pub(super) fn converted(
        &mut self,
        value: Value,
        from: &Type,
        range: Range,
        to: &Type,
    ) -> Value {
        let addresses = self.writer.program.address_range();
        Value::Number(match (value, to.kind()) {
            (Value::Pointer(pointer), Kind::Integer(integer)) => {
                let address = self.address_of(pointer);
                // GCC extends a pointer by its sign.
                let is_signed = integer.range.bits > addresses.bits;
                resized(
                    &resized(
                        &address,
                        addresses,
                        Range {
                            is_signed,
                            ..addresses
                        },
                    ),
                    Range {
                        is_signed,
                        ..addresses
                    },
                    integer.range,
                )
            }
            (Value::Number(number), Kind::Pointer(_)) => {
                let address = resized(&number, range, addresses);
                let root = match address.as_number() {
                    Some(fixed) => Root::Fixed(fixed.clone()),
                    None => {
                        Root::Register(self.writer.ask(Sort::Pointer, Question::Locate(address)))
                    }
                };
                return Value::Pointer(root.into());
            }
            (Value::Number(bits), Kind::Integer(integer)) if from.as_float().is_some() => {
                // An infinity or a NaN gives a number that fits no type.
                let whole = self.float_routine("truncate", from, [bits]);
                let fits = whole.is_between(integer.range.least(), integer.range.greatest());
                self.writer.check(Check::Overflow, fits);
                whole
            }
            (Value::Number(number), Kind::Integer(_)) if Self::is_exact(to) => number,
            (Value::Number(number), Kind::Integer(integer)) => {
                let is_checked =
                    self.options.checks.contains(Check::Conversion) && !self.frame.is_built_in;
                if is_checked
                    && !integer.range.includes(range)
                    && !self.is_disabled(Switch::Conversion)
                {
                    let fits = number.is_between(integer.range.least(), integer.range.greatest());
                    self.writer.check(Check::Conversion, fits);
                }
                resized(&number, range, integer.range)
            }
            (Value::Number(number), Kind::Float(_)) => match from.as_float() {
                Some(_) if self.size(from) == self.size(to) => number,
                Some(_) => self.float_routine("resize", to, [number]),
                None => {
                    // The x87 keeps an integer whole that is too long for the mantissa.
                    if range.bits > if self.size(to) == 4 { 24 } else { 53 } {
                        self.note_rounding("round");
                    }
                    self.float_routine("round", to, [number])
                }
            },
            (value, _) => return value,
        })
    }

    fn address_of(&mut self, pointer: Pointer) -> Term {
        let range = self.writer.program.address_range();
        if let Root::Object(object) = pointer.root {
            self.numbered.insert(object);
        }
        match pointer.root {
            Root::Fixed(_) => pointer.parts(self.writer.program).offset.wrapped(range),
            _ => self
                .writer
                .ask(Sort::Number(Some(range)), Question::Address(pointer))
                .into(),
        }
    }

    pub(super) fn truth(&mut self, value: Value, ty: &Type) -> Term {
        !&match value {
            Value::Pointer(pointer) => pointer.parts(self.writer.program).is_null(),
            // Both zeros of a float have no bit set but the sign.
            Value::Number(bits) if ty.as_float().is_some() => bits
                .wrapped(Range::unsigned(8 * self.size(ty) as u32 - 1))
                .is_zero(),
            Value::Number(number) => number.is_zero(),
        }
    }

    /// Two casts lead from a member back to its struct, and so give the bounds of the whole object:
    /// `(T *)((char *)member - offset)`, and that of a pointer to the first member.
    fn pointer_cast(&mut self, operand: &Expr, from: &Type, to: &Type) -> Pointer {
        let is_bytes = |ty: &Type| ty.is_void() || ty.has_rank(Rank::Char);
        let mut uncast = operand;
        while let ExprKind::Convert(inner) = &*uncast.kind
            && inner.ty.pointee().is_some()
        {
            uncast = inner;
        }
        let pointer = match &*uncast.kind {
            ExprKind::Offset(Arithmetic::Subtract, member, offset)
                if to.as_record().is_some() && member.ty.pointee().is_some_and(is_bytes) =>
            {
                self.unchecked_offset(Arithmetic::Subtract, member, offset)
            }
            ExprKind::Address(place) if is_bytes(to) => return self.address(place, true),
            _ if !is_bytes(from) && self.starts_with(to, from) => self.pointer(operand),
            _ => return self.pointer(operand),
        };
        self.widened(pointer)
    }

    fn starts_with(&self, record: &Type, member: &Type) -> bool {
        let types = &self.linked.types;
        let layout = types.layout(record.innermost());
        let mut first = layout
            .iter()
            .flat_map(|it| &it.members)
            .filter(|it| it.offset == 0);
        first.any(|it| {
            let is_same =
                types.are_compatible(&it.ty.innermost().unqualified(), &member.unqualified());
            (is_same && member.is_scalar()) || self.starts_with(&it.ty, member)
        })
    }
}

pub fn resized(value: &Term, from: Range, to: Range) -> Term {
    match to.includes(from) {
        true => value.clone(),
        false => value.wrapped(to),
    }
}
