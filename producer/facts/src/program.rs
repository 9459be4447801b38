//! A rule as guards and definitions, and then as a program over numbered slots.

use std::collections::BTreeMap;
use std::sync::Arc;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role, Variable};
use flatcert_formats::machine::{Machine, Rule};
use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Application, cone, equation};
use crate::value::Value;

pub type Slot = usize;

/// `factor · slot + constant`. A constant has no slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub slot: Option<Slot>,
    pub factor: i128,
    pub constant: i128,
}

/// A condition by its number, and whether it is negated.
pub type Test = (usize, bool);

pub enum Condition {
    AtMostZero(Term),
    Zero(Term),
    All(Vec<Test>),
    /// The cells of the first array are among those of the second.
    Same(Slot, Slot),
    Unknown,
}

/// What a slot holds. For an array, that is what all of its cells may be.
pub enum Operation {
    Variable,
    /// Another spelling of a term.
    Alias(Term),
    Lambda(Lambda),
    /// Two or more summands, whose factors have no common divisor.
    Sum(Vec<(Slot, i128)>),
    /// With whether the branches are worth evaluating under the condition.
    Choice(Test, [Term; 2], bool),
    /// By a positive number.
    Divide(Term, i128),
    Modulo(Term, i128),
    /// With the greatest number of its width.
    BitAnd([Term; 2], i128),
    /// `t + u − multiple · (t & u)`: an `or` or an `xor`.
    Bitwise([Term; 2], Slot, i128),
    Product(Vec<Slot>),
    Quotient([Term; 2]),
    Remainder([Term; 2]),
    Read(Slot, Term),
    /// With what its cells may be.
    Table(Arc<[BigInt]>, Value),
}

pub struct Lambda {
    pub body: Term,
    /// The slots under the body that depend on the index, in order. The first is the index.
    pub slots: Vec<Slot>,
    pub cuts: Vec<Cut>,
}

/// Where a lambda's body may change with its index.
pub enum Cut {
    /// Between this index and the one before it.
    At(Term),
    /// Wherever this array does, which it reads at its index plus the offset.
    Like { array: Slot, offset: Term },
}

#[derive(Default)]
pub struct Program {
    /// Operands come first.
    pub operations: Vec<Operation>,
    pub conditions: Vec<Condition>,
    pub guards: Vec<Test>,
    /// By array, the slots that read it outside a lambda, each with its index.
    pub reads: FxHashMap<Slot, Vec<(Slot, Term)>>,
}

impl Operation {
    /// The slots that it reads directly, and the condition that it tests.
    pub fn operands(&self) -> (Vec<Slot>, Option<usize>) {
        let slots = |terms: &[Term]| terms.iter().filter_map(|it| it.slot).collect();
        match self {
            Self::Variable | Self::Table(..) | Self::Lambda(_) => (Vec::new(), None),
            Self::Alias(term)
            | Self::Divide(term, _)
            | Self::Modulo(term, _)
            | Self::Read(_, term) => (slots(&[*term]), None),
            Self::Sum(summands) => (summands.iter().map(|it| it.0).collect(), None),
            Self::Choice(test, terms, _) => (slots(terms), Some(test.0)),
            Self::BitAnd(terms, _) | Self::Quotient(terms) | Self::Remainder(terms) => {
                (slots(terms), None)
            }
            Self::Bitwise(terms, both, _) => ([slots(terms), vec![*both]].concat(), None),
            Self::Product(factors) => (factors.clone(), None),
        }
    }
}

impl Program {
    /// The slots under this one that depend on `index`, in order.
    pub fn between(&self, index: Slot, root: Slot) -> Vec<Slot> {
        let (mut operands, mut pending) = (BTreeMap::new(), vec![root]);
        while let Some(slot) = pending.pop() {
            if slot >= index && !operands.contains_key(&slot) {
                let (mut own, condition) = self.operations[slot].operands();
                own.extend(condition.into_iter().flat_map(|it| self.tested(it)));
                pending.extend(&own);
                operands.insert(slot, own);
            }
        }
        let mut found = Vec::new();
        for (slot, own) in operands {
            if slot == index || own.iter().any(|it| found.binary_search(it).is_ok()) {
                found.push(slot);
            }
        }
        found
    }

    /// By slot, whether it goes into a mask, a shift, or a remainder that is no wrap of a whole byte or word.
    pub fn taken_apart(&self) -> Vec<bool> {
        let mut marks = vec![false; self.operations.len()];
        for (slot, operation) in self.operations.iter().enumerate().rev() {
            let takes_bits = match operation {
                Operation::Divide(_, divisor) | Operation::Modulo(_, divisor) => *divisor < 256,
                other => matches!(other, Operation::BitAnd(..)),
            };
            if takes_bits || marks[slot] {
                operation
                    .operands()
                    .0
                    .into_iter()
                    .for_each(|it| marks[it] = true);
            }
        }
        marks
    }

