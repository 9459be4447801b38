//! Loop summaries, by which an obligation is followed back over any number of rounds at once.

use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Role, Sort};
use rustc_hash::FxHashMap;

use super::frames::Step;
use crate::base::budget::{Attempt, Budget};
use crate::engines::system::System;
use crate::logic::{Constraint, GraphExt, Valuation, project_formula};
use crate::loops::affine::AffineLoop;
use crate::model::TraceItem;

/// A summary has a case for each round of its prefix and period.
const MOST_CASES: usize = 4;
const SUMMARISING: u64 = 2 * Budget::MILLISECOND;

/// One or more rounds of one path through a rule from a location to itself.
pub struct Acceleration {
    /// Over the old and the new values, and counters.
    pub formula: Formula,
    count: Linear,
    path: AffineLoop,
}

/// By rule and path. `None` where the path has no small summary.
#[derive(Default)]
pub struct Accelerations(FxHashMap<(usize, Vec<Constraint>), Option<Rc<Acceleration>>>);

impl Accelerations {
    /// The summary of the path that the step takes, if that is an affine loop on Int variables.
    pub fn along(
        &mut self,
        system: &mut System,
        step: &Step,
        budget: &Budget,
    ) -> Attempt<Option<Rc<Acceleration>>> {
        let rule = &system.machine.rules[step.rule];
        let Some(location) = rule.source.filter(|_| rule.source == rule.target) else {
            return Ok(None);
        };
        let place = &system.locations[location];
        if place.space.0.len() < place.old.len() {
            return Ok(None);
        }
        let is_state = |node| !system.has_role(node, Role::Local);
        let path = project_formula(system.graph, rule.formula, &is_state, &step.values, budget)?;
        let key = (step.rule, path);
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        }
        let (graph, [old, new]) = (&mut *system.graph, [&place.old, &place.new]);
        let analyse = |budget: &Budget| AffineLoop::of(graph, old, new, &key.1, budget);
        let acceleration = (budget.try_within(SUMMARISING, analyse)?)
            .filter(|path| path.prefix() + path.period() <= MOST_CASES)
            .map(|path| Rc::new(Acceleration::new(graph, old, new, path)));
        self.0.insert(key, acceleration.clone());
        Ok(acceleration)
    }
}

impl Acceleration {
    fn new(graph: &mut Graph, old: &[NodeId], new: &[NodeId], path: AffineLoop) -> Self {
        let summary = path.summary(graph, old, new, &mut |graph| graph.fresh(Sort::Int));
        let moves = graph.less(&Linear::default(), &summary.count);
        Self {
            formula: graph.and([summary.formula, moves]),
            count: summary.count,
            path,
        }
    }

    /// The rounds that a solution of the formula stands for.
    pub fn trace(
        &self,
        system: &System,
        rule: usize,
        location: usize,
        values: &Valuation,
    ) -> Vec<TraceItem> {
        let place = &system.locations[location];
        let [start, end] = [&place.old, &place.new].map(|nodes| {
            let numbers = nodes.iter().map(|node| values.int(system.graph, *node));
            numbers.collect::<Vec<_>>()
        });
        let count = values.term(system.graph, &self.count);
        self.path
            .trace(rule, &vec![Sort::Int; start.len()], &start, &count, &end)
    }
}
