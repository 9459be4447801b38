//! An endless loop without effect is a halt, as in `if (!ok) for (;;);`, unless the entry idles in it.

use std::collections::BTreeSet;
use std::mem;
use std::ops::RangeInclusive;

use crate::Check;
use crate::ir::flow::Flow;
use crate::ir::{Failure, Instruction, Mark, Op, Origin, Program, Writer};
use crate::range::Range;

pub fn check_spins(program: &mut Program) {
    for index in 0..program.procedures.len() {
        let code = mem::take(&mut program.procedures[index].code);
        let flow = Flow::of(&code);
        let spins = flow
            .loops()
            .into_iter()
            .filter(|body| is_spin(&code, &flow, body));
        let heads: BTreeSet<usize> = spins.map(|body| *body.start()).collect();
        let mut writer = Writer::new(program);
        for (at, instruction) in code.into_iter().enumerate() {
            writer.pos = instruction.pos;
            writer.code.push(instruction);
            if heads.contains(&at) {
                // A run may also go on spinning, so that it is seen not to end.
                let fails = writer.input(Range::FLAG, Origin::Choice("whether the spin counts"));
                writer.check(Check::Halt, fails.is_zero());
            }
        }
        program.procedures[index].code = writer.code;
    }
}

fn is_spin(code: &[Instruction], flow: &Flow, body: &RangeInclusive<usize>) -> bool {
    let before = body.start().checked_sub(1).map(|at| &code[at].op);
    let is_meant = matches!(before, Some(Op::Mark(Mark::Idle | Mark::Resumption)));
    let has_effect = |at: usize| match &code[at].op {
        Op::Store(..) | Op::Block(..) | Op::Call(_) | Op::Input(_, Origin::Call(_)) => true,
        Op::Check(failure, _) => *failure == Failure::Check(Check::Assert),
        _ => false,
    };
    let leaves = |at: usize| flow.successors(at).any(|next| !body.contains(&next));
    let ends = |at: usize| flow.successors(at).next().is_none();
    !is_meant
        && !body
            .clone()
            .any(|at| has_effect(at) || leaves(at) || ends(at))
}
