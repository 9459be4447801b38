//! Follows each mark of preemption by a call that runs any unmasked handlers, in any order and number.
//!
//! A run has any finite number of interrupts, so a loop ends if it does once they stop coming.

use std::collections::HashMap;
use std::mem;

use crate::error::Result;
use crate::expand::{CallGraph, copy_with_callees};
use crate::ir::{
    Call, Callee, Instruction, Landmark, Mark, Moment, Op, Origin, Procedure, ProcedureId, Program,
    RegisterId, Sort, Term, Writer,
};
use crate::lower::Handlers;
use crate::range::Range;

/// Handlers without priorities nest in every order, and each order is a copy.
const MOST_COPIES: usize = 400;

struct Dispatch<'a> {
    program: &'a mut Program,
    handlers: &'a Handlers,
    /// How many interrupts are still to come.
    left: RegisterId,
    /// By the handlers that may run.
    dispatchers: HashMap<Vec<usize>, ProcedureId>,
    /// By a handler, and those that may preempt it.
    copies: HashMap<(usize, Vec<usize>), ProcedureId>,
}

fn call(callee: ProcedureId) -> Op {
    Op::Call(Call {
        callee: Callee::Direct(callee),
        arguments: Vec::new(),
        results: Vec::new(),
    })
}

pub fn connect(program: &mut Program, handlers: &Handlers) -> Result<()> {
    let pos = program.procedures[0].pos;
    let left = program.new_register(Some("(interrupts to come)".into()), Sort::Number(None), pos);
    program.registers[left.0].is_global = true;
    let mut writer = Writer::new(program);
    writer.pos = pos;
    writer.emit(Op::Input(left, Origin::Choice("the number of interrupts")));
    let first = writer.code;
    program.procedures[0].code.splice(..0, first);
    let main = CallGraph::of(program).order;
    let mut dispatch = Dispatch {
        program,
        handlers,
        left,
        dispatchers: HashMap::new(),
        copies: HashMap::new(),
    };
    dispatch.replace_marks(&main, (0..handlers.all.len()).collect())
}

impl Dispatch<'_> {
    fn replace_marks(&mut self, procedures: &[ProcedureId], allowed: Vec<usize>) -> Result<()> {
        let dispatcher = (!allowed.is_empty())
            .then(|| self.dispatcher(allowed))
            .transpose()?;
        for id in procedures {
            let code = &mut self.program.procedures[id.0].code;
            for instruction in mem::take(code) {
                match (&instruction.op, dispatcher) {
                    (Op::Mark(Mark::Preemption(_)), None) => {}
                    (Op::Mark(Mark::Preemption(_)), Some(callee)) => {
                        let (op, pos) = (call(callee), instruction.pos);
                        code.extend([instruction, Instruction { op, pos }]);
                    }
                    _ => code.push(instruction),
                }
            }
        }
        Ok(())
    }

    fn copy(&mut self, handler: usize, allowed: &[usize]) -> Result<ProcedureId> {
        let (all, served) = (&self.handlers.all, self.handlers.all[handler].1);
        let preempts =
            |other: &usize| self.handlers.may_nest && all[*other].0.may_preempt(&all[handler].0);
        let key = (
            handler,
            Vec::from_iter(allowed.iter().copied().filter(preempts)),
        );
        if let Some(known) = self.copies.get(&key) {
            return Ok(*known);
        }
        if self.copies.len() >= MOST_COPIES {
            let pos = self.program.procedures[served.0].pos;
            return pos.refuse("these handlers may nest in too many orders: state their priorities, as in --interrupt NAME:3");
        }
        let procedures = copy_with_callees(self.program, served);
        self.copies.insert(key.clone(), procedures[0]);
        self.replace_marks(&procedures, key.1)?;
        Ok(procedures[0])
    }

    fn dispatcher(&mut self, allowed: Vec<usize>) -> Result<ProcedureId> {
        if let Some(known) = self.dispatchers.get(&allowed) {
            return Ok(*known);
        }
        let copies = allowed
            .iter()
            .map(|it| self.copy(*it, &allowed))
            .collect::<Result<Vec<_>>>()?;
        let (pos, left) = (self.program.procedures[0].pos, Term::from(self.left));
        let mut writer = Writer::new(self.program);
        let again = writer.program.new_label();
        writer.pos = pos;
        writer.emit(Op::Label(again));
        for (number, copy) in allowed.iter().zip(copies) {
            let (handler, next) = (&self.handlers.all[*number].0, writer.program.new_label());
            let is_unmasked = writer.temporary(Sort::Number(Some(Range::FLAG)));
            let (callee, arguments) = (
                Callee::Direct(self.handlers.is_unmasked),
                self.handlers.mask_arguments(handler),
            );
            writer.emit(Op::Call(Call {
                callee,
                arguments,
                results: vec![is_unmasked],
            }));
            let strikes =
                writer.input(Range::FLAG, Origin::Interrupt(handler.name.as_str().into()));
            let waits = Term::any([
                strikes.is_zero(),
                Term::from(is_unmasked).is_zero(),
                left.at_most(&Term::number(0)),
            ]);
            writer.jump(waits, next);
            if handler.line.is_some() || !self.handlers.may_nest {
                // It starts masked. The audit asks whether a run comes here.
                let passage = writer.program.new_label();
                writer.emit(Op::Mark(Mark::Landmark(Landmark::Behind, passage)));
            }
            writer.emit(Op::Mark(Mark::Preemption(Moment::Strike(copy))));
            writer.set(self.left, left.plus(-1));
            writer.emit(call(copy));
            writer.emit(Op::Mark(Mark::Preemption(Moment::Return)));
            writer.goto(again);
            writer.emit(Op::Label(next));
        }
        let code = writer.code;
        let procedure = Procedure {
            name: "interrupts".into(),
            pos,
            code,
            is_built_in: true,
            ..Procedure::default()
        };
        self.program.procedures.push(procedure);
        Ok(*self
            .dispatchers
            .entry(allowed)
            .or_insert(ProcedureId(self.program.procedures.len() - 1)))
    }
}
