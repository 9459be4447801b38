//! Terms and formulas as circuits.
//!
//! An integer is a word of all the digits that it needs, so no sum wraps unless its term does.
//! A quotient or a remainder by a power of two is a slice of the digits, and costs no gate.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Operation};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;
use varisat::Lit;

use super::circuit::Circuit;
use super::word::{Bitwise, Comparison, Derivation, Word, power};
use crate::base::budget::{Attempt, Stop};
use crate::logic::{Application, coefficient, direction};

/// The circuits of some nodes, for one choice of words and literals for the variables.
#[derive(Default)]
pub struct Blaster {
    pub words: FxHashMap<NodeId, Word>,
    pub literals: FxHashMap<NodeId, Lit>,
    /// The low digits of a node, which are right even where its word is not.
    pub(super) low_digits: FxHashMap<NodeId, Word>,
    /// Terms, whole or modulo 2 to a power. All bounds on one sum share its adders.
    sums: FxHashMap<(Linear, Option<usize>), Word>,
}

type Parts = Vec<(BigInt, Word)>;

/// The `k` for which the divisor is `2^k`, if that is at least 2.
pub fn shift_of(divisor: &BigInt) -> Option<usize> {
    let shift = divisor.trailing_zeros()? as usize;
    (shift > 0 && *divisor == power(shift)).then_some(shift)
}

impl Blaster {
    /// Builds the nodes, which has children first. The variables have been given their circuits.
    pub fn build(&mut self, graph: &Graph, circuit: &mut Circuit, nodes: &[NodeId]) -> Attempt<()> {
        for &node in nodes {
            circuit.check_budget()?;
            let literal = match &graph[node] {
                Node::Variable(_) => continue,
                Node::True => circuit.truth(),
                Node::Atom(term) => {
                    let (comparison, is_reversed) = self.comparison(graph, circuit, term);
                    comparison.holds ^ is_reversed
                }
                Node::And(parts) => circuit.and(parts.iter().map(|it| self.literal(*it)).collect()),
                _ => {
                    self.build_integer(graph, circuit, node)?;
                    continue;
                }
            };
            self.literals.insert(node, literal);
        }
        Ok(())
    }

    /// Builds an integer node from its children.
    pub(super) fn build_integer(
        &mut self,
        graph: &Graph,
        circuit: &mut Circuit,
        node: NodeId,
    ) -> Attempt<()> {
        let word = match &graph[node] {
            Node::Ite(condition, then, otherwise) => {
                let branches = [then, otherwise].map(|branch| self.term(graph, circuit, branch));
                circuit.choose_word(Some(node), self.literal(*condition), branches.each_ref())
            }
            Node::Div(dividend, divisor) => {
                let word = self.term(graph, circuit, dividend);
                match shift_of(divisor) {
                    Some(shift) => circuit.shifted(dividend, &word, shift),
                    None if divisor.is_one() => {
                        let (offset, digits) = (word.offset.clone(), word.digits.to_vec());
                        circuit.word(offset, digits, Derivation::Boxed(node, word))
                    }
                    None => circuit.long_division(&word, divisor),
                }
            }
            content
                if let Some(Application::BitAnd(operands, width)) = Application::of(content) =>
            {
                let operands = operands.map(|it| self.sum(graph, circuit, it, Some(width)));
                circuit.bit_and(node, operands)
            }
            Node::Apply(Operation::Product, _) => {
                let factors = graph.factors(node);
                let mut product = self.words[&factors[0]].clone();
                for factor in &factors[1..] {
                    product = circuit.product([product, self.words[factor].clone()]);
                    circuit.check_budget()?;
                }
                product
            }
            _ => {
                let reason = "bit-blasting alone takes neither arrays nor division by a variable";
                return Err(Stop::gave_up(None, reason));
            }
        };
        self.words.insert(node, word);
        Ok(())
    }

    pub fn literal(&self, formula: Formula) -> Lit {
        self.literals[&formula.node] ^ formula.negated
    }

    pub fn term(&mut self, graph: &Graph, circuit: &mut Circuit, term: &Linear) -> Word {
        self.sum(graph, circuit, term, None)
    }

    /// The comparison that says `term ≤ 0`, or else the opposite, and whether it is the opposite.
    pub(super) fn comparison(
        &mut self,
        graph: &Graph,
        circuit: &mut Circuit,
        term: &Linear,
    ) -> (Comparison, bool) {
        let is_reversed = term.summands()[0].1.is_negative();
        let term = match is_reversed {
            true => &Linear::number(1) - term,
            false => term.clone(),
        };
        let sum = self.term(graph, circuit, &direction(&term));
        (circuit.compare(&sum, &-term.constant()), is_reversed)
    }

