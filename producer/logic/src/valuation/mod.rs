//! Values for variables, and what formulas and terms come to under them.

mod profile;

use std::cell::RefCell;
use std::collections::BTreeMap;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role};
use num_bigint::BigInt;
use num_traits::One;
use rustc_hash::FxHashMap;

use super::{AffineExt, Application};
use crate::ValueExt;
use crate::base::Int;
pub use profile::{Differences, Profiles};

/// Deeper formulas are evaluated in stages, to spare the stack.
const DEEPEST_RECURSION: usize = 200;

/// An array that has the default wherever it has no cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cells {
    pub cells: BTreeMap<Int, Int>,
    pub default: Int,
}

/// A lambda without variables.
pub fn array_of(graph: &mut Graph, cells: &Cells) -> NodeId {
    let bound = Linear::node(graph.bound());
    let mut body = Linear::number(BigInt::from(&cells.default));
    for (index, value) in &cells.cells {
        let is_here = graph.equal(&bound, &Linear::number(BigInt::from(index)));
        body = graph.ite(is_here, Linear::number(BigInt::from(value)), body);
    }
    graph.lambda(body)
}

#[derive(Clone, Debug)]
pub enum ArrayValue {
    Cells(Cells),
    /// Whatever another variable, a table or a lambda comes to. That must not lead back here.
    Like(NodeId),
}

/// A variable that was given no value is 0, false, or 0 everywhere.
#[derive(Clone, Debug, Default)]
pub struct Valuation {
    /// Bools are 0 and 1. A `diff` node may be here too, since any index of a difference will do.
    variables: FxHashMap<NodeId, Int>,
    arrays: FxHashMap<NodeId, ArrayValue>,
    derived: RefCell<Derived>,
}

/// The values of the compound nodes asked about since the last change.
#[derive(Clone, Debug, Default)]
struct Derived {
    closed: FxHashMap<NodeId, Int>,
    /// Of the nodes with a free `j`, by the node and the value of `j`.
    open: FxHashMap<(NodeId, Int), Int>,
}

impl FromIterator<(NodeId, Int)> for Valuation {
    fn from_iter<Pairs: IntoIterator<Item = (NodeId, Int)>>(pairs: Pairs) -> Self {
        Self {
            variables: pairs.into_iter().collect(),
            ..Self::default()
        }
    }
}

impl Valuation {
    /// Values for variables, and for nodes that are taken as if they were variables.
    /// The first change forgets the latter.
    pub fn supposing(pairs: impl IntoIterator<Item = (NodeId, Int)>) -> Self {
        let mut valuation = Self::from_iter(pairs);
        valuation.derived.get_mut().closed = valuation.variables.clone();
        valuation
    }

    /// Takes a node for a variable with this value, until the next change.
    pub fn suppose(&mut self, node: NodeId, value: Int) {
        self.derived.get_mut().closed.insert(node, value);
    }

    /// The integers and Bools that were given values.
    pub fn scalars(&self) -> impl Iterator<Item = (NodeId, &Int)> {
        self.variables.iter().map(|(node, value)| (*node, value))
    }

    pub fn arrays(&self) -> impl Iterator<Item = (NodeId, &ArrayValue)> {
        self.arrays.iter().map(|(node, value)| (*node, value))
    }

    fn forget_derived(&mut self) {
        let derived = self.derived.get_mut();
        derived.closed.clear();
        derived.open.clear();
    }

    pub fn set_int(&mut self, variable: NodeId, value: BigInt) {
        self.forget_derived();
        self.variables.insert(variable, (&value).into());
    }

    pub fn set_array(&mut self, variable: NodeId, value: ArrayValue) {
        self.forget_derived();
        self.arrays.insert(variable, value);
    }

    /// What the variable was given.
    pub fn array(&self, variable: NodeId) -> Option<&ArrayValue> {
        self.arrays.get(&variable)
    }

    /// The array at the end of a chain of `Like`: a table, a lambda, or a variable with cells.
    pub fn source(&self, mut array: NodeId) -> NodeId {
        while let Some(ArrayValue::Like(other)) = self.arrays.get(&array) {
            array = *other;
        }
        array
    }

    /// One cell of any array.
    pub fn cell(&self, graph: &Graph, array: NodeId, index: &BigInt) -> BigInt {
        (&self.cell_at(graph, array, &index.into())).into()
    }

