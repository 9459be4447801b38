//! A short clause that an invariant implies at one location, and that a given state violates.

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{Formula, Graph, Node, NodeId, Role};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Valuation, cone, project_formula, with_wraps_fixed};
use crate::loops::domains::hull;
use crate::model::ControlFlow;
use crate::solver::lia::{Answer, Solver};

/// A conjunct of more nodes than this is taken apart.
const LARGEST_CONJUNCT: usize = 24;
const WORK_ON_A_HULL: u64 = 15 * Budget::MILLISECOND;

pub struct Separator {
    variables: Vec<NodeId>,
    /// Over the variables and any ghosts. It is asserted in the solver.
    known: Formula,
    solver: Solver,
    /// Formulas over the variables that `known` implies, shortest first.
    consequences: Vec<Formula>,
    has_hull: bool,
    /// The predicates of which clauses are made: the model's guards, and parts of `known`'s projection.
    predicates: Vec<Formula>,
}

impl Separator {
    pub fn new(
        graph: &mut Graph,
        machine: &Machine,
        flow: &ControlFlow,
        location: usize,
        known: Formula,
    ) -> Self {
        let is_short = |formula: &Formula| {
            let nodes = cone(graph, [formula.node], |_| true);
            let is_foreign =
                |node: &NodeId| matches!(graph[*node], Node::Variable(it) if it.role != Role::Old);
            nodes.len() <= LARGEST_CONJUNCT && !nodes.iter().any(is_foreign)
        };
        let mut consequences = graph.conjuncts(known);
        consequences.retain(is_short);
        consequences.sort_by_cached_key(|it| size(graph, *it));
        let rules = flow.leaving(Some(location)).iter();
        let nodes = cone(
            graph,
            rules.map(|it| machine.rules[*it].formula.node),
            |_| true,
        );
        let atoms = nodes
            .into_iter()
            .filter(|it| matches!(graph[*it], Node::Atom(_)));
        let predicates = atoms.map(Formula::positive).filter(is_short).collect();
        let mut solver = Solver::default();
        solver.assert(graph, known);
        Self {
            variables: graph.declared(Role::Old, machine.variables(Some(location))),
            known,
            solver,
            consequences,
            has_hull: false,
            predicates,
        }
    }

    /// `None` if the invariant holds in the state, for some values of its ghosts.
    pub fn clause(
        &mut self,
        graph: &mut Graph,
        state: &[Value],
        budget: &Budget,
    ) -> Attempt<Option<Formula>> {
        let mut point = Valuation::default();
        point.set_state(&self.variables, state);
        let is_one_bound = |it: Formula| !matches!(graph[it.node], Node::And(_));
        if !self.has_hull && !self.violated(graph, &point).is_some_and(is_one_bound) {
            self.has_hull = true;
            let around = |budget: &Budget| hull(graph, self.known, &self.variables, budget);
            if let Some(hull) = budget.try_within(WORK_ON_A_HULL, around)? {
                self.consequences.extend(constraints(graph, hull));
                self.consequences.sort_by_cached_key(|it| size(graph, *it));
            }
        }
        match self.violated(graph, &point) {
            Some(consequence) => Ok(Some(consequence)),
            None => self.over_predicates(graph, &point, budget),
        }
    }

    fn violated(&self, graph: &Graph, point: &Valuation) -> Option<Formula> {
        let mut consequences = self.consequences.iter().copied();
        consequences.find(|it| !point.holds(graph, *it))
    }

    /// Predicate abstraction with refinement. If the invariant has a state that the predicates
    /// cannot tell from the point, the projection of that state's case has one that can.
    fn over_predicates(
        &mut self,
        graph: &mut Graph,
        point: &Valuation,
        budget: &Budget,
    ) -> Attempt<Option<Formula>> {
        loop {
            let as_at_point = |it: &Formula| it.negated_if(!point.holds(graph, *it));
            let cube = Vec::from_iter(self.predicates.iter().map(as_at_point));
            let twin = match self.solver.check(graph, &cube, budget)? {
                Answer::Sat(twin) => twin,
                Answer::Unsat(core) => {
                    let core = self.minimal(graph, core, budget)?;
                    return Ok(Some(!graph.and(core)));
                }
            };
            let is_own = |node| self.variables.contains(&node);
            let case = with_wraps_fixed(graph, self.known, &twin);
            let case = project_formula(graph, case, &is_own, &twin, budget)?;
            let case = Vec::from_iter(case.iter().map(|it| it.formula(graph)));
            let apart = case.into_iter().filter(|it| !point.holds(graph, *it));
            match apart.min_by_key(|it| size(graph, *it)) {
                Some(predicate) => self.predicates.push(predicate),
                None => return Ok(None),
            }
        }
    }

    /// A core from which nothing can be dropped. The longest literals are tried first.
    fn minimal(
        &mut self,
        graph: &Graph,
        mut core: Vec<Formula>,
        budget: &Budget,
    ) -> Attempt<Vec<Formula>> {
        core.sort_by_cached_key(|it| size(graph, *it));
        for literal in core.clone().into_iter().rev() {
            let rest = Vec::from_iter(core.iter().copied().filter(|it| *it != literal));
            if rest.len() < core.len()
                && let Answer::Unsat(smaller) = self.solver.check(graph, &rest, budget)?
            {
                core = smaller;
            }
        }
        Ok(core)
    }
}

/// The conjuncts, with the two bounds of an equation as one.
fn constraints(graph: &Graph, cube: Formula) -> Vec<Formula> {
    match &graph[cube.node] {
        Node::And(parts) if !cube.negated => parts.clone(),
        _ => vec![cube],
    }
}

/// How hard a formula is to read: its nodes, and the digits of its numbers.
fn size(graph: &Graph, formula: Formula) -> u64 {
    let weight = |node: NodeId| match &graph[node] {
        Node::Atom(term) | Node::Div(term, _) => {
            let factors = term.summands().iter().map(|(_, factor)| 3 + factor.bits());
            factors.sum::<u64>() + term.constant().bits() / 4
        }
        Node::And(parts) => 2 * parts.len() as u64,
        _ => 1,
    };
    cone(graph, [formula.node], |_| true)
        .into_iter()
        .map(weight)
        .sum()
}
