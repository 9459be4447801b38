//! The type that declaration specifiers name.

use super::Typer;
use super::scope::Entity;
use crate::error::{Pos, Result};
use crate::syntax::tree::{Base, Operand, Specifiers};
use crate::types::{Float, Kind, Name, Rank, Type};

impl Typer<'_> {
    pub(super) fn base_type(&mut self, specifiers: &Specifiers) -> Result<Type> {
        let base = match &specifiers.base {
            Base::Keywords(words) => self.basic_type(words, specifiers.pos)?,
            Base::Typedef(name) => match self.scopes.find(name) {
                Some(Entity::Typedef(ty)) => ty.clone(),
                Some(Entity::Refused(refusal)) => return Err(refusal.clone()),
                _ => return specifiers.pos.refuse(format!("`{name}` is no type here")),
            },
            Base::Record(record) => self.record(record)?,
            Base::Enum(enumeration) => self.enumeration(enumeration)?,
            Base::Typeof(operand) => self.operand_type(operand)?,
            Base::Inferred => return specifiers.pos.refuse("`__auto_type` needs an initialiser"),
        };
        Ok(base.qualified(specifiers.qualifiers))
    }

    pub(super) fn operand_type(&mut self, operand: &Operand) -> Result<Type> {
        match operand {
            Operand::Type(name) => self.type_name(name),
            Operand::Expr(expr) => Ok(self.expression(expr)?.ty),
        }
    }

    fn basic_type(&self, words: &[Name], pos: Pos) -> Result<Type> {
        let has = |word: &str| words.iter().any(|it| **it == *word);
        if has("_Complex") || has("_FloatN") {
            let reason = "of floating types only `float` and `double` are supported";
            return Ok(Type::unsupported(reason));
        }
        let is_sign = |word: &&str| matches!(*word, "signed" | "unsigned");
        let mut rest = Vec::from_iter(words.iter().map(|it| &**it).filter(|it| !is_sign(it)));
        rest.sort_unstable();
        let abi = &self.types.abi;
        let rank = match rest[..] {
            ["void"] => return Ok(Type::void()),
            ["float"] => return Ok(Kind::Float(Float::Single).into()),
            ["double"] => return Ok(Kind::Float(Float::Double).into()),
            ["double", "long"] => return Ok(Kind::Float(Float::Extended).into()),
            ["_Bool"] => return Ok(abi.integer(Rank::Bool, false).into()),
            ["char"] if words.len() == 1 => return Ok(abi.plain_char().into()),
            ["char"] => Rank::Char,
            ["short"] | ["int", "short"] => Rank::Short,
            [] | ["int"] => Rank::Int,
            ["long"] | ["int", "long"] => Rank::Long,
            ["long", "long"] | ["int", "long", "long"] => Rank::LongLong,
            ["__int128"] => Rank::Int128,
            ["__flatcert_exact"] => Rank::Exact,
            _ => return pos.refuse(format!("`{}` is no type", words.join(" "))),
        };
        Ok(abi.integer(rank, !has("unsigned")).into())
    }
}
