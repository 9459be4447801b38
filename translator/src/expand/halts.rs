//! The check `halt` on spins, as in `if (!ok) for (;;);`, and the waivers of halts.
//!
//! A round that reads no input and changes no variable is followed by the same round for ever.

use std::cell::LazyCell;
use std::collections::{BTreeMap, HashSet};
use std::mem;
use std::ops::RangeInclusive;

use crate::error::Pos;
use crate::ir::flow::{Flow, search};
use crate::ir::{
    Failure, Instruction, Mark, Op, Origin, Pointer, Program, RegisterId, Root, Writer,
};
use crate::range::Range;
use crate::{Check, fatal};

/// What the calls that have been inlined around an instruction say of it.
#[derive(Clone, Copy, Default)]
struct Context {
    is_guarded: bool,
    /// It is in a function with a name such as `panic`.
    is_fatal: bool,
    /// It is the change of `errno` that comes with the stub of a standard function.
    only_sets_errno: bool,
    /// The innermost call whose line waives halts.
    waived_call: Option<Pos>,
}

/// Also moves each halt below a waived call to the place of that call, and drops the marks that
/// only this pass reads.
pub fn check_spins(program: &mut Program, is_waived: &dyn Fn(Pos) -> bool) {
    for index in 0..program.procedures.len() {
        let code = mem::take(&mut program.procedures[index].code);
        let contexts = contexts(program, &code, is_waived);
        let spins = spins(program, &code, &contexts);
        let mut writer = Writer::new(program);
        for (at, mut instruction) in code.into_iter().enumerate() {
            let waived_call = contexts[at].waived_call;
            match (&instruction.op, spins.get(&at)) {
                (Op::Jump(repeats, _), Some(&head)) => {
                    // A run may also go on spinning, so that it is seen not to end.
                    writer.pos = waived_call.unwrap_or(head);
                    let fails =
                        writer.input(Range::FLAG, Origin::Choice("whether the spin counts"));
                    writer.check(Check::Halt, repeats.implies(&fails.is_zero()));
                }
                (Op::Check(Failure::Check(Check::Halt), _), _) => {
                    instruction.pos = waived_call.unwrap_or(instruction.pos);
                }
                (Op::Mark(Mark::Call { .. } | Mark::Returned | Mark::Guarded | Mark::Errno), _) => {
                    continue;
                }
                _ => {}
            }
            writer.code.push(instruction);
        }
        program.procedures[index].code = writer.code;
    }
}

fn contexts(
    program: &Program,
    code: &[Instruction],
    is_waived: &dyn Fn(Pos) -> bool,
) -> Vec<Context> {
    let (mut context, mut callers) = (Context::default(), Vec::new());
    let mut next = |instruction: &Instruction| {
        match instruction.op {
            Op::Mark(Mark::Call { is_guarded }) => {
                callers.push(context);
                context.is_guarded |= is_guarded;
                if is_waived(instruction.pos) {
                    context.waived_call = Some(instruction.pos);
                }
            }
            Op::Mark(Mark::Enter(callee)) if !callers.is_empty() => {
                context.is_fatal |= fatal::sounds_fatal(&program.procedures[callee.0].name);
            }
            Op::Mark(Mark::Errno) => context.only_sets_errno = true,
            Op::Mark(Mark::Returned) => context = callers.pop().unwrap_or_default(),
            _ => {}
        }
        context
    };
    code.iter().map(&mut next).collect()
}

/// For each jump that ends the round of a spin, the place of its loop.
fn spins(program: &Program, code: &[Instruction], contexts: &[Context]) -> BTreeMap<usize, Pos> {
    let flow = Flow::of(code);
    let (predecessors, mut spins) = (LazyCell::new(|| flow.predecessors()), BTreeMap::new());
    for body in flow.loops() {
        let head = *body.start();
        let mark = head.checked_sub(1).and_then(|at| match code[at].op {
            Op::Mark(mark) => Some(mark),
            _ => None,
        });
        let is_entered_midway = || {
            let mut sources = body.clone().skip(1).flat_map(|at| &predecessors[at]);
            sources.any(|from| !body.contains(from))
        };
        let round = Round {
            program,
            code,
            contexts,
            flow: &flow,
            is_closed: body
                .clone()
                .all(|at| flow.successors(at).all(|next| body.contains(&next))),
            is_guarded: contexts[head].is_guarded || mark == Some(Mark::Guarded),
            body: body.clone(),
        };
        let is_meant = contexts[head].only_sets_errno
            || mark == Some(Mark::Resumption)
            || (mark == Some(Mark::Idle) && round.is_closed);
        let is_spin = (round.is_closed && contexts[head].is_fatal) || round.changes_nothing();
        if is_spin && !is_meant && !is_entered_midway() {
            let ends = body.filter(|at| flow.target(*at) == Some(head));
            spins.extend(ends.map(|at| (at, code[head].pos)));
        }
    }
    spins
}

struct Round<'a> {
    program: &'a Program,
    code: &'a [Instruction],
    contexts: &'a [Context],
    flow: &'a Flow<'a>,
    body: RangeInclusive<usize>,
    /// No jump leaves it.
    is_closed: bool,
    is_guarded: bool,
}

impl Round<'_> {
    fn ops(&self) -> impl Iterator<Item = &Op> {
        let own = self
            .body
            .clone()
            .filter(|at| !self.contexts[*at].only_sets_errno);
        own.map(|at| &self.code[at].op)
    }

    /// A loop that has no way out and drives a device may be all that the program is for. So it is
    /// a spin only under a condition, as `if (!ok) for (;;) LED ^= 1;` is.
    fn changes_nothing(&self) -> bool {
        let only_signals = self.is_closed && self.is_guarded;
        let is_harmless = |op: &Op| match op {
            Op::Call(_) => false,
            Op::Input(_, origin) => self.is_closed && *origin == Origin::Uninitialised,
            Op::Mark(Mark::Output) => !self.is_closed || self.is_guarded,
            Op::Load(_, access) if access.is_volatile => {
                only_signals && self.writes_to(&access.pointer)
            }
            Op::Store(access, _) if access.is_volatile => only_signals,
            Op::Store(access, _) => self.is_own(&access.pointer),
            Op::Block(to, ..) | Op::Release(to) => self.is_own(to),
            _ => true,
        };
        self.ops().all(is_harmless) && !self.carries_a_register()
    }

    fn writes_to(&self, pointer: &Pointer) -> bool {
        let parts = |pointer: &Pointer| pointer.parts(self.program).into_array();
        (self.ops()).any(
            |op| matches!(op, Op::Store(access, _) if parts(&access.pointer) == parts(pointer)),
        )
    }

    /// Whether it points into an object that the round itself makes.
    fn is_own(&self, pointer: &Pointer) -> bool {
        (self.ops())
            .any(|op| matches!(op, Op::Allocate(own, ..) if pointer.root == Root::Register(*own)))
    }

    /// Whether the round may read what an earlier round has assigned.
    fn carries_a_register(&self) -> bool {
        let written: HashSet<RegisterId> = self.ops().flat_map(Op::written).copied().collect();
        let reads = Vec::from_iter(self.body.clone().map(|at| self.code[at].op.read()));
        let head = *self.body.start();
        written.into_iter().any(|register| {
            let before_a_write = search(vec![head], |at| {
                match self.code[at].op.written().contains(&register) {
                    true => Vec::new(),
                    false => self
                        .flow
                        .successors(at)
                        .filter(|it| self.body.contains(it))
                        .collect(),
                }
            });
            before_a_write
                .iter()
                .any(|at| reads[at - head].contains(&register))
        })
    }
}
