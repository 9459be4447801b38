//! Which variables a formula mentions, and which it may.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::RangeInclusive;

use flatcert_formats::graph::{Expression, Graph, Node, NodeId, Role, Sort, Variable};
use flatcert_formats::machine::{Declaration, Machine, Rule};

use super::Context;
use crate::error::Result;

/// A simultaneous substitution: for a variable's node, what replaces it.
pub type Images = BTreeMap<NodeId, Expression>;

/// Remembers which nodes fit which lists of variables, so that a shared node is walked once.
///
/// Whether a node fits depends only on the list's sorts up to the node's last old variable.
/// Such a prefix is named by a number.
#[derive(Default)]
pub struct Scopes {
    /// A prefix's number, by that of the prefix before it and the last sort.
    numbers: HashMap<(Option<usize>, Sort), usize>,
    /// By a list's address, the numbers of its prefixes.
    prefixes: HashMap<*const [Declaration], Vec<usize>>,
    fitting: HashSet<(NodeId, usize)>,
}

impl Context<'_> {
    /// The roots and the nodes under them that `enter` accepts, children first.
    pub fn nodes_below(
        &mut self,
        roots: Vec<NodeId>,
        enter: impl Fn(&Graph, NodeId) -> bool,
    ) -> Result<Vec<NodeId>> {
        let graph = &*self.graph;
        let nodes = graph.below(roots, |node| enter(graph, node));
        for node in &nodes {
            let children = graph[*node].children().len() as u64;
            self.allowance.operations.spend(8 + 2 * children)?;
        }
        Ok(nodes)
    }

    /// Names a variable that is not allowed, among the nodes that `enter` accepts.
    /// A bound index is always allowed: see [`Context::operand`].
    pub fn stray_variable(
        &mut self,
        roots: Vec<NodeId>,
        enter: impl Fn(&Graph, NodeId) -> bool,
        is_allowed: impl Fn(Variable) -> bool,
    ) -> Result<Option<String>> {
        let nodes = self.nodes_below(roots, enter)?;
        Ok(nodes.into_iter().find_map(|node| match self.graph[node] {
            Node::Variable(variable) if variable.role != Role::Bound && !is_allowed(variable) => {
                let Variable { role, index, sort } = variable;
                Some(format!("the {sort:?} variable {role:?} {index}"))
            }
            _ => None,
        }))
    }

    /// Names a variable under the node that is neither of these roles nor the location's, as Old.
    pub fn stray_at(
        &mut self,
        node: NodeId,
        location: usize,
        roles: &[Role],
    ) -> Result<Option<String>> {
        let declared = &self.location(location)?.variables;
        let others = [
            Role::New,
            Role::Local,
            Role::Ghost,
            Role::Index,
            Role::Bound,
        ];
        let is_stray = |role: &Role| !roles.contains(role) && self.graph.mentions(node, *role);
        if !others.iter().any(is_stray) && self.old_variables_fit(node, declared)? {
            return Ok(None);
        }
        let is_allowed = |it: Variable| {
            roles.contains(&it.role) || it.role == Role::Old && is_declared(it, declared)
        };
        let named = self.stray_variable(vec![node], |_, _| true, is_allowed)?;
        Ok(named.or(Some("the index of a lambda".to_owned())))
    }

    /// After a `false` the memory is wrong, but the certificate is rejected.
    fn old_variables_fit(&mut self, root: NodeId, declared: &[Declaration]) -> Result<bool> {
        let Scopes {
            numbers,
            prefixes,
            fitting,
        } = &mut self.scopes;
        let prefixes = prefixes.entry(declared).or_insert_with(|| {
            let extend = |shorter: &mut Option<usize>, last: &Declaration| {
                let unused = numbers.len();
                *shorter = Some(*numbers.entry((*shorter, last.sort)).or_insert(unused));
                *shorter
            };
            declared.iter().scan(None, extend).collect()
        });
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            self.allowance.operations.spend(4)?;
            let Some(span) = self.graph.old_span(node) else {
                continue;
            };
            let Some(prefix) = prefixes.get(*span.end()) else {
                return Ok(false);
            };
            if fitting.insert((node, *prefix)) {
                self.allowance.operations.spend(8)?;
                match &self.graph[node] {
                    Node::Variable(old) if !is_declared(*old, declared) => return Ok(false),
                    inner => pending.extend(inner.children()),
                }
            }
        }
        Ok(true)
    }

    /// Names a ghost under the roots that is not in one of the first copies of the ghosts,
    /// which stand end to end.
    pub fn stray_ghost(
        &mut self,
        roots: Vec<NodeId>,
        ghosts: &[Sort],
        copies: usize,
    ) -> Result<Option<String>> {
        let is_declared = |Variable { index, sort, .. }| {
            index < ghosts.len().saturating_mul(copies) && ghosts[index % ghosts.len()] == sort
        };
        let has_ghost = |graph: &Graph, node| graph.mentions(node, Role::Ghost);
        self.stray_variable(roots, has_ghost, is_declared)
    }

    /// The node of each variable, given by its index and sort, in this role.
    pub fn variables(
        &mut self,
        role: Role,
        variables: impl Iterator<Item = (usize, Sort)>,
    ) -> Result<Vec<NodeId>> {
        let node = |(index, sort)| self.graph.variable(role, index, sort);
        let nodes: Vec<NodeId> = variables.map(node).collect();
        self.allowance.sums(16 * nodes.len(), 1)?;
        Ok(nodes)
    }

    /// Replaces each variable that the rule lists, in the role Old, by the same in the role New.
    pub fn priming(&mut self, rule: &Rule) -> Result<Images> {
        let old = self.variables(Role::Old, self.machine.listed(rule))?;
        let new = self.variables(Role::New, self.machine.listed(rule))?;
        let new = new.into_iter().map(|node| self.graph.expression(node));
        Ok(old.into_iter().zip(new).collect())
    }

    /// The part of the priming that concerns a formula about the rule's target. So a rule that
    /// lists a thousand variables costs little in an invariant about a few.
    pub fn priming_under(&mut self, root: NodeId, rule: &Rule) -> Result<Images> {
        let lists_any = |span: RangeInclusive<usize>| {
            rule.changes.as_ref().is_none_or(|listed| {
                let first = listed.partition_point(|index| index < span.start());
                listed.get(first).is_some_and(|index| span.contains(index))
            })
        };
        let is_affected = |graph: &Graph, node| graph.old_span(node).is_some_and(lists_any);
        let mut images = Images::new();
        for node in self.nodes_below(vec![root], is_affected)? {
            if let Node::Variable(old) = self.graph[node] {
                let new = self.graph.variable(Role::New, old.index, old.sort);
                images.insert(node, self.graph.expression(new));
            }
        }
        Ok(images)
    }
}

/// The index and the sort of each declared variable.
pub fn sorts(declared: &[Declaration]) -> impl Iterator<Item = (usize, Sort)> {
    declared.iter().map(|variable| variable.sort).enumerate()
}

/// The chosen variables, or all below `count`. `None` if they are not in ascending order.
pub fn selection(chosen: Option<&[usize]>, count: usize) -> Option<Vec<usize>> {
    match chosen {
        Some(chosen) => chosen.is_sorted_by(|a, b| a < b).then(|| chosen.to_vec()),
        None => Some((0..count).collect()),
    }
}

fn is_declared(variable: Variable, declared: &[Declaration]) -> bool {
    let declaration = declared.get(variable.index);
    declaration.is_some_and(|declaration| declaration.sort == variable.sort)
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
