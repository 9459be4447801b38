//! Simultaneous substitution of expressions for variables.
//!
//! It builds the same nodes as the checker's, but counts no work, and can learn more images.

use std::collections::BTreeSet;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role};
use flatcert_formats::machine::{Machine, Rule};

use super::rebuild::build;
use super::{GraphExt, Images, children};

/// Remembers what it has rewritten, so formulas that share nodes share the cost.
pub struct Rewriter {
    images: Images,
    /// A node of lower rank mentions no replaced variable.
    lowest_rank: usize,
    /// The indices of the replaced variables, if they are a few among many old values.
    replaced_old: Option<BTreeSet<usize>>,
    /// Whether only universal indices are replaced.
    is_instance: bool,
}

impl Rewriter {
    pub fn new(graph: &Graph, pairs: impl IntoIterator<Item = (NodeId, Expression)>) -> Self {
        let mut rewriter = Self {
            images: Images::default(),
            lowest_rank: Graph::TOP_RANK,
            replaced_old: None,
            is_instance: true,
        };
        for (node, image) in pairs {
            rewriter.define(graph, node, image);
        }
        rewriter
    }

    /// Lets it pass over what has no ghost and none of these old values, which are all it replaces.
    pub fn of_old_values(mut self, indices: &[usize]) -> Self {
        self.replaced_old = Some(indices.iter().copied().collect());
        self
    }

    /// Adds an image for a node that nothing rewritten so far mentions.
    pub fn define(&mut self, graph: &Graph, node: NodeId, image: Expression) {
        self.lowest_rank = self.lowest_rank.min(graph.rank(node));
        self.is_instance &= graph.has_role(node, Role::Index);
        self.images.insert(node, image);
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
        let mut from = graph.old_and_new(machine, rule).concat();
        from.extend(graph.declared(Role::Local, &rule.locals));
        Self::renaming(graph, &from, &[old, new, locals].concat()).formula(graph, rule.formula)
    }

    pub fn formula(&mut self, graph: &mut Graph, formula: Formula) -> Formula {
        self.rewrite_below(graph, [formula.node]);
        self.images.formula(formula)
    }

    pub fn term(&mut self, graph: &mut Graph, term: &Linear) -> Linear {
        self.rewrite_below(graph, term.nodes());
        self.images.term(term)
    }

    pub fn expression(&mut self, graph: &mut Graph, expression: &Expression) -> Expression {
        self.rewrite_below(graph, expression.nodes());
        self.images.expression(expression)
    }

    /// Older nodes first, so that the images keep the order of their originals.
    fn rewrite_below(&mut self, graph: &mut Graph, roots: impl IntoIterator<Item = NodeId>) {
        let mut found = Vec::new();
        let mut meet = |node: NodeId, found: &mut Vec<NodeId>| {
            let has_any = |indices: &BTreeSet<usize>| {
                graph.mentions(node, Role::Ghost)
                    || graph
                        .old_span(node)
                        .is_some_and(|span| indices.range(span).next().is_some())
            };
            if graph.rank(node) >= self.lowest_rank
                && (!self.is_instance || graph.mentions(node, Role::Index))
                && self.replaced_old.as_ref().is_none_or(has_any)
            {
                self.images.by_node.entry(node).or_insert_with(|| {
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
            if children(&graph[node]).any(|child| self.images.has(child)) {
                let image = build(graph, self.images.content(&graph[node]));
                self.images.insert(node, image);
            }
        }
    }
}
