//! Inlining. Each copy has registers and objects of its own, so all that follows tells calls apart.
//!
//! Only recursion is shared, and what would be too large to copy.

use std::collections::HashMap;
use std::mem;

use super::CallGraph;
use crate::error::Result;
use crate::ir::flow::relabelled;
use crate::ir::{
    Call, Callee, Instruction, ObjectId, Op, Operator, Procedure, ProcedureId, Program, RegisterId,
    Term, Visitor, Writer,
};
use crate::limits;

/// Up to this many instructions, a program is inlined in full.
const AMPLE: u64 = 120_000;

pub fn inline(program: &mut Program) -> Result<()> {
    let graph = CallGraph::of(program);
    let is_shared = choose_shared(program, &graph)?;
    let mut finished = vec![Vec::new(); program.procedures.len()];
    for id in graph.order.iter().filter(|it| is_shared[it.0]) {
        let code = program.procedures[id.0].code.clone();
        let mut writer = Writer::new(program);
        expand_calls(&mut writer, code, &is_shared);
        finished[id.0] = writer.code;
    }
    for (procedure, code) in program.procedures.iter_mut().zip(finished) {
        procedure.code = code;
    }
    Ok(())
}

/// Shares each procedure whose copies would add more than a threshold, which falls until all fits.
fn choose_shared(program: &Program, graph: &CallGraph) -> Result<Vec<bool>> {
    let procedures = &program.procedures;
    let mut calls = vec![0_u64; program.procedures.len()];
    for callee in graph.order.iter().flat_map(|it| procedures[it.0].callees()) {
        calls[callee.0] += 1;
    }
    let plan = |threshold: u64| {
        let (mut is_shared, mut sizes) = (graph.heads_recursion.clone(), vec![0_u64; calls.len()]);
        is_shared[0] = true;
        is_shared
            .iter_mut()
            .zip(procedures)
            .for_each(|(own, it)| *own |= it.is_kept);
        for id in graph.order.iter().map(|it| it.0) {
            let copied = procedures[id].callees().filter(|it| !is_shared[it.0]);
            sizes[id] = copied.fold(procedures[id].code.len() as u64, |size, it| {
                size.saturating_add(sizes[it.0])
            });
            is_shared[id] |= sizes[id].saturating_mul(calls[id].saturating_sub(1)) > threshold;
        }
        let kept = sizes
            .iter()
            .zip(&is_shared)
            .filter(|(_, is_shared)| **is_shared);
        (
            kept.fold(0_u64, |total, (size, _)| total.saturating_add(*size)),
            is_shared,
        )
    };
    let (total, is_shared) = plan(u64::MAX);
    let written = plan(0).0;
    if total <= AMPLE.max(2 * written) {
        limits::check(limits::STEPS, total, program.procedures[0].pos)?;
        return Ok(is_shared);
    }
    let mut plans = (0..16).rev().map(|exponent| plan(1 << exponent));
    let (total, is_shared) = plans
        .find(|(total, _)| *total <= 3 * written)
        .unwrap_or_else(|| plan(0));
    limits::check(limits::STEPS, total, program.procedures[0].pos)?;
    Ok(is_shared)
}

/// Without recursion, since calls may nest as deep as there are procedures.
fn expand_calls(writer: &mut Writer, mut pending: Vec<Instruction>, is_shared: &[bool]) {
    pending.reverse();
    while let Some(instruction) = pending.pop() {
        match &instruction.op {
            Op::Call(call)
                if let Callee::Direct(callee) = call.callee
                    && !is_shared[callee.0] =>
            {
                writer.pos = instruction.pos;
                let (callee, start) = (
                    writer.program.procedures[callee.0].clone(),
                    writer.code.len(),
                );
                copy(writer, callee, call);
                pending.extend(writer.code.drain(start..).rev());
            }
            _ => writer.code.push(instruction),
        }
    }
}

fn copy(writer: &mut Writer, mut callee: Procedure, call: &Call) {
    let (pos, mut code) = (
        writer.pos,
        relabelled(mem::take(&mut callee.code), writer.program),
    );
    let mut renaming = Renaming {
        program: writer.program,
        registers: callee
            .results
            .iter()
            .copied()
            .zip(call.results.iter().copied())
            .collect(),
        objects: HashMap::new(),
    };
    callee
        .parameters
        .iter_mut()
        .for_each(|it| renaming.written(it));
    for instruction in &mut code {
        instruction.op.visit(&mut renaming);
        if callee.is_built_in {
            instruction.pos = pos;
        }
        if let Op::Allocate(_, object, ..) = &mut instruction.op {
            renaming.object(object);
            if callee.is_built_in {
                renaming.program.objects[object.0].pos = pos;
            }
        }
    }
    for (parameter, argument) in callee.parameters.into_iter().zip(&call.arguments) {
        writer.emit(Op::Set(parameter, argument.clone()));
    }
    writer.code.append(&mut code);
}

/// Copies a procedure and all that it calls, with registers and locals of their own. It is the first.
pub fn copy_with_callees(program: &mut Program, root: ProcedureId) -> Vec<ProcedureId> {
    let originals = Vec::from_iter(CallGraph::from(program, root).order.into_iter().rev());
    let copies = Vec::from_iter(
        (program.procedures.len()..)
            .take(originals.len())
            .map(ProcedureId),
    );
    let copy_of: HashMap<_, _> = originals.iter().zip(&copies).collect();
    for original in &originals {
        let mut own = program.procedures[original.0].clone();
        own.code = relabelled(own.code, program);
        let mut renaming = Renaming {
            program,
            registers: HashMap::new(),
            objects: HashMap::new(),
        };
        own.parameters
            .iter_mut()
            .chain(&mut own.results)
            .for_each(|it| renaming.written(it));
        for instruction in &mut own.code {
            instruction.op.visit(&mut renaming);
            match &mut instruction.op {
                Op::Allocate(_, object, ..) => renaming.object(object),
                Op::Call(Call {
                    callee: Callee::Direct(callee),
                    ..
                }) => *callee = *copy_of[callee],
                _ => {}
            }
        }
        program.procedures.push(own);
    }
    copies
}

struct Renaming<'a> {
    program: &'a mut Program,
    registers: HashMap<RegisterId, RegisterId>,
    objects: HashMap<ObjectId, ObjectId>,
}

impl Renaming<'_> {
    fn register(&mut self, old: RegisterId) -> RegisterId {
        let registers = &mut self.program.registers;
        if registers[old.0].is_global {
            return old;
        }
        *self.registers.entry(old).or_insert_with(|| {
            registers.push(registers[old.0].clone());
            RegisterId(registers.len() - 1)
        })
    }

    fn object(&mut self, object: &mut ObjectId) {
        let (program, old) = (&mut *self.program, *object);
        let copy = || program.new_object(program.objects[old.0].clone());
        *object = *self.objects.entry(old).or_insert_with(copy);
    }
}

impl Visitor for Renaming<'_> {
    fn term(&mut self, term: &mut Term) {
        *term = term.substituted(&mut |leaf| match leaf {
            Operator::Register(register) => Some(self.register(*register).into()),
            Operator::Part(register, part) => {
                Some(Operator::Part(self.register(*register), *part).into())
            }
            _ => None,
        });
    }

    fn root(&mut self, register: &mut RegisterId) {
        *register = self.register(*register);
    }

    fn written(&mut self, register: &mut RegisterId) {
        *register = self.register(*register);
    }
}
