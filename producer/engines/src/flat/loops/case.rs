//! One conjunctive case of a loop, and the octagon around it.

use flatcert_formats::graph::{Formula, Graph, Linear};
use num_bigint::BigInt;
use num_traits::Zero;

use super::LoopSpace;
use super::meaning::as_octagon;
use super::respell::octagonal_consequences;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, GraphExt, Rewriter, cube_formula, direction, simplified};
use crate::loops::octagon::{Relation, Vertices, eliminated};
use crate::solver::Premise;

#[derive(Clone)]
pub struct Case {
    pub formula: Formula,
    /// Octagonal terms that are at most zero in the case.
    pub octagon: Vec<Linear>,
    /// What the case demands beyond the octagon.
    rest: Vec<Constraint>,
}

impl Case {
    /// The formula as a case, if it is spelled as an octagon.
    pub fn as_written(graph: &Graph, space: &LoopSpace, formula: Formula) -> Option<Self> {
        let vertices = Vertices::new(&space.old, &space.new);
        let octagonal = |part| {
            graph
                .bounded_term(part)
                .filter(|t| vertices.cell(t).is_some())
        };
        let octagon = graph.conjuncts(formula).into_iter().map(octagonal);
        Some(Self {
            formula,
            octagon: octagon.collect::<Option<_>>()?,
            rest: Vec::new(),
        })
    }

    /// The formula as a case, if it is spelled as an octagon over the space and its locals.
    pub fn projected(
        graph: &mut Graph,
        space: &LoopSpace,
        formula: Formula,
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        let mut locals = graph.variables(formula);
        locals.retain(|node| !space.contains(*node));
        if locals.is_empty() {
            return Ok(Self::as_written(graph, space, formula));
        }
        let state = [space.old.as_slice(), &space.new].concat();
        let parts = graph.conjuncts(formula).into_iter();
        let bounds: Option<Vec<_>> = parts.map(|part| graph.bounded_term(part)).collect();
        let Some(bounds) = bounds else {
            return Ok(None);
        };
        let terms = eliminated(&bounds, [&state, &locals], budget)?;
        Ok(terms.map(|terms| Self::of_parts(graph, terms, Vec::new())))
    }

    pub fn of(
        graph: &mut Graph,
        space: &LoopSpace,
        cube: Vec<Constraint>,
        budget: &Budget,
    ) -> Attempt<Self> {
        let formula = cube_formula(graph, &cube);
        if let Some(case) = Self::as_written(graph, space, formula) {
            return Ok(case);
        }
        let mut case = Self::of_parts(graph, octagonal_consequences(&cube, budget)?, Vec::new());
        let mut within = Premise::new(graph, case.formula);
        for constraint in cube {
            let demand = constraint.formula(graph);
            let is_plain = Self::as_written(graph, space, demand).is_some();
            if !is_plain && within.allows(graph, &[!demand], budget)? {
                case.rest.push(constraint);
            }
        }
        Ok(Self { formula, ..case })
    }

    pub fn of_parts(graph: &mut Graph, octagon: Vec<Linear>, rest: Vec<Constraint>) -> Self {
        let mut parts: Vec<Formula> = octagon.iter().map(|t| graph.atom(t.clone())).collect();
        parts.push(cube_formula(graph, &rest));
        Self {
            formula: graph.and(parts),
            octagon,
            rest,
        }
    }

    /// The least octagon around those of at least one case, with all else that they share.
    pub fn hull(
        graph: &mut Graph,
        space: &LoopSpace,
        cases: &[&Self],
        budget: &Budget,
    ) -> Attempt<Self> {
        let mut hull = cases[0].relation(space);
        for case in &cases[1..] {
            hull = hull.hull(&case.relation(space), budget)?;
        }
        let mut shared = cases[0].rest.clone();
        shared.retain(|demand| cases.iter().all(|case| case.rest.contains(demand)));
        let octagon = hull.terms(&space.old, &space.new);
        Ok(Self::of_parts(graph, octagon, shared))
    }

