//! Preemption by interrupt handlers, as calls.
//!
//! Any unmasked handlers may run at the start, and after each access to data that a handler shares.
//! The masks are such data. A call anywhere else commutes with the step before it (Lipton's
//! reduction), so it adds no failure.
//!
//! A **context** is the main program or one handler. Each has procedures of its own.

mod dispatch;
mod races;
mod sharing;
mod tearing;

use std::mem;

use self::races::Races;
use self::sharing::{Context, Sharing, Touch};
use crate::error::Result;
use crate::expand::{self, order};
use crate::ir::{Callee, Instruction, Mark, Moment, Op, ProcedureId, Program, Writer};
use crate::lower::Handlers;
use crate::points_to::PointsTo;

/// The compiler calls a function such as `__atomic_load_8` for it, which its library lacks.
const TOO_WIDE: &str = "the processor has no atomic access of this width, so a handler may strike within it: \
    use a plain variable, and mask interrupts around it";

pub fn allow_handlers(
    program: &mut Program,
    handlers: &Handlers,
    checks_races: bool,
) -> Result<()> {
    let roots = Vec::from_iter(handlers.all.iter().map(|(_, served)| {
        // The start still calls it, so that the analysis of pointers sees the copy.
        let copy = expand::copy_with_callees(program, *served)[0];
        program.procedures[served.0].code = program.procedures[copy.0].code.clone();
        *served
    }));
    let analysis = PointsTo::of(program);
    let is_root = |callee: ProcedureId| callee == handlers.is_unmasked || roots.contains(&callee);
    let is_placeholder = |it: &Instruction| matches!(&it.op, Op::Call(call) if matches!(call.callee, Callee::Direct(callee) if is_root(callee)));
    let placeholders = Vec::from_iter(
        program.procedures[0]
            .code
            .extract_if(.., |it| is_placeholder(it)),
    );
    let sharing = Sharing::of(program, &analysis, handlers);
    let mut races = Races::of(program, &sharing, checks_races);
    for context in &sharing.contexts {
        for &id in &context.procedures {
            let code = mem::take(&mut program.procedures[id.0].code);
            let mut marker = Marker {
                writer: Writer::new(program),
                sharing: &sharing,
                races: &mut races,
                handlers,
                context,
                depth: 0,
                due: None,
            };
            marker.procedure(code, id);
            program.procedures[id.0].code = mem::take(&mut marker.writer.code);
        }
    }
    races.start(program);
    program.procedures[0].code.splice(..0, placeholders);
    order::allow_every_order(program, &PointsTo::of(program));
    program.procedures[0].code.retain(|it| !is_placeholder(it));
    dispatch::connect(program, handlers)?;
    program
        .procedures
        .iter_mut()
        .for_each(|it| it.is_kept = false);
    expand::inline_calls(program)
}

/// Marks where handlers may run in one procedure.
struct Marker<'a> {
    writer: Writer<'a>,
    sharing: &'a Sharing<'a>,
    races: &'a mut Races,
    handlers: &'a Handlers,
    context: &'a Context,
    /// How many indivisible stretches are open.
    depth: usize,
    /// Handlers may run as soon as none is.
    due: Option<Moment>,
}

impl Marker<'_> {
    fn procedure(&mut self, code: Vec<Instruction>, id: ProcedureId) {
        let (is_root, is_main) = (id == self.context.procedures[0], id == ProcedureId::START);
        self.writer.pos = self.writer.program.procedures[id.0].pos;
        if is_root {
            self.barrier();
            self.allow_if(is_main, Moment::AfterStep);
        }
        let mut is_volatile_copy = false;
        for Instruction { op, pos } in code {
            self.preempt_if_due();
            self.writer.pos = pos;
            let is_volatile = mem::take(&mut is_volatile_copy);
            match op {
                Op::Mark(Mark::Indivisible) => self.depth += 1,
                Op::Mark(Mark::Divisible) => self.depth -= 1,
                Op::Mark(Mark::VolatileCopy) => is_volatile_copy = true,
                Op::Mark(Mark::Barrier) => self.barrier(),
                _ => self.instruction(op, is_volatile),
            }
        }
        self.preempt_if_due();
        if is_root && !is_main {
            self.races.close_windows(&mut self.writer, self.context);
        }
    }

    fn allow_if(&mut self, condition: bool, moment: Moment) {
        self.due = condition.then_some(moment).or(self.due);
    }

    fn preempt_if_due(&mut self) {
        if let Some(moment) = self.due.take_if(|_| self.depth == 0) {
            self.writer.emit(Op::Mark(Mark::Preemption(moment)));
        }
    }

    fn barrier(&mut self) {
        let has_windows = self.races.close_windows(&mut self.writer, self.context);
        self.allow_if(has_windows, Moment::AfterStep);
    }

    fn instruction(&mut self, op: Op, is_volatile_copy: bool) {
        let touches = self
            .sharing
            .touches(&op, is_volatile_copy, self.writer.program);
        let is_shared = touches
            .iter()
            .any(|it| self.sharing.is_exposed(self.context, it));
        let is_divisible = is_shared && self.depth == 0;
        if let Op::Load(_, access) | Op::Store(access, _) = &op
            && (is_shared && !is_divisible)
            && tearing::piece_count(access, self.writer.program) > 1
        {
            self.writer.emit(Op::Refuse(TOO_WIDE.into()));
        }
        for touch in &touches {
            self.races.note(
                &mut self.writer,
                self.sharing,
                self.context,
                touch,
                is_divisible,
            );
        }
        match op {
            Op::Load(..) if is_divisible => self.allow_if(true, Moment::AfterRead),
            _ => self.allow_if(is_shared, Moment::AfterStep),
        }
        if is_divisible && touches.iter().any(Touch::is_copy) {
            self.writer
                .emit(Op::Mark(Mark::Preemption(Moment::WithinStep)));
            self.writer.emit(op);
            return self.races.end_copy(&mut self.writer, self.context);
        }
        match is_divisible {
            true => tearing::emit(&mut self.writer, op, self.handlers),
            false => self.writer.emit(op),
        }
    }
}
