//! The check `stack`, on what no linker can bound: recursion, and arrays of variable length.
//!
//! Each procedure gets one more parameter, the bytes that these have taken so far.

use std::collections::HashMap;
use std::mem;

use super::CallGraph;
use crate::Check;
use crate::ir::{Callee, ObjectKind, Op, Procedure, Program, Root, Sort, Term, Value, Writer};

pub fn check(program: &mut Program, bound: u64) {
    let graph = CallGraph::of(program);
    let mut grows = graph.heads_recursion.clone();
    // A second round reaches the callers within a recursion.
    for id in graph.order.iter().chain(&graph.order) {
        let procedure = &program.procedures[id.0];
        grows[id.0] |= procedure.callees().any(|it| grows[it.0])
            || procedure
                .code
                .iter()
                .any(|it| variable_bytes(program, &it.op).is_some());
    }
    let frames = Vec::from_iter(program.procedures.iter().map(|it| frame_bytes(program, it)));
    for id in graph.order.iter().filter(|it| grows[it.0]) {
        let (code, pos) = (
            mem::take(&mut program.procedures[id.0].code),
            program.procedures[id.0].pos,
        );
        let used = program.new_register(Some("(bytes of stack)".into()), Sort::Number(None), pos);
        let mut writer = Writer::new(program);
        writer.pos = pos;
        match id.0 {
            0 => writer.set(used, Term::number(0)),
            _ => writer.program.procedures[id.0].parameters.push(used),
        }
        // For the pointer to each array of variable length, its size.
        let mut arrays = HashMap::new();
        let fits = |bytes: &Term| bytes.at_most(&Term::number(bound));
        for mut instruction in code {
            writer.pos = instruction.pos;
            if let (Some(bytes), [pointer]) = (
                variable_bytes(writer.program, &instruction.op),
                instruction.op.written(),
            ) {
                let bytes = writer.kept(bytes);
                writer.set(used, &Term::from(used) + &bytes);
                writer.check(Check::Stack, fits(&used.into()));
                arrays.insert(*pointer, bytes);
            }
            match &mut instruction.op {
                Op::Call(call)
                    if let Callee::Direct(callee) = call.callee
                        && grows[callee.0] =>
                {
                    let frame = if graph.heads_recursion[callee.0] {
                        frames[callee.0]
                    } else {
                        0
                    };
                    let deeper = Term::from(used).plus(frame);
                    writer.check(Check::Stack, fits(&deeper));
                    call.arguments.push(Value::Number(deeper));
                }
                Op::Release(pointer)
                    if let Root::Register(array) = pointer.root
                        && let Some(bytes) = arrays.get(&array) =>
                {
                    writer.set(used, &Term::from(used) - bytes);
                }
                _ => {}
            }
            writer.code.push(instruction);
        }
        program.procedures[id.0].code = writer.code;
    }
}

fn variable_bytes(program: &Program, op: &Op) -> Option<Term> {
    let Op::Allocate(_, object, bytes, _) = op else {
        return None;
    };
    let object = &program.objects[object.0];
    (matches!(object.kind, ObjectKind::Automatic) && object.size.is_none()).then(|| bytes.clone())
}

/// An estimate, as without optimisation: the locals, and four words that the call saves.
fn frame_bytes(program: &Program, procedure: &Procedure) -> u64 {
    let mut sizes = HashMap::new();
    for instruction in &procedure.code {
        for register in instruction.op.written().iter().chain(&procedure.parameters) {
            let bytes = match (&instruction.op, &program.registers[register.0]) {
                (Op::Allocate(to, object, ..), _) if to == register => {
                    program.objects[object.0].size.unwrap_or(0)
                }
                (_, own) if own.name.is_none() => 0,
                (_, own) if let Sort::Number(Some(range)) = own.sort => u64::from(range.bits / 8),
                _ => program.pointer_bytes,
            };
            sizes.insert(*register, bytes);
        }
    }
    sizes.values().fold(4 * program.pointer_bytes, |total, it| {
        total.saturating_add(*it)
    })
}
