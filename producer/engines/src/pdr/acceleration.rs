//! Repeats, by which an obligation is followed back over any number of rounds of a loop at once.

use std::rc::Rc;

use flatcert_formats::graph::Sort;
use rustc_hash::FxHashMap;

use super::frames::Firing;
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget};
use crate::logic::GraphExt;
use crate::loops::affine::{Library, Path, PathId, Recipe, Way, case_of};
use crate::system::System;

pub struct Accelerations<'a> {
    library: Library<'a>,
    /// For the path of each case that was met, one or more rounds of it, if it has a stride.
    repeats: FxHashMap<PathId, Option<Rc<Path>>>,
}

impl<'a> Accelerations<'a> {
    pub fn new(system: &System<'a>) -> Self {
        Self {
            library: Library::new(system.machine),
            repeats: FxHashMap::default(),
        }
    }

    /// One or more rounds of the case that a step takes, if its rule is a loop.
    pub fn along(
        &mut self,
        system: &mut System,
        step: &Firing,
        budget: &Budget,
    ) -> Attempt<Option<Rc<Path>>> {
        let rule = &system.machine.rules[step.rule];
        let Some(location) = rule.source.filter(|_| rule.source == rule.target) else {
            return Ok(None);
        };
        let (place, graph) = (&system.locations[location], &mut *system.graph);
        let value = |node| step.values.int(graph, node);
        let mut pairs = place.old.iter().zip(&place.new);
        if pairs.any(|(old, new)| graph.sort(*old) == Sort::Bool && value(*old) != value(*new)) {
            return Ok(None);
        }
        let case = case_of(graph, rule.formula, &step.values);
        let start = graph.pinned(&place.old, &step.values.state(graph, &place.old));
        let found = budget.try_within(allowance::TINY, |budget| {
            let case = Recipe::Case(Way::by(step.rule), case);
            let path = self.library.path(graph, case, budget)?;
            if let Some(known) = self.repeats.get(&path) {
                return Ok(known.clone());
            }
            self.repeats.insert(path, None);
            let Some(stride) = self.library.stride(graph, &[path], budget)? else {
                return Ok(None);
            };
            if let Some(drift) = stride.drifts_from(graph, start, 1, budget)?.pop() {
                let repeat = Recipe::Repeat(vec![path], drift);
                let rounds = self.library.path(graph, repeat, budget)?;
                self.repeats
                    .insert(path, Some(Rc::clone(&self.library[rounds])));
            }
            Ok(self.repeats[&path].clone())
        })?;
        Ok(found.flatten())
    }
}
