//! The control flow of a procedure, between the positions of its instructions.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::RangeInclusive;

use super::{Instruction, Label, Mark, Op, Program};

pub struct Flow<'a> {
    code: &'a [Instruction],
    /// By position, where the instruction may jump to.
    targets: Vec<Option<usize>>,
}

/// Where each label stands.
fn labels(code: &[Instruction]) -> HashMap<Label, usize> {
    let placed = code.iter().enumerate().filter_map(|(at, it)| match it.op {
        Op::Label(label) => Some((label, at)),
        _ => None,
    });
    placed.collect()
}

impl Op {
    /// Whether a run may go on to the next instruction.
    pub fn falls_through(&self) -> bool {
        match self {
            Self::Jump(condition, _) => condition.as_truth() != Some(true),
            Self::Check(_, holds) | Self::Assume(holds) => holds.as_truth() != Some(false),
            _ => true,
        }
    }
}

impl<'a> Flow<'a> {
    pub fn of(code: &'a [Instruction]) -> Self {
        let labels = labels(code);
        let targets = code.iter().map(|instruction| match &instruction.op {
            Op::Jump(condition, label) if condition.as_truth() != Some(false) => {
                labels.get(label).copied()
            }
            _ => None,
        });
        let targets = targets.collect();
        Self { code, targets }
    }

    /// Where the instruction may jump to.
    pub fn target(&self, at: usize) -> Option<usize> {
        *self.targets.get(at)?
    }

    /// The position after the last instruction stands for the return.
    pub fn successors(&self, at: usize) -> impl Iterator<Item = usize> + use<> {
        let goes_on = self.code.get(at).is_some_and(|it| it.op.falls_through());
        self.target(at).into_iter().chain(goes_on.then_some(at + 1))
    }

    pub fn predecessors(&self) -> Vec<Vec<usize>> {
        let mut predecessors = vec![Vec::new(); self.code.len() + 1];
        for at in 0..self.code.len() {
            self.successors(at)
                .for_each(|next| predecessors[next].push(at));
        }
        predecessors
    }

    pub fn reachable(&self) -> Vec<bool> {
        let (mut is_reached, mut pending) = (vec![false; self.code.len() + 1], vec![0]);
        while let Some(at) = pending.pop() {
            if !std::mem::replace(&mut is_reached[at], true) {
                pending.extend(self.successors(at));
            }
        }
        is_reached
    }

    /// From each label to the last jump back to it, in order. Every cycle has a jump back.
    pub fn loops(&self) -> Vec<RangeInclusive<usize>> {
        let jumps = (0..self.code.len()).filter_map(|at| Some((self.target(at)?, at)));
        let last: BTreeMap<usize, usize> = jumps.filter(|(head, at)| head < at).collect();
        last.into_iter().map(|(head, at)| head..=at).collect()
    }
}

/// Drops what no path leads to, and the jumps and checks that do nothing.
pub fn drop_dead_code(code: &mut Vec<Instruction>) {
    let mut is_reached = Flow::of(code).reachable().into_iter();
    code.retain(|instruction| {
        let is_idle = match &instruction.op {
            Op::Jump(condition, _) => condition.as_truth() == Some(false),
            Op::Assume(holds) => holds.as_truth() == Some(true),
            Op::Check(failure, holds) => !failure.is_assertion() && holds.as_truth() == Some(true),
            _ => false,
        };
        // Brackets stay in pairs.
        let is_bracket = matches!(instruction.op, Op::Mark(mark) if mark.is_bracket());
        (is_reached.next() == Some(true) || is_bracket) && !is_idle
    });
}

/// A copy of the code in which the labels that it places are new ones.
pub fn relabelled(code: impl Into<Vec<Instruction>>, program: &mut Program) -> Vec<Instruction> {
    let mut copy = code.into();
    let own = labels(&copy);
    let mut renamed = HashMap::new();
    for instruction in &mut copy {
        if let Op::Label(label) | Op::Jump(_, label) | Op::Mark(Mark::Landmark(_, label)) =
            &mut instruction.op
            && own.contains_key(label)
        {
            *label = *renamed.entry(*label).or_insert_with(|| program.new_label());
        }
    }
    copy
}

/// The positions that `next` leads to from these, and these too.
pub fn search(mut pending: Vec<usize>, next: impl Fn(usize) -> Vec<usize>) -> HashSet<usize> {
    let mut found = HashSet::new();
    while let Some(at) = pending.pop() {
        if found.insert(at) {
            pending.extend(next(at));
        }
    }
    found
}
