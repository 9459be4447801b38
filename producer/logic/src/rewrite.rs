//! Simultaneous substitution of expressions for variables.
//!
//! It builds the same nodes as the checker's, but counts no work, and can learn more images.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role};
use flatcert_formats::machine::{Machine, Rule};
use rustc_hash::FxHashMap;

use super::{GraphExt, applied, children, substituted};

/// Remembers what it has rewritten, so formulas that share nodes share the cost.
pub struct Rewriter {
    /// `None` for a node that stays as it is.
    images: FxHashMap<NodeId, Option<Expression>>,
    /// A node of lower rank mentions no replaced variable.
    lowest_rank: usize,
}

impl Rewriter {
    pub fn new(graph: &Graph, pairs: impl IntoIterator<Item = (NodeId, Expression)>) -> Self {
        let mut rewriter = Self {
            images: FxHashMap::default(),
            lowest_rank: Graph::TOP_RANK,
        };
        for (node, image) in pairs {
            rewriter.define(graph, node, image);
        }
        rewriter
    }

    /// Adds an image for a node that nothing rewritten so far mentions.
    pub fn define(&mut self, graph: &Graph, node: NodeId, image: Expression) {
        self.lowest_rank = self.lowest_rank.min(graph.rank(node));
        self.images.insert(node, Some(image));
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
        self.rewrite_below(graph, [formula.node]);
        self.formula_image(formula)
    }

    pub fn term(&mut self, graph: &mut Graph, term: &Linear) -> Linear {
        self.rewrite_below(graph, term.nodes());
        self.term_image(term)
    }

    pub fn expression(&mut self, graph: &mut Graph, expression: &Expression) -> Expression {
        self.rewrite_below(graph, expression.nodes());
        self.expression_image(expression)
    }

    /// Older nodes first, so that the images keep the order of their originals.
    fn rewrite_below(&mut self, graph: &mut Graph, roots: impl IntoIterator<Item = NodeId>) {
        let mut found = Vec::new();
        let mut meet = |node: NodeId, found: &mut Vec<NodeId>| {
            if graph.rank(node) >= self.lowest_rank {
                self.images.entry(node).or_insert_with(|| {
                    found.push(node);
                    None
                });
            }
        };
        roots.into_iter().for_each(|root| meet(root, &mut found));
        let mut next = 0;
        while let Some(&node) = found.get(next) {
            children(&graph[node]).for_each(|child| meet(child, &mut found));
            next += 1;
        }
        found.sort_unstable();
        for node in found {
            if children(&graph[node]).any(|child| self.image(child).is_some()) {
                let image = self.rebuilt(graph, node);
                self.images.insert(node, Some(image));
            }
        }
    }

    fn rebuilt(&self, graph: &mut Graph, node: NodeId) -> Expression {
        match &graph[node] {
            Node::True | Node::Variable(_) => graph.expression(node),
            Node::Atom(term) => Expression::Bool(graph.atom(self.term_image(term))),
            Node::And(parts) => {
                let parts = Vec::from_iter(parts.iter().map(|part| self.formula_image(*part)));
                Expression::Bool(graph.and(parts))
            }
            Node::Ite(condition, then, otherwise) => {
                let (then, otherwise) = (self.term_image(then), self.term_image(otherwise));
                Expression::Int(graph.ite(self.formula_image(*condition), then, otherwise))
            }
            Node::Div(dividend, divisor) => {
                let (dividend, divisor) = (self.term_image(dividend), divisor.clone());
                Expression::Int(graph.div(dividend, &divisor))
            }
            Node::Apply(operation, operands) => {
                let operands = operands
                    .iter()
                    .map(|it| self.expression_image(it))
                    .collect();
                applied(graph, operation.clone(), operands)
            }
        }
    }

    fn expression_image(&self, expression: &Expression) -> Expression {
        match expression {
            Expression::Int(term) => Expression::Int(self.term_image(term)),
            Expression::Bool(formula) => Expression::Bool(self.formula_image(*formula)),
            Expression::Array(array) => self.image(*array).unwrap_or(expression).clone(),
        }
    }

    fn image(&self, node: NodeId) -> Option<&Expression> {
        self.images.get(&node)?.as_ref()
    }

    fn formula_image(&self, formula: Formula) -> Formula {
        match self.image(formula.node) {
            Some(Expression::Bool(image)) => image.negated_if(formula.negated),
            _ => formula,
        }
    }

    fn term_image(&self, term: &Linear) -> Linear {
        substituted(term, |node| match self.image(node) {
            Some(Expression::Int(image)) => Some(image),
            _ => None,
        })
    }
}
