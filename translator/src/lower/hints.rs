//! Hints, such as `__flatcert_invariant(i <= n)`. Each becomes one instruction, which changes no run.
//!
//! Nothing rests on what a hint says, so its condition is computed without checks and without
//! branches, and a quantifier's variable is simply free.

use super::Lowerer;
use crate::ir::{Hint, Op, Origin, Question, Term};
use crate::types::LocalId;
use crate::typing::tree::{Expr, ExprKind};

pub const TOO_RICH: &str = "a hint may only read variables, and compute with integers: it takes no call, \
    assignment, float or choice between pointers, and turns no pointer into a number or back";

impl Lowerer<'_> {
    /// Each conjunct is a hint of its own, so that a false one spoils no other.
    pub(super) fn hint(&mut self, condition: &Expr, is_optional: bool) {
        if let ExprKind::Conditional(first, second, otherwise) = &*condition.kind
            && otherwise.as_constant().is_some_and(|it| it.bits() == 0)
        {
            self.hint(first, is_optional);
            return self.hint(second, is_optional);
        }
        let start = self.writer.code.len();
        let outer = std::mem::replace(&mut self.frame.is_in_hint, true);
        let holds = self.condition(condition);
        self.frame.is_in_hint = outer;
        let mut code = self.writer.code.split_off(start);
        code.retain(|it| !matches!(it.op, Op::Check(..) | Op::Assume(_) | Op::Mark(_)));
        for instruction in &mut code {
            if let Op::Load(_, access) = &mut instruction.op {
                (access.is_volatile, access.alias) = (false, None);
            }
        }
        match code.iter().find(|it| !self.only_looks(&it.op)) {
            None => self.writer.emit(Op::Hint(Hint { code, holds })),
            Some(_) if is_optional => {}
            Some(refusal) if matches!(refusal.op, Op::Refuse(_)) => {
                self.writer.code.push(refusal.clone())
            }
            Some(_) => self.refuse_here(TOO_RICH),
        }
    }

    fn only_looks(&self, op: &Op) -> bool {
        match op {
            Op::Set(register, _) => {
                let register = &self.writer.program.registers[register.0];
                register.name.is_none() && !register.is_global
            }
            // An object whose address is a number may be written by a device.
            Op::Ask(_, question) => !matches!(question, Question::Address(_) | Question::Locate(_)),
            _ => matches!(op, Op::Load(..) | Op::Input(..)),
        }
    }

    /// Whether the call is refused, as all are in a hint but those that ask about a pointer.
    pub(super) fn refuses_call_in_hint(&mut self, callee: &Expr) -> bool {
        let symbol = callee.as_function().map(|it| self.linked.definition(it));
        let is_primitive = symbol.is_some_and(|it| {
            self.linked.symbols[it.0].name.starts_with("__flatcert_") && self.is_intrinsic(it)
        });
        let is_refused = self.frame.is_in_hint && !is_primitive;
        if is_refused {
            self.refuse_here(TOO_RICH);
        }
        is_refused
    }

    /// The body of a quantifier, for any value of its variable.
    pub(super) fn for_any(&mut self, local: LocalId, body: &Expr) -> Term {
        if let super::frames::Home::Register(register, _) = self.home(local) {
            let origin = Origin::Choice("the index of a hint");
            self.writer.emit(Op::Input(register, origin));
        }
        self.condition(body).indicator()
    }
}
