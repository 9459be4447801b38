//! Model-based projection: for M ⊨ φ(x, y), a cube π(x) with M ⊨ π and π ⇒ ∃y. φ.
//!
//! Each step removes one variable. It is exact where that is cheap, and otherwise
//! keeps the case that the valuation lies in.

mod quotients;
mod skolem;

use std::collections::BTreeMap;
use std::mem::take;

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::Ratio;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::{Constraint, Valuation, coefficient, cone, implicant, simplified};
use crate::base::budget::{Attempt, Budget};
pub use quotients::project_around_quotients;
pub use skolem::skolem_terms;

/// Every lower bound meets every upper bound while that adds at most this many constraints.
const GROWTH: usize = 4;
/// A divisor of this many bits has few enough remainders to go through.
const SMALL_DIVISOR_BITS: u64 = 4;

/// Constraints on the kept variables alone that hold under the valuation, and under which
/// the other nodes have values that satisfy the cube. One cube has finitely many projections.
///
/// `keep` is asked about variables only: `div` nodes are always eliminated.
pub fn project(
    graph: &Graph,
    mut cube: Vec<Constraint>,
    keep: &dyn Fn(NodeId) -> bool,
    valuation: &Valuation,
) -> Vec<Constraint> {
    cube.retain(|part| !matches!(part, Constraint::Literal(literal) if !keep(literal.node)));
    let terms = cube.iter().filter_map(Constraint::term);
    let eliminated = terms
        .flat_map(Linear::nodes)
        .filter(|node| !matches!(graph[*node], Node::Variable(_)) || !keep(*node))
        .map(|node| (node, valuation.int(graph, node)))
        .collect();
    let mut projection = Projection {
        graph,
        valuation,
        eliminated,
        cube: simplified(cube),
    };
    loop {
        // These go first, so that the bounds on a quotient of a known value can meet.
        while projection.use_equations(Equations::WithoutKept) {}
        if !projection.use_equations(Equations::All) {
            match projection.cheapest_variable() {
                Some(node) => projection.use_bounds(node),
                None => return projection.cube,
            }
            projection.cube = simplified(take(&mut projection.cube));
        }
    }
}

/// The formula, where each counter wraps as it does under the valuation: not at all, or once.
///
/// Its projection keeps a range of values, where that of the formula would pick one remainder of many.
pub fn with_wraps_fixed(graph: &mut Graph, formula: Formula, valuation: &Valuation) -> Formula {
    let mut parts = vec![formula];
    for node in cone(graph, [formula.node], |_| true) {
        if matches!(&graph[node], Node::Div(_, divisor) if divisor.bits() > SMALL_DIVISOR_BITS)
            && let quotient = valuation.int(graph, node)
            && quotient.bits() <= 1
        {
            parts.push(graph.equal(&Linear::node(node), &Linear::number(quotient)));
        }
    }
    graph.and(parts)
}

/// The projection of the formula's case under the valuation, charged to the budget.
pub fn project_formula(
    graph: &Graph,
    formula: Formula,
    keep: &dyn Fn(NodeId) -> bool,
    valuation: &Valuation,
    budget: &Budget,
) -> Attempt<Vec<Constraint>> {
    let case = implicant(graph, formula, valuation);
    let terms = case.iter().filter_map(Constraint::term);
    let words: u64 = terms.map(Linear::words).sum();
    budget.spend(50 + words * (20 + case.len() as u64 / 4))?;
    Ok(project(graph, case, keep, valuation))
}

struct Projection<'a> {
    graph: &'a Graph,
    valuation: &'a Valuation,
    /// The nodes to eliminate, with values that satisfy the cube as it now stands.
    eliminated: FxHashMap<NodeId, BigInt>,
    cube: Vec<Constraint>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Equations {
    WithoutKept,
    All,
}

/// `size·x + rest ≤ 0` or `−size·x + rest ≤ 0`, for the variable `x` at hand.
struct Bound {
    size: BigInt,
    term: Linear,
}

