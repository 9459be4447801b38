//! The order in which rules are followed from cells.

use std::collections::BTreeSet;
use std::hash::Hash;

use flatcert_formats::machine::Machine;

use crate::model::{ControlFlow, stages};

/// A position among the cells, which are numbered as they are discovered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellId(pub usize);

/// Following a rule from a cell. The least task goes first, so loops settle before their exits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Task {
    stage: usize,
    /// Whether steps out of the cell's case are followed too.
    pub leaves: bool,
    pub cell: Option<CellId>,
    pub rule: usize,
    pub target: usize,
}

pub struct Worklist<'a> {
    machine: &'a Machine,
    /// For each location, the topological rank of its strongly connected component.
    stages: Vec<usize>,
    tasks: BTreeSet<Task>,
}

impl<'a> Worklist<'a> {
    /// Starts with the rules from the entry.
    pub fn new(machine: &'a Machine, flow: &ControlFlow) -> Self {
        let mut worklist = Self {
            machine,
            stages: stages(machine),
            tasks: BTreeSet::new(),
        };
        for rule in flow.leaving(None) {
            worklist.add(None, false, *rule);
        }
        worklist
    }

    /// `has_siblings` tells whether the cell's location has other cases.
    pub fn add(&mut self, cell: Option<CellId>, has_siblings: bool, rule: usize) {
        let ends = &self.machine.rules[rule];
        let Some(target) = ends.target else { return };
        let task = |leaves| Task {
            stage: self.stages[target],
            leaves,
            cell,
            rule,
            target,
        };
        let is_loop = ends.source == ends.target;
        if is_loop {
            self.tasks.insert(task(false));
        }
        if has_siblings || !is_loop {
            self.tasks.insert(task(true));
        }
    }

    pub fn next_task(&self) -> Option<Task> {
        self.tasks.first().copied()
    }

    pub fn finish(&mut self, task: Task) {
        self.tasks.remove(&task);
    }
}
