//! The checks that `-fsanitize=undefined` lacks. They are added on the failing line alone.

use std::ops::Range;

use super::Test;
use super::edits::token;
use super::walk::Use;
use crate::Check;
use crate::link::Role;
use crate::types::{Kind, Length, Type};
use crate::typing::tree::{Expr, ExprKind};

/// The library's functions that `runtime.c` has with checks of their bounds.
const WATCHED: [&str; 7] = [
    "memcpy", "memmove", "memset", "memcmp", "strlen", "strcpy", "puts",
];

/// So many bytes after an object belong to no other. It is `FLATCERT_MARGIN` in `runtime.c`.
const MARGIN: u64 = 64;
const GREATEST_ALIGNMENT: u64 = 1 << 16;

impl Test<'_> {
    pub(super) fn watch(&mut self, expr: &Expr, used: Use) {
        let is_failing = self.is_on_failing_line(expr.pos);
        match self.failure.check {
            Check::Index if is_failing => self.watch_bounds(expr, used),
            Check::Uninitialised if is_failing => self.watch_value(expr, used),
            _ => {}
        }
        if self.failure.check == Check::Index && used == Use::Address {
            self.register(expr);
        }
    }

    fn watch_bounds(&mut self, expr: &Expr, used: Use) {
        let (at, what) = (token(expr.pos), self.message(expr.pos, "out of bounds"));
        match &*expr.kind {
            ExprKind::Element(array, _)
                if let Kind::Array(_, Length::Fixed(length @ 1..)) = array.ty.kind()
                    && self.text(at) == "[" =>
            {
                let bound = length + u64::from(used == Use::Address);
                let index = at + 1..self.past_group(at) - 1;
                (self.edits).wrap(index, format!("flatcert_index({what}, {bound}, ("), "))");
            }
            ExprKind::Dereference(_) | ExprKind::Member(..)
                if expr.ty.is_scalar() && expr.bits().is_none() && expr.is_place() =>
            {
                let size = if used == Use::Address {
                    "0"
                } else {
                    "sizeof *flatcert_at"
                };
                let after =
                    format!("); flatcert_within({what}, flatcert_at, {size}); flatcert_at; }}))");
                (self.edits).wrap(
                    self.extent(expr),
                    "(*({ __auto_type flatcert_at = &(",
                    after,
                );
            }
            ExprKind::Call(callee, _)
                if let Some(id) = callee.as_function().map(|it| self.linked.definition(it))
                    && self.linked.role(id) == Role::BuiltIn
                    && let name = &self.linked.symbols[id.0].name
                    && WATCHED.contains(&&**name)
                    && self.text(at + 1) == "(" =>
            {
                (self.edits).replace(at..at + 2, format!("flatcert_{name}({what},"));
            }
            _ => {}
        }
    }

    fn watch_value(&mut self, expr: &Expr, used: Use) {
        let is_read = expr.is_place() && matches!(used, Use::Read | Use::Update);
        if is_read && expr.ty.is_scalar() && expr.bits().is_none() {
            let what = self.message(expr.pos, "a value is not initialised");
            let after = format!(
                "); flatcert_is_set({what}, flatcert_at, sizeof *flatcert_at); flatcert_at; }}))"
            );
            (self.edits).wrap(
                self.extent(expr),
                "(*({ __auto_type flatcert_at = &(",
                after,
            );
        }
    }

    /// Tells the runtime of an object whose address is taken.
    fn register(&mut self, expr: &Expr) {
        let at = token(expr.pos);
        let is_named = matches!(*expr.kind, ExprKind::Local(_) | ExprKind::Symbol(_))
            && self
                .tokens
                .get(at)
                .is_some_and(|it| it.kind == crate::preprocess::lexer::Kind::Name);
        let has_size = self.linked.types.size(&expr.ty).is_ok() || expr.ty.has_variable_size();
        if is_named && has_size && expr.ty.as_function().is_none() {
            let name = self.spelling(at);
            let before = format!("(*(flatcert_object(&{name}, sizeof {name}), &");
            self.edits.wrap(at..at + 1, before, "))");
        }
    }

    /// Aligns an object so that an overrun lands in no other.
    pub(super) fn space_out(&mut self, ty: &Type, declarator: Range<usize>) {
        if let (Check::Index, Ok(size)) = (self.failure.check, self.linked.types.size(ty)) {
            // A host's pointers may be twice as wide.
            let alignment = (2 * size + 2 * MARGIN)
                .next_power_of_two()
                .min(GREATEST_ALIGNMENT);
            (self.edits).wrap(
                declarator,
                "",
                format!(" __attribute__((aligned({alignment})))"),
            );
        }
    }
}
