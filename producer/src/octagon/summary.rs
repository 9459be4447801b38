//! A closed form as a formula, with counters that make it inductive.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_traits::Signed;

use super::pieces::Exponents;
use super::{ClosedForm, Vertices};

/// Says that `current` is reached from `start` in some number of rounds, which counters witness.
#[derive(Clone, Debug)]
pub struct Summary {
    /// Over `start`, `current` and the counters. Preserved by a round and `advanced`.
    pub formula: Formula,
    /// The number of rounds, over the counters.
    pub count: Linear,
    /// Int variables. With all of them 0 and `current` equal to `start`, the formula holds.
    pub counters: Vec<NodeId>,
    /// Each counter's value after one more round, over the counters.
    pub advanced: Vec<Linear>,
}

/// The count, divided by some modulus.
struct Division {
    quotient: Linear,
    residue: Linear,
}

impl ClosedForm {
    /// Exact. `counter` makes each new Int variable: the count, and then a quotient and
    /// a residue for each period.
    pub fn summary(
        &self,
        graph: &mut Graph,
        start: &[NodeId],
        current: &[NodeId],
        counter: &mut dyn FnMut(&mut Graph) -> NodeId,
    ) -> Summary {
        let mut builder = Builder::new(counter(graph), graph);
        if let Some(end) = self.first_empty() {
            let is_alive = graph.less(&builder.count, &Linear::number(end.clone()));
            builder.conjuncts.push(is_alive);
        }
        let vertices = Vertices::new(start, current);
        for pieces in self.pieces.chunk_by(|a, b| a.exponents == b.exponents) {
            let exponents = &pieces[0].exponents;
            if !builder.divisions.contains_key(&exponents.modulus) {
                builder.divide(exponents.modulus, [counter(graph), counter(graph)], graph);
            }
            let quotient = &builder.divisions[&exponents.modulus].quotient;
            let bounds: Vec<Formula> = (pieces.iter())
                .map(|piece| {
                    let bound = &(quotient * &piece.rate) + &Linear::number(piece.constant.clone());
                    graph.at_most(&vertices.difference(piece.row, piece.column), &bound)
                })
                .collect();
            let mut clause = builder.outside(exponents, graph);
            clause.push(graph.and(bounds));
            builder.conjuncts.push(graph.or(clause));
        }
        Summary {
            formula: graph.and(builder.conjuncts),
            count: builder.count,
            counters: builder.counters,
            advanced: builder.advanced,
        }
    }
}

struct Builder {
    count: Linear,
    divisions: BTreeMap<usize, Division>,
    conjuncts: Vec<Formula>,
    counters: Vec<NodeId>,
    advanced: Vec<Linear>,
}

impl Builder {
    fn new(counter: NodeId, graph: &mut Graph) -> Self {
        let count = Linear::node(counter);
        let by_one = Division {
            quotient: count.clone(),
            residue: Linear::default(),
        };
        Self {
            divisions: BTreeMap::from([(1, by_one)]),
            conjuncts: vec![graph.atom(-&count)],
            counters: vec![counter],
            advanced: vec![&count + &Linear::number(1)],
            count,
        }
    }

    fn divide(&mut self, modulus: usize, counters: [NodeId; 2], graph: &mut Graph) {
        let [quotient, residue] = counters.map(Linear::node);
        let (zero, one) = (Linear::default(), Linear::number(1));
        let whole = &(&quotient * &BigInt::from(modulus)) + &residue;
        self.conjuncts.extend([
            graph.equal(&self.count, &whole),
            graph.atom(-&quotient),
            graph.atom(-&residue),
            graph.less(&residue, &Linear::number(modulus)),
        ]);
        let stays = graph.less(&residue, &Linear::number(modulus - 1));
        let carry = graph.ite(stays, zero, one.clone());
        self.counters.extend(counters);
        self.advanced.extend([
            &quotient + &carry,
            &(&residue + &one) - &(&carry * &BigInt::from(modulus)),
        ]);
        self.divisions
            .insert(modulus, Division { quotient, residue });
    }

    /// The ways for the count not to be one of the exponents.
    fn outside(&self, exponents: &Exponents, graph: &mut Graph) -> Vec<Formula> {
        let mut ways = Vec::new();
        if exponents.from.is_positive() {
            ways.push(graph.less(&self.count, &Linear::number(exponents.from.clone())));
        }
        if let Some(until) = &exponents.until {
            ways.push(!graph.less(&self.count, &Linear::number(until.clone())));
        }
        let residue = &self.divisions[&exponents.modulus].residue;
        if exponents.residue > 0 {
            ways.push(graph.less(residue, &Linear::number(exponents.residue)));
        }
        if exponents.residue + 1 < exponents.modulus {
            ways.push(!graph.at_most(residue, &Linear::number(exponents.residue)));
        }
        ways
    }
}
