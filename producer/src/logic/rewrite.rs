//! The checker's substitution, without its limit on work.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Substitution};
use flatcert_formats::limits::Work;
use flatcert_formats::machine::{Machine, Rule};

use super::GraphExt;

pub struct Rewriter {
    substitution: Substitution,
    work: Work,
}

impl Rewriter {
    pub fn new(graph: &Graph, pairs: impl IntoIterator<Item = (NodeId, Expression)>) -> Self {
        Self {
            substitution: Substitution::new(graph, pairs),
            work: Work::new("units", u64::MAX),
        }
    }

    /// Replaces each variable of `from` by the one at the same place in `to`.
    pub fn renaming(graph: &Graph, from: &[NodeId], to: &[NodeId]) -> Self {
        let images = to.iter().map(|node| graph.expression(*node));
        Self::new(graph, from.iter().copied().zip(images))
    }

    /// A rule's formula on other variables for its old values, new values and locals.
    pub fn instance(
        graph: &mut Graph,
        machine: &Machine,
        rule: &Rule,
        [old, new, locals]: [&[NodeId]; 3],
    ) -> Formula {
        let mut from = graph.declared(Role::Old, machine.variables(rule.source));
        from.extend(graph.declared(Role::New, machine.variables(rule.target)));
        from.extend(graph.declared(Role::Local, &rule.locals));
        Self::renaming(graph, &from, &[old, new, locals].concat()).formula(graph, rule.formula)
    }

    pub fn formula(&mut self, graph: &mut Graph, formula: Formula) -> Formula {
        let image = self.substitution.formula(graph, formula, &mut self.work);
        image.expect("the work is unlimited")
    }

    pub fn term(&mut self, graph: &mut Graph, term: &Linear) -> Linear {
        let image = self.substitution.term(graph, term, &mut self.work);
        image.expect("the work is unlimited")
    }

    pub fn expression(&mut self, graph: &mut Graph, expression: &Expression) -> Expression {
        match expression {
            Expression::Int(term) => Expression::Int(self.term(graph, term)),
            Expression::Bool(formula) => Expression::Bool(self.formula(graph, *formula)),
        }
    }
}
