//! The order in which rules are followed from cells.

use std::collections::BTreeSet;

use flatcert_formats::machine::Machine;

use crate::engines::system::components;

/// Following a rule from a cell. The least task goes first, so loops settle before their exits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Task {
    stage: usize,
    /// If not, only the steps that stay in the cell's case are followed.
    pub leaves: bool,
    pub cell: Option<usize>,
    pub rule: usize,
    pub target: usize,
}

pub struct Agenda<'a> {
    machine: &'a Machine,
    stages: Vec<usize>,
    tasks: BTreeSet<Task>,
}

impl<'a> Agenda<'a> {
    /// Starts with the rules from the entry.
    pub fn new(machine: &'a Machine) -> Self {
        let mut agenda = Self {
            machine,
            stages: stages(machine),
            tasks: BTreeSet::new(),
        };
        for (index, rule) in machine.rules.iter().enumerate() {
            if rule.source.is_none() {
                agenda.add(None, false, index);
            }
        }
        agenda
    }

    /// `has_siblings` tells whether the cell's location has other cases.
    pub fn add(&mut self, cell: Option<usize>, has_siblings: bool, rule: usize) {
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

/// For each location, the place of its strongly connected component in the flow of control.
fn stages(machine: &Machine) -> Vec<usize> {
    let mut stages = vec![0; machine.locations.len()];
    for (stage, component) in components(machine).iter().enumerate() {
        component.iter().for_each(|at| stages[*at] = stage);
    }
    stages
}
