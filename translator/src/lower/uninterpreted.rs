//! CBMC's uninterpreted functions: each is an array of any contents, indexed by its arguments.

use super::Lowerer;
use crate::ir::{Instruction, Op, Origin, ProcedureId, Sort, Term, Value};
use crate::range::power_of_two;
use crate::types::{Name, Type};

/// Each part of an argument lies within ±2^64, so digits of this many bits keep them apart.
const DIGIT_BITS: u32 = 66;

impl Lowerer<'_> {
    pub(super) fn uninterpreted(
        &mut self,
        name: &Name,
        arguments: Vec<(Value, Type)>,
        result: &Type,
    ) -> Value {
        let is_plain = |ty: &Type| ty.is_scalar() && self.size(ty) <= 8;
        let Some(range) = self
            .range(result)
            .filter(|_| arguments.iter().all(|it| is_plain(&it.1)))
        else {
            self.refuse_here("an uninterpreted function must take scalars, and give a number");
            return Value::nothing();
        };
        let digits = arguments.into_iter().flat_map(|(value, _)| match value {
            Value::Number(number) => vec![number],
            Value::Pointer(pointer) => {
                let parts = pointer.parts(self.writer.program);
                vec![parts.object, parts.instance, parts.offset]
            }
        });
        let index = digits.fold(Term::number(0), |high, digit| {
            &high.times(power_of_two(DIGIT_BITS)) + &digit
        });
        let (program, pos) = (&mut *self.writer.program, self.writer.pos);
        let values = *self.uninterpreted.entry(name.clone()).or_insert_with(|| {
            let register = program.new_register(Some(name.clone()), Sort::Array(None), pos);
            program.registers[register.0].is_global = true;
            register
        });
        Value::Number(
            self.writer
                .kept(Term::from(values).read(&index).wrapped(range)),
        )
    }

    /// Fixes each function before the entry starts.
    pub(super) fn choose_uninterpreted(&mut self) {
        let start = &mut self.writer.program.procedures[ProcedureId::START.0];
        let pos = start.pos;
        let inputs = self.uninterpreted.iter().map(|(name, values)| Instruction {
            op: Op::Input(*values, Origin::Call(name.clone())),
            pos,
        });
        start.code.splice(..0, inputs);
    }
}
