//! The value of a formula in all rounds at once. `None` is unknown. See `spec/evaluation.md`.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use flatcert_formats::certificate::Affine;
use flatcert_formats::graph::Expression::{self, Array, Int};
use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Operation, Role, Variable};
use num_bigint::BigInt;
use num_traits::{Euclid, One, Signed, Zero};

use super::Context;
use super::repeat::{Rounds, add_multiple, size};
use super::state::{Datum, State, used_slopes};
use super::steps::Steps;
use crate::allowance::{Allowance, Held, words};
use crate::error::Result;

/// The value inside an `Option`. Otherwise the function's result is unknown.
macro_rules! known {
    ($value:expr) => {
        match $value {
            Some(value) => value,
            None => return Ok(None),
        }
    };
}

pub(super) use known;

/// The values of the variables. An array is `None` until it is computed.
pub struct Environment<'a> {
    pub old: &'a State,
    /// The variables that `new` is about, or `None` for all.
    pub listed: Option<&'a [usize]>,
    pub new: Vec<Option<Datum>>,
    pub locals: Vec<Option<Datum>>,
    pub ghosts: Vec<Option<Datum>>,
}

impl<'a> Environment<'a> {
    /// Has only old values.
    pub fn of(old: &'a State) -> Self {
        Self {
            old,
            listed: None,
            new: Vec::new(),
            locals: Vec::new(),
            ghosts: Vec::new(),
        }
    }

    pub fn given(&mut self, role: Role) -> &mut Vec<Option<Datum>> {
        match role {
            Role::New => &mut self.new,
            Role::Local => &mut self.locals,
            _ => &mut self.ghosts,
        }
    }

    fn get(&self, Variable { role, index, .. }: Variable) -> Option<&Datum> {
        let (values, position) = match (role, self.listed) {
            (Role::Old, _) => return self.old.get(index),
            (Role::New, None) => (&self.new, index),
            (Role::New, Some(listed)) => (&self.new, listed.binary_search(&index).ok()?),
            (Role::Local, _) => (&self.locals, index),
            (Role::Ghost, _) => (&self.ghosts, index),
            (Role::Index | Role::Bound, _) => return None,
        };
        values.get(position)?.as_ref()
    }
}

/// Keeps what one step can use again from the steps before it.
#[derive(Default)]
pub struct Evaluator {
    /// The nodes under each root met so far, children first.
    orders: HashMap<NodeId, Vec<NodeId>>,
    /// By node. A node with a free j has its profile, as an array. Only tables outlast a step.
    values: Vec<Option<Datum>>,
    /// The nodes to forget after this step.
    evaluated: Vec<NodeId>,
    held: Held,
}

impl Evaluator {
    /// Evaluates a formula, and ends the step.
    pub fn truth(
        &mut self,
        formula: Formula,
        environment: &Environment,
        rounds: &Rounds,
        context: &mut Context,
    ) -> Result<Option<bool>> {
        let truth = match self.value(formula.node, environment, rounds, context)? {
            Some(Datum::Bool(truth)) => Some(truth != formula.negated),
            _ => None,
        };
        for node in self.evaluated.drain(..) {
            self.values[node.index()] = None;
        }
        self.held = Held::default();
        Ok(truth)
    }

    /// Within a step, the environment may gain values, and changes none.
    pub fn value(
        &mut self,
        root: NodeId,
        environment: &Environment,
        rounds: &Rounds,
        context: &mut Context,
    ) -> Result<Option<Datum>> {
        let order = match self.orders.entry(root) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(context.nodes_below(vec![root], |_, _| true)?),
        };
        self.values.resize(context.graph.node_count(), None);
        context.allowance.operations.spend(2 * order.len() as u64)?;
        let mut pass = Pass {
            values: &mut self.values,
            environment,
            rounds,
            graph: context.graph,
            allowance: context.allowance,
        };
        for id in order.iter() {
            if pass.values[id.index()].is_some() {
                continue;
            }
            let node = &pass.graph[*id];
            let value = match pass.graph.mentions(*id, Role::Bound) {
                true => pass.node_profile(node)?.map(Datum::Array),
                false => pass.node(node)?,
            };
            self.held
                .add_words(value.as_ref().map_or(0, Datum::words))?;
            pass.values[id.index()] = value;
            if !matches!(node, Node::Apply(Operation::Table(_), _)) {
                self.evaluated.push(*id);
            }
        }
        Ok(self.values[root.index()].clone())
    }
}

/// One walk over some nodes, children first.
pub struct Pass<'a> {
    pub values: &'a mut [Option<Datum>],
    environment: &'a Environment<'a>,
    rounds: &'a Rounds<'a>,
    pub graph: &'a Graph,
    pub allowance: &'a mut Allowance,
}

