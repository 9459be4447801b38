//! Turns each call through a pointer into a choice between direct calls.
//!
//! ```text
//! (*p)(x)    if p == &f { f(x) } else if p == &g { g(x) } else { unforeseen }
//! ```

use std::mem;

use crate::Check;
use crate::ir::{Call, Callee, Failure, ObjectId, Op, Pointer, ProcedureId, Program, Writer};
use crate::points_to::PointsTo;

pub fn resolve(program: &mut Program) {
    let is_indirect = |op: &Op| {
        matches!(
            op,
            Op::Call(Call {
                callee: Callee::Indirect(..),
                ..
            })
        )
    };
    if !program.instructions().any(|it| is_indirect(&it.op)) {
        return;
    }
    let analysis = PointsTo::of(program);
    for index in 0..program.procedures.len() {
        let code = mem::take(&mut program.procedures[index].code);
        let mut writer = Writer::new(program);
        for instruction in code {
            writer.pos = instruction.pos;
            match &instruction.op {
                Op::Call(call) if let Callee::Indirect(pointer, _) = &call.callee => {
                    let targets = analysis.callees(writer.program, call);
                    dispatch(&mut writer, call, pointer, &targets);
                }
                _ => writer.code.push(instruction),
            }
        }
        program.procedures[index].code = writer.code;
    }
}

fn dispatch(
    writer: &mut Writer,
    call: &Call,
    pointer: &Pointer,
    targets: &[(ObjectId, ProcedureId)],
) {
    let (parts, end) = (pointer.parts(writer.program), writer.program.new_label());
    for (object, procedure) in targets {
        let next = writer.program.new_label();
        writer.jump(!&parts.points_into(*object), next);
        let wanted = &writer.program.procedures[procedure.0];
        let mut direct = call.clone();
        direct.callee = Callee::Direct(*procedure);
        // A caller may ignore a result, as when `int f()` is called as `void (*)()`.
        let ignored = wanted.results[direct.results.len()..].to_vec();
        for result in ignored {
            direct
                .results
                .push(writer.temporary(writer.program.registers[result.0].sort));
        }
        writer.emit(Op::Call(direct));
        writer.goto(end);
        writer.emit(Op::Label(next));
    }
    writer.check(
        Check::Index,
        !&parts.object.is_zero().and(&parts.high.is_zero()),
    );
    writer.emit(Op::Check(Failure::Unforeseen, false.into()));
    writer.emit(Op::Label(end));
}
