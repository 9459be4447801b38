//! The ghost variables, and what each rule stores in them.

use flatcert_formats::graph::{Expression, Graph, NodeId, Role, Sort};

/// Ghosts are numbered as they are made, so those of a later location outrank all upstream.
pub struct Ghosts {
    pub sorts: Vec<Sort>,
    /// For each rule.
    pub assignments: Vec<Vec<(usize, Expression)>>,
}

impl Ghosts {
    pub fn new(rule_count: usize) -> Self {
        Self {
            sorts: Vec::new(),
            assignments: vec![Vec::new(); rule_count],
        }
    }

    pub fn make(&mut self, graph: &mut Graph, sort: Sort) -> NodeId {
        self.sorts.push(sort);
        graph.variable(Role::Ghost, self.sorts.len() - 1, sort)
    }

    /// A new ghost in which each of the rules stores the value.
    pub fn storing(&mut self, graph: &mut Graph, value: &Expression, rules: &[usize]) -> NodeId {
        let ghost = self.make(graph, value.sort());
        for rule in rules {
            self.assign(graph, *rule, ghost, value.clone());
        }
        ghost
    }

    pub fn assign(&mut self, graph: &Graph, rule: usize, ghost: NodeId, value: Expression) {
        self.assignments[rule].push((graph.rank(ghost), value));
    }

    /// Takes back all ghosts but the first `kept`. Only these rules have assigned them.
    pub fn take_back(&mut self, kept: usize, rules: &[usize]) {
        self.sorts.truncate(kept);
        for rule in rules {
            self.assignments[*rule].retain(|(ghost, _)| *ghost < kept);
        }
    }
}
