//! The writes of a stub through a pointer that it has kept, as by DMA or by a handler of its own.
//!
//! Once the stub has had the pointer, each read of those bytes gives any value. The exception is a
//! local whose life ends: the program must wait for the writes before that, so they come where it
//! calls a stub or uses a device.
//!
//! ```text
//! start(global); x = global[0];            start(global); kept = 1; x = global[0]; if (kept) x = any;
//! start(local); wait(); x = local[0];      start(local); kept = 1; if (kept) local = any; wait(); …
//! ```

use std::collections::HashSet;
use std::mem;

use super::CallGraph;
use crate::ir::flow::{Flow, search};
use crate::ir::{
    Access, Contents, Failure, Instruction, Mark, ObjectId, ObjectKind, Op, Origin, Parts, Pointer,
    Program, Reach, RegisterId, Root, Sort, Step, Term, Writer,
};
use crate::points_to::{Offsets, PointsTo, Target};
use crate::range::Range;
use crate::types::Name;

/// Some bytes that a stub may have been given.
#[derive(Clone)]
struct Loan {
    stub: Name,
    is_untyped: bool,
    object: ObjectId,
    /// From each of these offsets on, `extent` bytes.
    starts: Offsets,
    extent: i128,
    /// 1 once the stub has been given them.
    flag: RegisterId,
    /// `None` if they may be written at any time.
    local: Option<Local>,
}

/// A local that is lent by its own procedure, and whose life ends.
#[derive(Clone)]
struct Local {
    procedure: usize,
    /// The register that points to it.
    home: RegisterId,
    /// The positions in the procedure at which the stub may have the pointer.
    while_lent: HashSet<usize>,
}

/// Also drops the marks of output, which no later pass reads.
pub fn allow(program: &mut Program) {
    if program.instructions().any(|it| lending(&it.op).is_some()) {
        let analysis = PointsTo::of(program);
        let mut loans = loans(program, &analysis);
        follow_stored_pointers(&mut loans, program, &analysis);
        for index in 0..program.procedures.len() {
            rewrite(program, index, &loans, &analysis);
        }
    }
    for procedure in &mut program.procedures {
        (procedure.code).retain(|it| !matches!(it.op, Op::Mark(Mark::Output)));
    }
}

/// For the write of a stub that may keep the pointer: that pointer, the stub, and whether it writes mere bytes.
fn lending(op: &Op) -> Option<(&Pointer, &Name, bool)> {
    match op {
        Op::Block(
            to,
            _,
            Contents::Stubbed {
                keeper: Some(stub),
                is_untyped,
                ..
            },
        ) => Some((to, stub, *is_untyped)),
        _ => None,
    }
}

fn is_writable(program: &Program, target: &Target) -> bool {
    target.object != ObjectId::NONE && !program.objects[target.object.0].is_read_only
}

fn loans(program: &mut Program, analysis: &PointsTo) -> Vec<Loan> {
    let has_recursion = CallGraph::of(program).heads_recursion.contains(&true);
    let mut loans: Vec<Loan> = Vec::new();
    for (index, procedure) in program.procedures.clone().iter().enumerate() {
        let flow = Flow::of(&procedure.code);
        for (at, instruction) in procedure.code.iter().enumerate() {
            let Some((pointer, stub, is_untyped)) = lending(&instruction.op) else {
                continue;
            };
            for target in analysis.targets(pointer, program).iter() {
                if !is_writable(program, target) {
                    continue;
                }
                // One flag cannot serve the many lives that a local has in a recursion.
                let has_one_life = index == 0 || !has_recursion;
                let home =
                    home_if_it_ends(program, &procedure.code, target).filter(|_| has_one_life);
                let local = home.map(|home| Local {
                    procedure: index,
                    home,
                    while_lent: search(vec![at + 1], |at| match procedure.code.get(at) {
                        Some(it) if releases(&it.op, home) => Vec::new(),
                        _ => flow.successors(at).collect(),
                    }),
                });
                let is_same = |it: &&mut Loan| {
                    (it.object, &it.starts, it.extent)
                        == (target.object, &target.low, target.extent)
                        && it.local.is_some() == local.is_some()
                };
                if let Some(known) = loans.iter_mut().find(is_same) {
                    known.is_untyped |= is_untyped;
                    if let Some((known, more)) = known.local.as_mut().zip(local) {
                        known.while_lent.extend(more.while_lent);
                    }
                    continue;
                }
                loans.push(Loan {
                    stub: stub.clone(),
                    is_untyped,
                    object: target.object,
                    starts: target.low.clone(),
                    extent: target.extent,
                    flag: new_flag(program, target.object),
                    local,
                });
            }
        }
    }
    loans
}

