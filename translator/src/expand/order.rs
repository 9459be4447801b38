//! The order of operands, which C leaves to the compiler. Where it matters, each order is a run.
//!
//! ```text
//! next() - next()    if (choice) { a = next(); b = next(); } else { b = next(); a = next(); }
//! ```
//!
//! The compiler may also interleave operands, and run `h` between `g` and `f` in `f(g()) + h()`.
//! That is the same as some order of whole operands, unless one of them has two steps that meet
//! the others. Then the expression is refused.

use std::collections::BTreeSet;
use std::mem;

use crate::ir::flow::{Flow, relabelled, search};
use crate::ir::{
    Callee, Contents, Instruction, Mark, ObjectId, Op, Origin, Program, RegisterId, Writer,
};
use crate::points_to::{Offsets, PointsTo};
use crate::range::Range;

/// Of more operands that affect one another there are too many orders.
const MOST_OPERANDS: usize = 3;
/// No more instructions than this are copied for one expression.
const MOST_COPIED: usize = 20_000;

/// Some bytes of an object: from each of these offsets on, this many.
type Bytes = (ObjectId, Offsets, i128);

#[derive(Clone, Default)]
struct Effects {
    reads: BTreeSet<Bytes>,
    writes: BTreeSet<Bytes>,
    read_registers: BTreeSet<RegisterId>,
    written_registers: BTreeSet<RegisterId>,
    may_fail: bool,
    may_exit: bool,
    /// It accesses data that a handler shares.
    is_preempted: bool,
}

impl Effects {
    fn add(&mut self, op: &Op, program: &Program, analysis: &PointsTo) {
        let used = |access| {
            analysis
                .uses(access, program)
                .into_iter()
                .map(|(object, it)| (object, it.offsets, it.width))
        };
        let bounds = |pointer| {
            let targets = analysis.targets(pointer, program);
            let own = targets.iter().filter(|it| it.object != ObjectId::NONE);
            Vec::from_iter(own.map(|it| (it.object, it.low.clone(), it.extent)))
        };
        match op {
            Op::Load(_, access) => self.reads.extend(used(access)),
            Op::Store(access, _) => self.writes.extend(used(access)),
            Op::Release(pointer) => self.writes.extend(bounds(pointer)),
            Op::Block(to, _, contents) => {
                self.writes.extend(bounds(to));
                if let Contents::Copied { from, .. } = contents {
                    self.reads.extend(bounds(from));
                }
            }
            Op::Mark(Mark::Preemption(_)) => self.is_preempted = true,
            Op::Check(..) => self.may_fail = true,
            Op::Assume(holds) => self.may_exit |= holds.as_truth() == Some(false),
            _ => {}
        }
    }

    /// Two calls have locals of their own, even if they share the objects.
    fn forget_locals(&mut self, code: &[Instruction]) {
        let own = code.iter().filter_map(|it| match it.op {
            Op::Allocate(_, object, ..) => Some(object),
            _ => None,
        });
        let own = BTreeSet::from_iter(own);
        self.reads.retain(|it| !own.contains(&it.0));
        self.writes.retain(|it| !own.contains(&it.0));
    }

    fn extend(&mut self, callee: &Self) {
        self.reads.extend(callee.reads.iter().cloned());
        self.writes.extend(callee.writes.iter().cloned());
        self.may_fail |= callee.may_fail;
        self.may_exit |= callee.may_exit;
        self.is_preempted |= callee.is_preempted;
    }

    fn add_with_callee(
        &mut self,
        op: &Op,
        program: &Program,
        analysis: &PointsTo,
        summaries: &[Self],
    ) {
        self.add(op, program, analysis);
        if let Op::Call(call) = op
            && let Callee::Direct(callee) = call.callee
        {
            self.extend(&summaries[callee.0]);
        }
    }

    fn affects(&self, other: &Self) -> bool {
        self.changes(other) || (self.may_exit && other.may_fail)
    }

    /// Whether it, or a handler that it lets in, may write what the other uses.
    fn changes(&self, other: &Self) -> bool {
        let meets = |(object, offsets, width): &Bytes| {
            let mut used = other.reads.iter().chain(&other.writes);
            used.any(|it| it.0 == *object && offsets.overlaps(*width, &it.1, it.2))
        };
        self.writes.iter().any(meets) || (self.is_preempted && other.is_preempted)
    }

    fn assigns_to(&self, other: &Self) -> bool {
        let mut used = other.read_registers.iter().chain(&other.written_registers);
        used.any(|it| self.written_registers.contains(it))
    }
}

pub fn allow_every_order(program: &mut Program, analysis: &PointsTo) {
    let summaries = summaries(program, analysis);
    for index in 0..program.procedures.len() {
        let code = mem::take(&mut program.procedures[index].code);
        let mut writer = Writer::new(program);
        // For each open bracket, where each of its operands starts.
        let mut open: Vec<Vec<usize>> = Vec::new();
        for instruction in code {
            let here = writer.code.len();
            match (&instruction.op, open.last_mut()) {
                (Op::Mark(Mark::OpenOperands), _) => open.push(vec![here]),
                (Op::Mark(Mark::NextOperand), Some(starts)) => starts.push(here),
                (Op::Mark(Mark::CloseOperands), _) => {
                    writer.pos = instruction.pos;
                    let starts = open.pop().unwrap_or_default();
                    let mut operands =
                        Vec::from_iter(starts.iter().rev().map(|it| writer.code.split_off(*it)));
                    operands.reverse();
                    emit_operands(&mut writer, operands, analysis, &summaries);
                }
                _ => writer.code.push(instruction),
            }
        }
        let mut code = writer.code;
        code.retain(|it| !matches!(it.op, Op::Mark(Mark::OpenStep | Mark::CloseStep)));
        program.procedures[index].code = code;
    }
}

