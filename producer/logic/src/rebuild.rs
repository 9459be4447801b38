//! Bottom-up rewriting: each node is built again from the images of its children.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use rustc_hash::FxHashMap;

use super::substituted;

/// What some nodes have become. Every other node stands for itself.
#[derive(Default)]
pub struct Images {
    terms: FxHashMap<NodeId, Linear>,
    formulas: FxHashMap<NodeId, Formula>,
}

impl Images {
    /// Rewrites `nodes`, which has children first. `improve` is shown each node with its children
    /// rewritten, and may give an expression to take its place.
    pub fn of(
        graph: &mut Graph,
        nodes: &[NodeId],
        mut improve: impl FnMut(&mut Graph, &Node) -> Option<Expression>,
    ) -> Self {
        let mut images = Self::default();
        for &node in nodes {
            let content = images.content(&graph[node]);
            let image = match improve(graph, &content) {
                Some(better) => better,
                None if content == graph[node] => continue,
                None => build(graph, content),
            };
            match image {
                image if image == graph.expression(node) => {}
                Expression::Int(term) => drop(images.terms.insert(node, term)),
                Expression::Bool(formula) => drop(images.formulas.insert(node, formula)),
                Expression::Array(_) => crate::base::not_linear(),
            }
        }
        images
    }

    pub fn is_identity(&self) -> bool {
        self.terms.is_empty() && self.formulas.is_empty()
    }

    pub fn formula(&self, formula: Formula) -> Formula {
        let image = self.formulas.get(&formula.node);
        image.map_or(formula, |image| image.negated_if(formula.negated))
    }

    pub fn term(&self, term: &Linear) -> Linear {
        substituted(term, |node| self.terms.get(&node))
    }

    pub fn expression(&self, expression: &Expression) -> Expression {
        match expression {
            Expression::Int(term) => Expression::Int(self.term(term)),
            Expression::Bool(formula) => Expression::Bool(self.formula(*formula)),
            Expression::Array(_) => crate::base::not_linear(),
        }
    }

    fn content(&self, node: &Node) -> Node {
        match node {
            Node::True | Node::Variable(_) => node.clone(),
            Node::Atom(term) => Node::Atom(self.term(term)),
            Node::And(parts) => Node::And(parts.iter().map(|part| self.formula(*part)).collect()),
            Node::Ite(condition, then, otherwise) => Node::Ite(
                self.formula(*condition),
                self.term(then),
                self.term(otherwise),
            ),
            Node::Div(dividend, divisor) => Node::Div(self.term(dividend), divisor.clone()),
            Node::Apply(..) => crate::base::not_linear(),
        }
    }
}

fn build(graph: &mut Graph, content: Node) -> Expression {
    match content {
        Node::Atom(term) => Expression::Bool(graph.atom(term)),
        Node::And(parts) => Expression::Bool(graph.and(parts)),
        Node::Ite(_, then, otherwise) if then == otherwise => Expression::Int(then),
        Node::Ite(condition, then, otherwise) => {
            Expression::Int(graph.ite(condition, then, otherwise))
        }
        Node::Div(dividend, divisor) => Expression::Int(graph.div(dividend, &divisor)),
        Node::True | Node::Variable(_) => unreachable!("a node without children is unchanged"),
        Node::Apply(..) => crate::base::not_linear(),
    }
}
