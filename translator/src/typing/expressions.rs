//! Expressions: the walk over their syntax, and the forms that have no file of their own.

use super::Typer;
use super::scope::Entity;
use super::tree::{Arithmetic, Definition, Expr, ExprKind, StatementKind};
use crate::error::{Pos, Result};
use crate::syntax::tree::{self as syntax, Declaration, ExprKind as Syntax, Operand, TypeName};
use crate::types::{Kind, Length, Name, Type};

impl Typer<'_> {
    /// A place stays a place. [`Self::value`] reads it.
    pub(super) fn expression(&mut self, expr: &syntax::Expr) -> Result<Expr> {
        let pos = expr.pos;
        match &*expr.kind {
            Syntax::Name(name) => self.name(name, pos),
            Syntax::Number(text) => self.number(text, pos),
            Syntax::Character(text) => self.character(text, pos),
            Syntax::String(pieces) => self.string(pieces, pos),
            Syntax::Unary(operator, operand) => self.unary(*operator, operand, pos),
            Syntax::Binary(operator, left, right) => self.binary(*operator, left, right, pos),
            Syntax::Assign(operator, place, value) => {
                let (place, value) = (self.expression(place)?, self.value(value)?);
                match operator {
                    None => self.assignment(place, value, pos),
                    Some(operator) => self.update(*operator, place, value, false, pos),
                }
            }
            Syntax::Increment {
                operator,
                is_postfix,
                place,
            } => {
                let place = self.expression(place)?;
                self.update(*operator, place, self.int(1, pos), *is_postfix, pos)
            }
            Syntax::Conditional(condition, then, otherwise) => {
                self.conditional(condition, then.as_ref(), otherwise, pos)
            }
            Syntax::Call(callee, arguments) => self.call(callee, arguments, pos),
            Syntax::Index(left, right) => self.index(left, right, pos),
            Syntax::Member(record, name) => {
                let record = self.expression(record)?;
                self.member_of(record, name, pos)
            }
            Syntax::Cast(name, operand) => self.after_lengths(|typer| {
                let ty = typer.type_name(name)?;
                if let Syntax::Name(name) = &*operand.kind
                    && let (true, Some(Entity::Local(_))) = (ty.is_void(), typer.scopes.find(name))
                {
                    return Ok(Expr::constant(0, ty, pos));
                }
                let value = typer.value(operand)?;
                typer.cast(value, &ty, pos)
            }),
            Syntax::CompoundLiteral(name, given) => self.compound_literal(name, given, pos),
            Syntax::SizeOf(operand) => self.after_lengths(|typer| typer.size_of(operand, pos)),
            Syntax::AlignOf(operand) => self.align_of(operand, pos),
            Syntax::Generic(controlling, associations) => self.generic(controlling, associations),
            Syntax::Statements(statements) => self.statement_expression(statements, pos),
            Syntax::OffsetOf(name, path) => self.offset_of(name, path, pos),
            Syntax::NextArgument(list, name) => {
                let (list, ty) = (self.expression(list)?, self.type_name(name)?);
                self.require_assignable(&list)?;
                self.require_supported(&ty, pos)?;
                Ok(Expr::new(ExprKind::NextArgument(list), ty, pos))
            }
            Syntax::TypesCompatible(left, right) => {
                let (left, right) = (self.type_name(left)?, self.type_name(right)?);
                let agree = (self.types).are_compatible(&left.unqualified(), &right.unqualified());
                Ok(self.int(u8::from(agree), pos))
            }
            Syntax::Quantifier {
                is_universal,
                variable,
                body,
            } => self.quantifier(*is_universal, variable, body, pos),
            Syntax::Unsupported(reason) => pos.refuse(*reason),
        }
    }

    pub(super) fn value(&mut self, expr: &syntax::Expr) -> Result<Expr> {
        let typed = self.expression(expr)?;
        self.read(typed)
    }

    /// A value of which only the type matters.
    pub(super) fn unevaluated(&mut self, expr: &syntax::Expr) -> Result<Expr> {
        let pending = self.body.pending.len();
        let value = self.value(expr);
        self.body.pending.truncate(pending);
        value
    }

    pub(super) fn scalar(&mut self, expr: &syntax::Expr) -> Result<Expr> {
        let value = self.value(expr)?;
        self.require(value.ty.is_scalar(), "a number or a pointer", value)
    }

    pub(super) fn integer(&mut self, expr: &syntax::Expr) -> Result<Expr> {
        let value = self.value(expr)?;
        self.require(value.ty.as_integer().is_some(), "an integer", value)
    }

    pub(super) fn require(&self, holds: bool, expected: &str, value: Expr) -> Result<Expr> {
        if holds {
            return Ok(value);
        }
        self.require_supported(&value.ty, value.pos)?;
        let found = self.types.spelling(&value.ty);
        value
            .pos
            .refuse(format!("expected {expected}, not `{found}`"))
    }

    pub(super) fn integer_constant(&mut self, expr: &syntax::Expr) -> Result<Expr> {
        let value = self.integer(expr)?;
        let value = self.promote(self.fold_undefined(value))?;
        match value.as_constant() {
            Some(_) => Ok(value),
            None => expr.pos.refuse("expected a constant"),
        }
    }

    /// A constant that is not negative.
    pub(super) fn count(&mut self, expr: &syntax::Expr) -> Result<u64> {
        let value = self.integer_constant(expr)?;
        let count = value.as_constant().and_then(|it| u64::try_from(it).ok());
        let negative =
            "this must not be negative. If it guards the build, the target or a macro is wrong";
        count.map_or_else(|| expr.pos.reject(negative), Ok)
    }

    pub(super) fn name(&mut self, name: &Name, pos: Pos) -> Result<Expr> {
        match self.scopes.find(name) {
            Some(Entity::Local(local)) => {
                self.body.function.locals[local.0].is_used = true;
                Ok(self.local(*local, pos))
            }
            Some(Entity::Symbol(symbol)) => {
                self.body.uses.push(*symbol);
                Ok(self.symbol(*symbol, pos))
            }
            Some(Entity::Enumerator(value)) => Ok(Expr {
                pos,
                ..value.clone()
            }),
            Some(Entity::Refused(refusal)) => Err(refusal.clone()),
            None if matches!(&**name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                self.string(&[format!("\"{}\"", self.body.name).into()], pos)
            }
            _ => pos.refuse(format!(
                "`{name}` is not declared: include its header, or define it with -D"
            )),
        }
    }

    pub(super) fn symbol(&self, symbol: super::tree::SymbolId, pos: Pos) -> Expr {
        Expr::new(
            ExprKind::Symbol(symbol),
            self.symbols[symbol.0].ty.clone(),
            pos,
        )
    }

    fn compound_literal(
        &mut self,
        name: &TypeName,
        given: &syntax::Initialiser,
        pos: Pos,
    ) -> Result<Expr> {
        let ty = self.type_name(name)?;
        let (ty, parts) = self.initialiser(&ty, given)?;
        self.size(&ty, pos)?;
        if self.body.is_static || self.scopes.is_file_scope() {
            let symbol = self.new_symbol("literal".into(), ty, pos);
            self.define(symbol, Definition::Object(Ok(parts)), pos)?;
            return Ok(self.symbol(symbol, pos));
        }
        let local = self.new_local("literal".into(), ty.clone(), pos);
        Ok(Expr::new(ExprKind::Literal(local, parts), ty, pos))
    }

    /// The operand is evaluated only if it is an array of variable length.
    fn size_of(&mut self, operand: &Operand, pos: Pos) -> Result<Expr> {
        let (ty, place) = match operand {
            Operand::Type(name) => (self.type_name(name)?, None),
            Operand::Expr(expr) => self.expression(expr).map(|it| (it.ty.clone(), Some(it)))?,
        };
        let size = self.size_expression(&ty, pos)?;
        if !ty.has_variable_size() {
            self.body.pending.clear();
        } else if let Some(place) = place {
            let address = self.read(place)?;
            self.body.pending.push(address);
        }
        Ok(size)
    }

    pub(super) fn size_expression(&mut self, ty: &Type, pos: Pos) -> Result<Expr> {
        let size_type = self.size_type();
        let (element, count) = match ty.kind() {
            Kind::Array(element, Length::Variable(local)) => {
                (element, self.read(self.local(*local, pos))?)
            }
            Kind::Array(element, Length::Fixed(count)) if element.has_variable_size() => {
                (element, Expr::constant(*count, size_type.clone(), pos))
            }
            _ => return Ok(Expr::constant(self.size(ty, pos)?, size_type, pos)),
        };
        let (count, each) = (
            self.convert(count, &size_type)?,
            self.size_expression(element, pos)?,
        );
        self.arithmetic(Arithmetic::Multiply, count, each, pos)
    }

    fn align_of(&mut self, operand: &Operand, pos: Pos) -> Result<Expr> {
        let (ty, declared) = match operand {
            Operand::Type(name) => (self.type_name(name)?, None),
            Operand::Expr(expr) => {
                let place = self.expression(expr)?;
                let declared = match &*place.kind {
                    ExprKind::Local(local) => self.body.function.locals[local.0].aligned,
                    ExprKind::Symbol(symbol) => self.symbols[symbol.0].traits.aligned,
                    ExprKind::Member(_, member) => Some(member.alignment),
                    _ => None,
                };
                (place.ty, declared)
            }
        };
        self.size(ty.innermost(), pos)?;
        let alignment = declared.unwrap_or(self.types.alignment(&ty));
        Ok(Expr::constant(alignment, self.size_type(), pos))
    }

    fn generic(
        &mut self,
        controlling: &syntax::Expr,
        associations: &[(Option<TypeName>, syntax::Expr)],
    ) -> Result<Expr> {
        let own = self.unevaluated(controlling)?.ty;
        let mut chosen = associations.iter().find(|(name, _)| name.is_none());
        for association in associations {
            if let Some(name) = &association.0 {
                let ty = self.type_name(name)?;
                if self.types.are_compatible(&own, &ty) {
                    chosen = Some(association);
                }
            }
        }
        match chosen {
            Some((_, expr)) => self.expression(expr),
            None => controlling
                .pos
                .refuse("`_Generic` has no case for this type"),
        }
    }

    fn statement_expression(&mut self, statements: &[syntax::Statement], pos: Pos) -> Result<Expr> {
        let pending = std::mem::take(&mut self.body.pending);
        let typed = self.scoped(|typer| typer.collected(|typer| typer.statements(statements)));
        self.body.pending = pending;
        let (scope, (mut statements, ())) = typed?;
        let last = statements.pop_if(|it| matches!(it.kind, StatementKind::Expr(_)));
        let value = match last.map(|it| it.kind) {
            Some(StatementKind::Expr(value)) => value,
            _ => Expr::constant(0, Type::void(), pos),
        };
        if let ExprKind::Refused(refusal) = &*value.kind {
            return Err(refusal.clone());
        }
        let ty = value.ty.clone();
        Ok(Expr::new(
            ExprKind::Block(scope, statements, value),
            ty,
            pos,
        ))
    }

    /// ∃x. p is ¬∀x. ¬p.
    fn quantifier(
        &mut self,
        is_universal: bool,
        variable: &Declaration,
        body: &syntax::Expr,
        pos: Pos,
    ) -> Result<Expr> {
        let (_, (declared, body)) = self.scoped(|typer| {
            let (declared, ()) = typer.collected(|typer| typer.declaration(variable))?;
            Ok((declared, typer.scalar(body)?))
        })?;
        let Some(StatementKind::Declare(local, None)) = declared.first().map(|it| &it.kind) else {
            return pos.refuse("a quantifier declares one variable, without a value");
        };
        let body = if is_universal {
            body
        } else {
            self.not(body, pos)?
        };
        let all = Expr::new(ExprKind::ForAll(*local, body), self.types.abi.int(), pos);
        if is_universal {
            Ok(all)
        } else {
            self.not(all, pos)
        }
    }
}
