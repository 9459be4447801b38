//! What the numbers in a state stand for.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::Declaration;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;

use super::anchors::Anchor;
use crate::logic::{GraphExt, Interval, Valuation};

/// For the old or the new values of one location. A state has a place for each variable,
/// and with an anchor one more, for the anchor's residue.
pub struct Frame<'a> {
    pub variables: Vec<NodeId>,
    anchor: Option<(NodeId, &'a Anchor)>,
    /// For each variable, its modulus if it follows the anchor.
    moduli: Vec<Option<&'a BigInt>>,
}

impl<'a> Frame<'a> {
    pub fn new(
        graph: &mut Graph,
        anchor: Option<&'a Anchor>,
        role: Role,
        declared: &[Declaration],
    ) -> Self {
        let variables = graph.declared(role, declared);
        let anchor = anchor.and_then(|anchor| {
            let is_anchor = |it: &Declaration| it.name == anchor.name && it.sort == Sort::Int;
            Some((variables[declared.iter().position(is_anchor)?], anchor))
        });
        let modulus = |variable: &Declaration| {
            anchor?
                .1
                .followers
                .get(&variable.name)
                .filter(|_| variable.sort == Sort::Int)
        };
        Self {
            moduli: declared.iter().map(modulus).collect(),
            anchor,
            variables,
        }
    }

    pub fn places(&self) -> usize {
        self.variables.len() + usize::from(self.anchor.is_some())
    }

    pub fn is_absolute(&self, place: usize) -> bool {
        matches!(self.moduli.get(place), Some(None))
    }

    /// The variable at the place, if it is an integer whose number is its value.
    pub fn integer(&self, graph: &Graph, place: usize) -> Option<Linear> {
        let is_integer = self.is_absolute(place) && graph.sort(self.variables[place]) == Sort::Int;
        is_integer.then(|| Linear::node(self.variables[place]))
    }

    /// Says that the anchor is within its range.
    pub fn range(&self, graph: &mut Graph) -> Formula {
        self.anchor.map_or(Formula::TRUE, |(node, anchor)| {
            Interval::between(0, &anchor.modulus - 1).holds_of(graph, &Linear::node(node))
        })
    }

    /// The value of the variable at a place, for which a state has this number.
    pub fn value(&self, graph: &mut Graph, place: usize, number: &BigInt) -> Expression {
        let term = Linear::number(number.clone());
        let Some(((node, anchor), modulus)) = self.anchor.zip(self.moduli[place]) else {
            return match graph.sort(self.variables[place]) {
                Sort::Int => Expression::Int(term),
                Sort::Bool => Expression::Bool(Formula::constant(!number.is_zero())),
            };
        };
        // A solver does better with a case for the wrap than with one more quotient.
        let base = match *modulus == anchor.modulus {
            true => Linear::node(node),
            false => graph.modulo(&Linear::node(node), modulus),
        };
        if number.is_zero() {
            return Expression::Int(base);
        }
        let (sum, modulus) = (&base + &term, Linear::number(modulus.clone()));
        let fits = graph.less(&sum, &modulus);
        Expression::Int(&sum - &graph.ite(fits, Linear::default(), modulus))
    }

    pub fn has_number(&self, graph: &mut Graph, place: usize, number: &BigInt) -> Formula {
        if let Some((node, anchor)) = self.anchor.filter(|_| place == self.variables.len()) {
            if anchor.cycle == 1.into() {
                return Formula::TRUE;
            }
            let residue = graph.modulo(&Linear::node(node), &anchor.cycle);
            return graph.equal(&residue, &Linear::number(number.clone()));
        }
        let value = self.value(graph, place, number);
        graph.same(&graph.expression(self.variables[place]), &value)
    }

    /// The number for a place. A follower has none if it is further ahead of the anchor than
    /// there are followers: one that was left behind would take every distance in turn.
    pub fn number(&self, graph: &Graph, place: usize, values: &Valuation) -> Option<BigInt> {
        let value = |node| values.int(graph, node);
        let Some((node, anchor)) = self.anchor.filter(|_| !self.is_absolute(place)) else {
            return Some(value(self.variables[place]));
        };
        let Some(modulus) = self.moduli.get(place).copied().flatten() else {
            return Some(value(node).mod_floor(&anchor.cycle));
        };
        let distance = (value(self.variables[place]) - value(node)).mod_floor(modulus);
        (distance <= self.moduli.iter().flatten().count().into()).then_some(distance)
    }
}
