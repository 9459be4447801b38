//! Remainders that go round a long cycle: counters that wrap, and guards such as `t mod m ≠ 0`.
//!
//! Such a remainder moves by a constant modulo m. So its value after n rounds is one term, and so
//! is the first round in which it meets a given residue, however long the period is.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::Space;
use crate::budget::{Attempt, Budget};
use crate::engines::flat::consequences::Premise;
use crate::logic::{GraphExt, Rewriter, direction, solve_equalities};

/// The most residues that a guard on one remainder may exclude.
const MOST_EXCLUDED: usize = 32;

pub struct Rotation {
    /// Over the old values. Modulo the modulus, each round adds the stride to it.
    dividend: Linear,
    stride: BigInt,
    modulus: BigInt,
    /// What a round asks of the old values. From the second round on, it asks
    /// only that the dividend is congruent to none of `excluded`.
    guard: Formula,
    excluded: Vec<BigInt>,
    counter: Option<Counter>,
}

/// A variable that wraps. Each round sets it to its least value plus the remainder.
struct Counter {
    new: NodeId,
    least: BigInt,
}

/// The rotations in a loop's formula, and all else that it says.
pub fn split(
    graph: &mut Graph,
    space: &Space,
    mut formula: Formula,
    budget: &Budget,
) -> Attempt<(Vec<Rotation>, Formula)> {
    let mut rotations = Vec::new();
    for quotient in graph.below(vec![formula.node], |_| true) {
        let Node::Div(dividend, divisor) = graph[quotient].clone() else {
            continue;
        };
        if !dividend.nodes().all(|node| space.old.contains(&node)) {
            continue;
        }
        let search = Search {
            space,
            formula,
            quotient,
            dividend,
            modulus: divisor.abs(),
            budget,
        };
        let found = match search.wrapping_counter(graph)? {
            None => search.guard_on_remainder(graph)?,
            found => found,
        };
        if let Some((rotation, rest)) = found {
            rotations.push(rotation);
            formula = rest;
        }
    }
    Ok((rotations, formula))
}

impl Rotation {
    /// The new value of the variable that wraps, if there is one.
    pub fn counter(&self) -> Option<NodeId> {
        self.counter.as_ref().map(|counter| counter.new)
    }

    pub fn period(&self) -> BigInt {
        &self.modulus / self.modulus.gcd(&self.stride)
    }

    /// What `count` rounds ask of the old and the new values, if there is at least one.
    pub fn summary(&self, graph: &mut Graph, count: &Linear) -> Formula {
        let later_rounds = count - &Linear::number(1);
        let mut parts = vec![self.guard];
        for residue in &self.excluded {
            parts.push(self.misses(graph, residue, &later_rounds));
        }
        if let Some(Counter { new, least }) = &self.counter {
            let last = &self.dividend + &(&later_rounds * &self.stride);
            let value = &graph.modulo(&last, &self.modulus) + &Linear::number(least.clone());
            parts.push(graph.equal(&Linear::node(*new), &value));
        }
        graph.and(parts)
    }

    /// Says that the residue is not met in so many rounds after the first.
    ///
    /// Let u·stride ≡ g, the gcd of the stride and the modulus. A distance e that g does not divide
    /// is never covered. Any other is first covered in k rounds, where g·k = u·e mod the modulus.
    fn misses(&self, graph: &mut Graph, residue: &BigInt, rounds: &Linear) -> Formula {
        let euclid = self.stride.extended_gcd(&self.modulus);
        let distance = &Linear::number(residue - &self.stride) - &self.dividend;
        let offset = graph.modulo(&distance, &euclid.gcd);
        let is_skipped = !graph.atom(offset);
        let scaled = graph.modulo(&(&distance * &euclid.x), &self.modulus);
        let comes_later = graph.at_most(&(rounds * &euclid.gcd), &scaled);
        graph.or([is_skipped, comes_later])
    }
}

/// A look at one quotient of the old values.
struct Search<'a> {
    space: &'a Space,
    formula: Formula,
    quotient: NodeId,
    dividend: Linear,
    modulus: BigInt,
    budget: &'a Budget,
}

/// A rotation, and the rest of the loop.
type Found = Option<(Rotation, Formula)>;

