//! Tells whether a run follows a path of abstract states, and otherwise which variables say why not.

use flatcert_formats::graph::{Expression, Formula};
use rustc_hash::FxHashMap;

use super::Search;
use super::transfer::copied;
use super::values::{State, UNKNOWN};
use crate::base::budget::{Attempt, Stop};
use crate::logic::GraphExt;
use crate::model::Item;
use crate::solver::lia::{Answer, Solver, satisfy};

/// Rules, each with the abstract state that it leads to.
pub type Path = [(usize, State)];

impl Search<'_> {
    /// The run that follows the path, by symbolic execution.
    pub(super) fn run_along(&mut self, path: &Path) -> Attempt<Vec<Item>> {
        let lost = || Stop::Fault("a feasible path has no run".into());
        let (mut state, mut guards, mut steps) = (Vec::<Expression>::new(), Vec::new(), Vec::new());
        for (rule, after) in path {
            let target = self.machine.rules[*rule].target;
            let command = &self.transfers[rule].command;
            let taken = command.take(self.graph, |it| state[it].clone(), |_| None, self.budget)?;
            if taken.guard == Formula::FALSE {
                return Err(lost());
            }
            guards.push(taken.guard);
            command.assign(&taken, &mut state, self.machine.variables(target).len());
            let tracked = target.map_or(&[][..], |it| &self.tracked[it]);
            for ((index, _), code) in tracked.iter().zip(&after[..]).filter(|it| *it.1 != UNKNOWN) {
                guards.push(self.numbers.has(self.graph, &state[*index], *code));
                state[*index] = self.numbers.constant(state[*index].sort(), *code);
            }
            steps.push(taken);
        }
        let Some(values) = satisfy(self.graph, &guards, self.budget)? else {
            return Err(lost());
        };
        let step = |((rule, _), taken): (&(usize, State), _)| {
            let command = &self.transfers[rule].command;
            command.step(self.graph, taken, &values).map(Item::Step)
        };
        path.iter().zip(&steps).map(step).collect()
    }

    /// The variables, by location and index, whose values carry the reason that no run follows
    /// the path. `None` if one does. The reason is mostly near the end, so that is tried first.
    pub(super) fn blame(&mut self, path: &Path) -> Attempt<Option<Vec<(usize, usize)>>> {
        let mut length = 2;
        loop {
            let first = if 2 * length < path.len() {
                path.len() - length
            } else {
                0
            };
            let blamed = self.blame_from(path, first)?;
            if first == 0 || blamed.is_some() {
                return Ok(blamed);
            }
            length *= 3;
        }
    }

    /// Each step reads fresh variables, which assumptions tie to the values that earlier steps
    /// have computed. The unsatisfiable core says which ties matter.
    fn blame_from(&mut self, path: &Path, first: usize) -> Attempt<Option<Vec<(usize, usize)>>> {
        let (graph, mut solver) = (&mut *self.graph, Solver::default());
        let (mut state, mut is_known) = (Vec::<Expression>::new(), Vec::<bool>::new());
        let (mut ties, mut readers) = (Vec::new(), FxHashMap::default());
        if let Some((rule, known)) = first.checked_sub(1).map(|it| &path[it])
            && let Some(location) = self.machine.rules[*rule].target
        {
            let fresh = graph.fresh_like(self.machine.variables(Some(location)));
            state.extend(fresh.into_iter().map(|it| graph.expression(it)));
            is_known.resize(state.len(), false);
            for ((index, _), code) in self.tracked[location]
                .iter()
                .zip(&known[..])
                .filter(|it| *it.1 != UNKNOWN)
            {
                state[*index] = self.numbers.constant(state[*index].sort(), *code);
                is_known[*index] = true;
            }
        }
        for (index, after) in &path[first..] {
            let (rule, transfer) = (&self.machine.rules[*index], &self.transfers[index]);
            let (command, mut read) = (&transfer.command, FxHashMap::default());
            for &old in transfer.used.iter().filter(|it| !is_known[**it]) {
                let fresh = graph.fresh(state[old].sort());
                let tie = graph.same(&graph.expression(fresh), &state[old]);
                read.insert(old, graph.expression(fresh));
                readers.extend(rule.source.map(|location| (tie, (location, old))));
                ties.push(tie);
            }
            let value = |it: usize| read.get(&it).unwrap_or(&state[it]).clone();
            let mut taken = command.take(graph, value, |_| None, self.budget)?;
            solver.assert(graph, taken.guard);
            if taken.guard == Formula::FALSE {
                break;
            }
            for (own, value) in command.values.iter().zip(&mut taken.values) {
                if let Some(old) = copied(graph, own) {
                    *value = state[old].clone();
                }
            }
            command.assign(
                &taken,
                &mut state,
                self.machine.variables(rule.target).len(),
            );
            is_known = vec![false; state.len()];
            let tracked = rule.target.map_or(&[][..], |it| &self.tracked[it]);
            for ((index, _), code) in tracked.iter().zip(&after[..]).filter(|it| *it.1 != UNKNOWN) {
                let fact = self.numbers.has(graph, &state[*index], *code);
                solver.assert(graph, fact);
                state[*index] = self.numbers.constant(state[*index].sort(), *code);
                is_known[*index] = true;
            }
        }
        Ok(match solver.check(graph, &ties, self.budget)? {
            Answer::Sat(_) => None,
            Answer::Unsat(core) => Some(core.iter().map(|it| readers[it]).collect()),
        })
    }
}
