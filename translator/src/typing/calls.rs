//! Calls (C17 6.5.2.2).

use super::Typer;
use super::tree::{Expr, ExprKind};
use crate::error::{Pos, Result};
use crate::syntax::tree::{self as syntax, ExprKind as Syntax};
use crate::types::{Kind, Name, Signature, Type};

impl Typer<'_> {
    pub(super) fn call(
        &mut self,
        callee: &syntax::Expr,
        arguments: &[syntax::Expr],
        pos: Pos,
    ) -> Result<Expr> {
        let callee = match &*callee.kind {
            Syntax::Name(name) if self.scopes.find(name).is_none() => {
                match self.built_in_form(name, arguments, pos)? {
                    Some(value) => return Ok(value),
                    None => self.undeclared_function(name, pos)?,
                }
            }
            _ => self.expression(callee)?,
        };
        let arguments = arguments.iter().map(|argument| self.value(argument));
        let arguments = arguments.collect::<Result<_>>()?;
        self.apply(callee, arguments, pos)
    }

    pub(super) fn apply(&mut self, callee: Expr, arguments: Vec<Expr>, pos: Pos) -> Result<Expr> {
        let callee = self.read(callee)?;
        let Some(signature) = callee.ty.pointee().and_then(Type::as_function).cloned() else {
            return self.require(false, "a function", callee);
        };
        self.require_supported(&signature.result, pos)?;
        let parameters = signature.parameters.as_deref().unwrap_or_default();
        let takes_more = signature.is_variadic || signature.parameters.is_none();
        let (wanted, given) = (parameters.len(), arguments.len());
        if given < wanted || (given > wanted && !takes_more) {
            return pos.refuse(format!(
                "this function takes {wanted} arguments, not {given}"
            ));
        }
        let pass = |(index, argument): (usize, Expr)| match parameters.get(index) {
            Some(ty) => self.convert(argument, ty),
            None => self.promote_argument(argument),
        };
        let arguments = arguments.into_iter().enumerate().map(pass);
        let kind = ExprKind::Call(callee, arguments.collect::<Result<_>>()?);
        Ok(Expr::new(kind, signature.result, pos))
    }

    /// GCC knows the types of the library's functions. It takes any other to return `int`.
    fn undeclared_function(&mut self, name: &Name, pos: Pos) -> Result<Expr> {
        let ty = match self.name(&format!("__builtin_{name}").into(), pos) {
            Ok(known) => known.ty,
            Err(_)
                if ["__builtin_", "__atomic_", "__sync_"]
                    .iter()
                    .any(|it| name.starts_with(it)) =>
            {
                return pos.refuse(format!(
                    "`{name}` is not supported: define it as a macro with -D"
                ));
            }
            Err(_) => Type::from(Kind::Function(Signature {
                result: self.input_type(name).unwrap_or(self.types.abi.int()),
                parameters: None,
                is_variadic: false,
            })),
        };
        let symbol = self.external(name, &ty, pos);
        self.body.uses.push(symbol);
        Ok(self.symbol(symbol, pos))
    }
}
