//! Recovers the operators that the graph spells with others: `=`, `≠`, `or`, `iff` and `mod`.

use std::cmp::Reverse;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Operation, Role};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::Names;
use super::syntax::{Operator, Syntax, SyntaxNode};
use crate::{GraphExt, coefficient};

pub fn recover(graph: &Graph, names: &Names, expression: &Expression) -> Syntax {
    let mut builder = Recovery {
        graph,
        names,
        parts: Vec::new(),
        places: FxHashMap::default(),
        built: FxHashMap::default(),
        arrays: FxHashMap::default(),
    };
    let is_unnamed = |node| names.get(graph, node).is_none();
    for node in graph.below(expression.nodes(), is_unnamed) {
        builder.build(node);
        builder.note_array(node);
    }
    let root = builder.expression(expression);
    Syntax::new(builder.parts, root)
}

pub struct Recovery<'a> {
    pub graph: &'a Graph,
    pub names: &'a Names<'a>,
    parts: Vec<SyntaxNode>,
    places: FxHashMap<SyntaxNode, usize>,
    /// The part for each unnamed node, then the part for its negation.
    pub built: FxHashMap<NodeId, [usize; 2]>,
    /// By the body of a lambda, the part for that array, if it needs no lambda.
    pub arrays: FxHashMap<NodeId, usize>,
}

/// A summand, with the node that decides on which side of a comparison it stands.
struct Summand {
    part: usize,
    factor: BigInt,
    node: NodeId,
}

