//! Values for variables, and what formulas and terms come to under them.

use std::cell::RefCell;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_traits::{Euclid, Signed, Zero};
use rustc_hash::FxHashMap;

use super::AffineExt;

/// A variable that was given no value is 0 or false.
#[derive(Clone, Debug, Default)]
pub struct Valuation {
    /// Bools are 0 and 1.
    variables: FxHashMap<NodeId, BigInt>,
    /// The values of the compound nodes asked about since the last change.
    derived: RefCell<FxHashMap<NodeId, BigInt>>,
}

impl Valuation {
    pub fn set_int(&mut self, variable: NodeId, value: BigInt) {
        self.derived.get_mut().clear();
        self.variables.insert(variable, value);
    }

    pub fn set_bool(&mut self, variable: NodeId, value: bool) {
        self.set_int(variable, BigInt::from(u8::from(value)));
    }

    /// Slopes are ignored.
    pub fn set_state(&mut self, variables: &[NodeId], state: &[Value]) {
        for (variable, value) in variables.iter().zip(state) {
            match value {
                Value::Bool(value) => self.set_bool(*variable, *value),
                Value::Int(value) => self.set_int(*variable, value.constant.clone()),
            }
        }
    }

    pub fn holds(&self, graph: &Graph, formula: Formula) -> bool {
        self.int(graph, formula.node).is_zero() == formula.negated
    }

    pub fn term(&self, graph: &Graph, term: &Linear) -> BigInt {
        let products = term
            .summands()
            .iter()
            .map(|(node, a)| a * self.int(graph, *node));
        products.sum::<BigInt>() + term.constant()
    }

    /// The value of any node, with 0 and 1 for a Boolean one.
    pub fn int(&self, graph: &Graph, node: NodeId) -> BigInt {
        if matches!(graph[node], Node::Variable(_)) {
            return self.variables.get(&node).cloned().unwrap_or_default();
        }
        if let Some(known) = self.derived.borrow().get(&node) {
            return known.clone();
        }
        let is_pending = |node: NodeId| {
            !matches!(graph[node], Node::Variable(_)) && !self.derived.borrow().contains_key(&node)
        };
        let mut pending = vec![node];
        while let Some(&next) = pending.last() {
            let waiting = pending.len();
            if is_pending(next) {
                pending.extend(
                    graph[next]
                        .children()
                        .into_iter()
                        .filter(|c| is_pending(*c)),
                );
                if pending.len() > waiting {
                    continue;
                }
                let value = self.combine(graph, next);
                self.derived.borrow_mut().insert(next, value);
            }
            pending.pop();
        }
        self.derived.borrow()[&node].clone()
    }

    /// The values of variables, as a state outside any repeat.
    pub fn state(&self, graph: &Graph, variables: &[NodeId]) -> Vec<Value> {
        let value = |variable: &NodeId| self.value(graph, &graph.expression(*variable));
        variables.iter().map(value).collect()
    }

    /// The value of an expression, outside any repeat.
    pub fn value(&self, graph: &Graph, expression: &Expression) -> Value {
        match expression {
            Expression::Int(term) => Value::Int(Affine::number(self.term(graph, term))),
            Expression::Bool(formula) => Value::Bool(self.holds(graph, *formula)),
        }
    }

    /// A node's value from those of its children, which are known.
    fn combine(&self, graph: &Graph, node: NodeId) -> BigInt {
        let truth = |value: bool| BigInt::from(u8::from(value));
        match &graph[node] {
            Node::True => truth(true),
            Node::Variable(_) => self.int(graph, node),
            Node::Atom(term) => truth(!self.term(graph, term).is_positive()),
            Node::And(parts) => truth(parts.iter().all(|part| self.holds(graph, *part))),
            Node::Ite(condition, then, _) if self.holds(graph, *condition) => {
                self.term(graph, then)
            }
            Node::Ite(_, _, otherwise) => self.term(graph, otherwise),
            Node::Div(dividend, divisor) => self.term(graph, dividend).div_euclid(divisor),
        }
    }
}