impl Projection<'_> {
    fn value(&self, term: &Linear) -> BigInt {
        let products = term.summands().iter().map(|(node, factor)| {
            let moved = self.eliminated.get(node).cloned();
            factor * moved.unwrap_or_else(|| self.valuation.int(self.graph, *node))
        });
        products.sum::<BigInt>() + term.constant()
    }

    fn eliminated_in<'t>(&self, term: &'t Linear) -> impl Iterator<Item = &'t (NodeId, BigInt)> {
        let summands = term.summands().iter();
        summands.filter(|(node, _)| self.eliminated.contains_key(node))
    }

    /// Tells if there was any.
    fn use_equations(&mut self, which: Equations) -> bool {
        let mut was_any = false;
        while let Some((place, node)) = self.best_equation(which) {
            self.use_equation(place, node);
            was_any = true;
        }
        if was_any {
            self.cube = simplified(take(&mut self.cube));
        }
        was_any
    }

    /// The equation and the eliminated node in it with the smallest coefficient.
    fn best_equation(&self, which: Equations) -> Option<(usize, NodeId)> {
        let mut best: Option<(&BigInt, usize, NodeId)> = None;
        for (place, constraint) in self.cube.iter().enumerate() {
            let Constraint::Zero(term) = constraint else {
                continue;
            };
            let is_kept = |node| !self.eliminated.contains_key(&node);
            if which == Equations::WithoutKept && term.nodes().any(is_kept) {
                continue;
            }
            for (node, factor) in self.eliminated_in(term) {
                if factor.magnitude().is_one() {
                    return Some((place, *node));
                }
                if best.is_none_or(|(least, ..)| factor.magnitude() < least.magnitude()) {
                    best = Some((factor, place, *node));
                }
            }
        }
        best.map(|(_, place, node)| (place, node))
    }

    fn use_equation(&mut self, place: usize, node: NodeId) {
        let term = self.cube[place].term().expect("an equation has a term");
        let pivot = coefficient(term, node).expect("the node was found in the term");
        let others = self.eliminated_in(term).filter(|(other, _)| *other != node);
        let quotients = others.map(|(other, factor)| (*other, factor / pivot));
        let shift = Linear::new(quotients.collect(), BigInt::zero());
        if pivot.magnitude().is_one() || shift.as_number().is_some() {
            return self.solve(node, &term.clone());
        }
        // A step of Euclid's algorithm: from now on the node stands for `node + shift`.
        let value = self.value(&(&Linear::node(node) + &shift));
        self.eliminated.insert(node, value);
        self.rewrite(node, &BigInt::one(), &shift);
    }

    /// Eliminates the node by `equation = 0`.
    fn solve(&mut self, node: NodeId, equation: &Linear) {
        let pivot = coefficient(equation, node).expect("the equation mentions the node");
        let size = pivot.abs();
        self.rewrite(node, &size, &(equation * &pivot.signum()));
        self.add(Constraint::Divides(size, equation.clone()));
    }

    /// Turns each term `t` with `a·node` in it into `scale·t − a·subtrahend`.
    fn rewrite(&mut self, node: NodeId, scale: &BigInt, subtrahend: &Linear) {
        for constraint in self.take_mentions(node) {
            let image = |term: &Linear| {
                let factor = -coefficient(term, node).expect("the term mentions the node");
                Linear::combination([(scale, term), (&factor, subtrahend)])
            };
            self.add(match &constraint {
                Constraint::Divides(by, term) => Constraint::Divides(by * scale, image(term)),
                _ => constraint.mapped(image),
            });
        }
    }

    fn take_mentions(&mut self, node: NodeId) -> Vec<Constraint> {
        let mentions = |part: &mut Constraint| {
            let term = part.term();
            term.is_some_and(|term| coefficient(term, node).is_some())
        };
        self.cube.extract_if(.., mentions).collect()
    }

    fn add(&mut self, constraint: Constraint) {
        self.cube.extend(constraint.normalised());
    }

    /// Prefers a node whose elimination is exact, and then one with few pairs of bounds.
    fn cheapest_variable(&self) -> Option<NodeId> {
        #[derive(Default)]
        struct Uses {
            bounds: [usize; 2],
            scaled: [bool; 2],
        }
        let mut uses: BTreeMap<NodeId, Uses> = BTreeMap::new();
        for constraint in &self.cube {
            for (node, factor) in constraint.term().iter().flat_map(|t| self.eliminated_in(t)) {
                let uses = uses.entry(*node).or_default();
                if matches!(constraint, Constraint::AtMost(_)) {
                    let side = usize::from(factor.is_positive());
                    uses.bounds[side] += 1;
                    uses.scaled[side] |= !factor.magnitude().is_one();
                } else {
                    uses.scaled = [true; 2];
                }
            }
        }
        let cheapest = uses.into_iter().min_by_key(|(_, uses)| {
            let pairs = uses.bounds[0] * uses.bounds[1];
            (pairs > 0 && uses.scaled == [true; 2], pairs)
        });
        cheapest.map(|(node, _)| node)
    }

    /// Eliminates a node that is in no equation.
    fn use_bounds(&mut self, node: NodeId) {
        let mentions = self.take_mentions(node);
        let (mut lower, mut upper, mut congruences) = (Vec::new(), Vec::new(), Vec::new());
        for constraint in mentions.iter().cloned() {
            match constraint {
                Constraint::Divides(modulus, term) => congruences.push((modulus, term)),
                Constraint::AtMost(term) => {
                    let factor = coefficient(&term, node).expect("the term mentions the node");
                    let (size, is_upper) = (factor.abs(), factor.is_positive());
                    let side = if is_upper { &mut upper } else { &mut lower };
                    side.push(Bound { size, term });
                }
                _ => unreachable!("equations go first, and literals have no terms"),
            }
        }
        let (period, solvable) = solve_congruences(node, congruences);
        self.cube.extend(solvable);
        let (near, far) = if upper.len() < lower.len() {
            (upper, lower)
        } else {
            (lower, upper)
        };
        let excess = |bound: &&Bound| Ratio::new_raw(self.value(&bound.term), bound.size.clone());
        let Some(tightest) = near.iter().max_by_key(excess) else {
            return;
        };
        let shadow = shadow(&near, tightest, &far, &period);
        if shadow.iter().all(|term| !self.value(term).is_positive()) {
            return self.cube.extend(shadow.into_iter().map(Constraint::AtMost));
        }
        // The bounds are close: take the solution that is nearest to the tightest one.
        let slack = -self.value(&tightest.term) % (&tightest.size * period);
        self.cube.extend(mentions);
        self.solve(node, &(&tightest.term + &Linear::number(slack)));
    }
}