fn new_flag(program: &mut Program, object: ObjectId) -> RegisterId {
    let object = &program.objects[object.0];
    let (name, pos) = (format!("{} (given to a stub)", object.name), object.pos);
    let flag = program.new_register(Some(name.into()), Sort::Number(Some(Range::FLAG)), pos);
    program.registers[flag.0].is_global = true;
    flag
}

fn releases(op: &Op, home: RegisterId) -> bool {
    matches!(op, Op::Release(it) if it.root == Root::Register(home))
}

/// The register that points to the target's object, if the target is a fixed part of a local of this code.
fn home_if_it_ends(program: &Program, code: &[Instruction], target: &Target) -> Option<RegisterId> {
    let object = &program.objects[target.object.0];
    let is_fixed = matches!(object.kind, ObjectKind::Automatic)
        && object.size.is_some()
        && target.low.is_single();
    let home = code.iter().find_map(|it| match it.op {
        Op::Allocate(home, object, ..) if is_fixed && object == target.object => Some(home),
        _ => None,
    })?;
    code.iter().any(|it| releases(&it.op, home)).then_some(home)
}

/// A stub that keeps a descriptor also finds the pointers that are stored there later.
fn follow_stored_pointers(loans: &mut Vec<Loan>, program: &Program, analysis: &PointsTo) {
    let mut next = 0;
    while let Some(loan) = loans.get(next).cloned() {
        next += 1;
        let stores = analysis.memories[loan.object.0].stores.iter();
        let seen =
            stores.filter(|(at, _)| loan.local.is_none() && loan.meets(&at.offsets, at.width));
        for target in seen.flat_map(|(_, it)| it.iter()) {
            let is_known = |it: &Loan| {
                (it.flag, it.object, &it.starts, it.extent)
                    == (loan.flag, target.object, &target.low, target.extent)
            };
            if is_writable(program, target) && !loans.iter().any(is_known) {
                loans.push(Loan {
                    object: target.object,
                    starts: target.low.clone(),
                    extent: target.extent,
                    ..loan.clone()
                });
            }
        }
    }
}

/// Whether the program may learn here that a transfer has ended, or start one.
fn meets_the_world(op: &Op) -> bool {
    match op {
        Op::Load(_, access) | Op::Store(access, _) => {
            access.is_volatile || matches!(access.pointer.root, Root::Fixed(_))
        }
        Op::Block(_, _, Contents::Copied { is_volatile, .. }) => *is_volatile,
        _ => matches!(
            op,
            Op::Call(_) | Op::Mark(Mark::Output | Mark::Barrier | Mark::Preemption(_))
        ),
    }
}

