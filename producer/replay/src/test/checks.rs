//! The checks that `-fsanitize=undefined` lacks. They are added on the failing line alone.

use std::ops::Range;

use flatcert_translator::Check;
use flatcert_translator::stages::tree::{Definition, Expr, ExprKind, Function, SymbolId};
use flatcert_translator::stages::{Kind, Length, Role, Token, TokenKind, Type};

use super::Test;
use super::edits::token;
use super::walk::Use;

/// The library's functions that `runtime.c` has with checks of their bounds.
const WATCHED: [&str; 7] = [
    "memcpy", "memmove", "memset", "memcmp", "strlen", "strcpy", "puts",
];

/// So many bytes after an object belong to no other. It is `FLATCERT_MARGIN` in `runtime.c`.
const MARGIN: u64 = 64;
const GREATEST_ALIGNMENT: u64 = 1 << 16;

fn is_behind_a_pointer(place: &Expr) -> bool {
    match &*place.kind {
        ExprKind::Member(whole, _) | ExprKind::Element(whole, _) => is_behind_a_pointer(whole),
        kind => matches!(kind, ExprKind::Dereference(_)),
    }
}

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
                if expr.ty.is_scalar() && expr.bits().is_none() && is_behind_a_pointer(expr) =>
            {
                let size = if used == Use::Address {
                    "0"
                } else {
                    "sizeof *flatcert_at"
                };
                self.with_address(
                    self.extent(expr),
                    &format!("flatcert_within({what}, flatcert_at, {size})"),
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
        let (at, what) = (
            token(expr.pos),
            self.message(expr.pos, "a value is not initialised"),
        );
        let check = format!("flatcert_is_set({what}, flatcert_at, sizeof *flatcert_at)");
        let is_read = expr.is_place() && matches!(used, Use::Read | Use::Update);
        if is_read && expr.ty.is_scalar() && expr.bits().is_none() {
            self.with_address(self.extent(expr), &check);
        } else if let ExprKind::Call(callee, _) = &*expr.kind
            && callee.as_function().is_some()
            && expr.ty.as_integer().is_some()
            && self.text(at + 1) == "("
        {
            let after = format!(
                "; void *flatcert_at = &flatcert_result; flatcert_is_set({what}, flatcert_at, sizeof flatcert_result); flatcert_result; }})"
            );
            self.edits.wrap(
                at..self.past_group(at + 1),
                "({ __auto_type flatcert_result = ",
                after,
            );
        }
    }

    /// Makes a function that runs off its end return the marker of what has no value, or fail
    /// if it is `noreturn`.
    pub(super) fn mark_missing_result(&mut self, id: SymbolId, function: &Function) {
        let symbol = &self.linked.symbols[id.0];
        if self.failure.check == Check::Halt && symbol.traits.never_returns {
            let (end, what) = (
                token(function.end),
                self.message(function.end, "the function returns"),
            );
            (self.edits).wrap(end..end + 1, format!("flatcert_fail({what});"), "");
        }
        let returns_integer =
            (symbol.ty.as_function()).is_some_and(|it| it.result.as_integer().is_some());
        if self.failure.check == Check::Uninitialised && returns_integer && &*symbol.name != "main"
        {
            let end = token(function.end);
            self.edits
                .wrap(end..end + 1, "return 0xC9C9C9C9C9C9C9C9ull;", "");
        }
    }

    /// Whether a pointer into this part of an object must stay in it. Bytes may run on into the next row.
    pub(super) fn has_own_bounds(&self, part: &Expr) -> bool {
        let is_row_of_bytes = matches!(*part.kind, ExprKind::Element(..))
            && self.linked.types.size(part.ty.innermost()) == Ok(1);
        part.ty.is_array()
            && !is_row_of_bytes
            && self.linked.types.size(&part.ty).is_ok_and(|it| it > 0)
    }

    /// Tells the runtime of an object or an array whose address is taken.
    fn register(&mut self, expr: &Expr) {
        let is_name = |it: &Token| it.kind == TokenKind::Name;
        let has_size = self.linked.types.size(&expr.ty).is_ok() || expr.ty.has_variable_size();
        let has_bounds = match *expr.kind {
            ExprKind::Local(_) | ExprKind::Symbol(_) => {
                has_size
                    && expr.ty.as_function().is_none()
                    && self.tokens.get(token(expr.pos)).is_some_and(is_name)
            }
            ExprKind::Member(..) | ExprKind::Element(..) => self.has_own_bounds(expr),
            _ => false,
        };
        if has_bounds {
            self.with_address(
                self.extent(expr),
                "flatcert_object(flatcert_at, sizeof *flatcert_at)",
            );
        }
    }

    /// The same for a global whose address stands in a static initialiser.
    pub(super) fn register_at_start(&mut self, id: SymbolId) {
        let (symbol, at) = (
            &self.linked.symbols[id.0],
            token(self.linked.symbols[id.0].pos),
        );
        let is_object = matches!(
            symbol.definition,
            Some(Definition::Tentative | Definition::Object(_))
        );
        let is_global = self.linked.role(id) != Role::BuiltIn
            && self.text(at) == &*symbol.name
            && (0..at).map(|it| self.depth(it)).sum::<i32>() == 0;
        if self.failure.check == Check::Index && is_object && is_global {
            let name = self.spelling(at);
            self.setup
                .push(format!("flatcert_object(&{name}, sizeof {name});"));
        }
    }

    /// Runs a statement before the place is used. It has the place's address as `flatcert_at`.
    fn with_address(&mut self, place: Range<usize>, statement: &str) {
        let after = format!("); {statement}; flatcert_at; }}))");
        self.edits
            .wrap(place, "(*({ __auto_type flatcert_at = &(", after);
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
