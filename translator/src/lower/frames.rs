//! A function's parameters and locals, and their lifetimes.
//!
//! A procedure takes its parameters, then a pointer to the room for a struct that it returns,
//! and then a pointer to its variable arguments. One that returns a scalar has two results:
//! the value, and whether there is one.

use std::collections::HashMap;
use std::mem;

use super::{Lowerer, Task, flags};
use crate::ir::{
    Contents, Label, Mark, Object, ObjectId, ObjectKind, Op, Origin, Pointer, Procedure,
    ProcedureId, RegisterId, Root, Sort, Term, Value,
};
use crate::link::Role;
use crate::preprocess::Disabled;
use crate::range::Range;
use crate::types::{LocalId, Name, Signature, Type};
use crate::typing::tree::{Definition, Function, Local, ScopeId, SymbolId};
use crate::{Check, Interrupts};

#[derive(Default)]
pub struct Frame<'a> {
    pub function: Option<&'a Function>,
    pub name: Name,
    /// The checks that pragmas have turned off in its unit.
    pub disabled: Option<&'a Disabled>,
    pub is_built_in: bool,
    /// The condition of a hint is being lowered.
    pub is_in_hint: bool,
    pub is_entry: bool,
    /// How many brackets of operands are open.
    pub open_operands: usize,
    /// How many atomic built-ins are open.
    pub indivisible: isize,
    /// A local without a value holds any value, and reading it is no fault.
    pub locals_are_inputs: bool,
    pub homes: HashMap<LocalId, Home>,
    pub labels: Vec<Label>,
    pub scope: Option<ScopeId>,
    /// How many `if`s, loops and `switch`es are around the current statement.
    pub nesting: usize,
    /// How many of those are no loops, with `?:` counted too.
    pub branches: usize,
    /// A `return` stands earlier in the body.
    pub has_return: bool,
    /// One of them is in no branch, so only a `goto` leads further.
    pub has_ended: bool,
    pub exit: Option<Label>,
    pub results: Vec<RegisterId>,
    pub room_for_result: Option<RegisterId>,
    pub variable_arguments: Option<RegisterId>,
    /// The old value and the operand of each update that is being evaluated.
    pub updates: Vec<(Value, Value)>,
    pub flags: Vec<RegisterId>,
}

impl Frame<'_> {
    /// Whether the current code runs only under a condition.
    pub fn is_guarded(&self) -> bool {
        self.branches > 0 || (self.has_return && !self.is_entry)
    }
}

#[derive(Clone, Copy)]
pub enum Home {
    /// With the flag that says whether it has a value, if that is in doubt.
    Register(RegisterId, Option<RegisterId>),
    /// With the register that points to it.
    Memory(ObjectId, RegisterId),
}