/// For each procedure, what a call of it may do.
fn summaries(program: &Program, analysis: &PointsTo) -> Vec<Effects> {
    let own = Vec::from_iter(
        program
            .procedures
            .iter()
            .enumerate()
            .map(|(index, procedure)| {
                let mut effects = Effects::default();
                for instruction in procedure.code.iter().filter(|_| index > 0) {
                    effects.add(&instruction.op, program, analysis);
                }
                effects
            }),
    );
    let summary = |index: usize| {
        let called = search(vec![index], |it| {
            program.procedures[it].callees().map(|it| it.0).collect()
        });
        let mut effects = Effects::default();
        called.iter().for_each(|it| effects.extend(&own[*it]));
        called
            .iter()
            .for_each(|it| effects.forget_locals(&program.procedures[*it].code));
        effects
    };
    (0..own.len()).map(summary).collect()
}

fn emit_operands(
    writer: &mut Writer,
    operands: Vec<Vec<Instruction>>,
    analysis: &PointsTo,
    summaries: &[Effects],
) {
    let effects = Vec::from_iter(operands.iter().map(|code| {
        let mut effects = Effects::default();
        for Instruction { op, .. } in code {
            effects.add_with_callee(op, writer.program, analysis, summaries);
            effects.read_registers.extend(op.read());
            let is_local = |it: &&RegisterId| !writer.program.registers[it.0].is_global;
            effects
                .written_registers
                .extend(op.written().iter().filter(is_local));
        }
        effects
    }));
    let with_another = |own: usize, relation: fn(&Effects, &Effects) -> bool| {
        let mut others = (0..effects.len()).filter(|other| *other != own);
        others.any(|other| {
            relation(&effects[own], &effects[other]) || relation(&effects[other], &effects[own])
        })
    };
    let (mut entangled, mut may_interleave) = (Vec::new(), false);
    for (index, code) in operands.into_iter().enumerate() {
        if with_another(index, Effects::assigns_to) {
            writer.emit(Op::Refuse(
                "a variable is changed and used here in no fixed order: write two statements"
                    .into(),
            ));
        }
        if !with_another(index, Effects::affects) {
            writer.code.extend(code);
            continue;
        }
        let meets_another = |(_, step): &(usize, Effects)| {
            let mut others = effects[..index].iter().chain(&effects[index + 1..]);
            others.any(|other| step.changes(other) || other.changes(step))
        };
        let steps = steps(&code, writer.program, analysis, summaries);
        let meeting = steps.into_iter().filter(meets_another).map(|it| it.0);
        may_interleave |= are_two_on_one_path(&code, meeting.collect());
        entangled.push(code);
    }
    if may_interleave
        || entangled.len() > MOST_OPERANDS
        || entangled.iter().map(Vec::len).sum::<usize>() > MOST_COPIED
    {
        writer.emit(Op::Refuse("these operands affect one another, in no fixed order: evaluate them in statements of their own".into()));
        return writer.code.extend(entangled.into_iter().flatten());
    }
    emit_every_order(writer, &entangled);
}

/// The accesses, updates and calls of an operand: where each starts, and what it does.
fn steps(
    code: &[Instruction],
    program: &Program,
    analysis: &PointsTo,
    summaries: &[Effects],
) -> Vec<(usize, Effects)> {
    let (mut steps, mut depth) = (Vec::new(), 0);
    for (at, Instruction { op, .. }) in code.iter().enumerate() {
        let is_access = matches!(op, Op::Load(..) | Op::Store(..) | Op::Block(..));
        let opens = matches!(op, Op::Mark(Mark::OpenStep));
        if at == 0 || (depth == 0 && (is_access || opens)) {
            steps.push((at, Effects::default()));
        }
        depth += i32::from(opens) - i32::from(matches!(op, Op::Mark(Mark::CloseStep)));
        if let Some((_, effects)) = steps.last_mut() {
            effects.add_with_callee(op, program, analysis, summaries);
        }
    }
    steps
}

fn are_two_on_one_path(code: &[Instruction], positions: Vec<usize>) -> bool {
    let flow = Flow::of(code);
    let next = positions.iter().flat_map(|at| flow.successors(*at));
    let later = search(next.collect(), |at| flow.successors(at).collect());
    positions.iter().any(|at| later.contains(at))
}

fn emit_every_order(writer: &mut Writer, operands: &[Vec<Instruction>]) {
    let end = writer.program.new_label();
    for first in 0..operands.len() {
        let next = writer.program.new_label();
        if first + 1 < operands.len() {
            let waits = writer.input(Range::FLAG, Origin::Choice("the order of the operands"));
            writer.jump(!&waits.is_zero(), next);
        }
        let mut rest = operands.to_vec();
        let code = relabelled(rest.remove(first), writer.program);
        writer.code.extend(code);
        emit_every_order(writer, &rest);
        writer.goto(end);
        writer.emit(Op::Label(next));
    }
    writer.emit(Op::Label(end));
}
