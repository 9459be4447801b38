//! A problem as a circuit, at one width after another.
//!
//! The Boolean structure is built once. Each width ties the atoms to their arithmetic under an
//! assumption of its own, and shares the low bits and their adders with the widths before it.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId, Sort};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;
use varisat::Lit;

use super::circuit::Circuit;
use super::problem::Problem;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Valuation, direction};

pub struct Blaster<'a> {
    graph: &'a Graph,
    problem: &'a Problem,
    circuit: Circuit,
    literals: FxHashMap<NodeId, Lit>,
    /// The bits of each integer at the greatest width so far, lowest first.
    bits: FxHashMap<NodeId, Vec<Lit>>,
}

/// `offset + Σ 2^i · digits[i]`.
struct Number {
    offset: BigInt,
    digits: Vec<Lit>,
}

impl<'a> Blaster<'a> {
    pub fn new(graph: &'a Graph, problem: &'a Problem, budget: &Budget) -> Attempt<Self> {
        let mut blaster = Self {
            graph,
            problem,
            circuit: Circuit::new(budget),
            literals: FxHashMap::default(),
            bits: FxHashMap::default(),
        };
        for node in problem
            .nodes
            .iter()
            .filter(|n| graph.sort(**n) == Sort::Bool)
        {
            let literal = match &graph[*node] {
                Node::True => blaster.circuit.truth(),
                Node::And(parts) => {
                    let parts = parts.iter().map(|part| blaster.literal(*part)).collect();
                    blaster.circuit.and(parts)?
                }
                _ => blaster.circuit.input(),
            };
            blaster.literals.insert(*node, literal);
        }
        blaster
            .circuit
            .require(&[blaster.literal(problem.formula)])?;
        Ok(blaster)
    }

    /// A model in which no integer has more than `width` bits beyond what its range fixes.
    pub fn solve(&mut self, width: u64, budget: &Budget) -> Attempt<Option<Valuation>> {
        self.circuit.charge_to(budget);
        let (graph, nodes) = (self.graph, &self.problem.nodes);
        let integers = nodes.iter().filter(|node| graph.sort(**node) == Sort::Int);
        let numbers = integers.map(|node| (*node, self.number(*node, width)));
        let numbers: FxHashMap<NodeId, Number> = numbers.collect();
        let is_active = self.circuit.input();
        let mut sums = FxHashMap::default();
        for node in nodes {
            if let Node::Atom(term) = &graph[*node] {
                let holds = self.compare(term, &numbers, &mut sums)?;
                let atom = self.literals[node];
                self.circuit.require(&[!is_active, !atom, holds])?;
                self.circuit.require(&[!is_active, atom, !holds])?;
            }
        }
        let model = self.circuit.solve(is_active)?;
        self.circuit.require(&[!is_active])?;
        Ok(model.map(|model| self.valuation(&model, &numbers)))
    }

    fn literal(&self, formula: Formula) -> Lit {
        self.literals[&formula.node] ^ formula.negated
    }

    /// Counts up from the least value, or down from the greatest, or is in two's complement.
    fn number(&mut self, node: NodeId, width: u64) -> Number {
        let range = self.problem.ranges.get(node);
        let span = (range.greatest.as_ref().zip(range.least.as_ref())).map(|(to, from)| to - from);
        let width = span.map_or(width, |span| width.min(span.bits())) as usize;
        let bits = self.bits.entry(node).or_default();
        bits.resize_with(width.max(bits.len()), || self.circuit.input());
        let mut digits = bits[..width].to_vec();
        let size = BigInt::from(1) << width;
        let offset = match (range.least, range.greatest) {
            (Some(least), _) => least,
            (None, Some(greatest)) => {
                digits.iter_mut().for_each(|digit| *digit = !*digit);
                greatest + 1 - size
            }
            (None, None) => {
                digits[width - 1] = !digits[width - 1];
                -size / 2
            }
        };
        Number { offset, digits }
    }

    /// Whether `term ≤ 0`. All bounds on one sum, from either side, share its adders.
    fn compare(
        &mut self,
        term: &Linear,
        numbers: &FxHashMap<NodeId, Number>,
        sums: &mut FxHashMap<Linear, Number>,
    ) -> Attempt<Lit> {
        let is_reversed = term.summands()[0].1.is_negative();
        let term = if is_reversed {
            &Linear::number(1) - term
        } else {
            term.clone()
        };
        let key = direction(&term);
        if !sums.contains_key(&key) {
            sums.insert(key.clone(), self.sum(&key, numbers)?);
        }
        let sum = &sums[&key];
        let bound = -term.constant() - &sum.offset;
        Ok(self.circuit.at_most(&sum.digits, &bound)? ^ is_reversed)
    }

    fn sum(&mut self, term: &Linear, numbers: &FxHashMap<NodeId, Number>) -> Attempt<Number> {
        let mut offset = BigInt::zero();
        let mut columns: Vec<Vec<Lit>> = Vec::new();
        for (node, factor) in term.summands() {
            let number = &numbers[node];
            offset += factor * &number.offset;
            for (shift, is_negative) in signed_digits(factor) {
                columns.resize(columns.len().max(shift + number.digits.len()), Vec::new());
                for (column, digit) in columns[shift..].iter_mut().zip(&number.digits) {
                    column.push(*digit ^ is_negative);
                }
                // −b = ¬b − 1.
                if is_negative {
                    offset -= ((BigInt::from(1) << number.digits.len()) - 1) << shift;
                }
            }
        }
        let digits = self.circuit.sum(columns)?;
        Ok(Number { offset, digits })
    }

    fn valuation(&self, model: &[bool], numbers: &FxHashMap<NodeId, Number>) -> Valuation {
        let holds = |bit: Lit| (model.get(bit.index()) == Some(&true)) == bit.is_positive();
        let mut valuation = Valuation::default();
        let nodes = self.problem.nodes.iter();
        for node in nodes.filter(|node| matches!(self.graph[**node], Node::Variable(_))) {
            let Some(number) = numbers.get(node) else {
                valuation.set_bool(*node, holds(self.literals[node]));
                continue;
            };
            let mut value = BigInt::zero();
            for (place, digit) in (0..).zip(&number.digits) {
                value.set_bit(place, holds(*digit));
            }
            valuation.set_int(*node, value + &number.offset);
        }
        valuation
    }
}

/// The number as a sum of as few powers of two as can be: each exponent, and if it is subtracted.
fn signed_digits(number: &BigInt) -> Vec<(usize, bool)> {
    let (size, tripled) = (number.magnitude(), number.magnitude() * 3u8);
    let differing = (1..tripled.bits()).filter(|place| tripled.bit(*place) != size.bit(*place));
    let digit = |place| (place as usize - 1, size.bit(place) != number.is_negative());
    differing.map(digit).collect()
}
