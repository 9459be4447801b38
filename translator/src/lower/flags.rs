//! Definite assignment, as in Java: a read that every path reaches through an assignment needs no check.
//!
//! A flag is 0 or 1. Only the checks that a path leads to from `flag = 0`, past no `flag = 1`, are kept.

use std::collections::{HashMap, HashSet};

use crate::ir::flow::{Flow, search};
use crate::ir::{Instruction, Op, RegisterId, Value};

pub fn drop_needless(code: &mut Vec<Instruction>, flags: &[RegisterId]) {
    if flags.is_empty() {
        return;
    }
    let flags: HashSet<RegisterId> = flags.iter().copied().collect();
    let tested = |op: &Op| match op {
        Op::Check(..) => op.read().into_iter().find(|it| flags.contains(it)),
        _ => None,
    };
    let mut checks: HashMap<RegisterId, Vec<usize>> = HashMap::new();
    for (at, instruction) in code.iter().enumerate() {
        if let Some(flag) = tested(&instruction.op) {
            checks.entry(flag).or_default().push(at);
        }
    }
    let flow = Flow::of(code);
    let predecessors = flow.predecessors();
    let mut needed = HashSet::new();
    for (flag, checks) in checks {
        let value_at = |at: usize| match &code.get(at)?.op {
            Op::Set(register, Value::Number(value)) if *register == flag => {
                value.is_zero().as_truth()
            }
            _ => None,
        };
        // Searching backwards first keeps the search within the variable's scope.
        let before = search(checks.clone(), |at| match value_at(at) {
            Some(_) => Vec::new(),
            None => predecessors[at].clone(),
        });
        let resets = before
            .iter()
            .copied()
            .filter(|at| value_at(*at) == Some(true));
        let unset = search(resets.collect(), |at| {
            let next = flow.successors(at);
            next.filter(|it| before.contains(it) && value_at(*it).is_none())
                .collect()
        });
        needed.extend(checks.into_iter().filter(|at| unset.contains(at)));
    }
    let mut positions = 0..;
    code.retain(|it| {
        positions.next().is_some_and(|at| needed.contains(&at)) || tested(&it.op).is_none()
    });
}
