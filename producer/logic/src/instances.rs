//! The instances at which an obligation uses an invariant with universal indices, by E-matching:
//! where the invariant reads a[k + c] and the rest reads a[t], the index k takes t − c.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role, Sort};

use crate::{Application, Rewriter, cone, read_indices, with_differences};

/// No more tuples than this are tried for one premise.
const MOST_TUPLES: usize = 200;

/// For each universal index, the terms that it may take besides itself.
pub struct Candidates(BTreeMap<usize, Vec<Linear>>);

/// Terms for the first universal indices.
pub type Tuple = Vec<Linear>;

fn index(graph: &mut Graph, number: usize) -> Linear {
    Linear::node(graph.variable(Role::Index, number, Sort::Int))
}

impl Candidates {
    /// `parts` are those of the invariant that matter, and `reads` has the indices for each array.
    pub fn of(
        graph: &mut Graph,
        parts: &[Formula],
        reads: &BTreeMap<NodeId, BTreeSet<Linear>>,
    ) -> Self {
        let mut found: BTreeMap<usize, BTreeSet<Linear>> = BTreeMap::new();
        for node in cone(graph, parts.iter().map(|it| it.node), |it| {
            graph.mentions(it, Role::Index)
        }) {
            let Some(Application::Read(array, at)) = Application::of(&graph[node]) else {
                continue;
            };
            for (summand, _) in at
                .summands()
                .iter()
                .filter(|(_, factor)| *factor == 1.into())
            {
                if let Node::Variable(variable) = graph[*summand]
                    && variable.role == Role::Index
                {
                    let shift = at - &Linear::node(*summand);
                    let others = reads
                        .get(&array)
                        .into_iter()
                        .flatten()
                        .filter(|it| *it != at);
                    found
                        .entry(variable.index)
                        .or_default()
                        .extend(others.map(|it| it - &shift));
                }
            }
        }
        found.retain(|_, terms| !terms.is_empty());
        Self(
            found
                .into_iter()
                .map(|(number, terms)| (number, Vec::from_iter(terms)))
                .collect(),
        )
    }

    fn identity(&self, graph: &mut Graph) -> Tuple {
        let count = self.0.keys().next_back().map_or(0, |last| last + 1);
        (0..count).map(|number| index(graph, number)).collect()
    }

    /// Each candidate once, which is enough unless the invariant relates two indices.
    pub fn diagonal(&self, graph: &mut Graph) -> Vec<Tuple> {
        let identity = self.identity(graph);
        let nth = |position: usize| {
            let term = |(number, own): (usize, &Linear)| {
                self.0
                    .get(&number)
                    .and_then(|it| it.get(position))
                    .unwrap_or(own)
                    .clone()
            };
            identity.iter().enumerate().map(term).collect()
        };
        (0..self.0.values().map(Vec::len).max().unwrap_or(0))
            .map(nth)
            .collect()
    }

    pub fn has_several_indices(&self) -> bool {
        self.0.len() > 1
    }

    pub fn all(&self, graph: &mut Graph) -> Vec<Tuple> {
        let mut tuples = vec![self.identity(graph)];
        for (number, terms) in &self.0 {
            for earlier in tuples.clone() {
                for term in terms.iter().take(MOST_TUPLES.saturating_sub(tuples.len())) {
                    let mut tuple = earlier.clone();
                    tuple[*number] = term.clone();
                    tuples.push(tuple);
                }
            }
        }
        tuples.split_off(1)
    }
}

pub fn instance(graph: &mut Graph, formula: Formula, tuple: &Tuple) -> Formula {
    let pair = |(number, term): (usize, &Linear)| {
        (
            graph.variable(Role::Index, number, Sort::Int),
            Expression::Int(term.clone()),
        )
    };
    let pairs = Vec::from_iter(tuple.iter().enumerate().map(pair));
    Rewriter::new(graph, pairs).formula(graph, formula)
}

/// The invariant itself, and its instances at the indices that it and the formulas read.
pub fn instances(graph: &mut Graph, invariant: Formula, formulas: &[Formula]) -> Vec<Formula> {
    let mut all = vec![invariant];
    if graph.mentions(invariant.node, Role::Index) {
        let (seeds, _) = with_differences(graph, &[formulas, &all].concat());
        let reads = read_indices(graph, &seeds);
        let tuples = Candidates::of(graph, &[invariant], &reads).all(graph);
        all.extend(tuples.iter().map(|it| instance(graph, invariant, it)));
    }
    all
}
