//! Statements. Every loop becomes one that never ends, and is left by a jump.

use std::mem;

use super::Typer;
use super::scope::Entity;
use super::tree::{Case, Expr, LabelId, Statement, StatementKind};
use crate::error::{Pos, Result};
use crate::syntax::tree::{
    self as syntax, CBMC_HINT, Declaration, HINT, Label, StatementKind as Syntax,
};
use crate::types::{Name, Type};

/// The `switch` that case labels belong to.
pub struct Switch {
    ty: Type,
    cases: Vec<Case>,
    default: Option<LabelId>,
    /// How many locals there were before it.
    first_local: usize,
}

/// The parts of `while`, `do` and `for`.
struct Loop<'s> {
    before: Option<&'s syntax::Expr>,
    body: &'s syntax::Statement,
    step: Option<&'s syntax::Expr>,
    after: Option<&'s syntax::Expr>,
}

impl Typer<'_> {
    pub(super) fn statements(&mut self, statements: &[syntax::Statement]) -> Result<()> {
        let mut hidden = Vec::new();
        for statement in statements {
            if let Syntax::LocalLabels(names) = &*statement.kind {
                hidden.extend(
                    names
                        .iter()
                        .map(|name| (name, self.body.labels.remove(name))),
                );
            }
            self.statement(statement)?;
        }
        for (name, outer) in hidden {
            self.body.labels.remove(name);
            (self.body.labels).extend(outer.map(|label| (name.clone(), label)));
        }
        Ok(())
    }

    fn statement(&mut self, statement: &syntax::Statement) -> Result<()> {
        let pos = statement.pos;
        match &*statement.kind {
            Syntax::Empty | Syntax::LocalLabels(_) => {}
            Syntax::Declaration(declaration) => self.block_declaration(declaration, pos)?,
            Syntax::Expr(expr) => self.effect(expr)?,
            Syntax::Block(statements) => self.block(pos, |typer| typer.statements(statements))?,
            Syntax::If(condition, then, otherwise) => {
                let condition = self.controlling(condition)?;
                let (then, ()) = self.collected(|typer| typer.substatement(then))?;
                let (otherwise, ()) = self.collected(|typer| {
                    otherwise.iter().try_for_each(|it| typer.substatement(it))
                })?;
                self.emit(StatementKind::If(condition, then, otherwise), pos);
            }
            Syntax::Switch(value, body) => self.switch(value, body, pos)?,
            Syntax::While(condition, body) => self.repeat(Loop::of(body, Some(condition)), pos)?,
            Syntax::DoWhile(body, condition) => {
                let after = Some(condition);
                self.repeat(
                    Loop {
                        after,
                        ..Loop::of(body, None)
                    },
                    pos,
                )?;
            }
            Syntax::For {
                start,
                condition,
                step,
                body,
            } => self.block(pos, |typer| {
                typer.statement(start)?;
                let step = step.as_ref();
                typer.repeat(
                    Loop {
                        step,
                        ..Loop::of(body, condition.as_ref())
                    },
                    pos,
                )
            })?,
            Syntax::Labelled(labels, labelled) => {
                labels.iter().try_for_each(|label| self.label(label, pos))?;
                self.statement(labelled)?;
            }
            Syntax::Goto(name) => {
                let label = self.named_label(name, pos);
                self.emit(StatementKind::Goto(label), pos);
            }
            Syntax::Break => self.jump(self.body.on_break, pos)?,
            Syntax::Continue => self.jump(self.body.on_continue, pos)?,
            Syntax::Return(value) => self.return_statement(value.as_ref(), pos)?,
            Syntax::Assembly(assembly) => {
                let effect = self.assembly(assembly, pos);
                self.emit(StatementKind::Expr(self.deferred(effect)?), pos);
            }
        }
        Ok(())
    }

    /// A branch or a loop's body is a block even without braces, which ends the life of a compound
    /// literal (C17 6.8.4 and 6.8.5).
    fn substatement(&mut self, statement: &syntax::Statement) -> Result<()> {
        match &*statement.kind {
            Syntax::Expr(_) => self.block(statement.pos, |typer| typer.statement(statement)),
            _ => self.statement(statement),
        }
    }

    fn block(&mut self, pos: Pos, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (scope, (statements, ())) = self.scoped(|typer| typer.collected(work))?;
        self.emit(StatementKind::Block(scope, statements), pos);
        Ok(())
    }

    fn block_declaration(&mut self, declaration: &Declaration, pos: Pos) -> Result<()> {
        let Err(refusal) = self.declaration(declaration) else {
            return Ok(());
        };
        if let Declaration::Names(_, items) = declaration {
            for name in items.iter().flat_map(|it| &it.declarator.name) {
                self.scopes.bind(name, Entity::Refused(refusal.clone()));
            }
        }
        self.emit(StatementKind::Expr(self.deferred(Err(refusal))?), pos);
        Ok(())
    }

    fn effect(&mut self, expr: &syntax::Expr) -> Result<()> {
        let value = self.value(expr);
        self.emit(StatementKind::Expr(self.deferred(value)?), expr.pos);
        Ok(())
    }

    fn controlling(&mut self, condition: &syntax::Expr) -> Result<Expr> {
        let value = self.scalar(condition);
        self.deferred(value)
    }

    fn repeat(&mut self, parts: Loop, pos: Pos) -> Result<()> {
        let (end, next) = (self.new_label(), self.new_label());
        let (round, ()) = self.collected(|typer| {
            if let (Some(_), Syntax::Block(body)) = (parts.before, &*parts.body.kind) {
                // The hints that open the body are also meant to hold before the test.
                let mut hints = body.iter().take_while(|it| is_hint(it));
                hints.try_for_each(|it| typer.statement(it))?;
            }
            typer.leave_unless(parts.before, end)?;
            let outer = (typer.body.on_break, typer.body.on_continue);
            (typer.body.on_break, typer.body.on_continue) = (Some(end), Some(next));
            typer.substatement(parts.body)?;
            (typer.body.on_break, typer.body.on_continue) = outer;
            typer.place(next, pos);
            parts.step.map_or(Ok(()), |step| typer.effect(step))?;
            typer.leave_unless(parts.after, end)
        })?;
        self.emit(StatementKind::Loop(round), pos);
        self.place(end, pos);
        Ok(())
    }

    fn leave_unless(&mut self, condition: Option<&syntax::Expr>, end: LabelId) -> Result<()> {
        if let Some(condition) = condition {
            let (pos, condition) = (condition.pos, self.controlling(condition)?);
            let kind = StatementKind::Goto(end);
            let leave = vec![Statement { kind, pos }];
            self.emit(StatementKind::If(condition, Vec::new(), leave), pos);
        }
        Ok(())
    }

    fn switch(&mut self, value: &syntax::Expr, body: &syntax::Statement, pos: Pos) -> Result<()> {
        let value = self.integer(value).and_then(|it| self.promote(it));
        let (value, end) = (self.deferred(value)?, self.new_label());
        let outer_break = self.body.on_break.replace(end);
        let outer_switch = self.body.switch.replace(Switch {
            ty: value.ty.clone(),
            cases: Vec::new(),
            default: None,
            first_local: self.body.function.locals.len(),
        });
        let (mut statements, ()) = self.collected(|typer| typer.statement(body))?;
        self.body.on_break = outer_break;
        if let Some(Switch { cases, default, .. }) =
            mem::replace(&mut self.body.switch, outer_switch)
        {
            let otherwise = default.unwrap_or(end);
            let mut sorted = Vec::from_iter(cases.iter().filter(|it| it.first <= it.last));
            sorted.sort_by_key(|it| &it.first);
            if sorted.windows(2).any(|pair| pair[0].last >= pair[1].first) {
                return pos.reject("two cases of this `switch` have the same value");
            }
            self.emit(
                StatementKind::Switch {
                    value,
                    cases,
                    otherwise,
                },
                pos,
            );
        }
        self.body.block.append(&mut statements);
        self.place(end, pos);
        Ok(())
    }

    fn label(&mut self, label: &Label, pos: Pos) -> Result<()> {
        let id = match label {
            Label::Named(name) => self.named_label(name, pos),
            _ => self.new_label(),
        };
        self.place(id, pos);
        let switch = self
            .body
            .switch
            .as_ref()
            .filter(|_| !matches!(label, Label::Named(_)));
        self.may_skip_initialisers(switch.map_or(0, |it| it.first_local));
        let bounds = match label {
            Label::Named(_) => return Ok(()),
            Label::Default => None,
            Label::Case(first, last) => {
                let last = last.as_ref().unwrap_or(first);
                Some([self.integer_constant(first)?, self.integer_constant(last)?])
            }
        };
        let Some(switch) = &mut self.body.switch else {
            return pos.refuse("this label is in no `switch`");
        };
        let range = switch.ty.as_integer().map(|it| it.range);
        let number = |bound: Expr| Some(range?.wrap(bound.as_constant()?));
        match bounds.map(|bounds| bounds.map(number)) {
            Some([Some(first), Some(last)]) => switch.cases.push(Case {
                first,
                last,
                label: id,
            }),
            _ => switch.default = Some(id),
        }
        Ok(())
    }

    /// A jump to here may pass the declarations of the locals in scope, from this one on.
    fn may_skip_initialisers(&mut self, first: usize) {
        let function = &mut self.body.function;
        let scopes = std::iter::successors(self.body.scope, |it| function.scopes[it.0].parent);
        for scope in scopes {
            let locals = function.scopes[scope.0].locals.iter().rev();
            for local in locals.take_while(|it| it.0 >= first) {
                function.locals[local.0].is_initialised = false;
            }
        }
    }

    fn jump(&mut self, label: Option<LabelId>, pos: Pos) -> Result<()> {
        let label = label.ok_or_else(|| pos.refusal("this statement is in no loop"))?;
        self.emit(StatementKind::Goto(label), pos);
        Ok(())
    }

    fn return_statement(&mut self, value: Option<&syntax::Expr>, pos: Pos) -> Result<()> {
        let result = self.body.result.clone().unwrap_or_else(Type::void);
        let value = value.map(|value| {
            let converted = self.value(value).and_then(|it| self.convert(it, &result));
            self.deferred(converted)
        });
        self.emit(StatementKind::Return(value.transpose()?), pos);
        Ok(())
    }

    fn new_label(&mut self) -> LabelId {
        self.body.function.labels.push(Default::default());
        LabelId(self.body.function.labels.len() - 1)
    }

    fn named_label(&mut self, name: &Name, pos: Pos) -> LabelId {
        if let Some(known) = self.body.labels.get(name) {
            return *known;
        }
        let label = self.new_label();
        self.body.labels.insert(name.clone(), label);
        self.body.unplaced.push((label, pos));
        label
    }

    fn place(&mut self, label: LabelId, pos: Pos) {
        self.body.function.labels[label.0] = self.body.scope.unwrap_or_default();
        self.body.unplaced.retain(|(other, _)| *other != label);
        self.emit(StatementKind::Label(label), pos);
    }
}

fn is_hint(statement: &syntax::Statement) -> bool {
    let Syntax::Expr(expr) = &*statement.kind else {
        return false;
    };
    let syntax::ExprKind::Call(callee, _) = &*expr.kind else {
        return false;
    };
    matches!(&*callee.kind, syntax::ExprKind::Name(name) if [HINT, CBMC_HINT].contains(&&**name))
}

impl<'s> Loop<'s> {
    fn of(body: &'s syntax::Statement, before: Option<&'s syntax::Expr>) -> Self {
        Self {
            before,
            body,
            step: None,
            after: None,
        }
    }
}