impl Recovery<'_> {
    fn build(&mut self, node: NodeId) {
        let both = match &self.graph[node] {
            Node::Variable(_) => return,
            Node::True => ["true", "false"].map(|word| self.add(SyntaxNode::Word(word.into()))),
            Node::Atom(term) => [self.bound(term), self.bound(&(&Linear::number(1) - term))],
            Node::And(conjuncts) => self.conjunction(conjuncts),
            Node::Ite(condition, then, otherwise) => {
                let condition = self.formula(*condition);
                let operands = vec![condition, self.term(then), self.term(otherwise)];
                [self.add(SyntaxNode::Apply(Operator::Ite, operands)); 2]
            }
            Node::Div(dividend, divisor) => {
                let operands = vec![self.term(dividend), self.sum(Vec::new(), divisor.clone())];
                [self.add(SyntaxNode::Apply(Operator::Div, operands)); 2]
            }
            Node::Apply(operation, operands) => self.application(operation, operands),
        };
        self.built.insert(node, both);
    }

    pub fn expression(&mut self, expression: &Expression) -> usize {
        match expression {
            Expression::Int(term) => self.term(term),
            Expression::Bool(formula) => self.formula(*formula),
            Expression::Array(array) => self.formula(Formula::positive(*array)),
        }
    }

    pub fn add(&mut self, part: SyntaxNode) -> usize {
        *self.places.entry(part).or_insert_with_key(|part| {
            self.parts.push(part.clone());
            self.parts.len() - 1
        })
    }

    pub fn formula(&mut self, formula: Formula) -> usize {
        if self.is_bound(formula.node) {
            return self.add(SyntaxNode::Index(self.names.bound()));
        }
        let Some(name) = self.names.get(self.graph, formula.node) else {
            return self.built[&formula.node][usize::from(formula.negated)];
        };
        let word = self.add(SyntaxNode::Word(name));
        match formula.negated != self.names.denies(formula.node) {
            true => self.add(SyntaxNode::Apply(Operator::Not, vec![word])),
            false => word,
        }
    }

    fn conjunction(&mut self, conjuncts: &[Formula]) -> [usize; 2] {
        if let Some([left, right]) = self.equivalence(conjuncts) {
            return [right, !right].map(|right| {
                let operands = vec![self.formula(left), self.formula(right)];
                self.add(SyntaxNode::Apply(Operator::Iff, operands))
            });
        }
        let mut members: Vec<[usize; 2]> = Vec::new();
        let mut bounds: FxHashMap<Linear, usize> = FxHashMap::default();
        for conjunct in conjuncts {
            if let Some(term) = self.graph.bounded_term(*conjunct) {
                if let Some(opposite) = bounds.remove(&-&term) {
                    members[opposite] = [Operator::Equal, Operator::Unequal]
                        .map(|operator| self.comparison(&term, [operator; 2]));
                    continue;
                }
                bounds.insert(term, members.len());
            }
            members.push([self.formula(*conjunct), self.formula(!*conjunct)]);
        }
        if let [only] = members[..] {
            return only;
        }
        [(0, Operator::And), (1, Operator::Or)].map(|(sign, operator)| {
            let operands = members.iter().map(|member| member[sign]).collect();
            self.add(SyntaxNode::Apply(operator, operands))
        })
    }

    /// The two sides, if the conjuncts say `not (a and not b)` and `not (not a and b)`.
    fn equivalence(&self, conjuncts: &[Formula]) -> Option<[Formula; 2]> {
        let excluded = |conjunct: &Formula| match &self.graph[conjunct.node] {
            Node::And(pair) if conjunct.negated => <[Formula; 2]>::try_from(&pair[..]).ok(),
            _ => None,
        };
        let [first, second] = conjuncts else {
            return None;
        };
        let ([left, right], other) = (excluded(first)?, excluded(second)?);
        let is_built = |side: Formula| {
            self.built.contains_key(&side.node) || self.names.get(self.graph, side.node).is_some()
        };
        let sides = [left, !right].map(|side| side.negated_if(left.negated));
        (other == [!left, !right] && sides.into_iter().all(is_built)).then_some(sides)
    }

    /// `term ≤ 0`, as `x < 1000` where that is shorter to read than `x ≤ 999`.
    fn bound(&mut self, term: &Linear) -> usize {
        if let Some(divisibility) = self.divisibility(term) {
            return divisibility;
        }
        let strict = term - &Linear::number(1);
        if roundness(strict.constant()) > roundness(term.constant()) {
            return self.comparison(&strict, [Operator::Less, Operator::Greater]);
        }
        self.comparison(term, [Operator::AtMost, Operator::AtLeast])
    }

    /// A remainder is never negative, so `t mod d ≤ 0` is `t mod d = 0`.
    fn divisibility(&mut self, term: &Linear) -> Option<usize> {
        term.nodes()
            .find(|it| matches!(self.graph[*it], Node::Div(..)))?;
        let (summands, constant) = self.summands(term);
        let [Summand { part, factor, .. }] = &summands[..] else {
            return None;
        };
        let operator = match self.parts[*part] {
            SyntaxNode::Apply(Operator::Mod, _) if factor.is_one() && constant.is_zero() => {
                Operator::Equal
            }
            SyntaxNode::Apply(Operator::Mod, _) if (-factor).is_one() && constant.is_one() => {
                Operator::Unequal
            }
            _ => return None,
        };
        let zero = self.sum(Vec::new(), BigInt::zero());
        Some(self.add(SyntaxNode::Apply(operator, vec![*part, zero])))
    }

    /// Compares the term with zero by the first operator, or its negation by the second.
    fn comparison(&mut self, term: &Linear, operators: [Operator; 2]) -> usize {
        let (summands, constant) = self.summands(term);
        let subject = summands
            .iter()
            .min_by_key(|it| (Reverse(self.prominence(it.node)), !it.factor.abs().is_one()))
            .expect("an atom is not constant");
        let (prominence, sign) = (self.prominence(subject.node), subject.factor.signum());
        let (mut left, mut right) = (Vec::new(), Vec::new());
        for Summand { part, factor, node } in summands {
            let factor = factor * &sign;
            match factor.is_positive() && self.prominence(node) == prominence {
                true => left.push((part, factor)),
                false => right.push((part, -factor)),
            }
        }
        let left = self.sum(left, BigInt::zero());
        let right = self.sum(right, -constant * &sign);
        let operator = operators[usize::from(sign.is_negative())];
        self.add(SyntaxNode::Apply(operator, vec![left, right]))
    }

    /// The most prominent nodes of a comparison stand on its left: `x' = x + 1`.
    fn prominence(&self, node: NodeId) -> u8 {
        match &self.graph[node] {
            Node::Variable(variable) => match variable.role {
                Role::New | Role::Bound => 6,
                Role::Index => 4,
                Role::Old => 3,
                Role::Local => 2,
                Role::Ghost => 1,
            },
            Node::Apply(Operation::Read, _) => 5,
            _ => 0,
        }
    }

    pub fn term(&mut self, term: &Linear) -> usize {
        let (summands, constant) = self.summands(term);
        let summands = summands.into_iter().map(|it| (it.part, it.factor));
        self.sum(summands.collect(), constant)
    }

    fn sum(&mut self, mut summands: Vec<(usize, BigInt)>, constant: BigInt) -> usize {
        summands.sort_by_key(|(_, factor)| factor.is_negative());
        match &summands[..] {
            [(only, factor)] if factor.is_one() && constant.is_zero() => *only,
            _ => self.add(SyntaxNode::Sum(summands, constant)),
        }
    }

    /// The term's summands and its constant, with each `t − d·(t div d)` as one `t mod d`.
    fn summands(&mut self, term: &Linear) -> (Vec<Summand>, BigInt) {
        let mut rest = term.clone();
        let mut remainders = Vec::new();
        for (node, _) in term.summands().iter().rev() {
            if let Node::Div(dividend, divisor) = &self.graph[*node]
                && self.built.contains_key(node)
                && let Some(factor) = remainder_factor(&rest, *node, dividend, divisor)
            {
                let remainder = dividend - &(&Linear::node(*node) * divisor);
                rest = &rest - &(&remainder * &factor);
                let quotient = self.built[node][0];
                let part = self.add(SyntaxNode::Apply(
                    Operator::Mod,
                    self.parts[quotient].children(),
                ));
                let node = dividend.nodes().next().unwrap_or(*node);
                remainders.push(Summand { part, factor, node });
            }
        }
        let plain = rest.summands().iter().map(|(node, factor)| Summand {
            part: self.formula(Formula::positive(*node)),
            factor: factor.clone(),
            node: *node,
        });
        (plain.chain(remainders).collect(), rest.constant().clone())
    }
}

/// The `m` for which the term holds all the summands of `m · (dividend − divisor · quotient)`.
fn remainder_factor(
    term: &Linear,
    quotient: NodeId,
    dividend: &Linear,
    divisor: &BigInt,
) -> Option<BigInt> {
    let (factor, left_over) = (-coefficient(term, quotient)?).div_rem(divisor);
    let is_there = |(node, a): &(NodeId, BigInt)| coefficient(term, *node) == Some(&(a * &factor));
    (left_over.is_zero() && dividend.summands().iter().all(is_there)).then_some(factor)
}

fn roundness(number: &BigInt) -> u8 {
    match number {
        _ if number.is_zero() => 2,
        _ if (number % 100u8).is_zero() => 1,
        _ => 0,
    }
}
