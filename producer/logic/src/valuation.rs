//! Values for variables, and what formulas and terms come to under them.

use std::cell::RefCell;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::AffineExt;
use crate::base::Int;

/// Deeper formulas are evaluated in stages, to spare the stack.
const DEEPEST_RECURSION: usize = 200;

/// A variable that was given no value is 0 or false.
#[derive(Clone, Debug, Default)]
pub struct Valuation {
    /// Bools are 0 and 1.
    variables: FxHashMap<NodeId, Int>,
    /// The values of the compound nodes asked about since the last change.
    derived: RefCell<FxHashMap<NodeId, Int>>,
}

impl FromIterator<(NodeId, Int)> for Valuation {
    fn from_iter<Pairs: IntoIterator<Item = (NodeId, Int)>>(pairs: Pairs) -> Self {
        Self {
            variables: pairs.into_iter().collect(),
            derived: RefCell::default(),
        }
    }
}

impl Valuation {
    pub fn set_int(&mut self, variable: NodeId, value: BigInt) {
        self.derived.get_mut().clear();
        self.variables.insert(variable, (&value).into());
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
        self.evaluated(graph, formula.node).is_zero() == formula.negated
    }

    pub fn term(&self, graph: &Graph, term: &Linear) -> BigInt {
        let mut sum = Int::from(term.constant());
        for (node, factor) in term.summands() {
            sum.add_product(&factor.into(), &self.evaluated(graph, *node));
        }
        (&sum).into()
    }

    /// The value of any node, with 0 and 1 for a Boolean one.
    pub fn int(&self, graph: &Graph, node: NodeId) -> BigInt {
        (&self.evaluated(graph, node)).into()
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
            Expression::Array(_) => crate::base::not_linear(),
        }
    }

    fn evaluated(&self, graph: &Graph, node: NodeId) -> Int {
        let mut evaluation = Evaluation {
            graph,
            variables: &self.variables,
            derived: &mut self.derived.borrow_mut(),
        };
        let (mut next, mut waiting) = (node, Vec::new());
        loop {
            match evaluation.node(next, DEEPEST_RECURSION) {
                Err(deep) => waiting.push(std::mem::replace(&mut next, deep)),
                Ok(value) => match waiting.pop() {
                    Some(outer) => next = outer,
                    None => return value,
                },
            }
        }
    }
}

/// Looks only at the operands that decide. `Err` is a node that lies too deep, and must go first.
struct Evaluation<'a> {
    graph: &'a Graph,
    variables: &'a FxHashMap<NodeId, Int>,
    derived: &'a mut FxHashMap<NodeId, Int>,
}

impl Evaluation<'_> {
    fn node(&mut self, node: NodeId, depth: usize) -> Result<Int, NodeId> {
        let content = &self.graph[node];
        if matches!(content, Node::Variable(_)) {
            return Ok(self.variables.get(&node).cloned().unwrap_or_default());
        }
        if let Some(known) = self.derived.get(&node) {
            return Ok(known.clone());
        }
        let depth = depth.checked_sub(1).ok_or(node)?;
        let value = match content {
            Node::True | Node::Variable(_) => Int::ONE,
            Node::Atom(term) => truth(self.term(term, depth)? <= Int::ZERO),
            Node::And(parts) => truth(self.all(parts, depth)?),
            Node::Ite(condition, then, otherwise) => {
                let holds = self.all(&[*condition], depth)?;
                self.term(if holds { then } else { otherwise }, depth)?
            }
            Node::Div(dividend, divisor) => {
                let size = Int::from(divisor).abs();
                let quotient = self.term(dividend, depth)?.div_floor(&size);
                quotient.negated_if(divisor.is_negative())
            }
            Node::Apply(..) => crate::base::not_linear(),
        };
        self.derived.insert(node, value.clone());
        Ok(value)
    }

    fn all(&mut self, parts: &[Formula], depth: usize) -> Result<bool, NodeId> {
        for part in parts {
            if self.node(part.node, depth)?.is_zero() != part.negated {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn term(&mut self, term: &Linear, depth: usize) -> Result<Int, NodeId> {
        let mut sum = Int::from(term.constant());
        for (node, factor) in term.summands() {
            sum.add_product(&factor.into(), &self.node(*node, depth)?);
        }
        Ok(sum)
    }
}

fn truth(value: bool) -> Int {
    if value { Int::ONE } else { Int::ZERO }
}
