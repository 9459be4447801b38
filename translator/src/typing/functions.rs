//! Function definitions, and the state of the one that is being typed.

use std::collections::HashMap;
use std::mem;

use super::Typer;
use super::scope::Entity;
use super::statements::Switch;
use super::tree::{
    Definition, Expr, ExprKind, Function, LabelId, Local, ScopeId, Statement, StatementKind,
    SymbolId,
};
use crate::error::{Pos, Result};
use crate::syntax::tree::{Declaration, Derivation, FunctionDefinition, Parameters};
use crate::types::{LocalId, Name, Type};

#[derive(Default)]
pub struct Body {
    pub function: Function,
    pub name: Name,
    pub result: Option<Type>,
    pub scope: Option<ScopeId>,
    /// The statements of the current block, so far.
    pub block: Vec<Statement>,
    /// The assignments of variable lengths that have not found their place yet.
    pub pending: Vec<Expr>,
    /// Whether compound literals are static, as in the initialiser of a static object.
    pub is_static: bool,
    /// Within a hint, which must not change how a local is kept.
    pub is_in_hint: bool,
    pub labels: HashMap<Name, LabelId>,
    /// The labels that a `goto` has named and that are not placed yet, with its place.
    pub unplaced: Vec<(LabelId, Pos)>,
    pub on_break: Option<LabelId>,
    pub on_continue: Option<LabelId>,
    pub switch: Option<Switch>,
    /// The symbols that have been named.
    pub uses: Vec<SymbolId>,
}

impl Typer<'_> {
    pub(super) fn function_definition(&mut self, definition: &FunctionDefinition) -> Result<()> {
        let (specifiers, declarator) = (&definition.specifiers, &definition.declarator);
        let base = self.base_type(specifiers)?;
        let (ty, attributes) = self.declared_type(specifiers, &base, declarator)?;
        self.body = Body {
            name: declarator.name.clone().unwrap_or_default(),
            result: ty.as_function().map(|signature| signature.result.clone()),
            ..Body::default()
        };
        let symbol = self.linked_symbol(specifiers, declarator, ty, attributes)?;
        let typed = self.scoped(|typer| typer.function_body(definition));
        let body = mem::take(&mut self.body);
        self.symbols[symbol.0].uses = body.uses;
        let function = match (typed, body.unplaced.first()) {
            (Err(refusal), _) if refusal.is_fatal => return Err(refusal),
            (Err(refusal), _) => Err(refusal),
            (_, Some((_, pos))) => pos.refuse("this label is not defined"),
            _ => Ok(Function {
                body: body.block,
                end: definition.end,
                ..body.function
            }),
        };
        self.define(
            symbol,
            Definition::Function(Box::new(function)),
            declarator.pos,
        )
    }

    fn function_body(&mut self, definition: &FunctionDefinition) -> Result<()> {
        self.body.function.parameters = match definition.declarator.derivations.last() {
            Some(Derivation::Function(Parameters::Prototype { list, .. })) => {
                self.parameters(list)?
            }
            Some(Derivation::Function(Parameters::Names(names))) => {
                self.old_style_parameters(names, definition)?
            }
            _ => Vec::new(),
        };
        self.flush_lengths();
        self.statements(&definition.body)
    }

    fn old_style_parameters(
        &mut self,
        names: &[Name],
        definition: &FunctionDefinition,
    ) -> Result<Vec<LocalId>> {
        let mut declared = HashMap::new();
        for declaration in &definition.old_style {
            if let Declaration::Names(specifiers, items) = declaration {
                let base = self.base_type(specifiers)?;
                for item in items {
                    let local = self.parameter(specifiers, &base, &item.declarator)?;
                    declared.insert(item.declarator.name.as_ref(), local);
                }
            }
        }
        let mut parameter = |name: &Name| {
            declared.get(&Some(name)).copied().unwrap_or_else(|| {
                let pos = definition.declarator.pos;
                let local = self.new_local(name.clone(), self.types.abi.int(), pos);
                self.scopes.bind(name, Entity::Local(local));
                local
            })
        };
        Ok(names.iter().map(&mut parameter).collect())
    }

    pub(super) fn new_local(&mut self, name: Name, ty: Type, pos: Pos) -> LocalId {
        let function = &mut self.body.function;
        let local = LocalId(function.locals.len());
        function.locals.push(Local {
            name,
            ty,
            pos,
            aligned: None,
            has_address: false,
            is_used: false,
            is_initialised: false,
        });
        if let Some(scope) = self.body.scope {
            function.scopes[scope.0].locals.push(local);
        }
        local
    }

    pub(super) fn local(&self, local: LocalId, pos: Pos) -> Expr {
        let ty = self.body.function.locals[local.0].ty.clone();
        Expr::new(ExprKind::Local(local), ty, pos)
    }

    pub(super) fn emit(&mut self, kind: StatementKind, pos: Pos) {
        self.body.block.push(Statement { kind, pos });
    }

    /// The statements that `work` emits.
    pub(super) fn collected<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(Vec<Statement>, T)> {
        let outer = mem::take(&mut self.body.block);
        let result = work(self);
        Ok((mem::replace(&mut self.body.block, outer), result?))
    }

    /// Evaluates the variable lengths of a declaration where it stands.
    pub(super) fn flush_lengths(&mut self) {
        for assignment in mem::take(&mut self.body.pending) {
            let pos = assignment.pos;
            self.emit(StatementKind::Expr(assignment), pos);
        }
    }

    /// Types an expression that names types, and evaluates their variable lengths before it.
    pub(super) fn after_lengths(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let outer = mem::take(&mut self.body.pending);
        let value = work(self);
        let lengths = mem::replace(&mut self.body.pending, outer);
        Ok(lengths.into_iter().rfold(value?, |value, length| {
            let (ty, pos) = (value.ty.clone(), value.pos);
            Expr::new(ExprKind::Comma(length, value), ty, pos)
        }))
    }

    pub(super) fn statically<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.body.is_static, true);
        let result = work(self);
        self.body.is_static = outer;
        result
    }
}