    fn tested(&self, condition: usize) -> Vec<Slot> {
        let (mut slots, mut pending, mut seen) =
            (Vec::new(), vec![condition], FxHashSet::default());
        while let Some(next) = pending.pop() {
            match &self.conditions[next] {
                Condition::AtMostZero(term) | Condition::Zero(term) => slots.extend(term.slot),
                Condition::All(parts) if seen.insert(next) => {
                    pending.extend(parts.iter().map(|it| it.0))
                }
                _ => {}
            }
        }
        slots
    }
}

/// A rule's conjuncts, sorted into definitions and guards.
pub struct Outline {
    pub guards: Vec<Formula>,
    /// New variables that nothing else in the rule mentions, by their indices.
    pub definitions: BTreeMap<usize, Expression>,
    /// The variables under the guards, and those under each definition.
    pub tested: Vec<Variable>,
    pub sources: BTreeMap<usize, Vec<Variable>>,
    /// The target's variables that the rule lists.
    pub listed: Vec<usize>,
    /// Those of the formula, children first.
    pub nodes: Vec<NodeId>,
}

pub fn variable(graph: &Graph, node: NodeId) -> Option<Variable> {
    match graph[node] {
        Node::Variable(variable) => Some(variable),
        _ => None,
    }
}

/// The index of a new variable, and the value without new variables that the formula gives it.
fn definition(graph: &Graph, formula: Formula) -> Option<(usize, Expression)> {
    let is_new = |node: &NodeId| graph.mentions(*node, Role::New);
    if formula.negated {
        return None;
    }
    if let Some(Application::Same([a, b])) = Application::of(&graph[formula.node]) {
        let (new, value) = if is_new(&b) { (b, a) } else { (a, b) };
        let new = variable(graph, new).filter(|it| it.role == Role::New && !is_new(&value))?;
        return Some((new.index, Expression::Array(value)));
    }
    let term = equation(graph, formula.node)?;
    let mut new = term.summands().iter().filter(|(node, _)| is_new(node));
    let (node, factor) = new.next().filter(|(_, factor)| factor.abs().is_one())?;
    let index = variable(graph, *node)
        .filter(|_| new.next().is_none())?
        .index;
    Some((
        index,
        Expression::Int(&Linear::node(*node) - &(term * factor)),
    ))
}

impl Outline {
    pub fn of(graph: &Graph, machine: &Machine, rule: &Rule) -> Self {
        let variables = |roots: Vec<NodeId>| {
            let nodes = cone(graph, roots, |_| true).into_iter();
            Vec::from_iter(nodes.filter_map(|node| variable(graph, node)))
        };
        let (mut guards, mut defining) = (Vec::new(), BTreeMap::new());
        let (mut pending, mut seen) = (vec![rule.formula], FxHashSet::default());
        while let Some(next) = pending.pop() {
            match (&graph[next.node], definition(graph, next)) {
                _ if next == Formula::TRUE || !seen.insert(next) => {}
                (_, Some((index, value))) if !defining.contains_key(&index) => {
                    defining.insert(index, (next, value));
                }
                (Node::And(parts), _) if !next.negated && equation(graph, next.node).is_none() => {
                    pending.extend(parts.iter().rev());
                }
                _ => guards.push(next),
            }
        }
        let mut tested = variables(guards.iter().map(|it| it.node).collect());
        for new in tested.clone().iter().filter(|it| it.role == Role::New) {
            if let Some((formula, value)) = defining.remove(&new.index) {
                guards.push(formula);
                tested.extend(variables(value.nodes()));
            }
        }
        let definitions =
            BTreeMap::from_iter(defining.into_iter().map(|(index, it)| (index, it.1)));
        Self {
            sources: definitions
                .iter()
                .map(|(index, it)| (*index, variables(it.nodes())))
                .collect(),
            listed: machine.listed(rule).map(|(index, _)| index).collect(),
            nodes: cone(graph, [rule.formula.node], |_| true),
            guards,
            definitions,
            tested,
        }
    }

    /// The role in which the rule speaks of a variable of its target.
    pub fn role_after(&self, index: usize) -> Role {
        match self.listed.binary_search(&index) {
            Ok(_) => Role::New,
            Err(_) => Role::Old,
        }
    }

    /// The variables that the rule needs, if those of the target are wanted for which `is_live` holds.
    pub fn needs(&self, is_live: impl Fn(usize) -> bool) -> impl Iterator<Item = &Variable> {
        let sources = self
            .sources
            .iter()
            .filter(move |(index, _)| is_live(**index));
        self.tested
            .iter()
            .chain(sources.flat_map(|(_, variables)| variables))
    }
}
