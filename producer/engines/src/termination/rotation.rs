//! Ranks for a term t that moves by a constant s modulo m, until it meets a residue e.
//!
//! With g = gcd(s, m) and u·s ≡ g (mod m), the rank `u·(e − t) mod m` falls by g in each round,
//! wherever g divides e − t. Elsewhere t never meets e. A value that is shifted out of its
//! bits is ranked by its lowest set bit.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Linear, Node, Role};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::Search;
use super::edge::{Edge, Ranking, VertexSet};
use super::trim::Direction;
use crate::base::budget::Attempt;
use crate::logic::{GraphExt, Solution, Valuation, direction};
use crate::model;
use crate::solver::lia::satisfy;

const WIDEST_SHIFT: u64 = 64;

impl Search<'_> {
    /// Guesses from a single loop's formula, and keeps a guess that falls and never grows.
    pub(super) fn rotation_rank(&mut self, edges: &[Edge]) -> Attempt<Option<Ranking>> {
        let [edge] = edges else { return Ok(None) };
        let rotors = self.rotors(edge);
        if rotors.is_empty() || self.effort.is_first() {
            return Ok(None);
        }
        self.within(self.effort.step_work(), |search| {
            let everywhere = VertexSet::from([(edge.source, Formula::TRUE)]);
            let Some(domain) = search.stage(edges, &everywhere, Direction::Backward)? else {
                return Ok(None);
            };
            let is_last = [edge.formula, !search.system.primed(domain[&edge.source])];
            let Some(last_step) = satisfy(search.system.graph, &is_last, &search.budget)? else {
                return Ok(None);
            };
            for (term, modulus) in rotors {
                let after = search.system.primed_term(&term);
                let graph = &mut *search.system.graph;
                let end = last_step.term(graph, &after);
                let stride = &end - last_step.term(graph, &term);
                let gap = &Linear::number(end) - &term;
                let mut guesses = vec![distance(graph, &gap, &stride, &modulus)];
                guesses.extend(shifts_left(graph, &term, &modulus, &last_step));
                for guess in guesses {
                    let ranking = model::Ranking(vec![BTreeMap::from([(edge.source, guess)])]);
                    let change = search.change(&ranking, edge);
                    let (graph, budget) = (&*search.system.graph, &search.budget);
                    if last_step.holds(graph, change.falls)
                        && satisfy(graph, &[edge.formula, !change.never_grows], budget)?.is_none()
                    {
                        return Ok(Some(ranking));
                    }
                }
            }
            Ok(None)
        })
    }

    /// Terms over the old values, each with a modulus: those that are divided, the variables to
    /// which the cases add different constants, and the differences that the guard compares.
    fn rotors(&self, edge: &Edge) -> Vec<(Linear, BigInt)> {
        let graph = &*self.system.graph;
        let place = self.vocabulary(edge.source);
        let pairs = place.new.iter().zip(&place.old);
        let unprimed = Solution::from_iter(pairs.map(|(new, old)| (*new, Linear::node(*old))));
        let mut rotors = Vec::new();
        for node in graph.below(vec![edge.formula.node], |_| true) {
            if let Node::Div(dividend, divisor) = &graph[node] {
                rotors.push((direction(&unprimed.term(dividend)), divisor.abs()));
            }
        }
        rotors.retain(|(term, _)| term.nodes().all(|node| graph.has_role(node, Role::Old)));
        for (index, variable) in place.space.0.iter().enumerate() {
            let strides = edge.cases.iter().map(|case| {
                let stride = &case.after[index] - &case.before[index];
                stride.as_number().cloned()
            });
            if let Some(strides) = strides.collect::<Option<Vec<BigInt>>>() {
                let differences = strides.iter().map(|stride| stride - &strides[0]);
                let modulus = differences.fold(BigInt::zero(), |all, one| all.gcd(&one));
                rotors.push((Linear::node(*variable), modulus));
            }
        }
        rotors.retain(|(_, modulus)| *modulus > BigInt::one());
        let moduli = Vec::from_iter(rotors.iter().map(|(_, modulus)| modulus.clone()));
        for node in graph.below(vec![edge.formula.node], |_| true) {
            if let Node::Atom(term) = &graph[node]
                && term.summands().len() == 2
                && term.nodes().all(|node| graph.has_role(node, Role::Old))
            {
                rotors.extend(moduli.iter().map(|it| (direction(term), it.clone())));
            }
        }
        rotors.sort_unstable();
        rotors.dedup();
        rotors
    }
}

/// A multiple of the rounds that it takes to close the gap modulo m, or 0 if none do.
fn distance(graph: &mut Graph, gap: &Linear, stride: &BigInt, modulus: &BigInt) -> Linear {
    let common = stride.gcd(modulus);
    let period = modulus / &common;
    let mut inverse = (stride / &common)
        .mod_floor(&period)
        .modinv(&period)
        .unwrap_or_default();
    if &inverse * 2 > period {
        inverse -= &period;
    }
    let rounds = graph.modulo(&(gap * &inverse), modulus);
    if common.is_one() {
        return rounds;
    }
    let offset = graph.modulo(gap, &common);
    let meets = graph.atom(offset);
    graph.ite(meets, rounds, Linear::default())
}

/// For `2·x mod 2^n` and the like: how many bits lie at or above the lowest that is set.
fn shifts_left(
    graph: &mut Graph,
    dividend: &Linear,
    modulus: &BigInt,
    last_step: &Valuation,
) -> Option<Linear> {
    let [(variable, _)] = dividend.summands() else {
        return None;
    };
    // In lowest terms that is `2·(x mod 2^(n−1))`, so the last step tells of the top bit.
    let top = last_step.int(graph, *variable).trailing_zeros()?;
    let width = modulus.trailing_zeros()?.max(top + 1);
    if modulus.magnitude().count_ones() != 1 || width > WIDEST_SHIFT {
        return None;
    }
    let mut rank = Linear::default();
    for bit in (0..width).rev() {
        let low_bits = graph.modulo(&Linear::node(*variable), &(BigInt::from(2) << bit));
        let are_clear = graph.atom(low_bits);
        rank = graph.ite(are_clear, rank, Linear::number(width - bit));
    }
    Some(rank)
}
