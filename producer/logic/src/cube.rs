//! Conjunctions of plain constraints: one case of a formula.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::Valuation;
use crate::Interval;

/// The terms mention variables, and `div` nodes that count as variables. Never an `ite`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constraint {
    /// `term ≤ 0`.
    AtMost(Linear),
    /// `term = 0`.
    Zero(Linear),
    /// The modulus, at least 2, divides the term.
    Divides(BigInt, Linear),
    /// A Bool variable or its negation. In the case of an affine loop, any guard that is
    /// taken as a whole.
    Literal(Formula),
}

impl Constraint {
    pub fn formula(&self, graph: &mut Graph) -> Formula {
        match self {
            Self::AtMost(term) => graph.atom(term.clone()),
            Self::Zero(term) => graph.equal(term, &Linear::default()),
            Self::Divides(modulus, term) => {
                let remainder = graph.modulo(term, modulus);
                graph.atom(remainder)
            }
            Self::Literal(literal) => *literal,
        }
    }

    pub fn term(&self) -> Option<&Linear> {
        match self {
            Self::AtMost(term) | Self::Zero(term) | Self::Divides(_, term) => Some(term),
            Self::Literal(_) => None,
        }
    }

    /// The terms that the constraint says are at most zero.
    pub fn bounds(&self) -> Vec<Linear> {
        match self {
            Self::AtMost(term) => vec![term.clone()],
            Self::Zero(term) => vec![term.clone(), -term],
            Self::Divides(..) | Self::Literal(_) => Vec::new(),
        }
    }

    pub fn holds(&self, graph: &Graph, valuation: &Valuation) -> bool {
        match self {
            Self::AtMost(term) => !valuation.term(graph, term).is_positive(),
            Self::Zero(term) => valuation.term(graph, term).is_zero(),
            Self::Divides(modulus, term) => valuation.term(graph, term).is_multiple_of(modulus),
            Self::Literal(literal) => valuation.holds(graph, *literal),
        }
    }

    /// The same kind of constraint on the image of its term. A literal stays.
    pub fn mapped(&self, image: impl FnOnce(&Linear) -> Linear) -> Self {
        match self {
            Self::AtMost(term) => Self::AtMost(image(term)),
            Self::Zero(term) => Self::Zero(image(term)),
            Self::Divides(modulus, term) => Self::Divides(modulus.clone(), image(term)),
            Self::Literal(_) => self.clone(),
        }
    }

    pub fn renamed(&self, name: impl Fn(NodeId) -> NodeId) -> Self {
        if let Self::Literal(literal) = self {
            return Self::Literal(
                Formula::positive(name(literal.node)).negated_if(literal.negated),
            );
        }
        self.mapped(|term| {
            let summands = term.summands().iter();
            let summands = summands.map(|(node, factor)| (name(*node), factor.clone()));
            Linear::new(summands.collect(), term.constant().clone())
        })
    }

    /// The same constraint in lowest terms, or `None` if it always holds. It must be satisfiable.
    pub fn normalised(self) -> Option<Self> {
        match self {
            Self::AtMost(term) | Self::Zero(term) if term.as_number().is_some() => None,
            Self::AtMost(term) => Some(Self::AtMost(term.tightened())),
            Self::Zero(term) if leads_negative(&term) => Some(Self::Zero((-&term).tightened())),
            Self::Zero(term) => Some(Self::Zero(term.tightened())),
            Self::Divides(modulus, term) => congruence(modulus, &term),
            Self::Literal(_) => Some(self),
        }
    }
}

/// The node's coefficient in the term, unless it is zero.
#[inline]
pub fn coefficient(term: &Linear, node: NodeId) -> Option<&BigInt> {
    let summands = term.summands();
    let place = summands.binary_search_by_key(&node, |(node, _)| *node);
    place.ok().map(|place| &summands[place].1)
}

/// The term without its constant.
pub fn direction(term: &Linear) -> Linear {
    Linear::new(term.summands().to_vec(), BigInt::zero())
}

pub fn cube_formula(graph: &mut Graph, cube: &[Constraint]) -> Formula {
    let parts: Vec<Formula> = cube.iter().map(|part| part.formula(graph)).collect();
    graph.and(parts)
}

