//! Bottom-up rewriting: each node is built again from the images of its children.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use rustc_hash::FxHashMap;

use super::{applied, substituted};

/// What some nodes have become. Every other node stands for itself.
#[derive(Default)]
pub struct Images {
    /// `None` for a node that has been visited, and stays as it is.
    pub(super) by_node: FxHashMap<NodeId, Option<Expression>>,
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
                None => simplified(graph, content),
            };
            if image != graph.expression(node) {
                images.insert(node, image);
            }
        }
        images
    }

    /// Builds a node of one graph in another, which has the images of its children. Its image.
    pub fn copy(&mut self, from: &Graph, node: NodeId, to: &mut Graph) -> Expression {
        let image = simplified(to, self.content(&from[node]));
        self.insert(node, image.clone());
        image
    }

    /// The node, built from the images of its children.
    pub fn rebuilt(&self, graph: &mut Graph, node: NodeId) -> Expression {
        simplified(graph, self.content(&graph[node]))
    }

    pub fn has(&self, node: NodeId) -> bool {
        self.image(node).is_some()
    }

    fn image(&self, node: NodeId) -> Option<&Expression> {
        self.by_node.get(&node)?.as_ref()
    }

    pub fn insert(&mut self, node: NodeId, image: Expression) {
        self.by_node.insert(node, Some(image));
    }

    pub fn is_identity(&self) -> bool {
        self.by_node.is_empty()
    }

    pub fn formula(&self, formula: Formula) -> Formula {
        match self.image(formula.node) {
            Some(Expression::Bool(image)) => image.negated_if(formula.negated),
            _ => formula,
        }
    }

    pub fn term(&self, term: &Linear) -> Linear {
        substituted(term, |node| match self.image(node) {
            Some(Expression::Int(image)) => Some(image),
            _ => None,
        })
    }

    pub fn expression(&self, expression: &Expression) -> Expression {
        match expression {
            Expression::Int(term) => Expression::Int(self.term(term)),
            Expression::Bool(formula) => Expression::Bool(self.formula(*formula)),
            Expression::Array(array) => self.image(*array).unwrap_or(expression).clone(),
        }
    }

    /// The node with the images of its children.
    pub(super) fn content(&self, node: &Node) -> Node {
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
            Node::Apply(operation, operands) => Node::Apply(
                operation.clone(),
                operands.iter().map(|it| self.expression(it)).collect(),
            ),
        }
    }
}

fn simplified(graph: &mut Graph, content: Node) -> Expression {
    match content {
        Node::Ite(_, then, otherwise) if then == otherwise => Expression::Int(then),
        other => build(graph, other),
    }
}

/// Builds the same node as the checker's substitution does.
pub(super) fn build(graph: &mut Graph, content: Node) -> Expression {
    match content {
        Node::Atom(term) => Expression::Bool(graph.atom(term)),
        Node::And(parts) => Expression::Bool(graph.and(parts)),
        Node::Ite(condition, then, otherwise) => {
            Expression::Int(graph.ite(condition, then, otherwise))
        }
        Node::Div(dividend, divisor) => Expression::Int(graph.div(dividend, &divisor)),
        Node::True => Expression::Bool(Formula::TRUE),
        Node::Variable(variable) => {
            let node = graph.variable(variable.role, variable.index, variable.sort);
            graph.expression(node)
        }
        Node::Apply(operation, operands) => applied(graph, operation, operands),
    }
}
