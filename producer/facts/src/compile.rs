//! From the graph to slots. The graph spells a remainder, an `or` and an `xor` as sums, whose
//! summands say little by themselves, so these are recognised and get slots of their own.

use std::sync::Arc;

use flatcert_formats::graph::{
    self, Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort, Variable,
};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use crate::factoring::factored;
use crate::logic::{Application, Remainder, coefficient, cone, equation, product};
use crate::program::{Condition, Cut, Lambda, Operation, Program, Slot, Term, Test};
use crate::value::{INFINITY, Value, small};

/// Longer sums are not searched for what they spell.
const LONGEST_SPELLING: usize = 64;

/// For each table, what its cells may be.
pub type Tables = FxHashMap<NodeId, Value>;

/// The slot of each node that has a value, and the condition of each formula.
#[derive(Default)]
pub struct Names {
    pub slots: FxHashMap<NodeId, Slot>,
    pub tests: FxHashMap<NodeId, usize>,
}

pub struct Compiler<'a> {
    pub graph: &'a mut Graph,
    tables: &'a mut Tables,
    pub program: Program,
    /// The slot of each variable that has been met.
    pub variables: Vec<(Variable, Slot)>,
    pub names: Names,
    /// Equal sums and remainders share a slot, so that a guard on one tells of the other.
    sums: FxHashMap<Vec<(Slot, i128)>, Slot>,
    remainders: FxHashMap<(Term, i128), Slot>,
    terms: FxHashMap<Linear, Term>,
}

fn whole(slot: Slot) -> Term {
    Term {
        slot: Some(slot),
        factor: 1,
        constant: 0,
    }
}

impl<'a> Compiler<'a> {
    pub fn new(graph: &'a mut Graph, tables: &'a mut Tables) -> Self {
        Self {
            graph,
            tables,
            program: Program::default(),
            variables: Vec::new(),
            names: Names::default(),
            sums: FxHashMap::default(),
            remainders: FxHashMap::default(),
            terms: FxHashMap::default(),
        }
    }

    pub fn add_guard(&mut self, guard: Formula) {
        self.include(vec![guard.node]);
        self.program.guards.push(self.test(guard));
    }

    /// An integer or an array.
    pub fn expression(&mut self, expression: &Expression) -> Term {
        self.include(expression.nodes());
        match expression {
            Expression::Int(term) => self.term(term),
            other => whole(self.names.slots[&other.nodes()[0]]),
        }
    }

    pub fn variable(&mut self, role: Role, index: usize, sort: Sort) -> Term {
        let node = self.graph.variable(role, index, sort);
        self.include(vec![node]);
        whole(self.names.slots[&node])
    }

    fn include(&mut self, roots: Vec<NodeId>) {
        let is_new =
            |node| !self.names.slots.contains_key(&node) && !self.names.tests.contains_key(&node);
        for node in cone(self.graph, roots, is_new) {
            let content = self.graph[node].clone();
            if let Node::Variable(variable) = content {
                let slot = self.add(Operation::Variable);
                self.names.slots.insert(node, slot);
                self.variables.push((variable, slot));
            }
            if content.sort() == Sort::Bool {
                let condition = self.condition(node, &content);
                self.names.tests.insert(node, self.program.conditions.len());
                self.program.conditions.push(condition);
            } else if !self.names.slots.contains_key(&node) {
                let operation = self
                    .operation(node, &content)
                    .unwrap_or(Operation::Variable);
                let slot = self.add(operation);
                self.names.slots.insert(node, slot);
            }
        }
    }

    fn add(&mut self, operation: Operation) -> Slot {
        self.program.operations.push(operation);
        self.program.operations.len() - 1
    }

    fn test(&self, formula: Formula) -> Test {
        (self.names.tests[&formula.node], formula.negated)
    }

    fn condition(&mut self, node: NodeId, content: &Node) -> Condition {
        if let Some(term) = equation(self.graph, node).cloned() {
            return Condition::Zero(self.term(&term));
        }
        let is_chosen =
            |array| matches!(self.graph[array], Node::Variable(it) if it.role != Role::Old);
        match (content, Application::of(content)) {
            (Node::True, _) => Condition::All(Vec::new()),
            // A Bool is 0 or 1, and true if 1 − b ≤ 0.
            (Node::Variable(_), _) => Condition::AtMostZero(Term {
                slot: Some(self.names.slots[&node]),
                factor: -1,
                constant: 1,
            }),
            (Node::Atom(term), _) => Condition::AtMostZero(self.term(term)),
            (Node::And(parts), _) => {
                Condition::All(parts.iter().map(|it| self.test(*it)).collect())
            }
            (_, Some(Application::Same([a, b]))) if is_chosen(a) => {
                Condition::Same(self.names.slots[&a], self.names.slots[&b])
            }
            (_, Some(Application::Same([a, b]))) if is_chosen(b) => {
                Condition::Same(self.names.slots[&b], self.names.slots[&a])
            }
            _ => Condition::Unknown,
        }
    }

