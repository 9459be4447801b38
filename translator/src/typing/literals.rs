//! Numbers, characters and strings (C17 6.4.4 and 6.4.5).

use num_bigint::BigInt;
use num_traits::Num;

use super::Typer;
use super::tree::{Definition, Expr};
use crate::error::{Pos, Result};
use crate::literal;
use crate::syntax::tree::{self as syntax, ExprKind as Syntax};
use crate::types::{Float, Integer, Kind, Length, Name, Rank, Type};

impl Typer<'_> {
    pub(super) fn number(&self, token: &str, pos: Pos) -> Result<Expr> {
        let text = token.to_ascii_lowercase();
        let marks: &[char] = if text.starts_with("0x") {
            &['.', 'p']
        } else {
            &['.', 'e']
        };
        let (ty, value) = if text.contains(marks) {
            let (digits, float) = match text.split_at(text.len() - 1) {
                (digits, "f") => (digits, Float::Single),
                (digits, "l") => (digits, Float::Extended),
                _ => (&*text, Float::Double),
            };
            let ty = Type::from(Kind::Float(float));
            self.require_supported(&ty, pos)?;
            let bits = self.float_literal(digits, &ty);
            (Some(ty), bits)
        } else {
            self.integer_literal(&text).unzip()
        };
        match ty.zip(value) {
            Some((ty, value)) => Ok(Expr::constant(value, ty, pos)),
            None => pos.refuse(format!(
                "`{token}` is no number that this target has a type for"
            )),
        }
    }

    fn integer_literal(&self, text: &str) -> Option<(Type, BigInt)> {
        let digits = text.trim_end_matches(['u', 'l']);
        let (least, is_unsigned) = match &text[digits.len()..] {
            suffix @ ("" | "u") => (Rank::Int, suffix == "u"),
            suffix @ ("l" | "ul" | "lu") => (Rank::Long, suffix != "l"),
            suffix @ ("ll" | "ull" | "llu") => (Rank::LongLong, suffix != "ll"),
            _ => return None,
        };
        let (digits, radix) = match digits.split_at_checked(2) {
            Some(("0x", digits)) => (digits, 16),
            Some(("0b", digits)) => (digits, 2),
            _ if digits.starts_with('0') => (digits, 8),
            _ => (digits, 10),
        };
        let is_plain = digits.len() < 200 && digits.chars().all(|c| c.is_digit(radix));
        let value = is_plain.then(|| BigInt::from_str_radix(digits, radix).ok())??;
        let abi = &self.types.abi;
        let signs: &[bool] = match (is_unsigned, radix) {
            (true, _) => &[false],
            (false, 10) => &[true],
            _ => &[true, false],
        };
        let ranks = [Rank::Int, Rank::Long, Rank::LongLong].into_iter();
        let candidates = (ranks.filter(|rank| *rank >= least)).flat_map(|rank| {
            signs
                .iter()
                .map(move |is_signed| abi.integer(rank, *is_signed))
        });
        // GCC's last resort for a decimal number.
        let widest = match abi.pointer_bytes {
            8 => abi.integer(Rank::Int128, true),
            _ => abi.integer(Rank::LongLong, false),
        };
        let mut candidates = candidates.chain((value.bits() <= 64).then_some(widest));
        let ty = candidates.find(|it| it.range.contains(&value))?;
        Some((ty.into(), value))
    }

    /// The type of the elements of a literal with this prefix.
    fn unit_type(&self, prefix: &str) -> Integer {
        let abi = &self.types.abi;
        match prefix {
            "L" => abi.integer(abi.wide_char.0, abi.wide_char.1),
            "u" => abi.integer(Rank::Short, false),
            "U" => abi.integer_of_size(4, false).unwrap_or(abi.plain_char()),
            _ => abi.plain_char(),
        }
    }

    pub(super) fn character(&self, token: &str, pos: Pos) -> Result<Expr> {
        let prefix = literal::prefix(token);
        let unit = self.unit_type(prefix);
        let int = self.types.abi.integer(Rank::Int, true);
        let value = match literal::units(token, unit.range.bits, pos)?[..] {
            [single] => unit.range.wrap(&single.into()),
            // GCC joins the bytes of `'ab'`, the first one highest.
            ref several @ [_, _, ..] if prefix.is_empty() => {
                let joined = several
                    .iter()
                    .fold(BigInt::ZERO, |high, low| (high << 8) + low);
                int.range.wrap(&joined)
            }
            _ => return pos.refuse("this constant must hold one character"),
        };
        let ty = if prefix.is_empty() { int } else { unit };
        Ok(Expr::constant(value, ty.into(), pos))
    }

    /// The type of the elements of a string, and its bytes with the final zero.
    pub(super) fn string_bytes(&self, pieces: &[Name], pos: Pos) -> Result<(Type, Vec<u8>)> {
        let prefixes = pieces.iter().map(|piece| literal::prefix(piece));
        let unit = self.unit_type(prefixes.max().unwrap_or_default());
        let mut units = Vec::new();
        for piece in pieces {
            units.extend(literal::units(piece, unit.range.bits, pos)?);
        }
        units.push(0);
        let width = unit.range.bits as usize / 8;
        let bytes = units
            .iter()
            .flat_map(|unit| unit.to_le_bytes().into_iter().take(width));
        Ok((unit.into(), bytes.collect()))
    }

    pub(super) fn string(&mut self, pieces: &[Name], pos: Pos) -> Result<Expr> {
        let (unit, bytes) = self.string_bytes(pieces, pos)?;
        let count = bytes.len() as u64 / self.size(&unit, pos)?;
        let symbol = self.new_symbol("string".into(), unit.array(Length::Fixed(count)), pos);
        self.symbols[symbol.0].traits.unknown_contents = literal::require_known(pieces, pos).err();
        self.define(symbol, Definition::Text(bytes), pos)?;
        Ok(self.symbol(symbol, pos))
    }

    /// The content of a string that is meant for the compiler.
    pub(super) fn text(&self, expr: &syntax::Expr) -> Result<String> {
        let Syntax::String(pieces) = &*expr.kind else {
            return expr.pos.refuse("expected a string");
        };
        let (_, bytes) = self.string_bytes(pieces, expr.pos)?;
        Ok(String::from_utf8_lossy(&bytes)
            .trim_end_matches('\0')
            .into())
    }
}
