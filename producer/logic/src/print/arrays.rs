//! Recovers stores, constant arrays and choices between arrays from the bodies of lambdas.

use flatcert_formats::graph::{Expression, Formula, Linear, Node, NodeId, Operation, Role};
use num_traits::Signed;

use super::recover::Recovery;
use super::syntax::{Operator, SyntaxNode};

impl Recovery<'_> {
    /// The part for a node beyond linear arithmetic, then the part for its negation.
    pub(super) fn application(
        &mut self,
        operation: &Operation,
        operands: &[Expression],
    ) -> [usize; 2] {
        let mut parts = Vec::from_iter(operands.iter().map(|it| self.expression(it)));
        let operator = match (operation, operands) {
            (Operation::Lambda, [Expression::Int(body)]) => return [self.array(body); 2],
            (Operation::Same, _) => {
                return [Operator::Equal, Operator::Unequal]
                    .map(|it| self.add(SyntaxNode::Apply(it, parts.clone())));
            }
            (Operation::Table(entries), _) => {
                parts.extend(
                    entries
                        .iter()
                        .map(|entry| self.term(&Linear::number(entry.clone()))),
                );
                Operator::Table
            }
            (Operation::Lambda, _) => unreachable!("a lambda has one body"),
            (Operation::Read, _) => Operator::Select,
            (Operation::Diff, _) => Operator::Diff,
            (Operation::BitAnd(width), _) => Operator::BitAnd(*width),
            (Operation::Product, _) => Operator::Product,
            (Operation::Quotient, _) => Operator::Quotient,
        };
        [self.add(SyntaxNode::Apply(operator, parts)); 2]
    }

    /// Notes how `λj. node` is written without a lambda, if it can be.
    pub(super) fn note_array(&mut self, node: NodeId) {
        let (operator, operands) = match &self.graph[node] {
            _ if !self.graph.mentions(node, Role::Bound) => return,
            Node::Apply(Operation::Read, operands)
                if let [array, Expression::Int(index)] = &operands[..]
                    && index.as_node().is_some_and(|it| self.is_bound(it)) =>
            {
                let array = self.expression(array);
                self.arrays.insert(node, array);
                return;
            }
            Node::Ite(test, then, otherwise) if !self.graph.mentions(test.node, Role::Bound) => (
                Operator::Ite,
                [self.formula(*test), self.array(then), self.array(otherwise)],
            ),
            Node::Ite(test, value, rest)
                if self.is_closed(value)
                    && let Some(index) = self.stored_index(*test) =>
            {
                (
                    Operator::Store,
                    [self.array(rest), self.term(&index), self.term(value)],
                )
            }
            _ => return,
        };
        let array = self.add(SyntaxNode::Apply(operator, operands.into()));
        self.arrays.insert(node, array);
    }

    /// The part for `λj. body`.
    fn array(&mut self, body: &Linear) -> usize {
        if let Some(known) = body.as_node().and_then(|node| self.arrays.get(&node)) {
            return *known;
        }
        let operator = if self.is_closed(body) {
            Operator::Constant
        } else {
            Operator::Lambda
        };
        let operands = vec![
            self.add(SyntaxNode::Index(self.names.bound())),
            self.term(body),
        ];
        self.add(SyntaxNode::Apply(operator, operands))
    }

    /// The `i` of a condition `j = i`.
    fn stored_index(&self, condition: Formula) -> Option<Linear> {
        let atom = |it: Formula| match &self.graph[it.node] {
            Node::Atom(term) if !it.negated && self.built.contains_key(&it.node) => Some(term),
            _ => None,
        };
        let (Node::And(parts), false) = (&self.graph[condition.node], condition.negated) else {
            return None;
        };
        let [first, second] = <[Formula; 2]>::try_from(&parts[..]).ok()?.map(atom);
        let term = first.filter(|term| second == Some(&-*term))?;
        let (bound, factor) = term.summands().iter().find(|(it, _)| self.is_bound(*it))?;
        let index = &Linear::node(*bound) - &(term * &factor.signum());
        self.is_closed(&index).then_some(index)
    }

    fn is_closed(&self, term: &Linear) -> bool {
        !term
            .nodes()
            .any(|node| self.graph.mentions(node, Role::Bound))
    }

    pub(super) fn is_bound(&self, node: NodeId) -> bool {
        matches!(self.graph[node], Node::Variable(it) if it.role == Role::Bound)
    }
}