    /// `None` if nothing can be said of the node.
    fn operation(&mut self, node: NodeId, content: &Node) -> Option<Operation> {
        Some(match (content, Application::of(content)) {
            (Node::Ite(condition, then, otherwise), _) => {
                let is_store = self.graph.mentions(condition.node, Role::Bound)
                    && equation(self.graph, condition.node).is_some();
                Operation::Choice(
                    self.test(*condition),
                    [self.term(then), self.term(otherwise)],
                    !is_store,
                )
            }
            (Node::Div(dividend, divisor), _) => {
                let quotient = Operation::Divide(self.term(dividend), small(&divisor.abs())?);
                match divisor.is_negative() {
                    true => Operation::Alias(Term {
                        factor: -1,
                        ..whole(self.add(quotient))
                    }),
                    false => quotient,
                }
            }
            (Node::Apply(graph::Operation::Table(entries), _), _) => {
                let cells = self
                    .tables
                    .entry(node)
                    .or_insert_with(|| hull(entries).join(&Value::number(0)));
                Operation::Table(Arc::clone(entries), cells.clone().unlisted())
            }
            (_, Some(Application::Lambda(body))) => Operation::Lambda(self.lambda(body)),
            (_, Some(Application::Read(array, index))) => {
                let (array, index) = (self.names.slots[&array], self.term(index));
                if !self.graph.mentions(node, Role::Bound) {
                    let read = (self.program.operations.len(), index);
                    self.program.reads.entry(array).or_default().push(read);
                }
                Operation::Read(array, index)
            }
            (_, Some(Application::BitAnd(operands, width))) => {
                let all_ones = small(&((BigInt::from(1) << width) - 1))?;
                Operation::BitAnd(operands.map(|it| self.term(it)), all_ones)
            }
            (_, Some(Application::Product)) => Operation::Product(
                content
                    .children()
                    .iter()
                    .map(|it| self.names.slots[it])
                    .collect(),
            ),
            (_, Some(Application::Quotient(operands))) => {
                Operation::Quotient(operands.map(|it| self.term(it)))
            }
            _ => return None,
        })
    }

    fn lambda(&mut self, body: &Linear) -> Lambda {
        let bound = self.graph.bound();
        let has_index = |graph: &Graph, node| graph.mentions(node, Role::Bound);
        // A term as `±index + rest`, if the rest is free of the index.
        let apart = |graph: &Graph, term: &Linear| {
            let factor = coefficient(term, bound).filter(|it| it.abs().is_one())?;
            let rest = term - &(&Linear::node(bound) * factor);
            let is_free = !rest.nodes().any(|it| has_index(graph, it));
            is_free.then(|| (factor.is_positive(), rest))
        };
        let mut cuts = Vec::new();
        for node in cone(self.graph, body.nodes(), |it| has_index(self.graph, it)) {
            let content = self.graph[node].clone();
            match (&content, Application::of(&content)) {
                (Node::Atom(term), _) => match apart(self.graph, term) {
                    Some((true, rest)) => {
                        cuts.push(Cut::At(self.term(&(&Linear::number(1) - &rest))))
                    }
                    Some((false, rest)) => cuts.push(Cut::At(self.term(&rest))),
                    None => {}
                },
                (_, Some(Application::Read(array, index))) => {
                    if let Some((true, offset)) = apart(self.graph, index) {
                        let (array, offset) = (self.names.slots[&array], self.term(&offset));
                        cuts.push(Cut::Like { array, offset });
                    }
                }
                _ => {}
            }
        }
        let body = self.term(body);
        let ends = self.names.slots.get(&bound).copied().zip(body.slot);
        let slots = ends.map(|(index, root)| self.program.between(index, root));
        Lambda {
            body,
            slots: slots.unwrap_or_default(),
            cuts,
        }
    }

    /// The term's nodes have their slots.
    fn term(&mut self, term: &Linear) -> Term {
        if let Some(known) = self.terms.get(term) {
            return *known;
        }
        let compiled = self
            .sum(term)
            .unwrap_or_else(|| whole(self.add(Operation::Variable)));
        self.terms.insert(term.clone(), compiled);
        compiled
    }

