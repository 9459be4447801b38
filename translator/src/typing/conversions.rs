//! Conversions (C17 6.3).

use super::Typer;
use super::tree::{Expr, ExprKind, Part, PartValue};
use crate::error::{Pos, Result};
use crate::types::{Float, Kind, Rank, Type};

impl Typer<'_> {
    /// Reads a place. An array or a function gives its address.
    pub(super) fn read(&mut self, expr: Expr) -> Result<Expr> {
        let pos = expr.pos;
        match expr.ty.kind() {
            Kind::Array(element, _) => {
                let pointer = element.pointer();
                self.address(expr, pointer, pos)
            }
            Kind::Function(_) => {
                let pointer = expr.ty.pointer();
                self.address(expr, pointer, pos)
            }
            _ if !expr.is_place() => Ok(expr),
            _ => {
                self.require_supported(&expr.ty, pos)?;
                let ty = self.value_type(&expr);
                let folded = self.constant_of(&expr);
                Ok(folded.unwrap_or_else(|| Expr::new(ExprKind::Load(expr), ty, pos)))
            }
        }
    }

    /// The type of what a place holds. GCC gives a bit-field's value a type of its width.
    pub(super) fn value_type(&self, place: &Expr) -> Type {
        match (place.bits(), place.ty.as_integer()) {
            (Some(bits), Some(mut integer)) => {
                integer.range.bits = bits.width;
                integer.into()
            }
            _ => place.ty.unqualified(),
        }
    }

    /// Refuses the types whose values have no meaning here. Every new value is asked about.
    pub(super) fn require_supported(&self, ty: &Type, pos: Pos) -> Result<()> {
        self.has_floats
            .update(|known| known || ty.as_float().is_some());
        match ty.kind() {
            Kind::Float(float) if self.types.abi.float_bytes(*float) > 8 => {
                pos.refuse("`long double` is not supported on this target: use `double`")
            }
            _ => self.size(ty.innermost(), pos).map(drop),
        }
    }

    pub(super) fn convert(&self, value: Expr, to: &Type) -> Result<Expr> {
        let (to, pos) = (to.unqualified(), value.pos);
        self.require_supported(&to, pos)?;
        let is_allowed = match (value.ty.kind(), to.kind()) {
            (_, Kind::Void) => true,
            (Kind::Record(from), Kind::Record(to)) if from == to => return Ok(value),
            (Kind::Integer(from), Kind::Integer(same)) if from == same => {
                return Ok(Expr { ty: to, ..value });
            }
            (Kind::Float(_), Kind::Pointer(_)) | (Kind::Pointer(_), Kind::Float(_)) => false,
            _ => value.ty.is_scalar() && to.is_scalar(),
        };
        if !is_allowed {
            return self.require(false, &format!("`{}`", self.types.spelling(&to)), value);
        }
        Ok(self.folded(Expr::new(ExprKind::Convert(value), to, pos)))
    }

    pub(super) fn cast(&mut self, value: Expr, to: &Type, pos: Pos) -> Result<Expr> {
        // GNU C casts a value to a union that has a member of its type.
        if let Some(layout) = self.types.layout(to)
            && (layout.members.iter()).any(|it| self.types.are_compatible(&it.ty, &value.ty))
        {
            let part = Part {
                offset: 0,
                bits: None,
                value: PartValue::Expr(value),
            };
            let local = self.new_local("literal".into(), to.clone(), pos);
            return self.read(Expr::new(
                ExprKind::Literal(local, vec![part]),
                to.clone(),
                pos,
            ));
        }
        self.convert(value, to)
    }

    pub(super) fn promote(&self, value: Expr) -> Result<Expr> {
        match value.ty.as_integer() {
            Some(integer) => self.convert(value, &self.types.abi.promoted(integer).into()),
            None => Ok(value),
        }
    }

    /// The default argument promotions (C17 6.5.2.2).
    pub(super) fn promote_argument(&self, value: Expr) -> Result<Expr> {
        match (value.ty.as_float(), value.ty.as_integer()) {
            (Some(Float::Single), _) => self.convert(value, &Kind::Float(Float::Double).into()),
            (_, Some(integer)) if integer.rank > Rank::Int => {
                let promoted = self.types.abi.promoted(integer);
                let whole = self
                    .types
                    .abi
                    .integer(promoted.rank, promoted.range.is_signed);
                self.convert(value, &whole.into())
            }
            _ => self.promote(value),
        }
    }

    /// The usual arithmetic conversions (C17 6.3.1.8).
    pub(super) fn balance(&self, left: Expr, right: Expr) -> Result<(Expr, Expr)> {
        let left = self.require(left.ty.is_arithmetic(), "a number", left)?;
        let right = self.require(right.ty.is_arithmetic(), "a number", right)?;
        let float = left.ty.as_float().max(right.ty.as_float());
        let common = match (float, left.ty.as_integer().zip(right.ty.as_integer())) {
            (_, Some((left, right))) => self.types.abi.common(left, right).into(),
            (float, None) => Type::from(Kind::Float(float.unwrap_or(Float::Double))),
        };
        Ok((self.convert(left, &common)?, self.convert(right, &common)?))
    }
}