impl Search<'_> {
    /// `x' = (x + c) mod m + least`, where x has nothing to do with any other variable.
    fn wrapping_counter(&self, graph: &mut Graph) -> Attempt<Found> {
        let Space { old, new, .. } = self.space;
        let is_counter = |node: &NodeId| direction(&self.dividend) == Linear::node(*node);
        let Some(place) = old.iter().position(is_counter) else {
            return Ok(None);
        };
        let (old, new) = (old[place], new[place]);
        let (own, rest) = self.parts_with(graph, &[old, new]);
        let solved = solve_equalities(graph, own, &|_, node| node == new, self.budget)?;
        let [(_, Expression::Int(update))] = &solved.definitions[..] else {
            return Ok(None);
        };
        let remainder = graph.modulo(&self.dividend, &self.modulus);
        let Some(least) = (update - &remainder).as_number().cloned() else {
            return Ok(None);
        };
        if graph.variables(solved.rest).iter().any(|node| *node != old) {
            return Ok(None);
        }
        let above_least = &Linear::node(old) - &Linear::number(least.clone());
        let in_range = [
            graph.atom(-&above_least),
            graph.less(&above_least, &Linear::number(self.modulus.clone())),
        ];
        let in_range = graph.and(in_range);
        let stride = self.dividend.constant() + &least;
        let counter = Some(Counter { new, least });
        let rotation = self.rotation(graph, [solved.rest, in_range], stride, counter)?;
        Ok(rotation.map(|rotation| (rotation, rest)))
    }

    /// A condition on the remainder of a term to which each round adds a constant.
    fn guard_on_remainder(&self, graph: &mut Graph) -> Attempt<Found> {
        let (guard, rest) = self.parts_with(graph, &[self.quotient]);
        let is_old = |node: &NodeId| self.space.old.contains(node);
        if guard == Formula::TRUE || !graph.variables(guard).iter().all(is_old) {
            return Ok(None);
        }
        let mut later = Rewriter::renaming(graph, &self.space.old, &self.space.new);
        let growth = &later.term(graph, &self.dividend) - &self.dividend;
        let mut rounds = Premise::new(graph, rest);
        let Some(round) = rounds.witness(graph, &[], self.budget)? else {
            return Ok(None);
        };
        let stride = round.term(graph, &growth);
        let is_steady = graph.equal(&growth, &Linear::number(stride.clone()));
        if rounds.allows(graph, &[!is_steady], self.budget)? {
            return Ok(None);
        }
        let rotation = self.rotation(graph, [guard, Formula::TRUE], stride, None)?;
        Ok(rotation.map(|rotation| (rotation, rest)))
    }

    /// `None` unless the guard does no more than exclude a few residues wherever `later` holds.
    fn rotation(
        &self,
        graph: &mut Graph,
        [guard, later]: [Formula; 2],
        stride: BigInt,
        counter: Option<Counter>,
    ) -> Attempt<Option<Rotation>> {
        let remainder = graph.modulo(&self.dividend, &self.modulus);
        let mut states = Premise::new(graph, later);
        let (mut excluded, mut unexplained) = (Vec::new(), vec![!guard]);
        while let Some(blocked) = states.witness(graph, &unexplained, self.budget)? {
            let residue = blocked.term(graph, &remainder);
            let meets = graph.equal(&remainder, &Linear::number(residue.clone()));
            if excluded.len() == MOST_EXCLUDED
                || states.allows(graph, &[meets, guard], self.budget)?
            {
                return Ok(None);
            }
            excluded.push(residue);
            unexplained.push(!meets);
        }
        Ok(Some(Rotation {
            dividend: self.dividend.clone(),
            stride,
            modulus: self.modulus.clone(),
            guard,
            excluded,
            counter,
        }))
    }

    /// The conjuncts that mention one of the nodes, and the others.
    fn parts_with(&self, graph: &mut Graph, nodes: &[NodeId]) -> (Formula, Formula) {
        let mentions = |part: &Formula| {
            let below = graph.below(vec![part.node], |_| true);
            below.iter().any(|node| nodes.contains(node))
        };
        let conjuncts = graph.conjuncts(self.formula).into_iter();
        let (own, others): (Vec<_>, Vec<_>) = conjuncts.partition(mentions);
        (graph.and(own), graph.and(others))
    }
}
