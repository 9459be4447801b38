//! Finds the rotations in a loop's formula.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_traits::Signed;

use super::{Counter, Rotation};
use crate::base::budget::{Attempt, Budget};
use crate::flat::loops::LoopSpace;
use crate::logic::{GraphExt, Rewriter, direction, solve_equalities};
use crate::solver::Premise;

/// The most residues that the guards on one remainder may exclude.
const MOST_EXCLUDED: usize = 32;

/// The rotations, and all else that the formula says.
pub fn split(
    graph: &mut Graph,
    space: &LoopSpace,
    mut formula: Formula,
    budget: &Budget,
) -> Attempt<(Vec<Rotation>, Formula)> {
    let mut rotations = Vec::new();
    for (quotients, dividend, modulus) in remainders(graph, space, formula) {
        let candidate = Candidate {
            space,
            formula,
            quotients,
            dividend,
            modulus,
            budget,
        };
        let found = match candidate.wrapping_counter(graph)? {
            None => candidate.guard_on_remainder(graph)?,
            found => found,
        };
        if let Some((rotation, rest)) = found {
            rotations.push(rotation);
            formula = rest;
        }
    }
    Ok((rotations, formula))
}

/// Dividends over the old values, each with its modulus and the quotients that it comes from.
/// An atom that compares two remainders, as `x mod m ≠ z mod m` does, is about `x − z` or `x + z`.
fn remainders(
    graph: &Graph,
    space: &LoopSpace,
    formula: Formula,
) -> Vec<(Vec<NodeId>, Linear, BigInt)> {
    let of_old = |node: NodeId| match &graph[node] {
        Node::Div(dividend, divisor) if dividend.nodes().all(|n| space.old.contains(&n)) => {
            Some((node, dividend, divisor.abs()))
        }
        _ => None,
    };
    let (mut single, mut paired) = (Vec::new(), Vec::new());
    for node in graph.below(vec![formula.node], |_| true) {
        single.extend(of_old(node).map(|(_, t, modulus)| (vec![node], t.clone(), modulus)));
        if let Node::Atom(term) = &graph[node]
            && let [(one, a, modulus), (other, b, same)] =
                &Vec::from_iter(term.nodes().filter_map(of_old))[..]
            && modulus == same
        {
            paired.extend([*a - *b, *a + *b].map(|t| (vec![*one, *other], t, modulus.clone())));
        }
    }
    paired.sort_unstable();
    paired.dedup();
    [single, paired].concat()
}

/// A remainder of the old values that may be a rotation.
struct Candidate<'a> {
    space: &'a LoopSpace,
    formula: Formula,
    quotients: Vec<NodeId>,
    dividend: Linear,
    modulus: BigInt,
    budget: &'a Budget,
}

/// A rotation, and the rest of the loop.
type Found = Option<(Rotation, Formula)>;

impl Candidate<'_> {
    /// `x' = (x + c) mod m + least`, where x has nothing to do with any other variable.
    fn wrapping_counter(&self, graph: &mut Graph) -> Attempt<Found> {
        let LoopSpace { old, new, .. } = self.space;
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
        let (guard, rest) = self.parts_with(graph, &self.quotients);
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