    /// Any array as a list. `None` if it differs from its default too often, as `λj. j` does.
    pub fn cells(&self, graph: &Graph, array: NodeId) -> Option<Cells> {
        Profiles::new(graph, self).cells(array)
    }

    pub fn set_bool(&mut self, variable: NodeId, value: bool) {
        self.set_int(variable, BigInt::from(u8::from(value)));
    }

    /// Slopes are ignored.
    pub fn set_state(&mut self, variables: &[NodeId], state: &[Value]) {
        for (variable, value) in variables.iter().zip(state) {
            self.set_int(*variable, value.to_number());
        }
    }

    pub fn holds(&self, graph: &Graph, formula: Formula) -> bool {
        self.evaluated(graph, formula.node).is_zero() == formula.negated
    }

    pub fn term(&self, graph: &Graph, term: &Linear) -> BigInt {
        (&self.number(graph, term)).into()
    }

    /// Like `term`, for inner loops.
    pub fn number(&self, graph: &Graph, term: &Linear) -> Int {
        let mut sum = Int::from(term.constant());
        for (node, factor) in term.summands() {
            sum.add_product(&factor.into(), &self.evaluated(graph, *node));
        }
        sum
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
            Expression::Array(array) => Value::Array(array.index()),
        }
    }

    fn evaluated(&self, graph: &Graph, node: NodeId) -> Int {
        self.staged(graph, |evaluation| {
            evaluation.node(node, None, DEEPEST_RECURSION)
        })
    }

    /// With this value for the free `j`.
    fn evaluated_at(&self, graph: &Graph, node: NodeId, j: &Int) -> Int {
        self.staged(graph, |evaluation| {
            evaluation.node(node, Some(j), DEEPEST_RECURSION)
        })
    }

    fn cell_at(&self, graph: &Graph, array: NodeId, index: &Int) -> Int {
        self.staged(graph, |evaluation| {
            evaluation.cell(array, index, DEEPEST_RECURSION)
        })
    }

    /// Tries the task again and again, each time after what it was waiting for.
    #[inline]
    fn staged(&self, graph: &Graph, task: impl Fn(&mut Evaluation) -> Staged<Int>) -> Int {
        let mut waiting: Vec<(NodeId, Option<Int>)> = Vec::new();
        loop {
            let mut derived = self.derived.borrow_mut();
            let mut evaluation = Evaluation {
                graph,
                valuation: self,
                derived: &mut derived,
            };
            let outcome = match waiting.last() {
                Some((node, j)) => evaluation.node(*node, j.as_ref(), DEEPEST_RECURSION),
                None => task(&mut evaluation),
            };
            drop(derived);
            match outcome {
                Ok(value) if waiting.pop().is_none() => return value,
                Ok(_) => {}
                Err(First::Deep(node, j)) => waiting.push((node, j)),
                Err(First::Comparison(node)) => self.compare(graph, node),
            }
        }
    }

    /// Evaluates a `same` or a `diff`. Arrays in which no difference is found count as the same.
    #[cold]
    fn compare(&self, graph: &Graph, node: NodeId) {
        let first = |arrays| Profiles::new(graph, self).differences(arrays).found.pop();
        let value = match Application::of(&graph[node]) {
            Some(Application::Same(arrays)) => truth(first(arrays).is_none()),
            Some(Application::Diff(arrays)) => (self.variables.get(&node).cloned())
                .unwrap_or_else(|| first(arrays).unwrap_or_default().0),
            _ => unreachable!("only these compare arrays"),
        };
        self.derived.borrow_mut().closed.insert(node, value);
    }
}

/// What must be evaluated first.
enum First {
    /// A node that lies too deep for the stack, with the value of `j`.
    Deep(NodeId, Option<Int>),
    Comparison(NodeId),
}

type Staged<T> = Result<T, First>;

/// Looks only at the operands that decide.
struct Evaluation<'a> {
    graph: &'a Graph,
    valuation: &'a Valuation,
    derived: &'a mut Derived,
}

