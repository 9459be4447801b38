//! Linear and nested ranking functions by Farkas' lemma (Podelski and Rybalchenko; Alias, Darte,
//! Feautrier and Gonnord; Leike and Heizmann).
//!
//! Sought are f₁ … f_d at each vertex. On every case none of them grows, or else the case is ranked:
//!
//! ```text
//! f₁ − f₁′ ≥ 1,    fᵢ − fᵢ′ + fᵢ₋₁ ≥ 1,    f_d ≥ 0.
//! ```
//!
//! A guard `gⱼ ≤ 0` implies `e ≥ c` if some `e + Σ λⱼ·gⱼ` with λ ≥ 0 is a constant of at least c.
//! That is linear in λ and in the coefficients of the fᵢ.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Sort};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::Search;
use super::edge::{Edge, EdgeCase, Ranking, Vertex, integers, vertices};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Valuation};
use crate::model;
use crate::solver::lia::{Solver, satisfy};

impl Search<'_> {
    /// A function of so many phases that ranks some case, and that no other step raises.
    /// Cases that were not sampled are added when they refute a candidate (Gonnord et al.).
    pub(super) fn nested_rank(
        &mut self,
        edges: &[Edge],
        phases: usize,
    ) -> Attempt<Option<Ranking>> {
        let variables = |at| (at, integers(self.system.graph, &self.vocabulary(at).old));
        let mut program =
            LinearProgram::new(vertices(edges).into_iter().map(variables).collect(), phases);
        for edge in edges {
            for case in &edge.cases {
                program.add(edge, case, &self.budget)?;
            }
        }
        'candidates: while let Some(ranking) = program.solve(&self.budget)? {
            for edge in edges.iter().filter(|edge| !edge.is_covered) {
                let change = self.change(&ranking, edge);
                let breach = [edge.formula, !change.falls, !change.never_grows];
                if let Some(model) = satisfy(self.system.graph, &breach, &self.budget)? {
                    let case = self.case(edge, model)?;
                    program.add(edge, &case, &self.budget)?;
                    continue 'candidates;
                }
            }
            return Ok(Some(ranking));
        }
        Ok(None)
    }
}

/// The constraints on the unknown coefficients.
struct LinearProgram {
    graph: Graph,
    solver: Solver,
    /// By vertex, its Int variables.
    variables: BTreeMap<Vertex, Vec<Linear>>,
    /// By phase and vertex, an unknown for each variable, and one for the constant.
    templates: Vec<BTreeMap<Vertex, Vec<NodeId>>>,
    /// For each case that may yet be ranked, the condition under which it is.
    ranked: Vec<Formula>,
}

/// An affine function of a case's parameters: by parameter its coefficient, and under `None` its
/// constant, each as a sum of unknowns.
#[derive(Default)]
struct Template(BTreeMap<Option<NodeId>, Vec<(NodeId, BigInt)>>);

impl Template {
    fn add(&mut self, sign: i8, unknown: NodeId, term: &Linear) {
        let summands = term.summands().iter();
        let parts = summands.map(|(parameter, factor)| (Some(*parameter), factor));
        for (parameter, factor) in parts.chain([(None, term.constant())]) {
            let sum = self.0.entry(parameter).or_default();
            sum.push((unknown, factor * sign));
        }
    }

    /// Adds or subtracts a function's value in a state.
    fn with(mut self, sign: i8, unknowns: &[NodeId], state: &[Linear]) -> Self {
        let one = Linear::number(1);
        for (unknown, value) in unknowns.iter().zip(state.iter().chain([&one])) {
            self.add(sign, *unknown, value);
        }
        self
    }
}

impl LinearProgram {
    fn new(variables: BTreeMap<Vertex, Vec<Linear>>, phases: usize) -> Self {
        let mut graph = Graph::default();
        let mut templates = vec![BTreeMap::new(); phases];
        for template in &mut templates {
            for (vertex, variables) in &variables {
                let unknowns = (0..=variables.len()).map(|_| graph.fresh(Sort::Int));
                template.insert(*vertex, unknowns.collect());
            }
        }
        Self {
            graph,
            solver: Solver::for_cones(),
            variables,
            templates,
            ranked: Vec::new(),
        }
    }

