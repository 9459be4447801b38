//! Simultaneous substitution of expressions for variables.

use std::collections::{BTreeSet, HashMap};

use super::{Expression, Formula, Graph, Linear, Node, NodeId, Role};
use crate::limits::{Metered, Work};

/// Remembers what it has rewritten, so formulas that share nodes share the cost.
#[derive(Clone, Debug)]
pub struct Substitution {
    images: HashMap<NodeId, Expression>,
    /// The role and index of each replaced variable.
    replaced: BTreeSet<(Role, usize)>,
}

impl Substitution {
    /// Each pair is a variable's node and an expression of that variable's sort.
    ///
    /// A lambda would capture the bound index, so an image mentions it only if
    /// the bound index is the one variable that is replaced.
    pub fn new(graph: &Graph, pairs: impl IntoIterator<Item = (NodeId, Expression)>) -> Self {
        let images: HashMap<NodeId, Expression> = pairs.into_iter().collect();
        let replaced = images.keys().filter_map(|node| match graph[*node] {
            Node::Variable(variable) => Some((variable.role, variable.index)),
            _ => None,
        });
        let replaced = replaced.collect();
        Self { images, replaced }
    }

    pub fn formula(&mut self, graph: &mut Graph, of: Formula, work: &mut Work) -> Metered<Formula> {
        self.rewrite_below(graph, vec![of.node], work)?;
        Ok(self.formula_image(of))
    }

    pub fn term(&mut self, graph: &mut Graph, term: &Linear, work: &mut Work) -> Metered<Linear> {
        self.rewrite_below(graph, term.nodes().collect(), work)?;
        self.term_image(term, work)
    }

    pub fn expression(
        &mut self,
        graph: &mut Graph,
        expression: &Expression,
        work: &mut Work,
    ) -> Metered<Expression> {
        self.rewrite_below(graph, expression.nodes(), work)?;
        self.image(expression, work)
    }

    fn rewrite_below(&mut self, graph: &mut Graph, roots: Vec<NodeId>, work: &mut Work) -> Metered {
        let is_pending = |node: NodeId| {
            graph.supports[node.index()].may_have_any(&self.replaced)
                && !self.images.contains_key(&node)
        };
        for node in graph.below(roots, is_pending) {
            let image = self.rewrite(graph, node, work)?;
            self.images.insert(node, image);
        }
        Ok(())
    }

    /// Builds a node again from the images of its children.
    fn rewrite(&self, graph: &mut Graph, node: NodeId, work: &mut Work) -> Metered<Expression> {
        work.spend(Node::COST)?;
        Ok(match &graph[node] {
            Node::True | Node::Variable(_) => graph.expression(node),
            Node::Atom(term) => {
                let term = self.term_image(term, work)?;
                work.spend(term.atom_cost())?;
                Expression::Bool(graph.atom(term))
            }
            Node::And(conjuncts) => {
                work.spend(conjuncts.len() as u64)?;
                let images = Vec::from_iter(conjuncts.iter().map(|it| self.formula_image(*it)));
                Expression::Bool(graph.and(images))
            }
            Node::Ite(condition, then, otherwise) => {
                let condition = self.formula_image(*condition);
                let then = self.term_image(then, work)?;
                let otherwise = self.term_image(otherwise, work)?;
                Expression::Int(graph.ite(condition, then, otherwise))
            }
            Node::Div(dividend, divisor) => {
                let dividend = self.term_image(dividend, work)?;
                work.spend(dividend.words().saturating_mul(divisor.bits() / 64 + 1))?;
                let divisor = divisor.clone();
                Expression::Int(graph.div(dividend, &divisor))
            }
            Node::Apply(operation, operands) => {
                let images = operands.iter().map(|operand| self.image(operand, work));
                let images = images.collect::<Result<_, _>>()?;
                let image = graph.apply(operation.clone(), images, work)?;
                image.expect("an image has the sort of its original")
            }
        })
    }

    fn image(&self, expression: &Expression, work: &mut Work) -> Metered<Expression> {
        Ok(match expression {
            Expression::Int(term) => Expression::Int(self.term_image(term, work)?),
            Expression::Bool(formula) => Expression::Bool(self.formula_image(*formula)),
            Expression::Array(array) => self.images.get(array).unwrap_or(expression).clone(),
        })
    }

    fn formula_image(&self, formula: Formula) -> Formula {
        match self.images.get(&formula.node) {
            Some(Expression::Bool(image)) => image.negated_if(formula.negated),
            _ => formula,
        }
    }

    fn term_image(&self, term: &Linear, work: &mut Work) -> Metered<Linear> {
        work.spend(term.words())?;
        let mut parts = Vec::with_capacity(term.summands().len());
        let mut constant = term.constant().clone();
        // Each addition may carry through the whole of the longest number.
        let (longest_factor, mut longest_image) = (term.longest(), 0);
        for (node, factor) in term.summands() {
            let Some(Expression::Int(image)) = self.images.get(node) else {
                parts.push((*node, factor.clone()));
                continue;
            };
            work.spend(image.words().saturating_mul(factor.bits() / 64 + 1))?;
            let summands = image.summands().iter();
            parts.extend(summands.map(|(inner, a)| (*inner, a * factor)));
            longest_image = image.longest().max(longest_image);
            work.spend((longest_factor + longest_image) / 64)?;
            constant += image.constant() * factor;
        }
        work.spend((longest_factor + longest_image) / 64 * parts.len() as u64)?;
        Ok(Linear::new(parts, constant))
    }
}
