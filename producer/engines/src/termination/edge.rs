//! The steps between two vertices that no rank accounts for yet, and their convex cases.

use std::collections::BTreeMap;
use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Sort};

use super::Search;
use crate::base::budget::{Attempt, Stop};
use crate::logic::{
    Constraint, GraphExt, Valuation, cube_formula, equations_and_bounds, implicant, quotients_of,
    settle,
};
use crate::solver::lia::{Solver, satisfy};

/// A rule may have exponentially many cases. The others are met as counterexamples.
const SAMPLED_CASES: usize = 16;

/// A quotient that stays this near to one of its values gets a case for each.
const FEW_VALUES: u8 = 3;

/// A location, or a part of its states. The first vertices are the locations, by their numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Vertex(pub usize);

/// By vertex, a formula over its old values.
pub(super) type VertexSet = BTreeMap<Vertex, Formula>;
pub(super) type Ranking = crate::model::Ranking<Vertex>;

#[derive(Clone)]
pub(super) struct Edge {
    pub rule: usize,
    pub source: Vertex,
    pub target: Vertex,
    /// Satisfiable, and implies the rule.
    pub formula: Formula,
    pub cases: Vec<Rc<EdgeCase>>,
    /// Whether the cases cover the formula.
    pub is_covered: bool,
}

/// A conjunction that implies its edge's formula.
pub(super) struct EdgeCase {
    pub cube: Vec<Constraint>,
    pub formula: Formula,
    pub model: Valuation,
    /// The case with its equations solved over the integers: terms that are at most zero, and
    /// the old and the new Int values, all over the same parameters.
    pub guard: Vec<Linear>,
    pub before: Vec<Linear>,
    pub after: Vec<Linear>,
}

impl Search<'_> {
    /// `None` if the formula has no step.
    pub(super) fn edge(
        &mut self,
        rule: usize,
        [source, target]: [Vertex; 2],
        formula: Formula,
    ) -> Attempt<Option<Edge>> {
        let mut edge = Edge {
            rule,
            source,
            target,
            formula,
            cases: Vec::new(),
            is_covered: false,
        };
        let mut uncovered = Solver::default();
        uncovered.assert(self.system.graph, formula);
        while edge.cases.len() < SAMPLED_CASES {
            let Some(model) = uncovered.model(self.system.graph, &[], &self.budget)? else {
                edge.is_covered = true;
                break;
            };
            let case = self.case(&edge, model)?;
            uncovered.assert(self.system.graph, !case.formula);
            edge.cases.push(case);
        }
        Ok((!edge.cases.is_empty()).then_some(edge))
    }

    /// The steps of the edge that satisfy the condition.
    pub(super) fn restricted(&mut self, edge: &Edge, condition: Formula) -> Attempt<Option<Edge>> {
        if condition == Formula::TRUE {
            return Ok(Some(edge.clone()));
        }
        let formula = self.system.graph.and([edge.formula, condition]);
        self.edge(edge.rule, [edge.source, edge.target], formula)
    }

    /// The case of the edge in which a step lies.
    pub(super) fn case(&mut self, edge: &Edge, model: Valuation) -> Attempt<Rc<EdgeCase>> {
        let mut cube = implicant(self.system.graph, edge.formula, &model);
        self.budget.spend(200 + 60 * cube.len() as u64)?;
        self.pin_quotients(&mut cube, &model)?;
        let [equations, guard] = equations_and_bounds(&cube);
        let graph = &*self.system.graph;
        let mut before = integers(graph, &self.vocabulary(edge.source).old);
        let mut after = integers(graph, &self.vocabulary(edge.target).new);
        let guard = settle(equations, guard, &mut [&mut before, &mut after]);
        Ok(Rc::new(EdgeCase {
            formula: cube_formula(self.system.graph, &cube),
            cube,
            model,
            guard: guard.ok_or_else(|| Stop::Fault("a case with a model is empty".into()))?,
            before,
            after,
        }))
    }

    /// Farkas' lemma takes a quotient for a rational number, and would miss that a counter
    /// either wraps or does not.
    fn pin_quotients(&mut self, cube: &mut Vec<Constraint>, model: &Valuation) -> Attempt<()> {
        let graph = &mut *self.system.graph;
        for quotient in quotients_of(graph, cube) {
            let offset = &Linear::node(quotient) - &Linear::number(model.int(graph, quotient));
            let far = [&offset, &-&offset].map(|it| graph.at_most(&Linear::number(FEW_VALUES), it));
            let strays = [cube_formula(graph, cube), graph.or(far)];
            if satisfy(graph, &strays, &self.budget)?.is_none() {
                cube.push(Constraint::Zero(offset));
            }
        }
        Ok(())
    }
}

/// The Int variables among some, as terms.
pub(super) fn integers(graph: &Graph, variables: &[NodeId]) -> Vec<Linear> {
    let integers = graph.of_sort(variables, Sort::Int);
    integers.into_iter().map(Linear::node).collect()
}

/// The vertices at the ends of the edges, in order.
pub(super) fn vertices(edges: &[Edge]) -> Vec<Vertex> {
    let mut vertices = Vec::from_iter(edges.iter().flat_map(|edge| [edge.source, edge.target]));
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}