pub fn union_formula(graph: &mut Graph, cubes: &[Vec<Constraint>]) -> Formula {
    let cases = Vec::from_iter(cubes.iter().map(|cube| cube_formula(graph, cube)));
    graph.or(cases)
}

/// The nodes that the cube's terms add up, in order.
pub fn nodes_of(cube: &[Constraint]) -> Vec<NodeId> {
    let terms = cube.iter().filter_map(Constraint::term);
    let mut nodes = Vec::from_iter(terms.flat_map(Linear::nodes));
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

/// The `div` nodes among those.
pub fn quotients_of(graph: &Graph, cube: &[Constraint]) -> Vec<NodeId> {
    let mut nodes = nodes_of(cube);
    nodes.retain(|node| matches!(graph[*node], Node::Div(..)));
    nodes
}

/// The terms that the cube says are zero, and those that it says are at most zero.
pub fn equations_and_bounds(cube: &[Constraint]) -> [Vec<Linear>; 2] {
    let (mut equations, mut bounds) = (Vec::new(), Vec::new());
    for constraint in cube {
        match constraint {
            Constraint::Zero(term) => equations.push(term.clone()),
            other => bounds.extend(other.bounds()),
        }
    }
    [equations, bounds]
}

/// A satisfiable cube, normalised and sorted. Of parallel bounds the tightest stays,
/// and opposite bounds that meet become `Zero`.
pub fn simplified(cube: Vec<Constraint>) -> Vec<Constraint> {
    let mut ranges: BTreeMap<Linear, Interval> = BTreeMap::new();
    let mut result = Vec::new();
    for constraint in cube.into_iter().filter_map(Constraint::normalised) {
        match constraint {
            Constraint::AtMost(term) if leads_negative(&term) => {
                let range = ranges.entry(-&direction(&term)).or_default();
                range.raise_to(term.constant().clone());
            }
            Constraint::AtMost(term) => {
                let range = ranges.entry(direction(&term)).or_default();
                range.lower_to(-term.constant());
            }
            Constraint::Zero(term) => {
                let range = ranges.entry(direction(&term)).or_default();
                range.raise_to(-term.constant());
                range.lower_to(-term.constant());
            }
            other => result.push(other),
        }
    }
    for (direction, Interval { least, greatest }) in ranges {
        let above = |bound| &direction - &Linear::number(bound);
        if least == greatest {
            result.extend(least.map(above).map(Constraint::Zero));
        } else {
            result.extend(least.map(|bound| Constraint::AtMost(-&above(bound))));
            result.extend(greatest.map(above).map(Constraint::AtMost));
        }
    }
    result.sort_unstable();
    result.dedup();
    result
}

impl Interval {
    fn raise_to(&mut self, bound: BigInt) {
        self.least = self.least.take().max(Some(bound));
    }

    fn lower_to(&mut self, bound: BigInt) {
        self.greatest = self.greatest.take().into_iter().chain([bound]).min();
    }
}

fn leads_negative(term: &Linear) -> bool {
    let first = term.summands().first();
    first.is_some_and(|(_, factor)| factor.is_negative())
}

/// Has the least modulus, small coefficients, and a first coefficient of 1 where it can.
fn congruence(modulus: BigInt, term: &Linear) -> Option<Constraint> {
    let factors = term.summands().iter().map(|(_, factor)| factor);
    let common = factors.fold(modulus.clone(), |common, factor| common.gcd(factor));
    let modulus = modulus / &common;
    if modulus.is_one() {
        return None;
    }
    let reduced = |number: &BigInt| (number / &common).mod_floor(&modulus);
    let mut factors = term.summands().iter().map(|(_, factor)| reduced(factor));
    let first = factors.find(|factor| !factor.is_zero())?;
    let unit = first.modinv(&modulus).unwrap_or_else(BigInt::one);
    let nearest = |number: &BigInt| {
        let residue = reduced(number) * &unit % &modulus;
        if &residue * 2 > modulus {
            residue - &modulus
        } else {
            residue
        }
    };
    let summands = term.summands().iter();
    let summands = summands.map(|(node, factor)| (*node, nearest(factor)));
    let term = Linear::new(summands.collect(), nearest(term.constant()));
    Some(Constraint::Divides(modulus, term))
}
