//! The period of an affine loop's guard.
//!
//! A summary tests the guard G in the first and the latest round of each residue. That is exact
//! if G is convex along the vector s that a period adds:
//!
//! ```text
//! G(x) ∧ G(x + k·s) ∧ k ≥ 1  ⇒  G(x + s)
//! ```
//!
//! Once s moves each dividend by a multiple of its divisor, that holds for any conjunction of atoms.
//! For any other guard it is a question to the solver, so the spelling does not matter.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Sort};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashMap;

use super::AffineLoop;
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{
    GraphExt, Rewriter, direction, in_lowest_terms, substituted, with_shared_quotients,
};
use crate::solver::lia::satisfy;

impl AffineLoop {
    /// A multiple of the update's period, up to `longest`, along which the guard is convex.
    pub(super) fn period_of_guard(
        &self,
        graph: &mut Graph,
        longest: usize,
        budget: &Budget,
    ) -> Attempt<usize> {
        let factors = self
            .residues()
            .map(|round| self.shifts_for_quotients(graph, round));
        let shifts = factors.fold(BigInt::one(), |all, one| all.lcm(&one));
        let most = longest / self.period;
        let candidates: Vec<usize> = match shifts.to_usize().filter(|shifts| *shifts <= most) {
            Some(shifts) if is_conjunction_of_atoms(graph, self.guard) => {
                return Ok(shifts * self.period);
            }
            Some(shifts) => vec![shifts],
            // The guard may mean less than its divisors say.
            None => Vec::from_iter((1..=most).filter(|n| shifts.is_multiple_of(&(*n).into()))),
        };
        let search = |budget: &Budget| {
            for candidate in candidates {
                if self.is_convex(graph, candidate, budget)? {
                    return Ok(Some(candidate * self.period));
                }
            }
            Ok(None)
        };
        let period = budget.try_within(allowance::LARGE, search)?.flatten();
        period.ok_or_else(|| Stop::gave_up(None, "its guard has no short period"))
    }

    pub(super) fn guard_at(&self, graph: &mut Graph, state: Vec<Linear>) -> Formula {
        let images = state.into_iter().map(Expression::Int);
        let mut rewriter = Rewriter::new(graph, self.old.iter().copied().zip(images));
        let guard = rewriter.formula(graph, self.guard);
        let guard = in_lowest_terms(graph, guard);
        // The rounds of a period would otherwise bring a quotient each.
        with_shared_quotients(graph, guard)
    }

    /// The guard in a state, without the conjuncts that `known` has too.
    pub(super) fn guard_beyond(
        &self,
        graph: &mut Graph,
        state: Vec<Linear>,
        known: Formula,
    ) -> Formula {
        let guard = self.guard_at(graph, state);
        let (mut parts, known) = (graph.conjuncts(guard), graph.conjuncts(known));
        parts.retain(|part| !known.contains(part));
        graph.and(parts)
    }

    fn residues(&self) -> std::ops::Range<usize> {
        self.prefix..self.prefix + self.period
    }

    /// Whether the guard is convex along so many of the update's periods.
    fn is_convex(&self, graph: &mut Graph, shifts: usize, budget: &Budget) -> Attempt<bool> {
        let (one, many) = (Linear::number(1), Linear::node(graph.fresh(Sort::Int)));
        for round in self.residues() {
            let state = |periods: &Linear| {
                let slots = self.powers[round].iter().zip(self.shift(round));
                Vec::from_iter(slots.map(|(term, shift)| term + &(periods * &(shift * shifts))))
            };
            let first = self.guard_at(graph, state(&Linear::default()));
            let gap = [
                !self.guard_beyond(graph, state(&one), first),
                self.guard_beyond(graph, state(&many), first),
                graph.less(&one, &many),
                first,
            ];
            if satisfy(graph, &gap, budget)?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// How many of this round's shifts move each dividend by a multiple of its divisor.
    fn shifts_for_quotients(&self, graph: &Graph, round: usize) -> BigInt {
        let numbers = self.shift(round).into_iter().map(Linear::number);
        let mut slopes: FxHashMap<NodeId, Linear> = self.old.iter().copied().zip(numbers).collect();
        let mut shifts = BigInt::one();
        for node in graph.below(vec![self.guard.node], |_| true) {
            let slope = |term| substituted(&direction(term), |inner| slopes.get(&inner));
            match &graph[node] {
                Node::Ite(_, then, _) => drop(slopes.insert(node, slope(then))),
                Node::Div(dividend, divisor) => {
                    let slope = slope(dividend).constant().clone();
                    let factor = BigInt::from(divisor.magnitude().clone()) / divisor.gcd(&slope);
                    slopes.values_mut().for_each(|old| *old = &*old * &factor);
                    slopes.insert(node, Linear::number(slope * &factor / divisor));
                    shifts *= factor;
                }
                _ => {}
            }
        }
        shifts
    }
}

fn is_conjunction_of_atoms(graph: &Graph, formula: Formula) -> bool {
    let parts = graph.conjuncts(formula).into_iter().map(|part| part.node);
    let mut nodes = graph.below(parts.collect(), |_| true).into_iter();
    !nodes.any(|node| matches!(graph[node], Node::And(_) | Node::Ite(..)))
}
