//! Substitution in linear terms, and the elimination of linear equations.

use flatcert_formats::graph::{Linear, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::{Constraint, coefficient, simplified};
use crate::equations_and_bounds;

/// Replaces each node for which `image` has a term.
pub fn substituted<'a>(term: &Linear, image: impl Fn(NodeId) -> Option<&'a Linear>) -> Linear {
    let mut parts = Vec::with_capacity(term.summands().len());
    let mut constant = term.constant().clone();
    for (node, factor) in term.summands() {
        match image(*node) {
            Some(image) => {
                parts.extend(image.summands().iter().map(|(n, a)| (*n, a * factor)));
                constant += image.constant() * factor;
            }
            None => parts.push((*node, factor.clone())),
        }
    }
    Linear::new(parts, constant)
}

/// Replaces one node, in place.
pub fn substitute(term: &mut Linear, node: NodeId, image: &Linear) {
    if coefficient(term, node).is_some() {
        *term = substituted(term, |other| (other == node).then_some(image));
    }
}

/// The node's value under `equation = 0`, in which its coefficient is ±1.
pub fn solved_for(node: NodeId, equation: &Linear) -> Linear {
    let sign = coefficient(equation, node).expect("the equation mentions the node");
    &Linear::node(node) - &(equation * sign)
}

/// A simultaneous substitution. A node without an image stands for itself.
#[derive(Clone, Debug, Default)]
pub struct Solution {
    images: FxHashMap<NodeId, Linear>,
}

impl FromIterator<(NodeId, Linear)> for Solution {
    fn from_iter<Pairs: IntoIterator<Item = (NodeId, Linear)>>(pairs: Pairs) -> Self {
        Self {
            images: pairs.into_iter().collect(),
        }
    }
}

impl Solution {
    /// As the nodes in the images range over the integers, the images range over exactly the
    /// solutions of `term = 0` for all terms. `None` if there is no solution.
    pub fn of(equations: &[Linear]) -> Option<Self> {
        let mut solution = Self::default();
        for equation in equations {
            solution.add(solution.term(equation))?;
        }
        Some(solution)
    }

    pub fn term(&self, term: &Linear) -> Linear {
        substituted(term, |node| self.images.get(&node))
    }

    pub fn terms(&self, terms: &[Linear]) -> Vec<Linear> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    pub fn constraint(&self, constraint: &Constraint) -> Constraint {
        constraint.mapped(|term| self.term(term))
    }

    /// Follows this substitution by that of `image` for `node`.
    pub fn replace(&mut self, node: NodeId, image: Linear) {
        for term in self.images.values_mut() {
            substitute(term, node, &image);
        }
        self.images.entry(node).or_insert(image);
    }

    /// Euclid's algorithm on the coefficients. The latest of the smallest is the pivot.
    fn add(&mut self, mut equation: Linear) -> Option<()> {
        loop {
            let summands = equation.summands().iter().rev();
            let Some((node, pivot)) = summands.min_by_key(|(_, a)| a.magnitude()).cloned() else {
                return equation.constant().is_zero().then_some(());
            };
            let others = equation.summands().iter().filter(|(n, _)| *n != node);
            let quotients = others.clone().map(|(n, a)| (*n, -(a / &pivot))).collect();
            let mut image = Linear::new(quotients, -(equation.constant() / &pivot));
            let is_last =
                pivot.magnitude().is_one() || others.clone().all(|(_, a)| a.is_multiple_of(&pivot));
            if !is_last {
                image = &image + &Linear::node(node);
            }
            substitute(&mut equation, node, &image);
            self.replace(node, image);
        }
    }
}

/// Solves the equations, and those that opposite bounds of the guard amount to, and rewrites
/// the guard and the terms to match. `None` if that shows a contradiction.
pub fn settle(
    mut equations: Vec<Linear>,
    mut guard: Vec<Linear>,
    terms: &mut [&mut Vec<Linear>],
) -> Option<Vec<Linear>> {
    loop {
        let solution = Solution::of(&equations)?;
        for list in terms.iter_mut() {
            **list = solution.terms(list);
        }
        let bounds = solution.terms(&guard);
        let is_false = |term: &Linear| term.as_number().is_some_and(BigInt::is_positive);
        if bounds.iter().any(is_false) {
            return None;
        }
        let cube = simplified(bounds.into_iter().map(Constraint::AtMost).collect());
        [equations, guard] = equations_and_bounds(&cube);
        if equations.is_empty() {
            return Some(guard);
        }
    }
}

/// Equations in row echelon form over the rationals: each is a term that is zero, and has a pivot
/// with a positive coefficient that no later one mentions.
pub struct Echelon(pub Vec<(NodeId, Linear)>);

impl Echelon {
    /// Of the cube's equations.
    pub fn of(cube: &[Constraint]) -> Self {
        let mut echelon = Self(Vec::new());
        for constraint in cube {
            if let Constraint::Zero(term) = constraint
                && let row = echelon.reduce(term).1.tightened()
                && let Some((pivot, factor)) = row.summands().last()
            {
                echelon.0.push((*pivot, &row * &factor.signum()));
            }
        }
        echelon
    }

    /// A positive `scale`, and a term without pivots that equals `scale · term`.
    pub fn reduce(&self, term: &Linear) -> (BigInt, Linear) {
        let (mut scale, mut term) = (BigInt::one(), term.clone());
        for (pivot, row) in &self.0 {
            if let Some((factor, size)) = coefficient(&term, *pivot).zip(coefficient(row, *pivot)) {
                term = Linear::combination([(size, &term), (&-factor, row)]);
                scale *= size;
            }
        }
        (scale, term)
    }
}
