//! The start of a run.

use std::mem;

use super::Lowerer;
use crate::error::{Pos, Result};
use crate::ir::{Call, Callee, Mark, Op, Origin, Procedure, ProcedureId, Sort, Term, Value};
use crate::types::Type;

impl Lowerer<'_> {
    /// Calls the entry with any arguments: `main` once, and any other function again and again.
    pub(super) fn start(&mut self) -> Result<()> {
        let name = &*self.options.entry;
        let Some(symbol) = self.linked.function(name) else {
            let missing =
                format!("there is no function `{name}` to start in: name one with --entry");
            return Pos::default().refuse(missing);
        };
        let symbols = self.linked.symbols.iter();
        if let Some(early) = symbols
            .filter(|it| it.definition.is_some())
            .find(|it| it.traits.is_constructor)
        {
            return early.pos.refuse("this runs before the entry or after it, which is not supported: call it from the harness, and remove the attribute under `#ifdef __FLATCERT__`");
        }
        // Object 0 is no object.
        self.automatic_object("nothing".into(), &Type::void());
        self.writer.pos = self.linked.symbols[symbol.0].pos;
        self.writer.program.procedures.push(Procedure {
            name: name.into(),
            pos: self.writer.pos,
            ..Procedure::default()
        });
        self.require_usable(symbol);
        self.start_handlers()?;
        let is_repeated = name != "main" && !self.options.once && !self.options.cbmc;
        let again = self.writer.program.new_label();
        if is_repeated {
            self.writer.emit(Op::Mark(Mark::Resumption));
            self.writer.emit(Op::Label(again));
        }
        let (callee, signature) = (self.procedure(symbol), self.signature(symbol));
        let function = self.body_of(symbol);
        let parameters = function
            .iter()
            .flat_map(|it| it.parameters.iter().map(|id| &it.locals[id.0]));
        let mut arguments = Vec::new();
        for parameter in parameters {
            if parameter.ty.pointee().is_some() && parameter.is_used && !self.options.cbmc {
                return parameter.pos.refuse(format!(
                    "what this parameter points to is unknown: call `{name}` from a harness that declares it"
                ));
            }
            arguments.push(self.any_value(&parameter.ty, Origin::Argument(parameter.name.clone())));
        }
        if let ("main", Some(Value::Number(count))) = (name, arguments.first()) {
            self.writer.emit(Op::Assume(Term::number(0).at_most(count)));
        }
        let wanted = self.writer.program.procedures[callee.0].parameters.clone();
        for hidden in &wanted[arguments.len()..] {
            arguments.push(match self.writer.program.registers[hidden.0].sort {
                Sort::Pointer => Value::Pointer(self.temporary_object(&signature.result)),
                _ => Value::nothing(),
            });
        }
        let results = self.result_registers(&signature.result);
        self.writer.emit(Op::Call(Call {
            callee: Callee::Direct(callee),
            arguments,
            results,
        }));
        if is_repeated {
            self.writer.goto(again);
        }
        self.writer.program.procedures[ProcedureId::START.0].code =
            mem::take(&mut self.writer.code);
        Ok(())
    }
}
