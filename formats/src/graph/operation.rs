//! Arrays, bits and products: the nodes beyond linear arithmetic, and their normal forms.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};

use super::{Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort, Substitution};
use crate::limits::{BIT_WIDTH, DEGREE, Metered, Work};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// No operands. The array of these entries from index 0, and of 0 elsewhere.
    Table(Arc<[BigInt]>),
    /// `(t)`: the array whose cell `j` is `t`.
    Lambda,
    /// `(a, i)`: cell `i` of `a`. In a node, `a` is a variable or a table.
    Read,
    /// `(a, b)`: whether the arrays agree at every index.
    Same,
    /// `(a, b)`: an index at which the arrays differ, or 0.
    Diff,
    /// `(t, u)`: the bitwise and of `t` and `u`, both taken modulo 2 to this power.
    BitAnd(u32),
    /// In a node: two or more single nodes that are no products, in the order of their places.
    Product,
    /// `(t, u)`: SMT-LIB's `div`, and 0 if `u` is 0. In a node, `u` is not constant.
    Quotient,
}

impl Operation {
    /// The 64-bit words in a node with these operands.
    pub(super) fn words(&self, operands: &[Expression]) -> u64 {
        match self {
            Self::Table(entries) => entries.iter().map(|entry| entry.bits() / 64 + 1).sum(),
            _ => operands.iter().map(|operand| operand.words() + 1).sum(),
        }
    }
}

impl Graph {
    /// The operation's value in normal form, or `None` if it does not take such operands.
    pub fn apply(
        &mut self,
        operation: Operation,
        operands: Vec<Expression>,
        work: &mut Work,
    ) -> Metered<Option<Expression>> {
        use Expression::{Array, Bool, Int};
        work.spend(Node::COST + operation.words(&operands))?;
        Ok(Some(match (operation, &operands[..]) {
            (Operation::Table(entries), []) => Array(self.table(entries)),
            (Operation::Lambda, [Int(body)]) => Array(self.lambda(body.clone())),
            (Operation::Read, [Array(array), Int(index)]) => Int(self.read(*array, index, work)?),
            (Operation::Same, [Array(left), Array(right)]) => Bool(self.same_array(*left, *right)),
            (Operation::Diff, [Array(left), Array(right)]) => Int(self.diff(*left, *right)),
            (Operation::BitAnd(width), [Int(left), Int(right)]) => {
                Int(self.bit_and(left, right, width, work)?)
            }
            (Operation::Quotient, [Int(left), Int(right)]) => {
                Int(self.quotient(left, right, work)?)
            }
            (Operation::Product, [Int(first), others @ ..]) if !others.is_empty() => {
                let mut product = first.clone();
                for factor in others {
                    let Int(factor) = factor else { return Ok(None) };
                    product = self.times(&product, factor, work)?;
                }
                Int(product)
            }
            _ => return Ok(None),
        }))
    }

    pub fn table(&mut self, entries: Arc<[BigInt]>) -> NodeId {
        self.intern(Node::Apply(Operation::Table(entries), Vec::new()))
    }

    /// The index `j` that every lambda binds.
    pub fn bound(&mut self) -> NodeId {
        self.variable(Role::Bound, 0, Sort::Int)
    }

    pub fn lambda(&mut self, body: Linear) -> NodeId {
        self.intern(Node::Apply(Operation::Lambda, vec![Expression::Int(body)]))
    }

    /// A read of a lambda is its body at the index, and one of a table at a constant is the entry.
    pub fn read(&mut self, array: NodeId, index: &Linear, work: &mut Work) -> Metered<Linear> {
        if let Node::Apply(Operation::Lambda, operands) = &self[array]
            && let [Expression::Int(body)] = &operands[..]
        {
            let body = match index.as_number() {
                Some(number) => self.past_stores(body, number, work)?,
                None => body,
            };
            // Beta-reduction.
            work.spend(body.words())?;
            let (body, bound) = (body.clone(), self.bound());
            if index.as_node() == Some(bound) {
                return Ok(body);
            }
            let image = (bound, Expression::Int(index.clone()));
            return Substitution::new(self, [image]).term(self, &body, work);
        }
        if let Node::Apply(Operation::Table(entries), _) = &self[array]
            && let Some(index) = index.as_number()
        {
            let entry = index.to_usize().and_then(|index| entries.get(index));
            let entry = Linear::number(entry.cloned().unwrap_or_default());
            work.spend(entry.words())?;
            return Ok(entry);
        }
        let operands = vec![Expression::Array(array), Expression::Int(index.clone())];
        Ok(self.integer(Operation::Read, operands))
    }

    pub fn same_array(&mut self, left: NodeId, right: NodeId) -> Formula {
        if left == right {
            return Formula::TRUE;
        }
        let operands = [left, right].map(Expression::Array);
        Formula::positive(self.intern(Node::Apply(Operation::Same, operands.into())))
    }

    pub fn diff(&mut self, left: NodeId, right: NodeId) -> Linear {
        self.integer(Operation::Diff, [left, right].map(Expression::Array).into())
    }

    pub fn bit_and(
        &mut self,
        left: &Linear,
        right: &Linear,
        width: u32,
        work: &mut Work,
    ) -> Metered<Linear> {
        BIT_WIDTH.check(width)?;
        work.spend(u64::from(width) / 64)?;
        if let (Some(left), Some(right)) = (left.as_number(), right.as_number()) {
            let mask = (BigInt::one() << width) - 1;
            return Ok(Linear::number(left & right & mask));
        }
        let operands = [left.clone(), right.clone()].map(Expression::Int);
        Ok(self.integer(Operation::BitAnd(width), operands.into()))
    }

    pub fn quotient(&mut self, of: &Linear, by: &Linear, work: &mut Work) -> Metered<Linear> {
        work.spend(of.words().saturating_mul(by.longest()))?;
        Ok(match by.as_number() {
            Some(number) if number.is_zero() => Linear::default(),
            Some(number) => self.div(of.clone(), number),
            None => {
                let operands = [of.clone(), by.clone()].map(Expression::Int);
                self.integer(Operation::Quotient, operands.into())
            }
        })
    }

    /// Multiplies out: `(x + 1) · (x·y + 2)` is `x·x·y + x·y + 2x + 2`.
    pub fn times(&mut self, left: &Linear, right: &Linear, work: &mut Work) -> Metered<Linear> {
        work.spend(left.words().saturating_mul(right.words()))?;
        let mut summands = Vec::new();
        for (first, a) in left.summands() {
            summands.push((*first, a * right.constant()));
            for (second, b) in right.summands() {
                let mut factors = [self.factors(*first), self.factors(*second)].concat();
                DEGREE.check(factors.len())?;
                factors.sort_unstable();
                let operands = factors.iter().map(|factor| self.expression(*factor));
                let product = Node::Apply(Operation::Product, operands.collect());
                work.spend(Node::COST * product.cells())?;
                summands.push((self.intern(product), a * b));
            }
        }
        Ok(&Linear::new(summands, BigInt::zero()) + &(right * left.constant()))
    }

    /// The factors of a product. Any other node is its own only factor.
    pub fn factors(&self, node: NodeId) -> Vec<NodeId> {
        match &self[node] {
            product @ Node::Apply(Operation::Product, _) => product.children(),
            _ => vec![node],
        }
    }

    fn integer(&mut self, operation: Operation, operands: Vec<Expression>) -> Linear {
        Linear::node(self.intern(Node::Apply(operation, operands)))
    }
}
