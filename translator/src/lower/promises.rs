//! What a declaration promises of a function. The compiler exploits it, so a call must keep it.

use std::collections::HashSet;

use super::Lowerer;
use crate::Check;
use crate::ir::flow::search;
use crate::ir::{
    Contents, Instruction, Mark, ObjectKind, Op, Origin, Pointer, Procedure, Root, Value,
};
use crate::types::{Signature, Type};
use crate::typing::tree::SymbolId;

impl Lowerer<'_> {
    /// A `restrict` parameter that may be written through must differ from the other pointers.
    pub(super) fn check_restrict(&mut self, signature: &Signature, values: &[Value]) {
        let parameters = signature.parameters.iter().flatten();
        let pointers = Vec::from_iter(parameters.zip(values).filter_map(
            |(ty, value)| match value {
                Value::Pointer(pointer) if ty.pointee().is_some() => Some((ty, pointer)),
                _ => None,
            },
        ));
        let may_write = |ty: &Type| ty.pointee().is_some_and(|it| !it.qualifiers.is_const);
        for (index, (own, first)) in pointers.iter().enumerate() {
            for (other, second) in &pointers[..index] {
                let is_promised = own.qualifiers.is_restrict || other.qualifiers.is_restrict;
                if is_promised && (may_write(own) || may_write(other)) && !self.options.cbmc {
                    let [first, second] = [first, second].map(|it| it.parts(self.writer.program));
                    let are_equal = first
                        .has_object_of(&second)
                        .and(&first.offset.equals(&second.offset));
                    self.writer
                        .check(Check::Index, are_equal.implies(&first.is_null()));
                }
            }
        }
    }

    /// Nor may the callee, or what it calls, name the variable that such a parameter points into.
    pub(super) fn refuse_named_restrict(
        &mut self,
        callee: SymbolId,
        signature: &Signature,
        values: &[Value],
    ) {
        let symbols = &self.linked.symbols;
        for (ty, value) in signature.parameters.iter().flatten().zip(values) {
            let (
                Value::Pointer(Pointer {
                    root: Root::Object(object),
                    ..
                }),
                true,
            ) = (value, ty.qualifiers.is_restrict)
            else {
                continue;
            };
            let uses = |id: usize| {
                symbols[id]
                    .uses
                    .iter()
                    .map(|it| self.linked.definition(*it).0)
                    .collect()
            };
            let mut named = search(vec![callee.0], uses).into_iter();
            let is_named = named.any(|it| self.objects.get(&SymbolId(it)) == Some(object));
            if is_named && !self.writer.program.objects[object.0].is_read_only && !self.options.cbmc
            {
                self.refuse_here(&format!(
                    "`{}` may reach what a `restrict` parameter points to in a second way: drop the qualifier",
                    symbols[callee.0].name
                ));
            }
        }
    }

    /// Refuses each call of a `const` or `pure` function that does more than that allows.
    pub(super) fn refuse_broken_promises(&mut self) {
        for (index, symbol) in self.linked.symbols.iter().enumerate() {
            let defining = self.linked.definition(SymbolId(index));
            let (Some(promise), Some(&id)) =
                (&symbol.traits.promise, self.procedures.get(&defining))
            else {
                continue;
            };
            let procedures = &self.writer.program.procedures;
            let called = search(vec![id.0], |it| {
                procedures[it].callees().map(|it| it.0).collect()
            });
            let may_read = &**promise == "pure";
            if procedures[id.0].is_built_in
                || called
                    .iter()
                    .all(|it| self.is_pure(&procedures[*it], may_read))
            {
                continue;
            }
            let how = if may_read {
                "has an effect"
            } else {
                "uses more than its arguments"
            };
            let message = format!(
                "`{}` is declared `{promise}`, and {how}: drop the attribute",
                symbol.name
            );
            let (op, pos) = (Op::Refuse(message.into()), symbol.pos);
            self.writer.program.procedures[id.0]
                .code
                .insert(0, Instruction { op, pos });
        }
    }

    /// A struct that is passed or returned lies behind a parameter, so one that is used whole counts as the callee's own.
    fn is_pure(&self, procedure: &Procedure, may_read: bool) -> bool {
        let ops = || procedure.code.iter().map(|it| &it.op);
        let own: HashSet<_> = ops()
            .filter(|op| matches!(op, Op::Allocate(..)))
            .flat_map(Op::written)
            .collect();
        let is_own =
            |pointer: &Pointer| matches!(&pointer.root, Root::Register(it) if own.contains(it));
        let is_readable = |pointer: &Pointer| match pointer.root {
            Root::Object(object) if !may_read => {
                let object = &self.writer.program.objects[object.0];
                object.is_read_only || matches!(object.kind, ObjectKind::Text(_))
            }
            _ => may_read || is_own(pointer),
        };
        let is_unnamed = |pointer: &Pointer| matches!(pointer.root, Root::Register(it) if self.writer.program.registers[it.0].name.is_none() && procedure.parameters.contains(&it));
        ops().all(|op| match op {
            Op::Load(_, access) => !access.is_volatile && is_readable(&access.pointer),
            Op::Store(access, _) => is_own(&access.pointer),
            Op::Block(to, _, Contents::Copied { from, .. }) => {
                (is_own(to) || is_unnamed(to)) && (is_readable(from) || is_unnamed(from))
            }
            Op::Block(to, ..) => is_own(to),
            Op::Input(_, Origin::Call(_)) => procedure.is_built_in,
            Op::Mark(Mark::Output) => false,
            _ => true,
        })
    }
}
