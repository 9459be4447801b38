//! Conveniences on the graph that the trusted base does not need.

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{
    Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort, Variable,
};
use flatcert_formats::machine::{Declaration, Machine, Rule};
use rustc_hash::FxHashSet;

use super::{cone, read};
use crate::value_expression;

/// Scratch variables are locals with indices that no rule reaches.
const FIRST_SCRATCH_INDEX: usize = 1 << 30;

pub trait GraphExt {
    /// A variable that no formula mentions yet.
    fn fresh(&mut self, sort: Sort) -> NodeId;
    fn fresh_like(&mut self, declarations: &[Declaration]) -> Vec<NodeId>;
    /// The nodes of the declared variables in one role.
    fn declared(&mut self, role: Role, declarations: &[Declaration]) -> Vec<NodeId>;
    /// The nodes of all variables of a rule's source and target.
    fn old_and_new(&mut self, machine: &Machine, rule: &Rule) -> [Vec<NodeId>; 2];
    /// The nodes of the variables that a rule lists, in one role.
    fn listed(&mut self, role: Role, machine: &Machine, rule: usize) -> Vec<NodeId>;
    /// Whether no array, `bitand`, product or quotient is under the formulas.
    fn is_linear(&self, formulas: impl IntoIterator<Item = Formula>) -> bool;
    fn sort(&self, node: NodeId) -> Sort;
    /// Whether the node is a variable in that role.
    fn has_role(&self, node: NodeId, role: Role) -> bool;
    /// The free variables of a formula, in the order of their nodes.
    fn variables(&self, formula: Formula) -> Vec<NodeId>;
    fn as_variable(&self, node: NodeId) -> Option<Variable>;
    /// The free variables under the roots, in the order of their nodes.
    fn mentioned(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<(NodeId, Variable)>;
    fn of_sort(&self, nodes: &[NodeId], sort: Sort) -> Vec<NodeId>;
    /// Says that each variable equals the one at its place in the other list.
    fn all_same(&mut self, left: &[NodeId], right: &[NodeId]) -> Formula;
    /// The parts of nested conjunctions, each once. `true` has none.
    fn conjuncts(&self, formula: Formula) -> Vec<Formula>;
    /// Equality of two expressions of one sort.
    fn same(&mut self, left: &Expression, right: &Expression) -> Formula;
    /// `ite` on two expressions of one sort.
    fn either(&mut self, condition: Formula, then: Expression, otherwise: Expression)
    -> Expression;
    /// Says that the variables have the given values, whose slopes are ignored.
    fn pinned(&mut self, variables: &[NodeId], values: &[Value]) -> Formula;
    /// The term `t` for which an atom or a negated atom says `t ≤ 0`.
    fn bounded_term(&self, formula: Formula) -> Option<Linear>;
}

impl GraphExt for Graph {
    fn fresh(&mut self, sort: Sort) -> NodeId {
        self.variable(Role::Local, FIRST_SCRATCH_INDEX + self.node_count(), sort)
    }

    fn fresh_like(&mut self, declarations: &[Declaration]) -> Vec<NodeId> {
        declarations
            .iter()
            .map(|declared| self.fresh(declared.sort))
            .collect()
    }

    fn declared(&mut self, role: Role, declarations: &[Declaration]) -> Vec<NodeId> {
        let indexed = declarations.iter().enumerate();
        indexed
            .map(|(index, declared)| self.variable(role, index, declared.sort))
            .collect()
    }

    fn old_and_new(&mut self, machine: &Machine, rule: &Rule) -> [Vec<NodeId>; 2] {
        let ends = [(Role::Old, rule.source), (Role::New, rule.target)];
        ends.map(|(role, end)| self.declared(role, machine.variables(end)))
    }

    fn listed(&mut self, role: Role, machine: &Machine, rule: usize) -> Vec<NodeId> {
        let listed = machine.listed(&machine.rules[rule]);
        listed
            .map(|(index, sort)| self.variable(role, index, sort))
            .collect()
    }

