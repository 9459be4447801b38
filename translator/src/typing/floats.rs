//! Constants of IEEE 754's binary32 and binary64, held as their bits.
//!
//! Arithmetic on `float` is done in binary64 and rounded again. For `+ - * /` that is exact,
//! since 53 ≥ 2·24 + 2 (Figueroa, *When is double rounding innocuous?*).

use num_bigint::{BigInt, BigUint};
use num_traits::{FromPrimitive, Num, One, Signed, Zero};

use super::Typer;
use super::tree::{Arithmetic, Expr};
use crate::types::Type;

impl Typer<'_> {
    fn is_single(&self, ty: &Type) -> Option<bool> {
        match self.types.abi.float_bytes(ty.as_float()?) {
            4 => Some(true),
            8 => Some(false),
            _ => None,
        }
    }

    pub(super) fn float(&self, value: &Expr) -> Option<f64> {
        let bits = value.as_constant()?;
        Some(match self.is_single(&value.ty)? {
            true => f32::from_bits(bits.try_into().ok()?).into(),
            false => f64::from_bits(bits.try_into().ok()?),
        })
    }

    /// The bits of a NaN depend on the host, so it is never folded.
    pub(super) fn float_bits(&self, value: f64, ty: &Type) -> Option<BigInt> {
        let bits = match self.is_single(ty)? {
            true => (value as f32).to_bits().into(),
            false => value.to_bits().into(),
        };
        (!value.is_nan()).then_some(bits)
    }

    pub(super) fn float_arithmetic(
        &self,
        operator: Arithmetic,
        left: &Expr,
        right: &Expr,
    ) -> Option<BigInt> {
        let (x, y) = (self.float(left)?, self.float(right)?);
        let result = match operator {
            Arithmetic::Add => x + y,
            Arithmetic::Subtract => x - y,
            Arithmetic::Multiply => x * y,
            _ => x / y,
        };
        self.float_bits(result, &left.ty)
    }

    pub(super) fn convert_float(&self, value: &Expr, to: &Type) -> Option<BigInt> {
        if let Some(integer) = to.as_integer() {
            let whole = BigInt::from_f64(self.float(value)?.trunc())?;
            return integer.range.contains(&whole).then_some(whole);
        }
        if value.ty.as_float().is_some() {
            return self.float_bits(self.float(value)?, to);
        }
        let whole = value.as_constant()?;
        let magnitude = rounded(whole.magnitude(), 0, self.is_single(to)?);
        self.float_bits(
            if whole.is_negative() {
                -magnitude
            } else {
                magnitude
            },
            to,
        )
    }

    /// `digits` is a literal without its suffix, in lower case.
    pub(super) fn float_literal(&self, digits: &str, ty: &Type) -> Option<BigInt> {
        let is_single = self.is_single(ty)?;
        let value = match digits.strip_prefix("0x") {
            None if is_single => digits.parse::<f32>().ok()?.into(),
            None => digits.parse().ok()?,
            Some(hexadecimal) => {
                let (mantissa, exponent) = hexadecimal.split_once('p')?;
                let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
                let mantissa = BigUint::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
                let exponent = i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction.len() as i64;
                rounded(&mantissa, exponent, is_single)
            }
        };
        self.float_bits(value, ty)
    }
}

/// The nearest value to mantissa · 2^exponent in the format, with ties to even.
fn rounded(mantissa: &BigUint, exponent: i64, is_single: bool) -> f64 {
    let (precision, least) = if is_single { (24, -149) } else { (53, -1074) };
    let length = mantissa.bits() as i64;
    let dropped = (length - precision).max(least - exponent).max(0);
    if mantissa.is_zero() || dropped > length {
        return 0.0;
    }
    let mut kept = mantissa >> dropped;
    let twice_rest = (mantissa - (&kept << dropped)) << 1;
    let unit = BigUint::one() << dropped;
    if twice_rest > unit || (twice_rest == unit && kept.bit(0)) {
        kept += 1_u8;
    }
    // Doubling and halving are exact, where a power function need not be.
    let scale = (exponent + dropped).min(2_000);
    let factor = if scale < 0 { 0.5 } else { 2.0 };
    let start = u64::try_from(kept).unwrap_or_default() as f64;
    (0..scale.abs()).fold(start, |value, _| value * factor)
}