impl<'a> Lowerer<'a> {
    pub(super) fn body_of(&self, symbol: SymbolId) -> Option<&'a Function> {
        match &self.linked.symbols[symbol.0].definition {
            Some(Definition::Function(function)) => function.as_ref().as_ref().ok(),
            _ => None,
        }
    }

    /// As the definition has it, which knows more than `f()`.
    pub(super) fn signature(&self, symbol: SymbolId) -> Signature {
        let declared = self.linked.symbols[symbol.0].ty.as_function().cloned();
        let mut signature = declared.unwrap_or(Signature {
            result: Type::void(),
            parameters: None,
            is_variadic: false,
        });
        if let Some(function) = self.body_of(symbol) {
            let parameters = function.parameters.iter();
            signature.parameters = Some(
                parameters
                    .map(|it| function.locals[it.0].ty.clone())
                    .collect(),
            );
        }
        signature
    }

    pub(super) fn result_registers(&mut self, ty: &Type) -> Vec<RegisterId> {
        let sorts = [self.sort(ty), Sort::Number(Some(Range::FLAG))];
        let sorts = sorts.into_iter().filter(|_| ty.is_scalar());
        sorts.map(|sort| self.writer.temporary(sort)).collect()
    }

    /// The procedure of a function's definition. Its code follows later.
    pub(super) fn procedure(&mut self, symbol: SymbolId) -> ProcedureId {
        if let Some(known) = self.procedures.get(&symbol) {
            return *known;
        }
        let (declared, signature) = (&self.linked.symbols[symbol.0], self.signature(symbol));
        let parameters = signature.parameters.iter().flatten();
        let mut sorts = Vec::from_iter(parameters.map(|ty| self.sort(ty)));
        sorts.extend(signature.result.as_record().map(|_| Sort::Pointer));
        sorts.extend(signature.is_variadic.then_some(Sort::Pointer));
        let procedure = Procedure {
            name: declared.name.clone(),
            pos: declared.pos,
            parameters: sorts
                .into_iter()
                .map(|it| self.writer.temporary(it))
                .collect(),
            results: self.result_registers(&signature.result),
            convention: self.convention(&signature),
            code: Vec::new(),
            is_built_in: self.linked.role(symbol) == Role::BuiltIn,
            is_kept: false,
        };
        let id = ProcedureId(self.writer.program.procedures.len());
        self.writer.program.procedures.push(procedure);
        self.procedures.insert(symbol, id);
        self.pending.push(Task::Procedure(symbol));
        id
    }

    pub(super) fn define_procedure(&mut self, symbol: SymbolId) {
        let (id, signature) = (self.procedure(symbol), self.signature(symbol));
        let (declared, role) = (&self.linked.symbols[symbol.0], self.linked.role(symbol));
        let procedure = self.writer.program.procedures[id.0].clone();
        let mut parameters = procedure.parameters;
        let exit = self.writer.program.new_label();
        self.frame = Frame {
            name: declared.name.clone(),
            disabled: self.disabled.get(declared.unit),
            is_built_in: role == Role::BuiltIn,
            is_entry: *declared.name == *self.options.entry,
            locals_are_inputs: !self.options.checks.contains(Check::Uninitialised)
                || (self.options.cbmc && role == Role::Harness),
            exit: Some(exit),
            results: procedure.results,
            variable_arguments: parameters.pop_if(|_| signature.is_variadic),
            room_for_result: parameters.pop_if(|_| signature.result.as_record().is_some()),
            ..Frame::default()
        };
        self.writer.pos = declared.pos;
        self.writer.emit(Op::Mark(Mark::Enter(id)));
        if declared.traits.is_weak && declared.definition.is_some() {
            let name = &declared.name;
            (self.assumptions).insert(format!(
                "no other source replaces the `weak` definition of `{name}`"
            ));
        }
        match &declared.definition {
            Some(Definition::Function(typed)) if !self.is_intrinsic(symbol) => match &**typed {
                Ok(function) => self.function_body(function, &parameters, symbol),
                Err(refusal) => self.refuse(refusal),
            },
            _ => self.body_without_code(symbol, &parameters),
        }
        self.writer.emit(Op::Label(exit));
        let mut code = mem::take(&mut self.writer.code);
        if self.excess.is_err() {
            return;
        }
        flags::drop_needless(&mut code, &self.frame.flags);
        self.finished += code.len();
        self.writer.program.procedures[id.0].code = code;
    }

    fn function_body(&mut self, function: &'a Function, parameters: &[RegisterId], id: SymbolId) {
        let (name, result) = (&*self.linked.symbols[id.0].name, &self.signature(id).result);
        self.frame.function = Some(function);
        let labels = function
            .labels
            .iter()
            .map(|_| self.writer.program.new_label());
        self.frame.labels = labels.collect();
        for (local, register) in function.parameters.iter().zip(parameters) {
            self.receive(*local, *register);
        }
        self.go_into(Some(ScopeId(0)));
        self.statements(&function.body);
        self.writer.pos = function.end;
        self.go_into(None);
        if let Some(room) = self.frame.room_for_result {
            let contents = match self.frame.locals_are_inputs {
                true => Contents::Arbitrary(Origin::Uninitialised),
                false => Contents::Undefined,
            };
            let (room, bytes) = (Root::Register(room).into(), self.bytes(result));
            self.writer.emit(Op::Block(room, bytes, contents));
        }
        if let [value, has_value] = self.frame.results[..] {
            match name {
                "main" => self.writer.set(value, Term::number(0)),
                _ => self.writer.emit(Op::Input(value, Origin::Uninitialised)),
            }
            self.writer
                .set(has_value, Term::number(u8::from(name == "main")));
        }
    }

    /// A parameter lives in the register that it arrives in, unless it needs memory.
    fn receive(&mut self, id: LocalId, register: RegisterId) {
        let local = self.local(id);
        if local.ty.is_scalar() && !local.has_address {
            let named = &mut self.writer.program.registers[register.0];
            (named.name, named.pos) = (Some(local.name.clone()), local.pos);
            self.frame.homes.insert(id, Home::Register(register, None));
            return;
        }
        self.begin_life(id, Contents::Arbitrary(Origin::Uninitialised));
        let (place, value) = (self.local_place(id), self.writer.program.value_of(register));
        self.store(&place, value);
    }

    pub(super) fn local(&self, id: LocalId) -> &'a Local {
        &self
            .frame
            .function
            .expect("only a function has locals")
            .locals[id.0]
    }

    pub(super) fn home(&mut self, id: LocalId) -> Home {
        if let Some(known) = self.frame.homes.get(&id) {
            return *known;
        }
        let local = self.local(id);
        let home = if local.ty.is_scalar() && !local.has_address {
            let (name, sort) = (Some(local.name.clone()), self.sort(&local.ty));
            let value = self.writer.program.new_register(name, sort, local.pos);
            let flag = (!self.frame.locals_are_inputs && !local.is_initialised).then(|| {
                let name = Some(format!("{} (has a value)", local.name).into());
                self.writer
                    .program
                    .new_register(name, Sort::Number(Some(Range::FLAG)), local.pos)
            });
            self.frame.flags.extend(flag);
            Home::Register(value, flag)
        } else {
            let object = self.automatic_object(local.name.clone(), &local.ty);
            let is_shared = local.has_address && self.may_have_handlers();
            let described = &mut self.writer.program.objects[object.0];
            described.alignment = described.alignment.max(local.aligned.unwrap_or(1));
            described.pos = local.pos;
            described.is_shared = is_shared;
            Home::Memory(object, self.writer.temporary(Sort::Pointer))
        };
        self.frame.homes.insert(id, home);
        home
    }

    /// CBMC reads a `volatile` variable as any other.
    pub(super) fn may_have_handlers(&self) -> bool {
        matches!(
            self.options.interrupts,
            Interrupts::Unstated | Interrupts::Ignored
        ) && !self.options.cbmc
    }

    pub(super) fn automatic_object(&mut self, name: Name, ty: &Type) -> ObjectId {
        self.writer.program.new_object(Object {
            name,
            pos: self.writer.pos,
            ty: ty.clone(),
            size: self.linked.types.size(ty).ok(),
            alignment: self.linked.types.alignment(ty),
            kind: ObjectKind::Automatic,
            is_read_only: false,
            has_section: false,
            is_shared: false,
            refusal: None,
        })
    }

    /// Room for a value that has no name.
    pub(super) fn temporary_object(&mut self, ty: &Type) -> Pointer {
        let object = self.automatic_object("temporary".into(), ty);
        let (pointer, bytes) = (
            self.writer.temporary(Sort::Pointer),
            Term::number(self.size(ty)),
        );
        let contents = Contents::Repeated(Term::number(0));
        self.writer
            .emit(Op::Allocate(pointer, object, bytes, contents));
        Root::Register(pointer).into()
    }

    pub(super) fn no_value(&self, id: LocalId) -> Contents {
        match self.frame.locals_are_inputs || self.local(id).is_initialised {
            true => Contents::Arbitrary(Origin::Uninitialised),
            false => Contents::Undefined,
        }
    }

    pub(super) fn begin_life(&mut self, id: LocalId, contents: Contents) {
        match self.home(id) {
            Home::Register(value, flag) => {
                if !self.local(id).is_initialised {
                    self.writer.emit(Op::Input(value, Origin::Uninitialised));
                }
                flag.into_iter()
                    .for_each(|it| self.writer.set(it, Term::number(0)));
            }
            Home::Memory(object, pointer) => {
                let bytes = self.bytes(&self.local(id).ty);
                self.writer
                    .emit(Op::Allocate(pointer, object, bytes, contents));
            }
        }
    }

    /// Ends the lives of the locals in the scopes that are left, and begins those in the scopes
    /// that are entered. An array of variable length begins at its declaration.
    pub(super) fn go_into(&mut self, target: Option<ScopeId>) {
        let Some(function) = self.frame.function else {
            return;
        };
        let chain = |start| {
            Vec::from_iter(std::iter::successors(start, |it: &ScopeId| {
                function.scopes[it.0].parent
            }))
        };
        let (mut left, mut entered) = (chain(self.frame.scope), chain(target));
        while left.last().is_some() && left.last() == entered.last() {
            left.pop();
            entered.pop();
        }
        for local in left.iter().flat_map(|it| &function.scopes[it.0].locals) {
            if let Some(Home::Memory(_, pointer)) = self.frame.homes.get(local) {
                self.writer
                    .emit(Op::Release(Root::Register(*pointer).into()));
            }
        }
        for local in entered
            .iter()
            .rev()
            .flat_map(|it| &function.scopes[it.0].locals)
        {
            let ty = &function.locals[local.0].ty;
            if !function.parameters.contains(local) && self.linked.types.size(ty).is_ok() {
                self.begin_life(*local, self.no_value(*local));
            }
        }
        self.frame.scope = target;
    }
}
