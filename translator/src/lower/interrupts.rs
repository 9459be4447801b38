//! The handlers that the user has named, and the accesses that switch them on and off.

use std::mem;

use super::Lowerer;
use crate::error::{Pos, Result};
use crate::ir::{Access, Call, Callee, Mark, Op, Procedure, ProcedureId, Root, Sort, Term, Value};
use crate::options::Handler;
use crate::range::{Range, power_of_two};

/// Where an AVR has its status register.
const SREG: u32 = 0x5F;
/// The NVIC's first registers that enable and disable lines.
const NVIC_SWITCHES: [(u32, bool); 2] = [(0xE000_E100, true), (0xE000_E180, false)];

/// The start calls each of these procedures once, only so that no pass drops it.
pub struct Handlers {
    /// Each with the procedure that enters it, runs it and leaves it.
    pub all: Vec<(Handler, ProcedureId)>,
    /// Takes a priority, a line, and the least BASEPRI that is sure to mask.
    pub is_unmasked: ProcedureId,
    /// A handler may preempt another.
    pub may_nest: bool,
}

impl Handlers {
    /// The arguments of `__flatcert_is_unmasked`. Only a stated priority is under BASEPRI.
    pub fn mask_arguments(&self, handler: &Handler) -> Vec<Value> {
        // A processor may lack all but the top three bits of a priority, and any that one shows.
        let priorities = self.all.iter().filter_map(|(it, _)| it.priority);
        let bits = priorities.filter(|it| *it > 0).fold(32, |all, it| all | it);
        let line = handler.line.map_or(-1, i16::from);
        let numbers = [
            handler.priority.unwrap_or(0),
            line,
            1 << bits.trailing_zeros(),
        ];
        numbers.map(|it| Value::Number(Term::number(it))).into()
    }
}

