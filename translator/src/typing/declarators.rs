//! The types that declarators derive: pointers, arrays and functions.

use super::Typer;
use super::attributes::Attributes;
use super::scope::Entity;
use super::tree::{Expr, ExprKind};
use crate::error::{Pos, Result};
use crate::syntax::tree::{
    self as syntax, Declarator, Derivation, Parameters, Specifiers, TypeName,
};
use crate::types::{Kind, Length, LocalId, Signature, Type};

impl Typer<'_> {
    pub(super) fn type_name(&mut self, name: &TypeName) -> Result<Type> {
        let base = self.base_type(&name.specifiers)?;
        let (ty, attributes) = self.declared_type(&name.specifiers, &base, &name.declarator)?;
        Ok(self.named_type(ty, &attributes))
    }

    pub(super) fn declared_type(
        &mut self,
        specifiers: &Specifiers,
        base: &Type,
        declarator: &Declarator,
    ) -> Result<(Type, Attributes)> {
        let ty = self.derived(base.clone(), &declarator.derivations, declarator.pos)?;
        let attributes =
            self.attributes(specifiers.attributes.iter().chain(&declarator.attributes));
        Ok((self.with_mode(ty, &attributes), attributes))
    }

    pub(super) fn derived(&mut self, base: Type, steps: &[Derivation], pos: Pos) -> Result<Type> {
        steps.iter().try_fold(base, |ty, step| match step {
            Derivation::Pointer(qualifiers) => Ok(ty.pointer().qualified(*qualifiers)),
            Derivation::Array { length: None, .. } => Ok(ty.array(Length::Unknown)),
            Derivation::Array {
                length: Some(length),
                ..
            } => Ok(ty.array(self.length(length)?)),
            Derivation::Function(_) if ty.is_array() || ty.as_function().is_some() => {
                pos.refuse("a function cannot return an array or a function")
            }
            Derivation::Function(parameters) => self.function_type(ty, parameters),
        })
    }

    /// A variable length goes into a new local, by an assignment that is left pending.
    fn length(&mut self, length: &syntax::Expr) -> Result<Length> {
        let (value, pos) = (self.value(length)?, length.pos);
        if value.ty.as_integer().is_none() {
            return pos.refuse("the length of an array must be an integer");
        }
        if let Some(count) = value.as_constant() {
            let negative = "this array has a negative length. If it guards the build, the target or a macro is wrong";
            return u64::try_from(count)
                .map_or_else(|_| pos.reject(negative), |it| Ok(Length::Fixed(it)));
        }
        if self.scopes.is_file_scope() {
            return pos.refuse("the length of this array must be a constant");
        }
        let local = self.new_local("length".into(), value.ty.clone(), pos);
        let assignment = ExprKind::Assign(self.local(local, pos), value);
        (self.body.pending).push(Expr::new(assignment, self.local(local, pos).ty, pos));
        Ok(Length::Variable(local))
    }

    /// The lengths in a prototype are never evaluated, so its locals are dropped.
    fn function_type(&mut self, result: Type, parameters: &Parameters) -> Result<Type> {
        let mut signature = Signature {
            result: result.unqualified(),
            parameters: None,
            is_variadic: false,
        };
        if let Parameters::Prototype { list, is_variadic } = parameters {
            let pending = self.body.pending.len();
            let (_, locals) = self.scoped(|typer| typer.parameters(list))?;
            self.body.pending.truncate(pending);
            let types = locals.iter().map(|it| &self.body.function.locals[it.0].ty);
            signature.parameters = Some(types.map(Type::unqualified).collect());
            signature.is_variadic = *is_variadic;
        }
        Ok(Kind::Function(signature).into())
    }

    /// Declares the parameters in the current scope.
    pub(super) fn parameters(&mut self, list: &[TypeName]) -> Result<Vec<LocalId>> {
        let mut locals = Vec::new();
        for parameter in list {
            let base = self.base_type(&parameter.specifiers)?;
            if !(base.is_void() && parameter.declarator.derivations.is_empty()) {
                locals.push(self.parameter(&parameter.specifiers, &base, &parameter.declarator)?);
            }
        }
        Ok(locals)
    }

    pub(super) fn parameter(
        &mut self,
        specifiers: &Specifiers,
        base: &Type,
        declarator: &Declarator,
    ) -> Result<LocalId> {
        let (declared, attributes) = self.declared_type(specifiers, base, declarator)?;
        let ty = match (declared.kind(), declarator.derivations.last()) {
            _ if let Some(refusal) = attributes.traits.refusal => {
                Type::unsupported(refusal.message)
            }
            (Kind::Array(element, _), Some(Derivation::Array { qualifiers, .. })) => {
                element.pointer().qualified(*qualifiers)
            }
            (Kind::Array(element, _), _) => element.pointer(),
            (Kind::Function(_), _) => declared.pointer(),
            _ => declared.clone(),
        };
        let name = declarator.name.clone().unwrap_or_else(|| "unnamed".into());
        let local = self.new_local(name, ty, declarator.pos);
        if let Some(name) = &declarator.name {
            self.scopes.bind(name, Entity::Local(local));
        }
        if let Some(Derivation::Array {
            is_static: true, ..
        }) = declarator.derivations.last()
        {
            let check = self.require_room(local, &declared, declarator.pos);
            self.body.pending.push(self.deferred(check)?);
        }
        Ok(local)
    }

    /// The compiler may take the parameter for not null, and read all of the array ahead of need.
    fn require_room(&mut self, parameter: LocalId, array: &Type, pos: Pos) -> Result<Expr> {
        self.body.function.locals[parameter.0].is_used = true;
        let start = self.read(self.local(parameter, pos))?;
        let arguments = vec![start, self.size_expression(array, pos)?];
        let check = self.name(&"__flatcert_require_room".into(), pos)?;
        self.apply(check, arguments, pos)
    }
}
