//! Drops the variables on which no test depends.

use std::mem;

use crate::ir::{Action, Program, Var};

/// Which variables matter, given which do so directly and what each is computed from.
pub struct Relevance {
    operands: Vec<Vec<Var>>,
    roots: Vec<Var>,
}

impl Relevance {
    pub fn new(variables: usize) -> Self {
        Self {
            operands: vec![Vec::new(); variables],
            roots: Vec::new(),
        }
    }

    /// Notes that `var` is read to compute `user`, or without one to decide the run.
    pub fn note(&mut self, user: Option<Var>, var: Var) {
        user.map_or(&mut self.roots, |user| &mut self.operands[user.0])
            .push(var);
    }

    pub fn finish(mut self) -> Vec<bool> {
        let mut matters = vec![false; self.operands.len()];
        while let Some(var) = self.roots.pop() {
            if !mem::replace(&mut matters[var.0], true) {
                self.roots.append(&mut self.operands[var.0]);
            }
        }
        matters
    }
}

/// What the action computes, if that is all it does. Inputs stay, since a test must count them.
fn computed(action: &Action) -> Option<Var> {
    let does_more = matches!(action, Action::Call { .. } | Action::Input(_, _, Some(_)));
    action.written().first().copied().filter(|_| !does_more)
}

pub fn slice(program: &mut Program) {
    let mut relevance = Relevance::new(program.variables.len());
    for system in &program.systems {
        system
            .results
            .iter()
            .for_each(|&var| relevance.note(None, var));
        for step in system.steps() {
            step.action
                .reads(&mut |var| relevance.note(computed(&step.action), var));
        }
        for (test, _) in system.blocks.iter().flat_map(|block| &block.exits) {
            test.vars(&mut |var| relevance.note(None, var));
        }
    }
    let matters = relevance.finish();
    for block in program
        .systems
        .iter_mut()
        .flat_map(|system| &mut system.blocks)
    {
        block
            .steps
            .retain(|step| computed(&step.action).is_none_or(|var| matters[var.0]));
    }
}