impl Evaluation<'_> {
    /// Inside a lambda, `j` is the index.
    fn node(&mut self, node: NodeId, j: Option<&Int>, depth: usize) -> Staged<Int> {
        let content = &self.graph[node];
        let j = j.filter(|_| self.graph.mentions(node, Role::Bound));
        if matches!(content, Node::Variable(_)) {
            let value = j.or_else(|| self.valuation.variables.get(&node));
            return Ok(value.cloned().unwrap_or_default());
        }
        let known = match j {
            None => self.derived.closed.get(&node),
            Some(j) => self.derived.open.get(&(node, j.clone())),
        };
        if let Some(known) = known {
            return Ok(known.clone());
        }
        let depth = (depth.checked_sub(1)).ok_or_else(|| First::Deep(node, j.cloned()))?;
        let value = match content {
            Node::True | Node::Variable(_) => Int::ONE,
            Node::Atom(term) => truth(self.term(term, j, depth)? <= Int::ZERO),
            Node::And(parts) => truth(self.all(parts, j, depth)?),
            Node::Ite(condition, then, otherwise) => {
                let holds = self.all(&[*condition], j, depth)?;
                self.term(if holds { then } else { otherwise }, j, depth)?
            }
            Node::Div(dividend, divisor) => {
                quotient(&self.term(dividend, j, depth)?, &divisor.into())
            }
            Node::Apply(..) => self.application(node, j, depth)?,
        };
        match j {
            None => self.derived.closed.insert(node, value.clone()),
            Some(j) => self.derived.open.insert((node, j.clone()), value.clone()),
        };
        Ok(value)
    }

    #[inline(never)]
    fn application(&mut self, node: NodeId, j: Option<&Int>, depth: usize) -> Staged<Int> {
        let graph = self.graph;
        Ok(match Application::of(&graph[node]) {
            Some(Application::Read(array, index)) => {
                let index = self.term(index, j, depth)?;
                self.cell(array, &index, depth)?
            }
            Some(Application::BitAnd([t, u], width)) => {
                bit_and([&self.term(t, j, depth)?, &self.term(u, j, depth)?], width)
            }
            Some(Application::Quotient([t, u])) => {
                quotient(&self.term(t, j, depth)?, &self.term(u, j, depth)?)
            }
            Some(Application::Product) => {
                let mut product = Int::ONE;
                for factor in graph.factors(node) {
                    product = &product * &self.node(factor, j, depth)?;
                }
                product
            }
            Some(Application::Same(_) | Application::Diff(_)) => {
                return Err(First::Comparison(node));
            }
            _ => unreachable!("an array is no number"),
        })
    }

    fn cell(&mut self, array: NodeId, index: &Int, depth: usize) -> Staged<Int> {
        let array = self.valuation.source(array);
        let given = self.valuation.array(array);
        Ok(match (Application::of(&self.graph[array]), given) {
            (Some(Application::Lambda(body)), _) => self.term(body, Some(index), depth)?,
            (Some(Application::Table(entries)), _) => entry(entries, index),
            (_, Some(ArrayValue::Cells(it))) => it.cells.get(index).unwrap_or(&it.default).clone(),
            _ => Int::ZERO,
        })
    }

    fn all(&mut self, parts: &[Formula], j: Option<&Int>, depth: usize) -> Staged<bool> {
        for part in parts {
            if self.node(part.node, j, depth)?.is_zero() != part.negated {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn term(&mut self, term: &Linear, j: Option<&Int>, depth: usize) -> Staged<Int> {
        let mut sum = Int::from(term.constant());
        for (node, factor) in term.summands() {
            sum.add_product(&factor.into(), &self.node(*node, j, depth)?);
        }
        Ok(sum)
    }
}

fn truth(value: bool) -> Int {
    if value { Int::ONE } else { Int::ZERO }
}

/// SMT-LIB's `div`, and 0 for a divisor of 0.
pub fn quotient(dividend: &Int, divisor: &Int) -> Int {
    match divisor.is_zero() {
        true => Int::ZERO,
        false => (dividend.div_floor(&divisor.abs())).negated_if(divisor.is_negative()),
    }
}

pub fn bit_and(operands: [&Int; 2], width: usize) -> Int {
    if let ([Int::Small(t), Int::Small(u)], ..63) = (operands, width) {
        return Int::Small(t & u & ((1 << width) - 1));
    }
    let [t, u] = operands.map(BigInt::from);
    Int::from(&(t & u & ((BigInt::one() << width) - 1u8)))
}

/// A table's cell.
pub fn entry(entries: &[BigInt], index: &Int) -> Int {
    let place = usize::try_from(BigInt::from(index)).ok();
    place
        .and_then(|place| entries.get(place))
        .map_or(Int::ZERO, Int::from)
}
