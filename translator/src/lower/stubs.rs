//! Stubs: functions without a body, which return any value and overwrite all that their pointers reach.

use super::Lowerer;
use super::places::{Location, Place};
use crate::ir::{
    Access, Contents, Mark, Op, Origin, Pointer, Question, Reach, Root, Sort, Step, Term, Value,
};
use crate::range::Range;
use crate::types::{Kind, Name, Rank, Type};
use crate::typing::tree::{Expr, ExprKind, SymbolId};
use crate::{fatal, interrupts};

/// How many pointers in a row a stub follows.
const DEEPEST: usize = 4;

/// The only functions of the built-in headers that keep a pointer.
const STANDARD_KEEPERS: [&str; 3] = ["setbuf", "setvbuf", "strtok"];

struct Stub<'a> {
    name: &'a Name,
    /// It may keep a pointer, and write through it after it has returned.
    may_keep: bool,
}

fn uncast(mut expr: &Expr) -> &Expr {
    while let ExprKind::Convert(inner) = &*expr.kind {
        expr = inner;
    }
    expr
}

impl Lowerer<'_> {
    pub(super) fn is_named_stub(&self, name: &str) -> bool {
        let mut named = self
            .options
            .stubs
            .iter()
            .chain(&self.options.removed_bodies);
        named.any(|it| it == name)
    }

    /// In `read(&frame.first, sizeof frame)` the stub would go on where it is not followed.
    pub(super) fn refuse_size_of_whole(&mut self, stub: &str, arguments: &[Expr]) {
        for pair in arguments.windows(2) {
            if let ExprKind::Address(place) = &*uncast(&pair[0]).kind
                && let ExprKind::Member(record, member) = &*place.kind
                && pair[0]
                    .ty
                    .pointee()
                    .is_some_and(|it| !it.qualifiers.is_const)
                && member.offset == 0
                && self.size(&place.ty) < self.size(&record.ty)
                && pair[1].as_constant() == Some(&self.size(&record.ty).into())
            {
                self.refuse_here(&format!(
                    "this size exceeds what the stub `{stub}` is given: pass the whole object"
                ));
            }
        }
    }

    /// A pointer to bytes has the type that it was cast from, if that shows more pointers to follow.
    pub(super) fn type_for_stub(&self, argument: &Expr) -> Type {
        match (argument.ty.pointee(), uncast(argument).ty.pointee()) {
            (Some(taken), Some(given))
                if (taken.is_void() || taken.has_rank(Rank::Char))
                    && (self.holds_pointers(given) || given.as_function().is_some()) =>
            {
                let mut pointee = given.without_qualifiers().qualified(taken.qualifiers);
                pointee.may_alias = true;
                pointee.pointer()
            }
            _ => argument.ty.clone(),
        }
    }

    pub(super) fn stub(
        &mut self,
        id: SymbolId,
        arguments: Vec<(Value, Type)>,
        result: &Type,
    ) -> Value {
        let symbol = &self.linked.symbols[id.0];
        let name = symbol.linked_as();
        if matches!(
            &**name,
            "setjmp" | "_setjmp" | "sigsetjmp" | "longjmp" | "siglongjmp" | "alloca"
        ) {
            self.refuse_here(&format!(
                "`{name}` is not supported: write plain C for it under `#ifdef __FLATCERT__`"
            ));
        } else if self.is_named_stub(name) && fatal::is_assertion(name) && !arguments.is_empty() {
            self.refuse_here(&format!(
                "the stub `{name}` would hide a failed assertion: give it a body, which calls `assert` or `abort`"
            ));
        } else if self.is_named_stub(name)
            && interrupts::folded(name).contains("enableirq")
            && self.options.running_handlers().any(|it| it.line.is_some())
        {
            self.refuse_here(&format!(
                "the stub `{name}` would hide that a line is enabled: --link its source, or name the handlers without their lines"
            ));
        } else if !self.is_named_stub(name) && !self.options.cbmc {
            self.refuse_here(&format!(
                "`{name}` has no body here, so what it does is unknown: --link its source, or give `--stub {name}` if it changes only what its pointers reach"
            ));
        }
        self.stubs.insert(name.clone());
        self.writer.emit(Op::Mark(Mark::Output));
        let is_standard = self.files[symbol.pos.file].digest.is_none();
        if is_standard && !self.options.cbmc {
            self.writer.emit(Op::Mark(Mark::Call { is_guarded: false }));
            self.writer.emit(Op::Mark(Mark::Errno));
            self.call_library("__flatcert_change_errno", Vec::new());
            self.writer.emit(Op::Mark(Mark::Returned));
        }
        let is_noescape = self.options.noescape_stubs.iter().any(|it| **it == **name);
        if is_noescape {
            (self.assumptions).insert(format!("`{name}` keeps no pointer after it returns"));
        }
        let may_keep = !is_noescape && (!is_standard || STANDARD_KEEPERS.contains(&&**name));
        let stub = Stub { name, may_keep };
        // CBMC's stubs change nothing.
        for (value, ty) in arguments.into_iter().filter(|_| !self.options.cbmc) {
            self.hand_over(&value, &ty, &stub);
            self.follow(value, &ty, &stub, 0);
        }
        let sounds_fatal = result.is_void() && fatal::sounds_fatal(name) && !self.options.cbmc;
        if symbol.traits.never_returns || sounds_fatal {
            self.writer.check(crate::Check::Halt, false.into());
        }
        self.any_value(result, Origin::Call(name.clone()))
    }

    /// A stub may start a device that goes on writing: at an address that it is given as a number,
    /// or, if its name speaks of DMA, in a buffer. That counts as a store to a device's register.
    fn hand_over(&mut self, value: &Value, ty: &Type, stub: &Stub) {
        let is_address = match (value, ty.pointee()) {
            (Value::Number(term), _) => term.as_number().is_none(),
            (_, Some(it)) => {
                (it.is_void() || it.as_integer().is_some())
                    && !it.qualifiers.is_const
                    && stub.may_keep
                    && stub.name.to_lowercase().contains("dma")
            }
            _ => false,
        };
        if is_address {
            let mut register = Access::of_byte(Root::Fixed(1.into()).into());
            register.is_volatile = true;
            self.writer.emit(Op::Store(register, value.clone()));
        }
    }

    /// Overwrites what the pointers within a value point to.
    fn follow(&mut self, value: Value, ty: &Type, stub: &Stub, depth: usize) {
        let Value::Pointer(pointer) = value else {
            return;
        };
        let Some(pointee) = ty.pointee() else {
            return self.follow_members(pointer, ty, stub, depth);
        };
        // A stub may start a device that goes on writing.
        if let (Root::Object(object), true) = (&pointer.root, stub.may_keep) {
            self.writer.program.objects[object.0].is_shared = true;
        }
        let parts = pointer.parts(self.writer.program);
        let skip = self.writer.program.new_label();
        self.writer.jump(
            parts.object.at_most(&Term::number(0)).or(&parts
                .high
                .is_zero()
                .and(&Term::from(pointee.as_function().is_none()))),
            skip,
        );
        if pointee.as_function().is_some() || depth == DEEPEST {
            self.refuse_here(&format!(
                "`{}` may call a function or walk a list that it is given, which no stub does: write a stand-in for it",
                stub.name
            ));
        } else {
            let pointer = self.kept(Value::Pointer(pointer)).into_pointer();
            if pointee.is_void() {
                self.refuse_hidden_addresses(&pointer, stub);
            }
            self.follow_members(pointer.clone(), pointee, stub, depth + 1);
            if !pointee.innermost().qualifiers.is_const {
                self.overwrite(pointer, pointee, stub);
            }
        }
        self.writer.emit(Op::Label(skip));
    }

    /// Without a type, the addresses in an object cannot be followed.
    fn refuse_hidden_addresses(&mut self, pointer: &Pointer, stub: &Stub) {
        let question = Question::MayHoldAddress(pointer.clone());
        let answer = self.writer.ask(Sort::Number(Some(Range::FLAG)), question);
        let skip = self.writer.program.new_label();
        self.writer.jump(Term::from(answer).is_zero(), skip);
        self.refuse_here(&format!(
            "`{}` may follow an address that lies behind this `void *`: pass the object by its own type, or write a stand-in",
            stub.name
        ));
        self.writer.emit(Op::Label(skip));
    }

    fn follow_members(&mut self, start: Pointer, ty: &Type, stub: &Stub, depth: usize) {
        match ty.kind() {
            Kind::Pointer(_) => {
                let inner = self.load_unchecked(start, ty);
                self.follow(inner, ty, stub, depth);
            }
            Kind::Array(element, _) if self.holds_pointers(element) => self.refuse_here(&format!(
                "`{}` is given an array of pointers, which no stub follows: write a stand-in for it",
                stub.name
            )),
            _ => {
                for member in self.linked.types.layout(ty).iter().flat_map(|it| &it.members) {
                    let at = start.clone().plus(member.offset);
                    let is_word = member.ty.as_integer().is_some()
                        && member.bits.is_none()
                        && self.size(&member.ty) == self.writer.program.pointer_bytes;
                    // It may be an address, as in a struct that configures a DMA channel.
                    if is_word {
                        let number = self.load_unchecked(at.clone(), &member.ty.unqualified());
                        self.hand_over(&number, &member.ty, stub);
                    }
                    self.follow_members(at, &member.ty, stub, depth);
                }
            }
        }
    }

    pub(super) fn load_unchecked(&mut self, pointer: Pointer, ty: &Type) -> Value {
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

    /// Whether the type shows a `_Bool`, and no union in which other members could lie over one.
    fn shows_its_bools(&self, ty: &Type) -> bool {
        let (types, mut pending, mut has_bool) = (&self.linked.types, vec![ty.clone()], false);
        while let Some(part) = pending.pop() {
            let part = part.innermost();
            if part.as_record().is_some_and(|it| types.record(it).is_union) {
                return false;
            }
            has_bool |= part.has_rank(Rank::Bool);
            if let Some(layout) = types.layout(part) {
                pending.extend(layout.members.iter().map(|it| it.ty.clone()));
            }
        }
        has_bool
    }

    /// All within the pointer's bounds. A struct's bounds may be those of a larger one around it.
    fn overwrite(&mut self, pointer: Pointer, pointee: &Type, stub: &Stub) {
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
        let name = stub.name;
        let contents = Contents::Stubbed {
            origin: Origin::Call(name.clone()),
            is_untyped: pointee.may_alias || !self.shows_its_bools(pointee),
            keeper: stub.may_keep.then(|| name.clone()),
        };
        if stub.may_keep {
            self.assumptions.insert(format!(
                "`{name}` may keep a pointer and write again: at any time, but into a local that ends \
                 only as the program calls a stub or uses a device. If it keeps none, give `--stub {name}:noescape`"
            ));
        }
        self.writer
            .emit(Op::Block(start, count.times(stride), contents));
    }
}
