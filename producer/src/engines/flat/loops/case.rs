//! One conjunctive case of a loop, and the octagon around it.

use flatcert_formats::graph::{Formula, Graph, Linear};
use num_bigint::BigInt;
use num_traits::Zero;

use super::Space;
use super::respell::octagonal_consequences;
use crate::budget::{Attempt, Budget};
use crate::engines::flat::consequences::Premise;
use crate::logic::{Constraint, GraphExt, Rewriter, cube_formula, direction, simplified};
use crate::octagon::{Relation, Vertices};

#[derive(Clone)]
pub struct Case {
    pub formula: Formula,
    /// Octagonal terms that are at most zero in the case.
    pub octagon: Vec<Linear>,
    /// What the case demands beyond the octagon.
    pub rest: Vec<Formula>,
}

impl Case {
    /// The formula as a case, if it is spelled as an octagon.
    pub fn as_written(graph: &Graph, space: &Space, formula: Formula) -> Option<Self> {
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

    pub fn of(
        graph: &mut Graph,
        space: &Space,
        cube: &[Constraint],
        budget: &Budget,
    ) -> Attempt<Self> {
        let formula = cube_formula(graph, cube);
        if let Some(case) = Self::as_written(graph, space, formula) {
            return Ok(case);
        }
        let mut case = Self {
            formula,
            octagon: octagonal_consequences(cube, budget)?,
            rest: Vec::new(),
        };
        let octagon = case.octagon_formula(graph);
        let mut within = Premise::new(graph, octagon);
        for constraint in cube {
            let demand = constraint.formula(graph);
            let is_plain = Self::as_written(graph, space, demand).is_some();
            if !is_plain && within.allows(graph, &[!demand], budget)? {
                case.rest.push(demand);
            }
        }
        Ok(case)
    }

    /// The least octagon around those of at least one case.
    pub fn hull(
        graph: &mut Graph,
        space: &Space,
        cases: &[&Self],
        budget: &Budget,
    ) -> Attempt<Self> {
        let mut hull = cases[0].relation(space);
        for case in &cases[1..] {
            hull = hull.hull(&case.relation(space), budget)?;
        }
        let mut hull = Self {
            formula: Formula::TRUE,
            octagon: hull.terms(&space.old, &space.new),
            rest: Vec::new(),
        };
        let is_shared = |demand: &Formula| cases.iter().all(|case| case.rest.contains(demand));
        hull.rest = cases[0].rest.iter().copied().filter(is_shared).collect();
        let octagon = hull.octagon_formula(graph);
        hull.formula = graph.and(hull.rest.iter().copied().chain([octagon]));
        Ok(hull)
    }

    pub fn relation(&self, space: &Space) -> Relation {
        Relation::new(&space.old, &space.new, &self.octagon).expect("the terms are octagonal")
    }

    fn octagon_formula(&self, graph: &mut Graph) -> Formula {
        let bounds: Vec<Formula> = self.octagon.iter().map(|t| graph.atom(t.clone())).collect();
        graph.and(bounds)
    }

    /// For each variable, the constant that every round adds to it, if there is one.
    pub fn strides(&self, space: &Space) -> Vec<Option<BigInt>> {
        let mut strides = vec![None; space.old.len()];
        for bound in simplified(
            self.octagon
                .iter()
                .cloned()
                .map(Constraint::AtMost)
                .collect(),
        ) {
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

    /// Splits `rest` into a guard on old values that no round changes, and all else.
    pub fn split_rest(&self, graph: &mut Graph, space: &Space) -> (Formula, Vec<Formula>) {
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
        for demand in &self.rest {
            let on_old = to_old.formula(graph, *demand);
            if graph
                .variables(on_old)
                .iter()
                .all(|node| old.contains(node))
            {
                guard.push(on_old);
            } else {
                others.push(*demand);
            }
        }
        (graph.and(guard), others)
    }
}
