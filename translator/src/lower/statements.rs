//! Statements.

use super::Lowerer;
use super::frames::Home;
use crate::Check;
use crate::ir::{Contents, Label, Mark, Op, Root, Term, Value};
use crate::types::{Kind, Length, LocalId, Type};
use crate::typing::tree::{
    Case, Expr, ExprKind, Initialiser, LabelId, ScopeId, Statement, StatementKind,
};

impl Lowerer<'_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) {
        for (index, statement) in statements.iter().enumerate() {
            if self.is_over_a_limit() {
                return;
            }
            let starts_loop = match (
                &statement.kind,
                statements.get(index + 1).map(|it| &it.kind),
            ) {
                (StatementKind::Label(own), Some(StatementKind::Goto(target))) => own == target,
                (kind, _) => matches!(kind, StatementKind::Loop(_)),
            };
            self.writer.pos = statement.pos;
            if starts_loop {
                self.writer.emit(Op::Mark(Mark::Statement));
                self.mark_loop();
            }
            // The body of a `switch` is the statement after it, and runs only in some cases.
            match index.checked_sub(1).map(|it| &statements[it].kind) {
                Some(StatementKind::Switch { .. }) => self.guarded(std::slice::from_ref(statement)),
                _ => self.statement(statement),
            }
        }
    }

    /// A loop of the entry's own may idle, unless it stands after the entry's last word, as in
    /// `return 0; failed: for (;;);`.
    fn mark_loop(&mut self) {
        if self.frame.is_entry && self.frame.nesting == 0 && !self.frame.has_ended {
            self.writer.emit(Op::Mark(Mark::Idle));
        } else if self.frame.is_guarded() || self.frame.has_ended {
            self.writer.emit(Op::Mark(Mark::Guarded));
        }
    }

    fn nested(&mut self, statements: &[Statement]) {
        self.frame.nesting += 1;
        self.statements(statements);
        self.frame.nesting -= 1;
    }

    fn guarded(&mut self, statements: &[Statement]) {
        self.frame.branches += 1;
        self.nested(statements);
        self.frame.branches -= 1;
    }

    fn statement(&mut self, statement: &Statement) {
        self.writer.pos = statement.pos;
        let is_hint = matches!(&statement.kind, StatementKind::Expr(it) if matches!(*it.kind, ExprKind::Hint { .. }));
        if !is_hint
            && !matches!(
                statement.kind,
                StatementKind::Label(_)
                    | StatementKind::Block(..)
                    | StatementKind::Goto(_)
                    | StatementKind::Loop(_)
            )
        {
            self.writer.emit(Op::Mark(Mark::Statement));
        }
        match &statement.kind {
            StatementKind::Expr(expr) => self.effect(expr),
            StatementKind::Declare(local, parts) => self.declare(*local, parts.as_ref()),
            StatementKind::Block(scope, statements) => {
                self.in_scope(*scope, |lowerer| lowerer.statements(statements));
            }
            StatementKind::If(condition, then, otherwise) => {
                self.branch(condition, then, otherwise)
            }
            StatementKind::Loop(body) => {
                let head = self.writer.program.new_label();
                self.writer.emit(Op::Label(head));
                self.nested(body);
                self.writer.pos = statement.pos;
                self.writer.goto(head);
            }
            StatementKind::Switch {
                value,
                cases,
                otherwise,
            } => {
                let value = self.number(value);
                let value = self.writer.kept(value);
                self.dispatch(&value, &mut Vec::from_iter(cases), *otherwise);
            }
            StatementKind::Label(label) => self.writer.emit(Op::Label(self.frame.labels[label.0])),
            StatementKind::Goto(label) => self.jump_to(true.into(), *label),
            StatementKind::Return(value) => self.return_statement(value.as_ref()),
        }
    }

    pub(super) fn in_scope<T>(&mut self, scope: ScopeId, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.frame.scope;
        self.go_into(Some(scope));
        let result = work(self);
        self.go_into(outer);
        result
    }

    fn branch(&mut self, condition: &Expr, then: &[Statement], otherwise: &[Statement]) {
        let [skip, end] = [(); 2].map(|()| self.writer.program.new_label());
        self.jump_if(condition, false, skip);
        self.guarded(then);
        if !otherwise.is_empty() {
            self.writer.goto(end);
        }
        self.writer.emit(Op::Label(skip));
        self.guarded(otherwise);
        self.writer.emit(Op::Label(end));
    }

    /// By bisection, so that a path passes few tests however many cases there are.
    fn dispatch(&mut self, value: &Term, cases: &mut [&Case], otherwise: LabelId) {
        if cases.len() > 4 {
            cases.sort_by(|left, right| left.first.cmp(&right.first));
            let (lower, upper) = cases.split_at_mut(cases.len() / 2);
            let above = self.writer.program.new_label();
            self.writer
                .jump(Term::number(upper[0].first.clone()).at_most(value), above);
            self.dispatch(value, lower, otherwise);
            self.writer.emit(Op::Label(above));
            return self.dispatch(value, upper, otherwise);
        }
        for case in cases {
            let matches = match case.first == case.last {
                true => value.equals(&Term::number(case.first.clone())),
                false => value.is_between(case.first.clone(), case.last.clone()),
            };
            self.jump_to(matches, case.label);
        }
        self.jump_to(true.into(), otherwise);
    }

    fn jump_to(&mut self, condition: Term, label: LabelId) {
        let scope = self.frame.function.map(|it| it.labels[label.0]);
        self.leave(condition, scope, self.frame.labels[label.0]);
    }

    /// Jumps, and on the way ends and begins the lives of locals.
    fn leave(&mut self, condition: Term, scope: Option<ScopeId>, label: Label) {
        let (own, start) = (self.frame.scope, self.writer.code.len());
        self.go_into(scope);
        self.frame.scope = own;
        let on_the_way = self.writer.code.split_off(start);
        if on_the_way.is_empty() {
            return self.writer.jump(condition, label);
        }
        let stay = self.writer.program.new_label();
        self.writer.jump(!&condition, stay);
        self.writer.code.extend(on_the_way);
        self.writer.goto(label);
        self.writer.emit(Op::Label(stay));
    }

    fn return_statement(&mut self, value: Option<&Expr>) {
        let returned = value.map(|expr| (self.value(expr), &expr.ty));
        self.give_result(returned);
        self.frame.has_return = true;
        self.frame.has_ended |= self.frame.nesting == 0;
        if let Some(exit) = self.frame.exit {
            self.leave(true.into(), None, exit);
        }
    }

    pub(super) fn give_result(&mut self, returned: Option<(Value, &Type)>) {
        match (
            returned,
            &self.frame.results[..],
            self.frame.room_for_result,
        ) {
            (Some((value, _)), &[result, has_value], _) => {
                self.writer.emit(Op::Set(result, value));
                self.writer.set(has_value, Term::number(1));
            }
            (None, &[result, has_value], _) => {
                self.writer
                    .emit(Op::Input(result, crate::ir::Origin::Uninitialised));
                self.writer.set(has_value, Term::number(0));
            }
            (Some((value, ty)), _, Some(room)) => {
                let room = self.place_at(Root::Register(room).into(), ty);
                self.store(&room, value);
            }
            _ => {}
        }
    }

    fn declare(&mut self, id: LocalId, parts: Option<&Initialiser>) {
        let ty = &self.local(id).ty;
        if ty.has_variable_size() {
            self.check_lengths(ty);
            self.begin_life(id, self.no_value(id));
        }
        match (parts, self.home(id)) {
            (Some(parts), _) => self.initialise(id, parts),
            // Each time that a run comes here, the local loses its value.
            (None, Home::Register(..)) => self.begin_life(id, Contents::Undefined),
            (None, Home::Memory(_, pointer)) if !ty.has_variable_size() => {
                let bytes = self.bytes(ty);
                let whole = Root::Register(pointer).into();
                self.writer.emit(Op::Block(whole, bytes, self.no_value(id)));
            }
            _ => {}
        }
    }

    fn check_lengths(&mut self, ty: &Type) {
        if let Kind::Array(element, length) = ty.kind() {
            if let Length::Variable(_) = length {
                let count = self.count(*length).unwrap_or(Term::number(1));
                self.writer
                    .check(Check::Index, Term::number(1).at_most(&count));
            }
            self.check_lengths(element);
        }
    }
}
