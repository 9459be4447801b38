//! The functions that are instructions, and those that have no body.

use super::Lowerer;
use crate::ir::{
    Contents, Failure, Mark, ObjectKind, Op, Origin, Pointer, Question, RegisterId, Sort, Term,
    Value,
};
use crate::range::Range;
use crate::types::Type;
use crate::typing::tree::SymbolId;
use crate::{Check, fatal};

/// A call of these is a failed assertion, even if they have a body.
const FAILURES: [&str; 7] = [
    "reach_error",
    "__VERIFIER_error",
    "__assert",
    "__assert_fail",
    "__assert_func",
    "__builtin_trap",
    "__builtin_unreachable",
];

pub fn is_failure(name: &str) -> bool {
    FAILURES.contains(&name)
}

impl Lowerer<'_> {
    pub(super) fn is_intrinsic(&self, id: SymbolId) -> bool {
        let symbol = &self.linked.symbols[id.0];
        let name = &*symbol.name;
        let is_stubbed = self.linked.role(id) == crate::link::Role::BuiltIn
            && self.options.stubs.iter().any(|it| it == name);
        symbol.definition.is_none()
            || is_stubbed
            || FAILURES.contains(&name)
            || fatal::is_handler(name)
    }

    /// The procedure that a pointer to an intrinsic leads to.
    pub(super) fn body_without_code(&mut self, symbol: SymbolId, parameters: &[RegisterId]) {
        let signature = self.signature(symbol);
        let values = parameters
            .iter()
            .map(|it| self.writer.program.value_of(*it));
        let arguments = values
            .zip(signature.parameters.unwrap_or_default())
            .collect();
        let result = self.intrinsic(symbol, arguments, &signature.result);
        self.give_result(Some((result, &signature.result)));
    }

    pub(super) fn intrinsic(
        &mut self,
        id: SymbolId,
        arguments: Vec<(Value, Type)>,
        ty: &Type,
    ) -> Value {
        let symbol = &self.linked.symbols[id.0];
        let name = symbol.linked_as();
        let is_input = name.starts_with("__VERIFIER_nondet_")
            || &**name == "__flatcert_any"
            || (self.options.cbmc && name.starts_with("nondet_"));
        match (&**name, &arguments[..]) {
            (name, _) if FAILURES.contains(&name) => self.assert(false.into()),
            (name, _) if fatal::is_handler(name) => self.writer.check(Check::Halt, false.into()),
            ("assert" | "__VERIFIER_assert" | "__flatcert_assert", [(test, ty), ..]) => {
                let holds = self.truth(test.clone(), ty);
                self.assert(holds);
            }
            ("__VERIFIER_assume" | "__flatcert_assume", [(test, ty)]) => {
                let holds = self.truth(test.clone(), ty);
                if !self.frame.is_built_in {
                    self.writer.emit(Op::Mark(Mark::Assumption));
                }
                self.writer.emit(Op::Assume(holds));
            }
            _ if name.starts_with("__CPROVER_uninterpreted_") => {
                return self.uninterpreted(name, arguments, ty);
            }
            _ if is_input => return self.any_value(ty, Origin::Call(name.clone())),
            (name, _) if let Some(primitive) = name.strip_prefix("__flatcert_") => {
                let values = Vec::from_iter(arguments.iter().map(|it| it.0.clone()));
                if let Some(result) = self.primitive(primitive, &values) {
                    return result;
                }
                self.refuse_here(&format!("`{name}` is not one of flatcert's functions"));
            }
            _ => return self.stub(id, arguments, ty),
        }
        self.any_value(ty, Origin::Uninitialised)
    }

    fn assert(&mut self, holds: Term) {
        self.writer
            .emit(Op::Check(Failure::Check(Check::Assert), holds));
    }

    pub(super) fn any_value(&mut self, ty: &Type, origin: Origin) -> Value {
        if ty.is_void() {
            return Value::nothing();
        }
        if ty.is_scalar() {
            let register = self.writer.temporary(self.sort(ty));
            self.writer.emit(Op::Input(register, origin));
            return self.writer.program.value_of(register);
        }
        let (room, bytes) = (self.temporary_object(ty), self.bytes(ty));
        self.writer
            .emit(Op::Block(room.clone(), bytes, Contents::Arbitrary(origin)));
        Value::Pointer(room)
    }

    /// What the built-in library is written in. `library/prelude.h` declares these.
    fn primitive(&mut self, name: &str, arguments: &[Value]) -> Option<Value> {
        use Value::{Number, Pointer as At};
        let flag = Sort::Number(Some(Range::FLAG));
        let op = match (name, arguments) {
            ("require_index", [Number(holds)]) => {
                Op::Check(Failure::Check(Check::Index), !&holds.is_zero())
            }
            ("require_overflow", [Number(holds)]) => {
                Op::Check(Failure::Check(Check::Overflow), !&holds.is_zero())
            }
            ("require_division", [Number(holds)]) => {
                Op::Check(Failure::Check(Check::Division), !&holds.is_zero())
            }
            ("same", [value]) => return Some(value.clone()),
            ("output", []) => Op::Mark(Mark::Output),
            ("foresee", [Number(holds)]) => Op::Check(Failure::Unforeseen, !&holds.is_zero()),
            ("halt", []) => Op::Check(Failure::Check(Check::Halt), false.into()),
            ("nothing", []) => return Some(Value::nothing()),
            ("indivisible" | "divisible", []) => {
                self.frame.indivisible += if name == "divisible" { -1 } else { 1 };
                self.mark_for_handlers(if name == "divisible" {
                    Mark::Divisible
                } else {
                    Mark::Indivisible
                });
                return Some(Value::nothing());
            }
            ("dsb" | "isb", []) => {
                self.after_barrier(name);
                return Some(Value::nothing());
            }
            ("barrier", []) => Op::Mark(Mark::Barrier),
            ("opaque_assembly", []) => {
                self.has_opaque_assembly = true;
                Op::Mark(Mark::Barrier)
            }
            ("copy", [At(to), At(from), Number(bytes)]) => {
                let (from, is_volatile) = (from.clone(), false);
                Op::Block(
                    to.clone(),
                    bytes.clone(),
                    Contents::Copied { from, is_volatile },
                )
            }
            ("fill", [At(to), Number(byte), Number(bytes)]) => {
                Op::Block(to.clone(), bytes.clone(), Contents::Repeated(byte.clone()))
            }
            ("havoc", [At(to), Number(bytes)]) => Op::Block(
                to.clone(),
                bytes.clone(),
                Contents::Arbitrary(Origin::Choice("havoc")),
            ),
            ("release", [At(block)]) => Op::Release(block.clone()),
            ("allocate", [Number(bytes)]) => {
                return Some(self.allocate(bytes, Contents::Arbitrary(Origin::Uninitialised)));
            }
            ("allocate_zeros", [Number(bytes)]) => {
                return Some(self.allocate(bytes, Contents::Repeated(Term::number(0))));
            }
            ("largest_block", []) => return Some(Number(self.largest_block())),
            ("choose", []) => {
                return Some(Number(
                    self.writer
                        .input(Range::FLAG, Origin::Choice("the library's choice")),
                ));
            }
            ("widen", [At(pointer)]) => return Some(At(self.widened(pointer.clone()))),
            (_, [At(pointer)]) => {
                let parts = pointer.parts(self.writer.program);
                let mut ask = |question: fn(Pointer) -> Question| {
                    self.writer.ask(flag, question(pointer.clone())).into()
                };
                return Some(Number(match name {
                    "object" => parts.object,
                    "instance" => parts.instance,
                    "offset" => parts.offset,
                    "low" => parts.low,
                    "high" => parts.high,
                    "is_live" => ask(Question::IsLive),
                    "is_writable" => ask(Question::IsWritable),
                    "is_on_heap" => ask(Question::IsOnHeap),
                    _ => return None,
                }));
            }
            _ => return None,
        };
        self.writer.emit(op);
        Some(Value::nothing())
    }

    fn allocate(&mut self, bytes: &Term, contents: Contents) -> Value {
        let object = self.automatic_object("heap".into(), &Type::void());
        let block = &mut self.writer.program.objects[object.0];
        (block.kind, block.size) = (ObjectKind::Heap, None);
        block.alignment = self.linked.types.abi.greatest_alignment;
        let pointer = self.writer.temporary(Sort::Pointer);
        self.writer
            .emit(Op::Allocate(pointer, object, bytes.clone(), contents));
        self.writer.program.value_of(pointer)
    }
}
