//! What the numbers in a state stand for.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::Declaration;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::anchors::Anchor;
use super::listing::State;
use crate::logic::{GraphExt, Interval, Rewriter, Valuation, as_sort, in_lowest_terms};

/// For the old or the new values of one location. A state has a place for each variable,
/// and with a cycle one more, for the anchor's residue.
pub struct Layout<'a> {
    pub variables: Vec<NodeId>,
    /// The anchor's node and its cycle.
    anchor: Option<(NodeId, &'a BigInt)>,
    /// For each follower, the node that it is measured from, and their modulus.
    bases: Vec<Option<(NodeId, &'a BigInt)>>,
}

impl<'a> Layout<'a> {
    pub fn new(
        graph: &mut Graph,
        anchor: Option<&'a Anchor>,
        role: Role,
        declared: &[Declaration],
    ) -> Self {
        let variables = graph.declared(role, declared);
        let node = |name: &str| {
            let is_named = |it: &Declaration| it.name == name && it.sort == Sort::Int;
            Some(variables[declared.iter().position(is_named)?])
        };
        let base = |variable: &Declaration| {
            let (base, modulus) = anchor?.followers.get(&variable.name)?;
            Some((node(base)?, modulus)).filter(|_| variable.sort == Sort::Int)
        };
        let cycling = anchor.filter(|anchor| !anchor.cycle.is_one());
        Self {
            bases: declared.iter().map(base).collect(),
            anchor: cycling.and_then(|anchor| Some((node(&anchor.name)?, &anchor.cycle))),
            variables,
        }
    }

    pub fn places(&self) -> usize {
        self.variables.len() + usize::from(self.anchor.is_some())
    }

    pub fn is_absolute(&self, place: usize) -> bool {
        matches!(self.bases.get(place), Some(None))
    }

    /// The variable at the place, if it is an integer whose number is its value.
    pub fn integer(&self, graph: &Graph, place: usize) -> Option<Linear> {
        let is_integer = self.is_absolute(place) && graph.sort(self.variables[place]) == Sort::Int;
        is_integer.then(|| Linear::node(self.variables[place]))
    }

    /// Says that the counters from which others are measured are within their ranges.
    pub fn range(&self, graph: &mut Graph) -> Formula {
        let range = |(node, modulus): &(NodeId, &BigInt)| {
            Interval::between(0, *modulus - 1).holds_of(graph, &Linear::node(*node))
        };
        let ranges: Vec<Formula> = self.bases.iter().flatten().map(range).collect();
        graph.and(ranges)
    }

    /// The formula with cycle·q + residue for the anchor, so that its other residues are numbers.
    pub fn at_residue(&self, graph: &mut Graph, formula: Formula, state: &State) -> Formula {
        let (Some((node, cycle)), Some(Some(residue))) = (self.anchor, state.last()) else {
            return formula;
        };
        let turns = Linear::node(graph.fresh(Sort::Int));
        let value = Expression::Int(&(&turns * cycle) + &Linear::number(residue.clone()));
        let formula = Rewriter::new(graph, [(node, value)]).formula(graph, formula);
        in_lowest_terms(graph, formula)
    }

    /// The value of the variable at a place, for which a state has this number.
    pub fn value(&self, graph: &mut Graph, place: usize, number: &BigInt) -> Expression {
        let term = Linear::number(number.clone());
        let Some((node, modulus)) = self.bases[place] else {
            return as_sort(graph, &term, graph.sort(self.variables[place]));
        };
        let sum = &Linear::node(node) + &term;
        if number.is_zero() {
            return Expression::Int(sum);
        }
        // A solver does better with a case for the wrap than with one more quotient.
        let fits = graph.less(&sum, &Linear::number(modulus.clone()));
        let wraps = graph.ite(fits, Linear::default(), Linear::number(1));
        Expression::Int(&sum - &(&wraps * modulus))
    }

    pub fn has_number(&self, graph: &mut Graph, place: usize, number: &BigInt) -> Formula {
        if let Some((node, cycle)) = self.anchor.filter(|_| place == self.variables.len()) {
            let residue = graph.modulo(&Linear::node(node), cycle);
            return graph.equal(&residue, &Linear::number(number.clone()));
        }
        let value = self.value(graph, place, number);
        graph.same(&graph.expression(self.variables[place]), &value)
    }

    /// The number for a place. A follower has none if it is further ahead than there are
    /// followers: one that was left behind would take every distance in turn.
    pub fn number(&self, graph: &Graph, place: usize, values: &Valuation) -> Option<BigInt> {
        let value = |node| values.int(graph, node);
        let Some(base) = self.bases.get(place) else {
            return self
                .anchor
                .map(|(node, cycle)| value(node).mod_floor(cycle));
        };
        let Some((node, modulus)) = base else {
            return Some(value(self.variables[place]));
        };
        let distance = (value(self.variables[place]) - value(*node)).mod_floor(modulus);
        (distance <= self.bases.iter().flatten().count().into()).then_some(distance)
    }
}