    fn add(&mut self, edge: &Edge, case: &EdgeCase, budget: &Budget) -> Attempt<()> {
        let size = self.templates.len() * (case.guard.len() + case.before.len() + 1);
        budget.spend(100 * size as u64)?;
        let graph = &mut self.graph;
        let (mut steady, mut ranked) = (Vec::new(), Vec::new());
        let mut previous: Option<&[NodeId]> = None;
        for template in &self.templates {
            let (source, target) = (&template[&edge.source], &template[&edge.target]);
            let fall = || {
                let before = Template::default().with(1, source, &case.before);
                before.with(-1, target, &case.after)
            };
            let [stays, mut falls] = at_least(graph, &case.guard, fall());
            match previous.replace(source) {
                Some(earlier) => {
                    steady.push(stays);
                    let helped = fall().with(1, earlier, &case.before);
                    [_, falls] = at_least(graph, &case.guard, helped);
                }
                None => self.solver.assert(graph, stays),
            }
            ranked.push(falls);
        }
        let last = Template::default().with(1, previous.unwrap_or_default(), &case.before);
        ranked.push(at_least(graph, &case.guard, last)[0]);
        let (steady, ranked) = (graph.and(steady), graph.and(ranked));
        self.solver.assert_clause(graph, &[steady, ranked]);
        self.ranked.push(ranked);
        Ok(())
    }

    /// Ranks as many cases as a greedy choice finds, and at least one.
    fn solve(&mut self, budget: &Budget) -> Attempt<Option<Ranking>> {
        let (mut chosen, mut solution) = (Vec::new(), None);
        for ranked in std::mem::take(&mut self.ranked) {
            chosen.push(ranked);
            match self.solver.model(&self.graph, &chosen, budget)? {
                Some(model) => solution = Some(model),
                // More constraints will not change that.
                None if chosen.len() == 1 => {
                    chosen.pop();
                    continue;
                }
                None => drop(chosen.pop()),
            }
            self.ranked.push(ranked);
        }
        Ok(solution.map(|solution| self.ranking(&solution)))
    }

    /// In lowest terms.
    fn ranking(&self, solution: &Valuation) -> Ranking {
        let value = |unknown: &NodeId| solution.int(&self.graph, *unknown);
        let unknowns = self.templates.iter().flat_map(BTreeMap::values).flatten();
        let common = unknowns.fold(BigInt::zero(), |common, it| common.gcd(&value(it)));
        let common = common.max(BigInt::one());
        let function = |(vertex, unknowns): (&Vertex, &Vec<NodeId>)| {
            let factors = Vec::from_iter(unknowns.iter().map(|it| value(it) / &common));
            let one = Linear::number(1);
            let terms = self.variables[vertex].iter().chain([&one]);
            (*vertex, Linear::combination(factors.iter().zip(terms)))
        };
        let components = self.templates.iter().map(|it| it.iter().map(function));
        model::Ranking(components.map(BTreeMap::from_iter).collect())
    }
}

/// Conditions under which the guard implies that the template is at least 0, and at least 1.
fn at_least(graph: &mut Graph, guard: &[Linear], mut template: Template) -> [Formula; 2] {
    let mut conditions = Vec::new();
    for bound in guard {
        let multiplier = graph.fresh(Sort::Int);
        conditions.push(graph.atom(-&Linear::node(multiplier)));
        template.add(1, multiplier, bound);
    }
    let mut constant = Linear::default();
    for (parameter, sum) in template.0 {
        let sum = Linear::new(sum, BigInt::zero());
        match parameter {
            Some(_) => conditions.push(graph.equal(&sum, &Linear::default())),
            None => constant = sum,
        }
    }
    let is_constant = graph.and(conditions);
    [0, 1].map(|least| {
        let suffices = graph.at_most(&Linear::number(least), &constant);
        graph.and([is_constant, suffices])
    })
}