    /// The hull, if it holds nothing but the cases.
    pub fn union(
        graph: &mut Graph,
        space: &LoopSpace,
        cases: &[&Self],
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        if let [only] = cases {
            return Ok(Some((*only).clone()));
        }
        let hull = Self::hull(graph, space, cases, budget)?;
        let union = graph.or(cases.iter().map(|case| case.formula));
        let has_more = Premise::new(graph, hull.formula).allows(graph, &[!union], budget)?;
        Ok((!has_more).then_some(hull))
    }

    /// The union of the cases as one, if it is an octagon by what it means.
    pub fn octagonal_union(
        graph: &mut Graph,
        space: &LoopSpace,
        cases: &[&Self],
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        let mut octagon = Self::hull(graph, space, cases, budget)?.octagon;
        let known = Self::of_parts(graph, octagon.clone(), Vec::new()).formula;
        let union = graph.or(cases.iter().map(|case| case.formula));
        let nodes = graph.variables(union);
        let Some(missing) = as_octagon(graph, known, union, &nodes, budget)? else {
            return Ok(None);
        };
        octagon.extend(missing);
        Ok(Some(Self::of_parts(graph, octagon, Vec::new())))
    }

    /// What the case says of some variables, which none of its conjuncts connects to others.
    pub fn within(&self, graph: &mut Graph, part: &LoopSpace) -> Self {
        let is_inside = |graph: &Graph, formula| {
            let mut variables = graph.variables(formula).into_iter();
            variables.all(|node| part.contains(node))
        };
        let (mut octagon, mut rest) = (self.octagon.clone(), self.rest.clone());
        octagon.retain(|term| term.nodes().all(|node| part.contains(node)));
        rest.retain(|demand| {
            let demand = demand.formula(graph);
            is_inside(graph, demand)
        });
        Self::of_parts(graph, octagon, rest)
    }

    pub fn relation(&self, space: &LoopSpace) -> Relation {
        Relation::new(&space.old, &space.new, &self.octagon).expect("the terms are octagonal")
    }

    pub fn cube(&self) -> Vec<Constraint> {
        let bounds = self.octagon.iter().cloned().map(Constraint::AtMost);
        simplified(bounds.chain(self.rest.iter().cloned()).collect())
    }

    /// For each variable, the constant that every round adds to it, if there is one.
    pub fn strides(&self, space: &LoopSpace) -> Vec<Option<BigInt>> {
        let mut strides = vec![None; space.old.len()];
        for bound in self.cube() {
            let Constraint::Zero(term) = bound else {
                continue;
            };
            let Some(place) = space.new.iter().position(|n| term.nodes().any(|m| m == *n)) else {
                continue;
            };
            let growth = &Linear::node(space.new[place]) - &Linear::node(space.old[place]);
            if direction(&term) == growth {
                strides[place] = Some(-term.constant());
            } else if direction(&term) == -&growth {
                strides[place] = Some(term.constant().clone());
            }
        }
        strides
    }

    /// What is beyond the octagon: a guard on old values that no round changes, and all else.
    pub fn split_rest(&self, graph: &mut Graph, space: &LoopSpace) -> (Formula, Vec<Formula>) {
        if self.rest.is_empty() {
            return (Formula::TRUE, Vec::new());
        }
        let (mut old, mut new) = (Vec::new(), Vec::new());
        for (place, stride) in self.strides(space).iter().enumerate() {
            if stride.as_ref().is_some_and(BigInt::is_zero) {
                old.push(space.old[place]);
                new.push(space.new[place]);
            }
        }
        let mut to_old = Rewriter::renaming(graph, &new, &old);
        let (mut guard, mut others) = (Vec::new(), Vec::new());
        for constraint in &self.rest {
            let demand = constraint.formula(graph);
            let on_old = to_old.formula(graph, demand);
            if graph
                .variables(on_old)
                .iter()
                .all(|node| old.contains(node))
            {
                guard.push(on_old);
            } else {
                others.push(demand);
            }
        }
        (graph.and(guard), others)
    }
}
