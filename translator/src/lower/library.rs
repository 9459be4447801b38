//! The functions that have a meaning without a body.

use std::collections::BTreeSet;

use lang_c::ast::CallExpression;
use lang_c::span::Span;

use super::Lowerer;
use super::calls::VARIADIC;
use super::code::property;
use super::expression::Value;
use super::notes::{Hazard, Origin, Special};
use super::printing::PRINTERS;
use crate::Check;
use crate::error::Result;
use crate::ir::{Action, Cond, Expr};
use crate::types::{Int, Shape, Type};

/// A call of these is a failure, even if they have a body.
const FAILURES: [&str; 6] = [
    "reach_error",
    "__VERIFIER_error",
    "__assert_fail",
    "__assert_func",
    "__builtin_trap",
    "__builtin_unreachable",
];

impl<'a> Lowerer<'a> {
    /// `None` if the function's own body is to run.
    pub(super) fn library_call(
        &mut self,
        name: &str,
        call: &'a CallExpression,
        span: Span,
    ) -> Result<Option<Value>> {
        let function = self.known.functions.get(name).cloned();
        if !FAILURES.contains(&name) && self.halting_call(name, call, span)? {
            return Ok(Some(Value::Void));
        }
        if self.has_body(name) && !FAILURES.contains(&name) {
            return Ok(None);
        }
        let (result, pos, mark) = (
            function.map(|it| it.result),
            self.pos(span),
            self.effects.len(),
        );
        match (name, &call.arguments[..]) {
            _ if FAILURES.contains(&name) => {
                self.notes.special(span, Special::Failure);
                self.check(Check::Assert, Cond::FALSE, pos);
            }
            ("__flatcert_assert" | "assert" | "__VERIFIER_assert", [test]) => {
                self.notes.special(call.callee.span, Special::Assert);
                let holds = self.condition(test)?;
                self.check(Check::Assert, holds, pos);
            }
            ("__VERIFIER_assume", [test]) => {
                self.notes.special(call.callee.span, Special::Assume);
                let holds = self.condition(test)?;
                self.may_stop();
                self.emit(pos, Action::Assume(holds));
            }
            _ if self.is_stub(name) => return self.stub(name, call, span).map(Some),
            (_, []) if let Some(suffix) = name.strip_prefix("__VERIFIER_nondet_") => {
                self.notes.special(call.callee.span, Special::Ignored);
                return self.nondet(suffix, result, span).map(Some);
            }
            (_, trees) if PRINTERS.contains(&name) => self.print(name, trees, pos)?,
            ("__builtin_expect", trees @ [_, _]) => {
                let value = self.arguments(trees, mark, pos)?.swap_remove(0);
                return self.convert(value, &self.abi.long().into(), pos).map(Some);
            }
            ("abs" | "labs" | "llabs", [tree]) => {
                let value = self.value(tree)?;
                let value = self.convert(value, &result.unwrap_or(self.abi.int().into()), pos)?;
                let (value, int) = self.expect_integer(value, pos)?;
                let magnitude = Expr::ite(Cond::natural(&value), value.clone(), -&value);
                return Ok(Some(self.fitted(magnitude, int, pos)));
            }
            ("memset" | "memcpy", trees @ [_, _, _]) => {
                let values = self.arguments(trees, mark, pos)?;
                let hazard = Hazard::Bulk([0, 1].map(|index| match &values[index] {
                    Value::Pointer(pointer) => pointer.referents.clone(),
                    _ => BTreeSet::new(),
                }));
                self.notes
                    .hazard(property(Check::Index, pos), call.callee.span, hazard);
                return self
                    .memory_function(name == "memset", values, pos)
                    .map(Some);
            }
            _ => {
                self.notes.undefined.insert(name.into());
                return pos.refuse(without_body(name));
            }
        }
        Ok(Some(Value::Void))
    }

    fn nondet(&mut self, suffix: &str, result: Option<Type>, span: Span) -> Result<Value> {
        let (pos, int, long) = (self.pos(span), self.abi.int(), self.abi.long());
        let named = match suffix {
            "bool" | "_Bool" => Some(Int::BOOL),
            "char" => Some(self.abi.char()),
            "uchar" => Some(Int::new(8, false)),
            "short" | "ushort" => Some(Int::new(16, suffix == "short")),
            "int" | "uint" | "unsigned" => Some(Int::new(int.bits, suffix == "int")),
            "long" | "ulong" => Some(Int::new(long.bits, suffix == "long")),
            "longlong" | "ulonglong" => Some(Int::new(64, suffix == "longlong")),
            "size_t" => Some(self.abi.size()),
            _ => None,
        };
        let int = match (named, result.as_ref().map(|ty| &ty.shape)) {
            (_, Some(Shape::Unsupported(refusal))) => return pos.refuse(&refusal.message),
            (Some(int), _) | (None, Some(&Shape::Int(int))) => int,
            _ => return pos.refuse("an input must be declared to return an integer"),
        };
        if let Some(Shape::Int(declared)) = result
            .as_ref()
            .map(|ty| &ty.shape)
            .filter(|it| **it != Shape::Int(int))
        {
            self.notes.special(span, Special::Cast(*declared));
        }
        let value = self.input(span, Origin::Call, int, pos);
        self.convert(value, &result.unwrap_or(int.into()), pos)
    }
}

fn without_body(name: &str) -> String {
    match name {
        "malloc" | "calloc" | "realloc" | "free" | "alloca" | "aligned_alloc" => {
            format!("`{name}` needs the heap, which is not supported: use an array of fixed length")
        }
        "setjmp" | "_setjmp" | "sigsetjmp" | "longjmp" | "siglongjmp" => {
            format!("`{name}` is not supported: return an error code instead")
        }
        _ if name.starts_with("__builtin_va_") => VARIADIC.into(),
        _ => format!(
            "`{name}` has no body here, so what it does is unknown: include its definition, \
             or pass `--stub {name}` if it returns any value and changes only what its pointers reach"
        ),
    }
}