impl Lowerer<'_> {
    fn is_avr(&self) -> bool {
        self.linked.external("__flatcert_write_status").is_some()
    }

    pub(super) fn start_handlers(&mut self) -> Result<()> {
        let named = Vec::from_iter(self.options.running_handlers());
        if named.is_empty() {
            return Ok(());
        }
        let is_later_core = |it: &String| match it.split_once('=').unwrap_or((it, "")) {
            ("__AVR_ARCH__", number) => number.parse().is_ok_and(|it: u32| it >= 100),
            (name, _) => ["__AVR_XMEGA__", "__AVR_TINY__"].contains(&name),
        };
        if self.options.defines.iter().any(is_later_core) {
            return Pos::default().refuse(
                "interrupts are modelled on the classic AVR only: this core has its SREG elsewhere",
            );
        }
        let Some(is_unmasked) = self.linked.external("__flatcert_is_unmasked") else {
            return Pos::default()
                .refuse("interrupts are modelled on Cortex-M and AVR only: give such a --target");
        };
        let (is_unmasked, mut all) = (self.procedure(is_unmasked), Vec::new());
        self.keep(is_unmasked, vec![Value::nothing(); 3]);
        for handler in named {
            let served = self.served(handler)?;
            self.keep(served, Vec::new());
            all.push((handler.clone(), served));
        }
        // Only `main` starts from a reset. Before any other entry, all may have been switched on.
        if self.options.entry != "main" && self.is_avr() {
            self.call_library(
                "__flatcert_write_status",
                vec![Value::Number(Term::number(128))],
            );
        } else if self.options.entry != "main" {
            all.iter()
                .filter_map(|it| it.0.line)
                .for_each(|line| self.switch_line(line, true));
        }
        let may_nest = !self.is_avr();
        self.handlers = Some(Handlers {
            all,
            is_unmasked,
            may_nest,
        });
        Ok(())
    }

    fn keep(&mut self, callee: ProcedureId, arguments: Vec<Value>) {
        let procedure = &mut self.writer.program.procedures[callee.0];
        procedure.is_kept = true;
        let results = (0..procedure.results.len())
            .map(|_| self.writer.temporary(Sort::Number(Some(Range::FLAG))));
        let (callee, results) = (Callee::Direct(callee), results.collect());
        self.writer.emit(Op::Call(Call {
            callee,
            arguments,
            results,
        }));
    }

    fn served(&mut self, handler: &Handler) -> Result<ProcedureId> {
        let name = &handler.name;
        let Some(symbol) = self.linked.function(name) else {
            return Pos::default().refuse(format!(
                "there is no function `{name}` for --interrupt: --link its source"
            ));
        };
        let (pos, callee) = (self.linked.symbols[symbol.0].pos, self.procedure(symbol));
        if !self.writer.program.procedures[callee.0]
            .parameters
            .is_empty()
        {
            return pos.refuse(format!(
                "the handler `{name}` has parameters: name the function that the processor calls"
            ));
        }
        if handler.line.is_some() && self.is_avr() {
            return pos.refuse(format!("an AVR has no NVIC: give `{name}` no line"));
        }
        let outer = (
            mem::take(&mut self.writer.code),
            mem::replace(&mut self.writer.pos, pos),
        );
        self.require_usable(symbol);
        self.call_library("__flatcert_enter_handler", Vec::new());
        let results = self.result_registers(&self.signature(symbol).result);
        let (callee, arguments) = (Callee::Direct(callee), Vec::new());
        self.writer.emit(Op::Call(Call {
            callee,
            arguments,
            results,
        }));
        self.call_library(
            "__flatcert_leave_handler",
            vec![Value::Number(Term::number(handler.priority.unwrap_or(0)))],
        );
        let code = mem::replace(&mut self.writer.code, outer.0);
        self.writer.pos = outer.1;
        let procedures = &mut self.writer.program.procedures;
        procedures.push(Procedure {
            name: name.as_str().into(),
            pos,
            code,
            ..Procedure::default()
        });
        Ok(ProcedureId(procedures.len() - 1))
    }

    /// Only where there are handlers to keep out.
    pub(super) fn mark_for_handlers(&mut self, mark: Mark) {
        if self.options.running_handlers().next().is_some() {
            self.writer.emit(Op::Mark(mark));
        }
    }

    /// An access to an `_Atomic` object is one step, and a barrier.
    pub(super) fn atomically<T>(
        &mut self,
        is_atomic: bool,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        // An atomic built-in has said itself whether it is a barrier.
        if !is_atomic || self.frame.indivisible > 0 {
            return work(self);
        }
        self.mark_for_handlers(Mark::Indivisible);
        self.mark_for_handlers(Mark::Barrier);
        let result = work(self);
        self.mark_for_handlers(Mark::Divisible);
        result
    }

    /// Runs `work` where the access is to this fixed address, and the condition holds.
    fn if_at(
        &mut self,
        access: &Access,
        address: u32,
        condition: &Term,
        work: impl FnOnce(&mut Self),
    ) {
        let parts = access.pointer.parts(self.writer.program);
        let applies = Term::all([
            parts.object.is_zero(),
            parts.offset.equals(&Term::number(address)),
            condition.clone(),
        ]);
        let is_device = access.is_volatile || matches!(access.pointer.root, Root::Fixed(_));
        if self.handlers.is_some() && is_device && applies.as_truth() != Some(false) {
            let end = self.writer.program.new_label();
            self.writer.jump(!&applies, end);
            work(self);
            self.writer.emit(Op::Label(end));
        }
    }

    fn switch_line(&mut self, line: u8, is_on: bool) {
        let arguments = [line, is_on.into()].map(|it| Value::Number(Term::number(it)));
        self.call_library("__flatcert_switch_line", arguments.into());
    }

    /// What a `dsb` or an `isb` does to the lines that are being disabled.
    pub(super) fn after_barrier(&mut self, instruction: &str) {
        for line in self.options.running_handlers().filter_map(|it| it.line) {
            let line = Value::Number(Term::number(line));
            self.call_library(&format!("__flatcert_after_{instruction}"), vec![line]);
        }
    }

    /// What a store does to the processor's own registers.
    pub(super) fn after_store(&mut self, access: &Access, value: &Term) {
        if access.bytes == 1 && self.is_avr() {
            let status = Value::Number(value.wrapped(Range::unsigned(8)));
            self.if_at(access, SREG, &true.into(), |it| {
                _ = it.call_library("__flatcert_write_status", vec![status])
            });
        }
        // Only a word is looked for behind every pointer.
        let is_seen = access.bytes == 4 || matches!(access.pointer.root, Root::Fixed(_));
        let lines = self.options.running_handlers().filter_map(|it| it.line);
        let (bytes, bits) = (access.bytes as u32, 8 * access.bytes as u32);
        for line in lines.filter(|_| is_seen) {
            let weight = Term::number(power_of_two(u32::from(line) % bits));
            let bit = value.quotient(&weight).wrapped(Range::FLAG);
            for (first, is_on) in NVIC_SWITCHES {
                let address = first + bytes * (u32::from(line) / bits);
                self.if_at(access, address, &!&bit.is_zero(), |it| {
                    it.switch_line(line, is_on)
                });
            }
        }
    }

    /// A load from AVR's status register shows whether interrupts are on.
    pub(super) fn after_load(&mut self, access: &Access, loaded: &Term) {
        if let (1, Some(register), Some(range), true) = (
            access.bytes,
            loaded.as_register(),
            access.range,
            self.is_avr(),
        ) {
            self.if_at(access, SREG, &true.into(), |lowerer| {
                let any = Value::Number(loaded.wrapped(Range::unsigned(8)));
                let status = lowerer
                    .call_library("__flatcert_read_status", vec![any])
                    .into_number();
                lowerer.writer.set(register, status.wrapped(range));
            });
        }
    }
}