    /// `None` if its numbers are too large.
    fn sum(&mut self, term: &Linear) -> Option<Term> {
        let (mut rest, mut summands) = (term.clone(), Vec::new());
        while (2..LONGEST_SPELLING).contains(&rest.summands().len())
            && let Some((slot, factor)) = self.take_spelt(&mut rest)
        {
            summands.push((slot, small(&factor)?));
        }
        for (node, factor) in rest.summands() {
            summands.push((self.names.slots[node], small(factor)?));
        }
        summands.sort_unstable();
        let common = summands.iter().fold(0, |gcd, (_, factor)| factor.gcd(&gcd));
        let factor = summands
            .first()
            .map_or(0, |(_, first)| common * first.signum());
        summands.iter_mut().for_each(|(_, own)| *own /= factor);
        let slot = match summands[..] {
            [] => None,
            [(only, _)] => Some(only),
            _ => Some(self.sums.get(&summands).copied().unwrap_or_else(|| {
                let slot = self.add(Operation::Sum(summands.clone()));
                *self.sums.entry(summands).or_insert(slot)
            })),
        };
        let constant = small(rest.constant())?;
        Some(Term {
            slot,
            factor,
            constant,
        })
    }

    /// Takes a multiple of an operation that is spelt as a sum out of `rest`.
    fn take_spelt(&mut self, rest: &mut Linear) -> Option<(Slot, BigInt)> {
        let nodes = Vec::from_iter(rest.nodes());
        for &node in nodes.iter().rev() {
            let taken = match self.graph[node] {
                Node::Apply(..) => self
                    .take_bitwise(rest, node)
                    .or_else(|| self.take_remainder(rest, node))
                    .or_else(|| self.take_product(rest, node)),
                _ => None,
            };
            if taken.is_some() {
                return taken;
            }
        }
        let found = Remainder::within(self.graph, rest)?;
        let key = (self.term(&found.dividend), small(&found.modulus)?);
        let slot = self.remainders.get(&key).copied();
        let slot = slot.unwrap_or_else(|| self.add(Operation::Modulo(key.0, key.1)));
        self.remainders.insert(key, slot);
        *rest = found.rest;
        Some((slot, found.factor))
    }

    fn take_bitwise(&mut self, rest: &mut Linear, node: NodeId) -> Option<(Slot, BigInt)> {
        let content = self.graph[node].clone();
        let Application::BitAnd([t, u], _) = Application::of(&content)? else {
            return None;
        };
        let spelt = |multiple: i128| &(t + u) - &(&Linear::node(node) * &multiple.into());
        let (multiple, factor) = [2, 1]
            .into_iter()
            .find_map(|it| Some((it, take(rest, &spelt(it), node)?)))?;
        let operands = [self.term(t), self.term(u)];
        Some((
            self.add(Operation::Bitwise(
                operands,
                self.names.slots[&node],
                multiple,
            )),
            factor,
        ))
    }

    fn take_product(&mut self, rest: &mut Linear, node: NodeId) -> Option<(Slot, BigInt)> {
        let (factors, others) = factored(self.graph, rest, node)?;
        *rest = others;
        let slots = factors.map(|factor| {
            let factor = self.term(&factor);
            self.add(Operation::Alias(factor))
        });
        Some((self.add(Operation::Product(slots.into())), BigInt::from(1)))
    }

    /// `t − u · (t div u)`, of which the node is a summand.
    fn take_remainder(&mut self, rest: &mut Linear, node: NodeId) -> Option<(Slot, BigInt)> {
        let last = *self
            .graph
            .factors(node)
            .last()
            .filter(|last| **last != node)?;
        let content = self.graph[last].clone();
        let Application::Quotient([t, u]) = Application::of(&content)? else {
            return None;
        };
        let spelt = t - &product(self.graph, u, &Linear::node(last))?;
        let factor = take(rest, &spelt, node)?;
        let operands = [self.term(t), self.term(u)];
        Some((self.add(Operation::Remainder(operands)), factor))
    }
}

/// Subtracts the multiple of `part` that cancels the node, if that cancels all of its summands.
fn take(rest: &mut Linear, part: &Linear, node: NodeId) -> Option<BigInt> {
    let (factor, excess) = coefficient(rest, node)?.div_rem(coefficient(part, node)?);
    let cancels =
        |(node, own): &(NodeId, BigInt)| coefficient(rest, *node) == Some(&(own * &factor));
    (excess.is_zero() && part.summands().iter().all(cancels)).then(|| {
        *rest = &*rest - &(part * &factor);
        factor
    })
}

/// The range of the entries, or 0 if there are none.
pub fn hull(entries: &[BigInt]) -> Value {
    let end = |entry: Option<&BigInt>, far: i128| entry.map_or(0, |it| small(it).unwrap_or(far));
    Value::range(
        end(entries.iter().min(), -INFINITY),
        end(entries.iter().max(), INFINITY),
    )
}
