//! Marks the waits and assumptions of a lowered program, so that an audit can demand that runs
//! get past them.
//!
//! ```text
//! while (!ready) {}        Loop; while (!ready) {} Behind;
//! assume(n < 5);           Assumption; assume(n < 5); Behind;
//! ```
//!
//! Any loop with a way out counts as a wait. The marks of one passage share a label, so each
//! inlined copy is a passage of its own.

use std::collections::{BTreeSet, HashSet};
use std::mem;
use std::ops::RangeInclusive;

use crate::ir::flow::{Flow, search};
use crate::ir::{Instruction, Label, Landmark, Mark, Op, ProcedureId, Program};

pub fn place(program: &mut Program) {
    let entry = program.procedures[ProcedureId::START.0].callees().next();
    for index in 1..program.procedures.len() {
        if program.procedures[index].is_built_in {
            continue;
        }
        let code = mem::take(&mut program.procedures[index].code);
        let flow = Flow::of(&code);
        let mut placer = Placer {
            predecessors: flow.predecessors(),
            is_reached: flow.reachable(),
            is_entry: entry == Some(ProcedureId(index)),
            code: &code,
            flow,
            program,
            additions: Vec::new(),
        };
        placer.loops();
        placer.assumptions();
        let mut additions = placer.additions;
        additions.sort_by_key(|(at, _)| *at);
        let (mut additions, mut marked) = (additions.into_iter().peekable(), Vec::new());
        for (at, instruction) in code.into_iter().map(Some).chain([None]).enumerate() {
            while let Some((_, added)) = additions.next_if(|(before, _)| *before == at) {
                marked.push(added);
            }
            marked.extend(instruction);
        }
        program.procedures[index].code = marked;
    }
}

struct Placer<'a> {
    code: &'a [Instruction],
    flow: Flow<'a>,
    program: &'a mut Program,
    is_entry: bool,
    predecessors: Vec<Vec<usize>>,
    is_reached: Vec<bool>,
    /// Each new instruction, after the position of the one that it is to precede.
    additions: Vec<(usize, Instruction)>,
}

impl Placer<'_> {
    fn loops(&mut self) {
        for body in self.flow.loops() {
            let (head, ways_out) = (*body.start(), self.ways_out(&body));
            let Op::Label(label) = self.code[head].op else {
                continue;
            };
            if !ways_out.iter().any(|at| self.has_code(*at)) {
                continue;
            }
            self.mark(head, Landmark::Loop, label, head);
            for at in ways_out {
                self.mark(at, Landmark::Behind, label, head);
            }
            let after = body.end() + 1;
            let is_left_there = |from: &usize| self.is_reached[*from] && body.contains(from);
            if self.predecessors[after].iter().any(is_left_there) && self.has_code(after) {
                self.mark(head, Landmark::HasEnd, label, head);
                self.mark(after, Landmark::End, label, head);
            }
        }
    }

    /// The instructions by which a run leaves the loop for the code after it, not to fail or hang.
    fn ways_out(&self, body: &RangeInclusive<usize>) -> BTreeSet<usize> {
        let sources = |at: usize| {
            let all = self.predecessors[at].iter().copied();
            Vec::from_iter(all.filter(|it| body.contains(it) && self.is_reached[*it]))
        };
        let inside = search(vec![*body.start()], sources);
        let targets = body.clone().flat_map(|at| self.flow.successors(at));
        let leaving = search(targets.filter(|it| !body.contains(it)).collect(), sources);
        let targets = inside.iter().flat_map(|at| self.flow.successors(*at));
        targets
            .filter(|it| !inside.contains(it) && leaving.contains(it))
            .collect()
    }

    fn assumptions(&mut self) {
        for (at, pair) in self.code.windows(2).enumerate() {
            let (Op::Mark(Mark::Assumption), Op::Assume(holds)) = (&pair[0].op, &pair[1].op) else {
                continue;
            };
            if holds.as_truth() == Some(true) || !self.has_code(at + 2) {
                continue;
            }
            let (label, pos) = (self.program.new_label(), pair[1].pos);
            let op = Op::Label(label);
            self.additions.push((at, Instruction { op, pos }));
            if holds.as_truth() == Some(false) {
                self.mark(at, Landmark::Cut, label, at);
            } else {
                self.mark(at, Landmark::Assumption, label, at);
                self.mark(at + 2, Landmark::Behind, label, at);
            }
        }
    }

    /// Whether more follows than the end of the run, or a failure that is meant not to be reached.
    fn has_code(&self, mut at: usize) -> bool {
        let mut seen = HashSet::new();
        while seen.insert(at) {
            let Some(instruction) = self.code.get(at) else {
                return !self.is_entry;
            };
            at = match (&instruction.op, self.flow.target(at)) {
                (op, Some(target)) if !op.falls_through() => target,
                (Op::Label(_) | Op::Mark(_) | Op::Release(_) | Op::Hint(_), _) => at + 1,
                (Op::Set(register, _) | Op::Input(register, _), _)
                    if self.program.registers[register.0].name.is_none() =>
                {
                    at + 1
                }
                (Op::Check(_, holds), _) => return holds.as_truth() != Some(false),
                _ => return true,
            };
        }
        false
    }

    /// Every run that comes to the instruction `at` passes the mark, which has the place of `start`.
    fn mark(&mut self, at: usize, landmark: Landmark, label: Label, start: usize) {
        let is_label = (self.code.get(at)).is_some_and(|it| matches!(it.op, Op::Label(_)));
        let (op, pos) = (
            Op::Mark(Mark::Landmark(landmark, label)),
            self.code[start].pos,
        );
        self.additions
            .push((at + usize::from(is_label), Instruction { op, pos }));
    }
}
