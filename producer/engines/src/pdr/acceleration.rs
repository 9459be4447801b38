//! Loop summaries, by which an obligation is followed back over any number of rounds at once.

use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph, Linear, Role, Sort};
use rustc_hash::FxHashMap;

use super::frames::Step;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, GraphExt, Valuation, cube_formula, project_formula};
use crate::loops::affine::AffineLoop;
use crate::model::Item;
use crate::system::{System, Vocabulary};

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
    /// The summary of the path that the step takes, if that is an affine loop that keeps the Bools.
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
        let mut literals = Vec::new();
        for (old, new) in place.old.iter().zip(&place.new) {
            if system.graph.sort(*old) == Sort::Bool {
                let both = [old, new].map(|node| Formula::positive(*node));
                let [before, after] = both.map(|flag| step.values.holds(system.graph, flag));
                if before != after {
                    return Ok(None);
                }
                literals.extend(both.map(|flag| Constraint::Literal(flag.negated_if(!before))));
            }
        }
        let is_state = |node| !system.has_role(node, Role::Local);
        let mut path =
            project_formula(system.graph, rule.formula, &is_state, &step.values, budget)?;
        path.retain(|part| part.term().is_some());
        path.extend(literals);
        let key = (step.rule, path);
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        }
        let summarise = |budget: &Budget| Acceleration::of(system.graph, place, &key.1, budget);
        let acceleration = budget.try_within(SUMMARISING, summarise)?;
        let acceleration = acceleration.flatten().map(Rc::new);
        self.0.insert(key, acceleration.clone());
        Ok(acceleration)
    }
}

impl Acceleration {
    /// The path has a literal for each Bool. In the loop, a number that stays as it is stands in.
    fn of(
        graph: &mut Graph,
        place: &Vocabulary,
        path: &[Constraint],
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        let (mut old, mut new) = (place.old.clone(), place.new.clone());
        let (mut cube, literals): (Vec<_>, Vec<_>) =
            path.iter().cloned().partition(|part| part.term().is_some());
        for (old, new) in old.iter_mut().zip(&mut new) {
            if graph.sort(*old) == Sort::Bool {
                (*old, *new) = (graph.fresh(Sort::Int), graph.fresh(Sort::Int));
                cube.push(Constraint::Zero(&Linear::node(*new) - &Linear::node(*old)));
            }
        }
        let path = AffineLoop::of(graph, &old, &new, &cube, budget)?;
        if path.prefix() + path.period() > MOST_CASES {
            return Ok(None);
        }
        let summary = path.summary(graph, &old, &new, &mut |graph| graph.fresh(Sort::Int));
        let moves = graph.less(&Linear::default(), &summary.count);
        let flags = cube_formula(graph, &literals);
        Ok(Some(Self {
            formula: graph.and([summary.formula, moves, flags]),
            count: summary.count,
            path,
        }))
    }

    /// The rounds that a solution of the formula stands for.
    pub fn trace(
        &self,
        system: &System,
        rule: usize,
        location: usize,
        values: &Valuation,
    ) -> Vec<Item> {
        let place = &system.locations[location];
        let [start, end] = [&place.old, &place.new].map(|nodes| {
            let numbers = nodes.iter().map(|node| values.int(system.graph, *node));
            numbers.collect::<Vec<_>>()
        });
        let count = values.term(system.graph, &self.count);
        let sorts = Vec::from_iter(place.old.iter().map(|node| system.graph.sort(*node)));
        self.path.trace(rule, &sorts, &start, &count, &end)
    }
}