    /// The term, or with a width its remainder by 2 to that power.
    fn sum(
        &mut self,
        graph: &Graph,
        circuit: &mut Circuit,
        term: &Linear,
        width: Option<usize>,
    ) -> Word {
        let key = (term.clone(), width);
        if let Some(known) = self.sums.get(&key) {
            return known.clone();
        }
        let (mut parts, mut rest) = (Parts::new(), term.clone());
        for (node, _) in term.summands().iter().rev() {
            let found = (self.take_remainder(graph, circuit, &mut rest, *node, width))
                .or_else(|| self.take_bitwise(graph, circuit, &mut rest, *node, width))
                .or_else(|| {
                    Some(vec![
                        self.take_dividend(graph, circuit, &mut rest, *node, width)?,
                    ])
                });
            parts.extend(found.into_iter().flatten());
        }

        for (node, factor) in rest.summands() {
            let low = self.low_digits.get(node);
            let low = low.filter(|low| vanishes(&(factor << low.digits.len()), width));
            if !vanishes(factor, width) {
                parts.push((factor.clone(), low.unwrap_or(&self.words[node]).clone()));
            }
        }
        let word = match width {
            Some(width) => circuit.remainder(term, width, parts, rest.constant()),
            None => circuit.combination(parts, rest.constant()),
        };
        self.sums.insert(key, word.clone());
        word
    }

    /// Takes `m·(t − 2^k·node)` out of `rest`, if the node is `t div 2^k` and that shortens it.
    fn take_remainder(
        &mut self,
        graph: &Graph,
        circuit: &mut Circuit,
        rest: &mut Linear,
        node: NodeId,
        width: Option<usize>,
    ) -> Option<Parts> {
        let Node::Div(dividend, divisor) = &graph[node] else {
            return None;
        };
        let shift = shift_of(divisor)?;
        let multiple = coefficient(rest, node).filter(|it| !vanishes(it, width))?;
        let remainder = dividend - &(&Linear::node(node) * divisor);
        let factor = take(rest, &remainder, &-multiple, divisor)?;
        Some(vec![(
            factor,
            self.sum(graph, circuit, dividend, Some(shift)),
        )])
    }

    /// Takes a multiple of `t` out of `rest`, if the node is `t div 2^k` and `rest` has all of `t`.
    /// The digits of the two then cancel, as those of a mask should.
    fn take_dividend(
        &mut self,
        graph: &Graph,
        circuit: &mut Circuit,
        rest: &mut Linear,
        node: NodeId,
        width: Option<usize>,
    ) -> Option<(BigInt, Word)> {
        let Node::Div(dividend, divisor) = &graph[node] else {
            return None;
        };
        let (last, unit) = shift_of(divisor).and(dividend.summands().last())?;
        let multiple = coefficient(rest, *last)?.clone();
        let is_within = |(node, factor): &(NodeId, BigInt)| {
            coefficient(rest, *node).is_some_and(|own| own * unit == factor * &multiple)
        };
        dividend.summands().iter().all(is_within).then_some(())?;
        let factor = take(rest, dividend, &multiple, unit)?;
        Some((factor, self.sum(graph, circuit, dividend, width)))
    }

    /// Takes a multiple of `t ^ u` or `t | u` out of `rest`, if the node is `t & u` and that
    /// shortens it.
    fn take_bitwise(
        &mut self,
        graph: &Graph,
        circuit: &mut Circuit,
        rest: &mut Linear,
        node: NodeId,
        width: Option<usize>,
    ) -> Option<Parts> {
        let Application::BitAnd(operands, own_width) = Application::of(&graph[node])? else {
            return None;
        };
        let multiple = -coefficient(rest, node)?;
        let spelt = |kind: Bitwise| {
            let worth = BigInt::from(kind as i64);
            let whole = &(operands[0] + operands[1]) - &(&Linear::node(node) * &worth);
            let mut shorter = rest.clone();
            let factor = take(&mut shorter, &whole, &multiple, &worth)?;
            Some((kind, factor, shorter))
        };
        let spellings = [Bitwise::Xor, Bitwise::Or].into_iter().filter_map(spelt);
        let (kind, factor, shorter) = spellings.min_by_key(|(.., it)| it.summands().len())?;
        *rest = shorter;
        let lows = operands.map(|it| self.sum(graph, circuit, it, Some(own_width)));
        let mut parts = Parts::new();
        // What an operand has beyond its low digits: mostly nothing, and then these cancel.
        if !vanishes(&(&factor << own_width), width) {
            for (operand, low) in operands.into_iter().zip(&lows) {
                parts.push((factor.clone(), self.term(graph, circuit, operand)));
                parts.push((-&factor, low.clone()));
            }
        }
        parts.push((
            factor,
            circuit.bitwise(kind, lows, self.words[&node].clone()),
        ));
        Some(parts)
    }
}

/// Whether the number is 0 modulo `2^width`.
fn vanishes(number: &BigInt, width: Option<usize>) -> bool {
    let zeros = number.trailing_zeros().unwrap_or(u64::MAX);
    width.is_some_and(|width| zeros >= width as u64)
}

/// Subtracts `multiple / unit` times `part` from `rest`, if that removes two summands or more.
fn take(rest: &mut Linear, part: &Linear, multiple: &BigInt, unit: &BigInt) -> Option<BigInt> {
    let (factor, excess) = multiple.div_rem(unit);
    let shorter = excess.is_zero().then(|| &*rest - &(part * &factor))?;
    (shorter.summands().len() + 1 < rest.summands().len()).then(|| {
        *rest = shorter;
        factor
    })
}
