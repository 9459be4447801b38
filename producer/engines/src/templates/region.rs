//! What is known of the states, or of the cells, that satisfy one guard.

use flatcert_formats::graph::{Formula, Graph, Linear, Role, Sort};
use num_bigint::BigInt;

use crate::logic::{Constraint, Rewriter, Valuation, substituted};
use crate::loops::domains::{Lattice, Row, Space};

pub struct Region {
    guard: Formula,
    /// The lattice is over these. It relates later ones to earlier ones.
    terms: Vec<Linear>,
    /// `None` while no state is known to satisfy the guard.
    lattice: Option<Lattice>,
    /// The candidates that all those states satisfy.
    literals: Vec<Formula>,
    /// Each is an implication from the guard.
    pub facts: Vec<Formula>,
}

impl Region {
    pub fn new(guard: Formula, terms: Vec<Linear>, literals: Vec<Formula>) -> Self {
        Self {
            guard,
            terms,
            lattice: None,
            literals,
            facts: vec![!guard],
        }
    }

    pub fn is_about_cells(&self, graph: &Graph) -> bool {
        graph.mentions(self.guard.node, Role::Index)
    }

    /// Takes in the state that a step leads to, if it is in the region. `common` are facts
    /// that hold whatever the guard.
    pub fn admit(
        &mut self,
        graph: &mut Graph,
        (theta, step): (&mut Rewriter, &Valuation),
        common: &[Formula],
    ) {
        let mut holds = |graph: &mut Graph, formula: Formula| {
            let after = theta.formula(graph, formula);
            step.holds(graph, after)
        };
        if holds(graph, self.guard) {
            self.literals.retain(|it| holds(graph, *it));
            let value = |term: &Linear| {
                let after = theta.term(graph, term);
                step.term(graph, &after)
            };
            let point = Row([BigInt::from(1)]
                .into_iter()
                .chain(self.terms.iter().map(value))
                .collect());
            let point = Lattice::of_point(point);
            self.lattice = Some(
                self.lattice
                    .as_ref()
                    .map_or(point.clone(), |it| it.join(&point)),
            );
        }
        if let Some(lattice) = &self.lattice {
            let mut facts = relations(graph, lattice, &self.terms);
            facts.extend(&self.literals);
            let is_about_cells = self.is_about_cells(graph);
            facts.retain(|it| {
                !common.contains(it) && is_about_cells == graph.mentions(it.node, Role::Index)
            });
            self.facts = facts
                .into_iter()
                .map(|it| graph.implies(self.guard, it))
                .collect();
        }
    }
}

fn relations(graph: &mut Graph, lattice: &Lattice, terms: &[Linear]) -> Vec<Formula> {
    // Stand-ins, so that a term such as a remainder stays whole while a row is put in lowest terms.
    let space = Space(Vec::from_iter(
        (0..terms.len()).map(|it| graph.variable(Role::Local, it, Sort::Int)),
    ));
    let equations = lattice.equations();
    let congruences = lattice.congruences(&equations).into_iter();
    let congruences =
        congruences.map(|(modulus, row)| Constraint::Divides(modulus, space.term(&row)));
    let all = equations
        .iter()
        .map(|row| Constraint::Zero(space.term(row)))
        .chain(congruences);
    let term = |node| {
        space
            .0
            .iter()
            .position(|it| *it == node)
            .map(|it| &terms[it])
    };
    let all = all.filter_map(Constraint::normalised);
    all.map(|it| it.mapped(|row| substituted(row, term)).formula(graph))
        .collect()
}
