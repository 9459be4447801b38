//! If-conversion of `?:`, `&&` and `||`, once storage is chosen and their operands only compute.
//!
//! ```text
//! if (!c) goto b; u = x + 1; t = u; goto end; b: t = 0; end:        u = x + 1; t = c ? u : 0;
//! ```

use std::collections::HashMap;
use std::mem;

use crate::ir::{Instruction, Label, Mark, Op, Program, RegisterId, Term, Value};

struct Converter<'a> {
    program: &'a Program,
    /// How many jumps lead to each label.
    jumps: HashMap<Label, usize>,
    /// By register, how often the program reads and writes it.
    mentions: &'a mut [usize],
    code: Vec<Instruction>,
}

/// A branch that sets one intermediate value, and otherwise only registers of its own.
struct Arm {
    /// The position after the jump or label that precedes it.
    start: usize,
    result: RegisterId,
    value: Term,
}

fn mentioned(op: &Op) -> impl Iterator<Item = RegisterId> {
    op.read().into_iter().chain(op.written().iter().copied())
}

pub fn convert(program: &mut Program) {
    let mut mentions = vec![0; program.registers.len()];
    let within = program.instructions().flat_map(|it| mentioned(&it.op));
    let passed = (program.procedures.iter()).flat_map(|it| it.parameters.iter().chain(&it.results));
    within
        .chain(passed.copied())
        .for_each(|it| mentions[it.0] += 1);
    for index in 0..program.procedures.len() {
        let code = mem::take(&mut program.procedures[index].code);
        let mut converter = Converter {
            program,
            jumps: HashMap::new(),
            mentions: &mut mentions,
            code: Vec::with_capacity(code.len()),
        };
        for instruction in &code {
            if let Op::Jump(_, label) = instruction.op {
                *converter.jumps.entry(label).or_default() += 1;
            }
        }
        code.into_iter().for_each(|it| converter.push(it));
        program.procedures[index].code = converter.code;
    }
}

fn is_goto(op: &Op, to: Label) -> bool {
    matches!(op, Op::Jump(_, label) if *label == to) && !op.falls_through()
}

impl Converter<'_> {
    /// Drops a jump to the next instruction, and a label that nothing jumps to.
    fn push(&mut self, instruction: Instruction) {
        if let Op::Label(label) = instruction.op {
            let jumps = self.jumps.entry(label).or_default();
            *jumps -= usize::from(self.code.pop_if(|it| is_goto(&it.op, label)).is_some());
            if *jumps == 0 || (*jumps == 1 && self.join(label).is_some()) {
                return;
            }
        }
        self.code.push(instruction);
    }

    /// Replaces the two arms that meet at this label, if the code ends in such.
    fn join(&mut self, end: Label) -> Option<()> {
        let second = self.arm(self.code.len())?;
        let goto = second.start.checked_sub(2)?;
        let first = self.arm(goto)?;
        let test = first.start.checked_sub(1)?;
        let (Op::Jump(skips, skip), Op::Label(label)) =
            (&self.code[test].op, &self.code[goto + 1].op)
        else {
            return None;
        };
        if !is_goto(&self.code[goto].op, end)
            || (skip, self.jumps[label], first.result) != (label, 1, second.result)
        {
            return None;
        }
        let value = Value::Number((!skips).choose(&first.value, &second.value));
        let (op, pos) = (Op::Set(first.result, value), self.code[test].pos);
        for instruction in self.code.split_off(test) {
            match instruction.op {
                Op::Set(to, _) if to != first.result => self.code.push(instruction),
                dropped => mentioned(&dropped).for_each(|it| self.mentions[it.0] -= 1),
            }
        }
        mentioned(&op).for_each(|it| self.mentions[it.0] += 1);
        self.code.push(Instruction { op, pos });
        Some(())
    }

    /// The arm that ends before this position.
    fn arm(&self, end: usize) -> Option<Arm> {
        let (last, before) = self.code[..end].split_last()?;
        let Op::Set(result, Value::Number(value)) = &last.op else {
            return None;
        };
        let is_straight =
            |op: &Op| matches!(op, Op::Set(..) | Op::Mark(Mark::Statement | Mark::Enter(_)));
        let start = before.iter().rposition(|it| !is_straight(&it.op))? + 1;
        let mut counts: HashMap<RegisterId, usize> = HashMap::new();
        for register in self.code[start..end]
            .iter()
            .flat_map(|it| mentioned(&it.op))
        {
            *counts.entry(register).or_default() += 1;
        }
        let (registers, mut library_call) = (&self.program.registers, None);
        // The user's statements stay in their branches, for the account of the lines that ran.
        let is_hidden = |it: &Instruction| match it.op {
            Op::Set(to, _) => !registers[to.0].is_global && counts[&to] == self.mentions[to.0],
            Op::Mark(Mark::Enter(callee)) => {
                library_call = Some(it.pos);
                self.program.procedures[callee.0].is_built_in
            }
            _ => library_call == Some(it.pos),
        };
        let is_intermediate = registers[result.0].name.is_none();
        (is_intermediate && before[start..].iter().all(is_hidden)).then(|| Arm {
            start,
            result: *result,
            value: value.clone(),
        })
    }
}