    fn is_linear(&self, formulas: impl IntoIterator<Item = Formula>) -> bool {
        let nodes = cone(self, formulas.into_iter().map(|it| it.node), |_| true);
        !nodes
            .iter()
            .any(|node| matches!(self[*node], Node::Apply(..)))
    }

    fn sort(&self, node: NodeId) -> Sort {
        self[node].sort()
    }

    fn has_role(&self, node: NodeId, role: Role) -> bool {
        matches!(self[node], Node::Variable(variable) if variable.role == role)
    }

    fn variables(&self, formula: Formula) -> Vec<NodeId> {
        let mut nodes = cone(self, [formula.node], |_| true);
        nodes.retain(|node| matches!(self[*node], Node::Variable(it) if it.role != Role::Bound));
        nodes
    }

    fn as_variable(&self, node: NodeId) -> Option<Variable> {
        match self[node] {
            Node::Variable(variable) if variable.role != Role::Bound => Some(variable),
            _ => None,
        }
    }

    fn mentioned(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<(NodeId, Variable)> {
        let named = |node| Some((node, self.as_variable(node)?));
        let nodes = cone(self, roots, |_| true);
        nodes.into_iter().filter_map(named).collect()
    }

    fn of_sort(&self, nodes: &[NodeId], sort: Sort) -> Vec<NodeId> {
        Vec::from_iter(nodes.iter().copied().filter(|it| self.sort(*it) == sort))
    }

    fn all_same(&mut self, left: &[NodeId], right: &[NodeId]) -> Formula {
        let same = |(a, b): (&_, &_)| self.same(&self.expression(*a), &self.expression(*b));
        let each = Vec::from_iter(left.iter().zip(right).map(same));
        self.and(each)
    }

    fn conjuncts(&self, formula: Formula) -> Vec<Formula> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        let mut pending = vec![formula];
        while let Some(next) = pending.pop() {
            if next == Formula::TRUE || !seen.insert(next) {
                continue;
            }
            match &self[next.node] {
                Node::And(parts) if !next.negated => pending.extend(parts.iter().rev()),
                _ => found.push(next),
            }
        }
        found
    }

    fn same(&mut self, left: &Expression, right: &Expression) -> Formula {
        match (left, right) {
            (Expression::Int(left), Expression::Int(right)) => self.equal(left, right),
            (Expression::Bool(left), Expression::Bool(right)) => self.iff(*left, *right),
            (Expression::Array(left), Expression::Array(right)) => self.same_array(*left, *right),
            _ => unreachable!("only expressions of one sort are compared"),
        }
    }

    fn either(
        &mut self,
        condition: Formula,
        then: Expression,
        otherwise: Expression,
    ) -> Expression {
        match (then, otherwise) {
            (Expression::Int(then), Expression::Int(otherwise)) => {
                Expression::Int(self.ite(condition, then, otherwise))
            }
            (Expression::Bool(then), Expression::Bool(otherwise)) => {
                Expression::Bool(self.choose(condition, then, otherwise))
            }
            (Expression::Array(then), Expression::Array(otherwise)) => {
                let bound = Linear::node(self.bound());
                let [then, otherwise] = [then, otherwise].map(|it| read(self, it, &bound));
                let body = self.ite(condition, then, otherwise);
                Expression::Array(self.lambda(body))
            }
            _ => unreachable!("both branches have one sort"),
        }
    }

    fn pinned(&mut self, variables: &[NodeId], values: &[Value]) -> Formula {
        let same =
            |(node, value): (&_, _)| self.same(&self.expression(*node), &value_expression(value));
        let facts = Vec::from_iter(variables.iter().zip(values).map(same));
        self.and(facts)
    }

    fn bounded_term(&self, formula: Formula) -> Option<Linear> {
        match &self[formula.node] {
            Node::Atom(term) if formula.negated => Some(&Linear::number(1) - term),
            Node::Atom(term) => Some(term.clone()),
            _ => None,
        }
    }
}
