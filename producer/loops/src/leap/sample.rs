//! One use of a rule in the first rounds of a run, and the octagonal constraints that it suggests.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::unrolling::Unrolling;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Rewriter, Valuation};
use crate::solver::lia;

pub struct Sample<'a> {
    pub path: &'a Unrolling,
    /// Where the path uses the rule in two rounds, one after the other.
    pub places: [usize; 2],
    /// Holds in every run from the start.
    pub premise: &'a [Formula],
    pub values: &'a Valuation,
}

impl Sample<'_> {
    /// Octagonal terms, at most 0 in the sample, such that `term` is at most 0 when they all are.
    ///
    /// Pieces of the term are bounded by their sampled values until the rest is octagonal.
    /// That loses nothing where a piece is a constant in disguise.
    pub fn octagonal(
        &self,
        graph: &mut Graph,
        term: Linear,
        budget: &Budget,
    ) -> Attempt<Vec<Linear>> {
        let mut rest = term.tightened();
        let mut terms = Vec::new();
        while !is_octagonal(&rest) {
            let piece = self.steadiest_piece(graph, &rest, budget)?;
            let excess = &piece - &Linear::number(self.values.term(graph, &piece));
            rest = (&rest - &excess).tightened();
            terms.push(excess);
        }
        terms.push(rest);
        Ok(terms)
    }

    /// One summand of the term, or two of the same size: the first that cannot change, if any.
    fn steadiest_piece(
        &self,
        graph: &mut Graph,
        term: &Linear,
        budget: &Budget,
    ) -> Attempt<Linear> {
        let summands = term.summands();
        let singles = summands.iter().map(|one| vec![one.clone()]);
        let pairs = summands.iter().enumerate().flat_map(|(place, one)| {
            let partners = summands[..place].iter();
            let matching = partners.filter(|other| other.1.magnitude() == one.1.magnitude());
            matching.map(|other| vec![one.clone(), other.clone()])
        });
        for parts in singles.chain(pairs) {
            let piece = Linear::new(parts, BigInt::ZERO);
            if self.is_steady(graph, &piece, budget)? {
                return Ok(piece);
            }
        }
        Ok(Linear::new(summands[..1].to_vec(), BigInt::ZERO))
    }

    /// Whether the term has its sampled value in both rounds of every run from the start.
    fn is_steady(&self, graph: &mut Graph, term: &Linear, budget: &Budget) -> Attempt<bool> {
        let [first, second]: [Vec<NodeId>; 2] = self.places.map(|at| self.path.variables(at));
        let later = Rewriter::renaming(graph, &first, &second).term(graph, term);
        let value = Linear::number(self.values.term(graph, term));
        let both = [graph.equal(term, &value), graph.equal(&later, &value)];
        let stays = graph.and(both);
        if !self.values.holds(graph, stays) {
            return Ok(false);
        }
        let formulas = [self.premise, &[!stays]].concat();
        Ok(lia::satisfy(graph, &formulas, budget)?.is_none())
    }
}

fn is_octagonal(term: &Linear) -> bool {
    let summands = term.summands();
    summands.len() <= 2 && summands.iter().all(|(_, factor)| factor.abs().is_one())
}