fn rewrite(program: &mut Program, index: usize, loans: &[Loan], analysis: &PointsTo) {
    let code = mem::take(&mut program.procedures[index].code);
    let mut writer = Writer::new(program);
    writer.pos = writer.program.procedures[index].pos;
    for loan in loans.iter().filter(|_| index == 0) {
        writer.set(loan.flag, Term::number(0));
    }
    for (at, instruction) in code.into_iter().enumerate() {
        writer.pos = instruction.pos;
        let op = &instruction.op;
        for loan in loans {
            match &loan.local {
                Some(local) if local.procedure != index => {}
                Some(local) if releases(op, local.home) => writer.set(loan.flag, Term::number(0)),
                Some(local) if meets_the_world(op) && local.while_lent.contains(&at) => {
                    loan.overwrite(&mut writer, local.home)
                }
                _ => {}
            }
        }
        writer.code.push(instruction.clone());
        let lasting = loans.iter().filter(|it| it.local.is_none());
        match op {
            Op::Load(register, access) => {
                let uses = analysis.uses(access, writer.program);
                let is_read = |loan: &&Loan| {
                    (uses.iter()).any(|(object, it)| {
                        *object == loan.object && loan.meets(&it.offsets, it.width)
                    })
                };
                lasting
                    .filter(is_read)
                    .for_each(|it| it.change_load(&mut writer, *register, access));
            }
            Op::Block(to, bytes, Contents::Copied { from, .. }) => {
                let sources = analysis.targets(from, writer.program);
                for loan in lasting.filter(|loan| sources.iter().any(|it| loan.meets_target(it))) {
                    loan.change_copy(&mut writer, to, from, bytes);
                }
            }
            Op::Block(to, bytes, _) if lending(op).is_some() => {
                let (targets, parts) = (
                    analysis.targets(to, writer.program),
                    to.parts(writer.program),
                );
                for loan in loans
                    .iter()
                    .filter(|loan| targets.iter().any(|it| loan.meets_target(it)))
                {
                    let is_given = loan.is_touched(&parts, bytes);
                    writer.set(
                        loan.flag,
                        is_given.choose(&Term::number(1), &loan.flag.into()),
                    );
                }
            }
            _ => {}
        }
    }
    program.procedures[index].code = writer.code;
}

impl Loan {
    fn meets(&self, starts: &Offsets, width: i128) -> bool {
        self.starts.overlaps(self.extent, starts, width)
    }

    fn meets_target(&self, target: &Target) -> bool {
        target.object == self.object && self.meets(&target.low, target.extent)
    }

    /// The offsets of its first byte, and past its last.
    fn span(&self) -> [Term; 2] {
        [self.starts.start, self.starts.last() + self.extent].map(Term::number)
    }

    fn is_touched(&self, parts: &Parts, bytes: &Term) -> Term {
        let [first, end] = self.span();
        let overlaps = parts
            .offset
            .less(&end)
            .and(&first.less(&(&parts.offset + bytes)));
        parts.points_into(self.object).and(&overlaps)
    }

    fn contents(&self) -> Contents {
        Contents::Stubbed {
            origin: Origin::LaterWrite(self.stub.clone()),
            is_untyped: self.is_untyped,
            keeper: None,
        }
    }

    /// The instruction runs if the stub has the pointer, and the condition holds.
    fn emit_if(&self, writer: &mut Writer, condition: Term, op: Op) {
        let skip = writer.program.new_label();
        writer.jump(Term::from(self.flag).is_zero().or(&!&condition), skip);
        writer.emit(op);
        writer.emit(Op::Label(skip));
    }

    fn overwrite(&self, writer: &mut Writer, home: RegisterId) {
        let start = Pointer::from(Root::Register(home)).plus(self.starts.start as u64);
        let write = Op::Block(start, Term::number(self.extent), self.contents());
        self.emit_if(writer, true.into(), write);
    }

    fn change_load(&self, writer: &mut Writer, register: RegisterId, access: &Access) {
        let parts = access.pointer.parts(writer.program);
        let change = match self.is_untyped && access.range == Some(Range::FLAG) {
            // A `_Bool` may then hold any byte.
            true => Op::Check(Failure::Unforeseen, false.into()),
            false => Op::Input(register, Origin::LaterWrite(self.stub.clone())),
        };
        self.emit_if(
            writer,
            self.is_touched(&parts, &Term::number(access.bytes)),
            change,
        );
    }

    /// Overwrites the part of the copy that came from these bytes.
    fn change_copy(&self, writer: &mut Writer, to: &Pointer, from: &Pointer, bytes: &Term) {
        let (from, zero) = (from.parts(writer.program), Term::number(0));
        let [first, end] = self.span().map(|it| &it - &from.offset);
        let first = zero.less(&first).choose(&first, &zero);
        let end = end.less(bytes).choose(&end, bytes);
        let start = to.clone().then(Step::Advance {
            index: first.clone(),
            stride: 1,
            reach: Reach::Any,
        });
        let write = Op::Block(start, &end - &first, self.contents());
        self.emit_if(writer, self.is_touched(&from, bytes), write);
    }
}
