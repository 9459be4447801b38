//! Repeats, by which an obligation is followed back over any number of rounds of a loop at once.

use std::rc::Rc;

use flatcert_formats::graph::{Formula, Sort};
use rustc_hash::FxHashMap;

use super::frames::Step;
use crate::base::budget::{Attempt, Budget};
use crate::logic::GraphExt;
use crate::loops::affine::{Library, Path, PathId, Way, case_of};
use crate::solver::lia::Solver;
use crate::system::System;

/// The work on one case of a loop. Every step back may meet a new one, so it is small.
const WORK_ON_A_CASE: u64 = 2 * Budget::MILLISECOND;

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
        step: &Step,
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
        let found = budget.try_within(WORK_ON_A_CASE, |budget| {
            let path = self.library.case(graph, Way::by(step.rule), case, budget)?;
            if let Some(known) = self.repeats.get(&path) {
                return Ok(known.clone());
            }
            self.repeats.insert(path, None);
            let Some(stride) = self.library.stride(graph, &[path], budget)? else {
                return Ok(None);
            };
            let mut solver = Solver::default();
            solver.assert(graph, stride.relation);
            // The drift at this step, if it lasts, or else that of any other state.
            for start in [start, Formula::TRUE] {
                let solve =
                    |wishes: &[Formula]| solver.model(graph, &[&[start], wishes].concat(), budget);
                if let Some(drift) = stride.drifts(graph, 1, solve)?.pop() {
                    let rounds = self.library.repeat(graph, &[path], drift, budget)?;
                    self.repeats
                        .insert(path, Some(Rc::clone(&self.library[rounds])));
                    break;
                }
            }
            Ok(self.repeats[&path].clone())
        })?;
        Ok(found.flatten())
    }
}