impl Pass<'_> {
    fn node(&mut self, node: &Node) -> Result<Option<Datum>> {
        Ok(match node {
            Node::True => Some(Datum::Bool(true)),
            Node::Variable(variable) => {
                let value = self.environment.get(*variable);
                if let Some(Datum::Int(value)) = value {
                    self.allowance.sums(value.slopes.len() + 1, size(value))?;
                }
                value.cloned()
            }
            Node::Atom(term) => self.atom(term)?.map(Datum::Bool),
            Node::And(conjuncts) => self.and(conjuncts)?.map(Datum::Bool),
            Node::Ite(condition, then, otherwise) => match known!(self.formula(*condition)) {
                true => self.term(then)?.map(Datum::Int),
                false => self.term(otherwise)?.map(Datum::Int),
            },
            Node::Div(dividend, divisor) => self.div(dividend, divisor)?.map(Datum::Int),
            Node::Apply(operation, operands) => self.application(operation, operands)?,
        })
    }

    fn application(
        &mut self,
        operation: &Operation,
        operands: &[Expression],
    ) -> Result<Option<Datum>> {
        Ok(Some(match (operation, operands) {
            (Operation::Table(entries), _) => {
                let mut values = entries.iter().cloned();
                let cuts = (0..=entries.len()).map(BigInt::from).collect();
                let next = |_: &BigInt, _: &mut Allowance| Ok(values.next().unwrap_or_default());
                Datum::Array(Steps::tabulate(BigInt::ZERO, cuts, self.allowance, next)?)
            }
            (Operation::Lambda, [Int(body)]) => Datum::Array(known!(self.term_profile(body)?)),
            (Operation::Read, [Array(array), Int(index)]) => {
                let index = known!(self.steady_term(index)?);
                let cell = known!(self.array(*array)).at(&index).clone();
                self.allowance.sums(16, words([&index, &cell]))?;
                Datum::number(cell)
            }
            (Operation::Same, [Array(left), Array(right)]) => {
                let (left, right) = known!(self.array(*left).zip(self.array(*right)));
                Datum::Bool(left.clone().equals(&right.clone(), self.allowance)?)
            }
            (Operation::BitAnd(width), [Int(left), Int(right)]) => {
                let (left, right) = known!(self.steady_term(left)?.zip(self.steady_term(right)?));
                self.allowance.sums(4, u64::from(*width) / 64 + 1)?;
                Datum::number(bit_and(&left, &right, *width))
            }
            (Operation::Product, _) => Datum::Int(known!(self.product(operands)?)),
            (Operation::Quotient, [Int(dividend), Int(divisor)]) => {
                match known!(self.steady_term(divisor)?) {
                    zero if zero.is_zero() => Datum::number(zero),
                    divisor => Datum::Int(known!(self.div(dividend, &divisor)?)),
                }
            }
            _ => return Ok(None),
        }))
    }

    pub fn array(&self, node: NodeId) -> Option<&Steps> {
        match &self.values[node.index()] {
            Some(Datum::Array(steps)) => Some(steps),
            _ => None,
        }
    }

    /// A product is affine in the rounds only if at most one factor moves.
    fn product(&mut self, factors: &[Expression]) -> Result<Option<Affine>> {
        let mut product = self.rounds.constant(BigInt::one());
        for factor in factors {
            let Int(factor) = factor else { return Ok(None) };
            let factor = known!(self.term(factor)?);
            let (scale, other) = match steady(&factor) {
                Some(scale) => (scale, &product),
                None => (known!(steady(&product)), &factor),
            };
            let mut next = self.rounds.constant(BigInt::ZERO);
            add_multiple(&mut next, scale, other, self.allowance)?;
            product = next;
        }
        Ok(Some(product))
    }

    fn steady_term(&mut self, term: &Linear) -> Result<Option<BigInt>> {
        Ok(self.term(term)?.as_ref().and_then(steady).cloned())
    }

    fn formula(&self, formula: Formula) -> Option<bool> {
        match self.values[formula.node.index()] {
            Some(Datum::Bool(truth)) => Some(truth != formula.negated),
            _ => None,
        }
    }

    fn term(&mut self, term: &Linear) -> Result<Option<Affine>> {
        let cost = 4 * (term.words() + self.rounds.depth() as u64);
        self.allowance.operations.spend(cost)?;
        let mut sum = self.rounds.constant(term.constant().clone());
        for (node, coefficient) in term.summands() {
            let Some(Datum::Int(value)) = &self.values[node.index()] else {
                return Ok(None);
            };
            add_multiple(&mut sum, coefficient, value, self.allowance)?;
        }
        Ok(Some(sum))
    }

    fn atom(&mut self, term: &Linear) -> Result<Option<bool>> {
        let value = known!(self.term(term)?);
        let (least, greatest) = self.rounds.range(&value, self.allowance)?;
        Ok(match (least.is_positive(), greatest.is_positive()) {
            (false, false) => Some(true),
            (true, true) => Some(false),
            _ => None,
        })
    }

    fn and(&mut self, conjuncts: &[Formula]) -> Result<Option<bool>> {
        self.allowance.operations.spend(conjuncts.len() as u64)?;
        let mut truth = Some(true);
        for conjunct in conjuncts {
            match self.formula(*conjunct) {
                Some(true) => {}
                Some(false) => return Ok(Some(false)),
                None => truth = None,
            }
        }
        Ok(truth)
    }

    /// Supposes that every round changes the quotient as the first does, and tests the remainder.
    fn div(&mut self, dividend: &Linear, divisor: &BigInt) -> Result<Option<Affine>> {
        let mut value = known!(self.term(dividend)?);
        let divisions = 2 * (value.slopes.len() + 1);
        self.allowance
            .products(divisions, size(&value), words([divisor]))?;
        let constant = value.constant.div_euclid(divisor);
        let change = |slope: &BigInt| (&value.constant + slope).div_euclid(divisor) - &constant;
        let slopes = value.slopes.iter().map(change).collect();
        let quotient = Affine { constant, slopes };

        add_multiple(&mut value, &-divisor, &quotient, self.allowance)?;
        let (least, greatest) = self.rounds.range(&value, self.allowance)?;
        let is_remainder = !least.is_negative() && greatest < divisor.abs();
        Ok(is_remainder.then_some(quotient))
    }
}

/// The value, if it is the same in all rounds.
pub fn steady(value: &Affine) -> Option<&BigInt> {
    used_slopes(value).is_empty().then_some(&value.constant)
}

pub fn bit_and(left: &BigInt, right: &BigInt, width: u32) -> BigInt {
    left & right & ((BigInt::one() << width) - 1)
}
