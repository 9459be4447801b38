//! Visits the code that the entry may need, outer expressions first.

use std::collections::BTreeSet;

use flatcert_translator::stages::Role;
use flatcert_translator::stages::tree::{
    Definition, Expr, ExprKind, Function, Initialiser, PartValue, Statement, StatementKind,
    SymbolId,
};

use super::Test;

/// How the expression around a place uses it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    Update,
    Write,
    Address,
}

fn initialising(parts: &Initialiser) -> Vec<&Expr> {
    let values = parts.iter().map(|part| match &part.value {
        PartValue::Expr(value) => Some(value),
        _ => None,
    });
    values.flatten().collect()
}

/// Without the statements of a GNU block.
pub fn operands(expr: &Expr) -> Vec<&Expr> {
    use ExprKind::*;
    match &*expr.kind {
        Dereference(only)
        | Member(only, _)
        | Load(only)
        | Address(only)
        | Convert(only)
        | Negate(only)
        | NextArgument(only)
        | Block(_, _, only)
        | ForAll(_, only) => vec![only],
        Element(left, right)
        | Arithmetic(_, left, right)
        | Compare(_, left, right)
        | Offset(_, left, right)
        | Difference(left, right)
        | Comma(left, right)
        | Assign(left, right) => vec![left, right],
        Update { place, operand, .. } => vec![place, operand],
        Conditional(first, second, third) => vec![first, second, third],
        Call(callee, arguments) => [callee].into_iter().chain(arguments).collect(),
        Literal(_, parts) => initialising(parts),
        _ => Vec::new(),
    }
}

struct Walker<'a, 'b> {
    test: &'b mut Test<'a>,
    /// `None` within a static initialiser, where nothing may be edited.
    function: Option<&'a Function>,
    pending: Vec<SymbolId>,
    /// A macro such as `a ?: b` has one operand twice in the tree.
    seen: BTreeSet<*const ExprKind>,
}

impl Test<'_> {
    /// The entry, and then the handlers.
    pub(super) fn roots(&self) -> Vec<SymbolId> {
        let handlers = self.options.running_handlers().map(|it| &it.name);
        let names = [&self.options.entry].into_iter().chain(handlers);
        names.filter_map(|it| self.linked.function(it)).collect()
    }

    /// Edits all that they may need, and gives those definitions.
    pub(super) fn walk(&mut self) -> BTreeSet<SymbolId> {
        let (linked, mut needed) = (self.linked, BTreeSet::new());
        let mut walker = Walker {
            pending: self.roots(),
            test: self,
            function: None,
            seen: BTreeSet::new(),
        };
        while let Some(id) = walker.pending.pop() {
            if !needed.insert(id) || linked.role(id) == Role::BuiltIn {
                continue;
            }
            walker.function = None;
            match &linked.symbols[id.0].definition {
                Some(Definition::Function(typed)) if let Ok(function) = &**typed => {
                    walker.function = Some(function);
                    walker.test.mark_missing_result(id, function);
                    walker.statements(&function.body);
                }
                Some(Definition::Object(Ok(parts))) => {
                    initialising(parts)
                        .into_iter()
                        .for_each(|it| walker.expr(it, Use::Read));
                }
                _ => {}
            }
        }
        needed
    }
}

impl<'a> Walker<'a, '_> {
    fn statements(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Expr(expr)
                | StatementKind::Return(Some(expr))
                | StatementKind::Switch { value: expr, .. } => self.expr(expr, Use::Read),
                StatementKind::Declare(id, parts) => {
                    if let Some(function) = self.function {
                        self.test
                            .declaration(&function.locals[id.0], parts.is_some());
                    }
                    let values = parts.iter().flat_map(initialising);
                    values.for_each(|it| self.expr(it, Use::Read));
                }
                StatementKind::Block(_, body) | StatementKind::Loop(body) => self.statements(body),
                StatementKind::If(condition, then, otherwise) => {
                    self.expr(condition, Use::Read);
                    self.statements(then);
                    self.statements(otherwise);
                }
                _ => {}
            }
        }
    }

    fn expr(&mut self, expr: &'a Expr, used: Use) {
        if !self.seen.insert(&*expr.kind) {
            return;
        }
        self.test.map_device(expr);
        if let Some(function) = self.function {
            self.test.preempt(expr, used, function);
            self.test.watch(expr, used);
            self.test.feed(expr, used);
        }
        let first = match &*expr.kind {
            ExprKind::Symbol(id) => {
                let id = self.test.linked.definition(*id);
                if self.function.is_none() {
                    self.test.register_at_start(id);
                }
                return self.pending.push(id);
            }
            ExprKind::Block(_, statements, _) => {
                self.statements(statements);
                Use::Read
            }
            ExprKind::Address(_) => Use::Address,
            ExprKind::Assign(..) => Use::Write,
            ExprKind::Update { .. } => Use::Update,
            // Only the part is read or written.
            ExprKind::Member(..) | ExprKind::Element(..)
                if used == Use::Address && !self.test.has_own_bounds(expr) =>
            {
                Use::Address
            }
            ExprKind::Member(..) | ExprKind::Element(..) => Use::Write,
            _ => Use::Read,
        };
        for (index, operand) in operands(expr).into_iter().enumerate() {
            self.expr(operand, if index == 0 { first } else { Use::Read });
        }
    }
}
