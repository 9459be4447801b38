//! Constant folding. An operation that would fail a check is left for the run to find.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::Typer;
use super::tree::{Arithmetic, Comparison, Definition, Expr, ExprKind, PartValue};
use crate::range::Range;
use crate::types::{Rank, Type};

impl Comparison {
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }
}

impl Typer<'_> {
    /// The operands are folded already.
    pub(super) fn folded(&self, expr: Expr) -> Expr {
        if let ExprKind::Conditional(condition, then, otherwise) = &*expr.kind
            && let Some(truth) = self.truth(condition)
            && let Some(value) = if truth { then } else { otherwise }.as_constant()
        {
            return Expr::constant(value.clone(), expr.ty, expr.pos);
        }
        match self.evaluate(&expr, false) {
            Some(value) => Expr::constant(value, expr.ty, expr.pos),
            None => expr,
        }
    }

    /// Where C demands a constant, GCC lets signed arithmetic wrap, as in `1 << 31`.
    pub(super) fn fold_undefined(&self, expr: Expr) -> Expr {
        let fold = |operand: &Expr| self.fold_undefined(operand.clone());
        let kind = match &*expr.kind {
            ExprKind::Convert(value) => ExprKind::Convert(fold(value)),
            ExprKind::Arithmetic(it, left, right) => {
                ExprKind::Arithmetic(*it, fold(left), fold(right))
            }
            ExprKind::Compare(it, left, right) => ExprKind::Compare(*it, fold(left), fold(right)),
            ExprKind::Conditional(condition, then, otherwise) => {
                return match self.truth(&fold(condition)) {
                    Some(truth) => fold(if truth { then } else { otherwise }),
                    None => expr,
                };
            }
            _ => return expr,
        };
        let rebuilt = Expr::new(kind, expr.ty, expr.pos);
        match self.evaluate(&rebuilt, true) {
            Some(value) => Expr::constant(value, rebuilt.ty, rebuilt.pos),
            None => rebuilt,
        }
    }

    /// Whether a scalar is other than zero, if it is a constant.
    pub(super) fn truth(&self, value: &Expr) -> Option<bool> {
        match value.ty.as_float() {
            Some(_) => self.float(value).map(|it| it != 0.0),
            None => self.number_of(value).map(|it| !it.is_zero()),
        }
    }

    /// GCC lets the initialiser of a static object read a `const` one.
    pub(super) fn constant_of(&self, place: &Expr) -> Option<Expr> {
        let ExprKind::Symbol(symbol) = &*place.kind else {
            return None;
        };
        let (symbol, qualifiers) = (&self.symbols[symbol.0], place.ty.qualifiers);
        let is_fixed = qualifiers.is_const && !qualifiers.is_volatile && !symbol.traits.is_weak;
        let Some(Definition::Object(Ok(parts))) = &symbol.definition else {
            return None;
        };
        match &parts.last()?.value {
            PartValue::Expr(value) if is_fixed && self.body.is_static && place.ty.is_scalar() => {
                Some(value.clone())
            }
            _ => None,
        }
    }

    fn evaluate(&self, expr: &Expr, wraps: bool) -> Option<BigInt> {
        match &*expr.kind {
            ExprKind::Convert(value) if expr.ty.has_rank(Rank::Bool) => {
                self.truth(value).map(|truth| u8::from(truth).into())
            }
            ExprKind::Convert(value) if value.ty.as_float().or(expr.ty.as_float()).is_some() => {
                self.convert_float(value, &expr.ty)
            }
            // The address of a register keeps the bounds of its array or member.
            ExprKind::Convert(value)
                if expr.ty.pointee().is_some() && value.as_constant().is_none() =>
            {
                None
            }
            ExprKind::Convert(value) => Some(self.range(&expr.ty)?.wrap(&self.number_of(value)?)),
            ExprKind::Negate(value) => self.float_bits(-self.float(value)?, &expr.ty),
            ExprKind::Arithmetic(operator, left, right) => match expr.ty.as_integer() {
                Some(integer) => {
                    let (left, right) = (left.as_constant()?, right.as_constant()?);
                    integer_arithmetic(*operator, left, right, integer.range, wraps)
                }
                None => self.float_arithmetic(*operator, left, right),
            },
            ExprKind::Compare(operator, left, right) => {
                let holds = match left.ty.as_float() {
                    Some(_) => operator.holds(self.float(left)?, self.float(right)?),
                    None => operator.holds(self.number_of(left)?, self.number_of(right)?),
                };
                Some(u8::from(holds).into())
            }
            ExprKind::Difference(left, right) => {
                let each = self.types.size(left.ty.pointee()?).ok()?;
                (self.number_of(left)? - self.number_of(right)?).checked_div(&each.into())
            }
            _ => None,
        }
    }

    fn range(&self, ty: &Type) -> Option<Range> {
        let address = ty.pointee().map(|_| self.types.abi.pointer_sized(false));
        ty.as_integer().or(address).map(|integer| integer.range)
    }

    /// A constant, or a fixed address such as `&((struct uart *)0x4000)->status`.
    fn number_of(&self, value: &Expr) -> Option<BigInt> {
        match &*value.kind {
            ExprKind::Constant(number) if !value.ty.is_void() => Some(number.clone()),
            ExprKind::Address(place) => self.fixed_address(place),
            ExprKind::Convert(inner) if value.ty.pointee().and(inner.ty.pointee()).is_some() => {
                self.number_of(inner)
            }
            ExprKind::Offset(operator, pointer, index) => {
                let bytes = index.as_constant()? * self.types.size(pointer.ty.pointee()?).ok()?;
                let bytes = if *operator == Arithmetic::Add {
                    bytes
                } else {
                    -bytes
                };
                Some(self.number_of(pointer)? + bytes)
            }
            _ => None,
        }
    }

    fn fixed_address(&self, place: &Expr) -> Option<BigInt> {
        match &*place.kind {
            ExprKind::Dereference(pointer) => self.number_of(pointer),
            ExprKind::Member(record, member) => Some(self.fixed_address(record)? + member.offset),
            ExprKind::Element(array, index) => {
                let bytes = index.as_constant()? * self.types.size(&place.ty).ok()?;
                Some(self.fixed_address(array)? + bytes)
            }
            _ => None,
        }
    }
}

fn integer_arithmetic(
    operator: Arithmetic,
    left: &BigInt,
    right: &BigInt,
    range: Range,
    wraps: bool,
) -> Option<BigInt> {
    let count = || u32::try_from(right).ok().filter(|it| *it < range.bits);
    let exact = match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => left.checked_div(right)?,
        Arithmetic::Remainder => {
            let quotient = left
                .checked_div(right)
                .filter(|it| wraps || range.contains(it))?;
            left - quotient * right
        }
        Arithmetic::ShiftLeft if left.is_negative() && !wraps => return None,
        Arithmetic::ShiftLeft => left << count()?,
        Arithmetic::ShiftRight => left >> count()?,
        Arithmetic::And => left & right,
        Arithmetic::Or => left | right,
        Arithmetic::Xor => left ^ right,
    };
    (wraps || !range.is_signed || range.contains(&exact)).then(|| range.wrap(&exact))
}
