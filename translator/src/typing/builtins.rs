//! The built-in forms that no function or macro can stand for. The library has all others.

use super::Typer;
use super::scope::Entity;
use super::tree::{Expr, ExprKind};
use crate::error::{Pos, Result};
use crate::syntax::tree::{self as syntax, CBMC_HINT, HINT};
use crate::types::{Kind, Signature, Type};

impl Typer<'_> {
    pub(super) fn built_in_form(
        &mut self,
        name: &str,
        arguments: &[syntax::Expr],
        pos: Pos,
    ) -> Result<Option<Expr>> {
        Ok(Some(match (name, arguments) {
            // As without optimisation.
            ("__builtin_constant_p", [operand]) => {
                let is_constant = self.unevaluated(operand)?.as_constant().is_some();
                self.int(u8::from(is_constant), pos)
            }
            ("__builtin_choose_expr", [condition, then, otherwise]) => {
                let condition = self.integer_constant(condition)?;
                let holds = self.truth(&condition) == Some(true);
                self.expression(if holds { then } else { otherwise })?
            }
            ("__builtin_va_start", [list, ..]) => {
                let list = self.expression(list)?;
                let start = Expr::new(ExprKind::VariableArguments, list.ty.clone(), pos);
                self.assignment(list, start, pos)?
            }
            ("__flatcert_float_of_bits", [like, bits]) => {
                let (ty, bits) = (self.unevaluated(like)?.ty, self.integer_constant(bits)?);
                Expr { ty, ..bits }
            }
            (HINT | CBMC_HINT, [condition]) => self.hint(condition, name == CBMC_HINT, pos)?,
            _ => return Ok(None),
        }))
    }

    fn hint(&mut self, condition: &syntax::Expr, is_optional: bool, pos: Pos) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.body.is_in_hint, true);
        let condition = self.scalar(condition);
        self.body.is_in_hint = outer;
        let condition = self.deferred(condition)?;
        let hint = ExprKind::Hint {
            condition,
            is_optional,
        };
        Ok(Expr::new(hint, Type::void(), pos))
    }

    /// The result of `__VERIFIER_nondet_uint` and the like, which need no declaration.
    pub(super) fn input_type(&self, function: &str) -> Option<Type> {
        let suffix = function.strip_prefix("__VERIFIER_nondet_")?;
        match self.scopes.find(&format!("__flatcert_{suffix}")) {
            Some(Entity::Typedef(ty)) => Some(ty.clone()),
            _ => None,
        }
    }

    /// Calls a function that the lowering knows by its name, and that takes any arguments.
    pub(super) fn intrinsic(&mut self, name: &str, result: Type, pos: Pos) -> Result<Expr> {
        let ty = Type::from(Kind::Function(Signature {
            result,
            parameters: None,
            is_variadic: false,
        }));
        let symbol = self.new_symbol(name.into(), ty, pos);
        self.symbols[symbol.0].link_name = Some(name.into());
        self.apply(self.symbol(symbol, pos), Vec::new(), pos)
    }
}
