//! Bottom-up rewriting: each node is built again from the images of its children.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use rustc_hash::FxHashMap;

use super::{applied, substituted};

/// What some nodes have become. Every other node stands for itself.
#[derive(Default)]
pub struct Images {
    terms: FxHashMap<NodeId, Linear>,
    formulas: FxHashMap<NodeId, Formula>,
    arrays: FxHashMap<NodeId, NodeId>,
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
            if image != graph.expression(node) {
                images.insert(node, image);
            }
        }
        images
    }

    /// Builds a node of one graph in another, which has the images of its children. Its image.
    pub fn copy(&mut self, from: &Graph, node: NodeId, to: &mut Graph) -> Expression {
        let image = build(to, self.content(&from[node]));
        self.insert(node, image.clone());
        image
    }

    pub fn has(&self, node: NodeId) -> bool {
        self.formulas.contains_key(&node)
            || self.terms.contains_key(&node)
            || self.arrays.contains_key(&node)
    }

    fn insert(&mut self, node: NodeId, image: Expression) {
        match image {
            Expression::Int(term) => drop(self.terms.insert(node, term)),
            Expression::Bool(formula) => drop(self.formulas.insert(node, formula)),
            Expression::Array(array) => drop(self.arrays.insert(node, array)),
        }
    }

    pub fn is_identity(&self) -> bool {
        self.terms.is_empty() && self.formulas.is_empty() && self.arrays.is_empty()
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
            Expression::Array(array) => Expression::Array(*self.arrays.get(array).unwrap_or(array)),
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
            Node::Apply(operation, operands) => Node::Apply(
                operation.clone(),
                operands.iter().map(|it| self.expression(it)).collect(),
            ),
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
        Node::True => Expression::Bool(Formula::TRUE),
        Node::Variable(variable) => {
            let node = graph.variable(variable.role, variable.index, variable.sort);
            graph.expression(node)
        }
        Node::Apply(operation, operands) => applied(graph, operation, operands),
    }
}