/// Terms that are at most zero only if `period` consecutive integers lie between the bounds.
/// This is Pugh's dark shadow, which is exact for a unit coefficient and a period of one.
fn shadow(near: &[Bound], tightest: &Bound, far: &[Bound], period: &BigInt) -> Vec<Linear> {
    let apart = |one: &Bound, other: &Bound| {
        let room = (&one.size - 1) * (&other.size - 1) + &one.size * &other.size * (period - 1);
        let sum = Linear::combination([(&other.size, &one.term), (&one.size, &other.term)]);
        &sum + &Linear::number(room)
    };
    if near.len() * far.len() <= near.len() + far.len() + GROWTH {
        let pairs = near
            .iter()
            .flat_map(|one| far.iter().map(move |b| (one, b)));
        return pairs.map(|(one, other)| apart(one, other)).collect();
    }
    let looser = |other: &Bound| &(&other.term * &tightest.size) - &(&tightest.term * &other.size);
    let apart = far.iter().map(|other| apart(tightest, other));
    apart.chain(near.iter().map(looser)).collect()
}

/// The distance between the node's solutions, and the conditions under which it has any.
fn solve_congruences(
    node: NodeId,
    congruences: Vec<(BigInt, Linear)>,
) -> (BigInt, Vec<Constraint>) {
    let (modulus, pivot, mut conditions) = merge_congruences(node, congruences);
    let divisor = coefficient(&pivot, node).map_or_else(BigInt::one, BigInt::abs);
    let period = modulus / &divisor;
    conditions.extend(Constraint::Divides(divisor, pivot).normalised());
    (period, conditions)
}

/// The same congruences as one, `modulus | pivot`, and conditions that do not mention the node.
/// The node's coefficient in the pivot divides the modulus.
fn merge_congruences(
    node: NodeId,
    congruences: Vec<(BigInt, Linear)>,
) -> (BigInt, Linear, Vec<Constraint>) {
    let moduli = congruences.iter().map(|(modulus, _)| modulus);
    let common = moduli.fold(BigInt::one(), |common, modulus| common.lcm(modulus));
    // Euclid's algorithm on the rows leaves the node in `pivot` alone.
    let mut pivot = &Linear::node(node) * &common;
    let mut conditions = Vec::new();
    let factor_in = |term: &Linear| coefficient(term, node).cloned().unwrap_or_default();
    for (modulus, term) in congruences {
        let mut row = &term * &(&common / modulus);
        while let Some(factor) = coefficient(&row, node) {
            let rest = &pivot - &(&row * &(factor_in(&pivot) / factor));
            (pivot, row) = (row, rest);
        }
        conditions.extend(Constraint::Divides(common.clone(), row).normalised());
    }
    (common, pivot, conditions)
}

#[cfg(test)]
mod tests;
