//! A closed form as a formula, with counters that make it inductive.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;
use num_traits::Signed;

use super::piece::Exponents;
use super::{ClosedForm, Vertices};
use crate::logic::GraphExt;
use crate::model::Summary;

/// The count, divided by some modulus.
struct Division {
    quotient: Linear,
    residue: Linear,
}

impl ClosedForm {
    /// Exact. The counters are the count, and then a quotient and a residue for each period.
    pub fn summary(&self, graph: &mut Graph, start: &[NodeId], current: &[NodeId]) -> Summary {
        let mut counters = vec![graph.fresh(Sort::Int)];
        let count = Linear::node(counters[0]);
        let mut advanced = vec![&count + &Linear::number(1)];
        let mut conjuncts = Vec::new();
        let divide = |graph: &mut Graph, modulus: &BigInt| {
            let nodes = [graph.fresh(Sort::Int), graph.fresh(Sort::Int)];
            let [quotient, residue] = nodes.map(Linear::node);
            let division = Division { quotient, residue };
            counters.extend(nodes);
            advanced.extend(division.advanced(graph, modulus));
            conjuncts.extend(division.definition(graph, &count, modulus));
            division
        };
        let bounds = self.bounds(graph, &Vertices::new(start, current), &count, divide);
        Summary {
            formula: graph.and(conjuncts.into_iter().chain(bounds)),
            count,
            counters,
            advanced,
        }
    }

    /// Says that `count` is not negative, and that so many rounds join the two states.
    pub fn formula(&self, graph: &mut Graph, vertices: &Vertices, count: &Linear) -> Formula {
        let divide = |graph: &mut Graph, modulus: &BigInt| Division {
            quotient: graph.div(count.clone(), modulus),
            residue: graph.modulo(count, modulus),
        };
        let bounds = self.bounds(graph, vertices, count, divide);
        graph.and(bounds)
    }

    /// The range of the count, and each piece under its condition.
    fn bounds(
        &self,
        graph: &mut Graph,
        vertices: &Vertices,
        count: &Linear,
        mut divide: impl FnMut(&mut Graph, &BigInt) -> Division,
    ) -> Vec<Formula> {
        let mut conjuncts = vec![graph.atom(-count)];
        if let Some(end) = self.first_empty() {
            conjuncts.push(graph.less(count, &Linear::number(end.clone())));
        }
        let by_one = Division {
            quotient: count.clone(),
            residue: Linear::default(),
        };
        let mut divisions = BTreeMap::from([(1, by_one)]);
        for (exponents, pieces) in self.cases() {
            let division = (divisions.entry(exponents.modulus))
                .or_insert_with(|| divide(graph, &exponents.modulus.into()));
            let bounds: Vec<Formula> = (pieces.iter())
                .map(|piece| graph.atom(piece.term(vertices, &division.quotient)))
                .collect();
            let mut clause = outside(graph, exponents, count, &division.residue);
            clause.push(graph.and(bounds));
            conjuncts.push(graph.or(clause));
        }
        conjuncts
    }
}

impl Division {
    fn definition(&self, graph: &mut Graph, count: &Linear, modulus: &BigInt) -> [Formula; 4] {
        [
            graph.equal(count, &(&(&self.quotient * modulus) + &self.residue)),
            graph.atom(-&self.quotient),
            graph.atom(-&self.residue),
            graph.less(&self.residue, &Linear::number(modulus.clone())),
        ]
    }

    /// The quotient and the residue of the next count.
    fn advanced(&self, graph: &mut Graph, modulus: &BigInt) -> [Linear; 2] {
        let one = Linear::number(1);
        let stays = graph.less(&self.residue, &Linear::number(modulus - 1));
        let carry = graph.ite(stays, Linear::default(), one.clone());
        [
            &self.quotient + &carry,
            &(&self.residue + &one) - &(&carry * modulus),
        ]
    }
}

/// The ways for the count not to be one of the exponents.
fn outside(
    graph: &mut Graph,
    exponents: &Exponents,
    count: &Linear,
    residue: &Linear,
) -> Vec<Formula> {
    let mut ways = Vec::new();
    if exponents.from.is_positive() {
        ways.push(graph.less(count, &Linear::number(exponents.from.clone())));
    }
    if let Some(until) = &exponents.until {
        ways.push(!graph.less(count, &Linear::number(until.clone())));
    }
    if exponents.residue > 0 {
        ways.push(graph.less(residue, &Linear::number(exponents.residue)));
    }
    if exponents.residue + 1 < exponents.modulus {
        ways.push(!graph.at_most(residue, &Linear::number(exponents.residue)));
    }
    ways
}
