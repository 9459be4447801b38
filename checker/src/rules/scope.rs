//! Which variables a formula mentions, and which it may.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Node, NodeId, Role, Variable};
use flatcert_formats::machine::{Declaration, Machine, Rule};

use super::Context;
use crate::error::Result;

/// A simultaneous substitution: for a variable's node, what replaces it.
pub type Images = BTreeMap<NodeId, Expression>;

impl Context<'_> {
    /// The roots and the nodes under them whose rank is at least `lowest`, children first.
    pub fn nodes_below(&mut self, roots: Vec<NodeId>, lowest: usize) -> Result<Vec<NodeId>> {
        let graph = &*self.graph;
        let nodes = graph.below(roots, |node| graph.rank(node) >= lowest);
        for node in &nodes {
            let children = graph[*node].children().len() as u64;
            self.allowance.operations.spend(8 + 2 * children)?;
        }
        Ok(nodes)
    }

    /// Names a variable under the roots that is not allowed, among those of rank `lowest` or more.
    pub fn stray_variable(
        &mut self,
        roots: Vec<NodeId>,
        lowest: usize,
        is_allowed: impl Fn(Variable) -> bool,
    ) -> Result<Option<String>> {
        let nodes = self.nodes_below(roots, lowest)?;
        Ok(nodes.into_iter().find_map(|node| match self.graph[node] {
            Node::Variable(variable) if !is_allowed(variable) => {
                let Variable { role, index, sort } = variable;
                Some(format!("the {sort:?} variable {role:?} {index}"))
            }
            _ => None,
        }))
    }

    /// The node of each declared variable, in the given role.
    pub fn variables(&mut self, role: Role, declared: &[Declaration]) -> Result<Vec<NodeId>> {
        self.allowance
            .operations
            .spend(16 * declared.len() as u64)?;
        let graph = &mut self.graph;
        let declared = declared.iter().enumerate();
        let nodes = declared.map(|(index, variable)| graph.variable(role, index, variable.sort));
        Ok(nodes.collect())
    }

    /// Replaces each declared variable, in the role Old, by the same variable in the role New.
    pub fn priming(&mut self, declared: &[Declaration]) -> Result<Images> {
        let old = self.variables(Role::Old, declared)?;
        let new = self.variables(Role::New, declared)?;
        let new = new.into_iter().map(|node| self.graph.expression(node));
        Ok(old.into_iter().zip(new).collect())
    }
}

fn is_declared(variable: Variable, declared: &[Declaration]) -> bool {
    let declaration = declared.get(variable.index);
    declaration.is_some_and(|declaration| declaration.sort == variable.sort)
}

pub fn is_old(variable: Variable, declared: &[Declaration]) -> bool {
    variable.role == Role::Old && is_declared(variable, declared)
}

pub fn belongs_to_rule(variable: Variable, rule: &Rule, machine: &Machine) -> bool {
    let declared = match variable.role {
        Role::Old => machine.variables(rule.source),
        Role::New => machine.variables(rule.target),
        Role::Local => &rule.locals,
        Role::Ghost | Role::Index | Role::Bound => &[],
    };
    is_declared(variable, declared)
}
