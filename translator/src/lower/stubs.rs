//! Stubs: functions without a body, which return any value and overwrite all that their pointers reach.

use super::Lowerer;
use super::places::{Location, Place};
use crate::ir::{Contents, Op, Origin, Pointer, Reach, Step, Term, Value};
use crate::types::{Kind, Name, Type};
use crate::typing::tree::SymbolId;

/// How many pointers in a row a stub follows.
const DEEPEST: usize = 4;

impl Lowerer<'_> {
    pub(super) fn stub(
        &mut self,
        id: SymbolId,
        arguments: Vec<(Value, Type)>,
        result: &Type,
    ) -> Value {
        let symbol = &self.linked.symbols[id.0];
        let name = symbol.link_name.as_ref().unwrap_or(&symbol.name);
        let mut named = self
            .options
            .stubs
            .iter()
            .chain(&self.options.removed_bodies);
        if !named.any(|it| **it == **name) && !self.options.cbmc {
            self.refuse_here(&format!(
                "`{name}` has no body here, so what it does is unknown: --link its source, or give `--stub {name}` if it changes only what its pointers reach"
            ));
        }
        self.stubs.insert(name.clone());
        // CBMC's stubs change nothing.
        for (value, ty) in arguments.into_iter().filter(|_| !self.options.cbmc) {
            self.follow(value, &ty, name, 0);
        }
        if symbol.traits.never_returns {
            self.writer.check(crate::Check::Halt, false.into());
        }
        self.any_value(result, Origin::Call(name.clone()))
    }

    /// Overwrites what the pointers within a value point to.
    fn follow(&mut self, value: Value, ty: &Type, stub: &Name, depth: usize) {
        let Value::Pointer(pointer) = value else {
            return;
        };
        let Some(pointee) = ty.pointee() else {
            return self.follow_members(pointer, ty, stub, depth);
        };
        let parts = pointer.parts(self.writer.program);
        let skip = self.writer.program.new_label();
        self.writer.jump(
            parts.object.is_zero().or(&parts
                .high
                .is_zero()
                .and(&Term::from(pointee.as_function().is_none()))),
            skip,
        );
        if pointee.as_function().is_some() || depth == DEEPEST {
            self.refuse_here(&format!(
                "`{stub}` may call a function or walk a list that it is given, which no stub does: write a stand-in for it"
            ));
        } else {
            let pointer = self.kept(Value::Pointer(pointer)).into_pointer();
            self.follow_members(pointer.clone(), pointee, stub, depth + 1);
            if !pointee.innermost().qualifiers.is_const {
                self.overwrite(pointer, pointee, stub);
            }
        }
        self.writer.emit(Op::Label(skip));
    }

    fn follow_members(&mut self, start: Pointer, ty: &Type, stub: &Name, depth: usize) {
        match ty.kind() {
            Kind::Pointer(_) => {
                let inner = self.load_unchecked(start, ty);
                self.follow(inner, ty, stub, depth);
            }
            Kind::Array(element, _) if self.holds_pointers(element) => self.refuse_here(&format!(
                "`{stub}` is given an array of pointers, which no stub follows: write a stand-in for it"
            )),
            _ => {
                for member in self.linked.types.layout(ty).iter().flat_map(|it| &it.members) {
                    self.follow_members(start.clone().plus(member.offset), &member.ty, stub, depth);
                }
            }
        }
    }

    fn load_unchecked(&mut self, pointer: Pointer, ty: &Type) -> Value {
        let value = self.load(&Place::Memory(Location::raw(pointer, ty)));
        if let Some(Op::Load(_, access)) = self.writer.code.last_mut().map(|it| &mut it.op) {
            access.needs_value = false;
        }
        value
    }

    fn holds_pointers(&self, ty: &Type) -> bool {
        let layout = self.linked.types.layout(ty.innermost());
        ty.innermost().pointee().is_some()
            || layout.is_some_and(|it| it.members.iter().any(|it| self.holds_pointers(&it.ty)))
    }

    /// All within the pointer's bounds. A struct's bounds may be those of a larger one around it.
    fn overwrite(&mut self, pointer: Pointer, pointee: &Type, stub: &Name) {
        let parts = pointer.parts(self.writer.program);
        let stride = self.size(pointee).max(1);
        let each = Term::number(stride);
        let back = (&parts.offset - &parts.low).quotient(&each);
        let count = &back + &(&parts.high - &parts.offset).quotient(&each);
        let start = pointer.then(Step::Advance {
            index: -&back,
            stride,
            reach: Reach::Any,
        });
        let contents = Contents::Arbitrary(Origin::Call(stub.clone()));
        self.writer
            .emit(Op::Block(start, count.times(stride), contents));
    }
}
