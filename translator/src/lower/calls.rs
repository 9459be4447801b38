//! Calls, and variable arguments.

use super::Lowerer;
use super::conversions::resized;
use super::places::{Location, Place};
use crate::Check;
use crate::ir::{Call, Callee, Convention, Mark, Op, Origin, Passed, Pointer, Term, Value};
use crate::link::Role;
use crate::types::{Kind, Length, Rank, Signature, Type};
use crate::typing::tree::{Expr, SymbolId};

/// Each variable argument starts at a multiple of this, after a slot that holds its size.
const SLOT_BYTES: u64 = 8;

impl Lowerer<'_> {
    pub(super) fn call(
        &mut self,
        callee: &Expr,
        arguments: &[Expr],
        ty: &Type,
        is_used: bool,
    ) -> Value {
        if self.refuses_call_in_hint(callee) {
            return Value::nothing();
        }
        let declared = callee.as_function();
        declared.inspect(|it| self.require_usable(*it));
        let computed = declared.is_none().then_some(callee);
        let values = self.operands(&Vec::from_iter(arguments.iter().chain(computed)));
        self.as_one_step(|lowerer| match declared {
            Some(declared) => lowerer.direct_call(declared, values, arguments, ty, is_used),
            None => lowerer.indirect_call(callee, values, arguments, ty, is_used),
        })
    }

    /// The last of the values is the pointer.
    fn indirect_call(
        &mut self,
        callee: &Expr,
        mut values: Vec<Value>,
        arguments: &[Expr],
        ty: &Type,
        is_used: bool,
    ) -> Value {
        let pointer = values.pop().map_or(Pointer::null(), Value::into_pointer);
        let signature = callee.ty.pointee().and_then(Type::as_function);
        let fixed = signature
            .filter(|it| it.is_variadic)
            .and_then(|it| it.parameters.as_ref())
            .map(Vec::len);
        let named = arguments.iter().take(fixed.unwrap_or(usize::MAX));
        let convention = self.convention(&Signature {
            result: ty.clone(),
            parameters: Some(named.map(|it| it.ty.clone()).collect()),
            is_variadic: fixed.is_some(),
        });
        let callee = Callee::Indirect(pointer, convention.into());
        self.emit_call(callee, values, arguments, fixed, ty, is_used)
    }

    pub(super) fn convention(&self, signature: &Signature) -> Convention {
        let passed = |ty: &Type| match (ty.kind(), self.size(ty)) {
            (Kind::Void, _) => Passed::Nothing,
            (Kind::Float(_), bytes) => Passed::Float { bytes },
            (Kind::Record(_), bytes) => {
                let spelling = self.linked.types.spelling(ty);
                Passed::Record { bytes, spelling }
            }
            _ => Passed::Plain(self.sort(ty)),
        };
        Convention {
            parameters: signature.parameters.iter().flatten().map(passed).collect(),
            is_variadic: signature.is_variadic,
            result: passed(&signature.result),
        }
    }

    fn direct_call(
        &mut self,
        declared: SymbolId,
        mut values: Vec<Value>,
        arguments: &[Expr],
        ty: &Type,
        is_used: bool,
    ) -> Value {
        let symbol = self.linked.definition(declared);
        if self.is_intrinsic(symbol) {
            self.check_non_null([declared, symbol], &values);
            let name = self.linked.symbols[symbol.0].linked_as();
            if super::printing::printer(name).is_some() && !self.is_named_stub(name) {
                self.print(name, arguments, &values);
                if is_used && name.ends_with("printf") && !self.options.cbmc {
                    self.refuse_here(&format!("the count that `{name}` returns is not known: use `snprintf`, or pass `--stub {name}` for any result"));
                }
                return match is_used {
                    true => self.any_value(ty, Origin::Call(name.clone())),
                    false => Value::nothing(),
                };
            }
            if self.is_named_stub(name) {
                self.refuse_size_of_whole(name, arguments);
            }
            let types = arguments.iter().map(|it| self.type_for_stub(it));
            let types = Vec::from_iter(types);
            return self.intrinsic(symbol, values.into_iter().zip(types).collect(), ty);
        }
        let traits = [declared, symbol].map(|it| &self.linked.symbols[it.0].traits);
        self.check_non_null([declared, symbol], &values);
        let signature = self.signature(symbol);
        self.check_restrict(&signature, &values);
        self.refuse_named_restrict(symbol, &signature, &values);
        self.match_definition(symbol, &signature, &mut values, arguments);
        let fixed = signature
            .parameters
            .as_ref()
            .filter(|_| signature.is_variadic)
            .map(Vec::len);
        let procedure = Callee::Direct(self.procedure(symbol));
        let result = self.emit_call(
            procedure,
            values,
            arguments,
            fixed,
            &signature.result,
            is_used,
        );
        if traits.iter().any(|it| it.never_returns) {
            self.writer.check(Check::Halt, false.into());
        }
        if let Value::Pointer(pointer) = &result
            && traits.iter().any(|it| it.returns_non_null)
        {
            let is_null = pointer.parts(self.writer.program).is_null();
            self.writer.check(Check::Index, !&is_null);
        }
        match is_used {
            true => self.passed(symbol, result, &signature.result, ty),
            false => result,
        }
    }

    fn check_non_null(&mut self, declarations: [SymbolId; 2], values: &[Value]) {
        for position in declarations
            .iter()
            .flat_map(|it| &self.linked.symbols[it.0].traits.non_null)
        {
            if let Some(Value::Pointer(pointer)) = values.get(*position) {
                let is_null = pointer.parts(self.writer.program).is_null();
                self.writer.check(Check::Index, !&is_null);
            }
        }
    }

    /// Without a prototype, the arguments need not be what the definition takes.
    fn match_definition(
        &mut self,
        symbol: SymbolId,
        signature: &Signature,
        values: &mut Vec<Value>,
        arguments: &[Expr],
    ) {
        let parameters = signature.parameters.as_deref().unwrap_or_default();
        if values.len() < parameters.len() {
            self.refuse_here("this call has fewer arguments than the function has parameters");
        }
        if !signature.is_variadic {
            values.truncate(parameters.len());
        }
        for ((value, argument), parameter) in values.iter_mut().zip(arguments).zip(parameters) {
            *value = self.passed(symbol, value.clone(), &argument.ty, parameter);
        }
    }

    /// A value that one side gives as `from` and the other takes as `to`.
    fn passed(&mut self, symbol: SymbolId, value: Value, from: &Type, to: &Type) -> Value {
        let (abi, converts) = (
            &self.linked.types.abi,
            self.linked.role(symbol) == Role::BuiltIn || self.options.cbmc,
        );
        let word = |ty: &Type| ty.as_integer().map(|it| abi.promoted(it).range.bits);
        match (self.range(from), self.range(to)) {
            _ if to.is_void() => value,
            (None, None) if self.size(from) == self.size(to) => value,
            (Some(given), _) if from.as_float().and(to.as_float()).is_some() => {
                self.converted(value, from, given, to)
            }
            (Some(given), Some(taken))
                if word(from).is_some()
                    && (word(from) == word(to) || (converts && word(to).is_some())) =>
            {
                Value::Number(resized(&value.into_number(), given, taken))
            }
            (given, _)
                if from.is_scalar()
                    && to.is_scalar()
                    && self.size(from) == self.size(to)
                    && from.as_float().or(to.as_float()).is_none() =>
            {
                self.converted(value, from, given.unwrap_or(crate::range::Range::FLAG), to)
            }
            _ => {
                let [from, to] = [from, to].map(|it| self.linked.types.spelling(it));
                let name = &self.linked.symbols[symbol.0].name;
                self.refuse_here(&format!(
                    "this call and the definition of `{name}` disagree on `{from}` and `{to}`: include its prototype"
                ));
                value
            }
        }
    }

    /// `fixed` is the number of arguments before the variable ones, if the callee takes those.
    fn emit_call(
        &mut self,
        callee: Callee,
        mut values: Vec<Value>,
        arguments: &[Expr],
        fixed: Option<usize>,
        result: &Type,
        is_used: bool,
    ) -> Value {
        let variable = fixed.map(|fixed| {
            let fixed = fixed.min(values.len());
            self.pack(values.split_off(fixed), &arguments[fixed..])
        });
        let room = result.as_record().map(|_| self.temporary_object(result));
        values.extend(room.clone().into_iter().chain(variable).map(Value::Pointer));
        let results = self.result_registers(result);
        let is_library = matches!(callee, Callee::Direct(it) if self.writer.program.procedures[it.0].is_built_in);
        let call = Op::Call(Call {
            callee,
            arguments: values,
            results: results.clone(),
        });
        if is_library {
            self.writer.emit(call);
        } else {
            let is_guarded = self.frame.is_guarded();
            for op in [
                Op::Mark(Mark::Call { is_guarded }),
                call,
                Op::Mark(Mark::Returned),
            ] {
                self.writer.emit(op);
            }
        }
        let [value, has_value] = results[..] else {
            return room.map_or(Value::nothing(), Value::Pointer);
        };
        if is_used && !is_library && self.options.checks.contains(Check::Uninitialised) {
            self.writer
                .check(Check::Uninitialised, !&Term::from(has_value).is_zero());
        }
        self.writer.program.value_of(value)
    }

    pub(super) fn call_library(&mut self, name: &str, arguments: Vec<Value>) -> Value {
        if self.frame.is_in_hint {
            self.refuse_here(super::hints::TOO_RICH);
            return Value::nothing();
        }
        let Some(symbol) = self.linked.external(name) else {
            self.refuse_here(&format!("the built-in library lacks `{name}`"));
            return Value::nothing();
        };
        let (procedure, result) = (self.procedure(symbol), self.signature(symbol).result);
        self.emit_call(
            Callee::Direct(procedure),
            arguments,
            &[],
            None,
            &result,
            false,
        )
    }

    fn slot(&self, ty: &Type) -> u64 {
        SLOT_BYTES + self.size(ty).next_multiple_of(SLOT_BYTES)
    }

    fn size_type(&self) -> Type {
        self.linked.types.abi.integer(Rank::Int, false).into()
    }

    /// Puts variable arguments one after the other into an object.
    fn pack(&mut self, values: Vec<Value>, arguments: &[Expr]) -> Pointer {
        let size = arguments.iter().map(|it| self.slot(&it.ty)).sum();
        let byte = Type::from(self.linked.types.abi.integer(Rank::Char, false));
        let (start, mut offset) = (self.temporary_object(&byte.array(Length::Fixed(size))), 0);
        for (value, argument) in values.into_iter().zip(arguments) {
            let (slot, size) = (start.clone().plus(offset), self.size(&argument.ty));
            let size = Value::Number(Term::number(size));
            self.store(&self.place_at(slot.clone(), &self.size_type()), size);
            self.store(&self.place_at(slot.plus(SLOT_BYTES), &argument.ty), value);
            offset += self.slot(&argument.ty);
        }
        start
    }

    pub(super) fn next_argument(&mut self, list: &Expr, ty: &Type) -> Value {
        let (list, size_type) = (self.place(list), self.size_type());
        let next = self.load(&list);
        let next = self.kept(next).into_pointer();
        self.store(&list, Value::Pointer(next.clone().plus(self.slot(ty))));
        let mut load = |pointer, ty: &Type| {
            let mut location = Location::raw(pointer, ty);
            location.is_within = false;
            self.load(&Place::Memory(location))
        };
        let size = load(next.clone(), &size_type).into_number();
        let value = load(next.plus(SLOT_BYTES), ty);
        // With another size, a compiled program would get other bytes, and lose its place.
        (self.writer).check(Check::Index, size.equals(&Term::number(self.size(ty))));
        value
    }
}
