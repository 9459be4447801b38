//! Quantifier elimination on the reachable states, where its result is small. That drops the
//! ghosts of the history: the loop counters and choices on the way to a location.
//! It keeps a long machine's query, and its proof, a row of small problems.

use flatcert_formats::graph::{Formula, Graph, NodeId};

use super::arrival::States;
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Constraint, union_formula};
use crate::loops::domains::hull;
use crate::loops::projection::{irredundant, merged};
use crate::solver::few_cases;

/// A history with fewer choices than this is no trouble to the solver.
const LIGHT: usize = 2;
/// The most cases that are looked at, and the most that a small formula has.
const MOST_CASES: usize = 12;
const MOST_KEPT: usize = 3;

#[derive(Clone, Copy)]
pub enum Shrinking {
    Exact,
    Hull,
}

/// How much history a condition carries.
#[derive(Clone, Copy, Default)]
pub struct Load {
    /// The loop phases and joins on the longest path since the history was last forgotten.
    choices: usize,
    /// The rules on that path that have choices of their own. They seldom shrink exactly.
    forks: usize,
    /// What the load was when shrinking last failed. It is tried again at twice that.
    failed_at: usize,
}

impl Load {
    /// The load where some ways meet. A way from the entry has none, but its rule may fork.
    pub fn joined(ways: impl Iterator<Item = Option<Self>>, forks: bool) -> Self {
        let ways: Vec<Self> = ways.map(Option::unwrap_or_default).collect();
        let most = |measure: fn(&Self) -> usize| ways.iter().map(measure).max().unwrap_or(0);
        Self {
            choices: most(|way| way.choices) + usize::from(ways.len() > 1),
            forks: most(|way| way.forks) + usize::from(forks),
            failed_at: most(|way| way.failed_at),
        }
    }

    pub fn add(&mut self, choices: usize) {
        self.choices += choices;
    }

    pub fn is_heavy(&self) -> bool {
        self.failed_at > 0 || self.forks > LIGHT
    }

    /// The states as a formula over the `variables` alone, if that is worth it and cheap.
    pub fn shrink(
        &mut self,
        graph: &mut Graph,
        states: &States,
        variables: &[NodeId],
        method: Shrinking,
        budget: &Budget,
    ) -> Attempt<Option<Formula>> {
        let load = match method {
            Shrinking::Exact => self.choices,
            Shrinking::Hull => self.choices + self.forks,
        };
        if load < LIGHT.max(2 * self.failed_at) {
            return Ok(None);
        }
        let formula = states.held_by(graph, variables);
        let small = match method {
            Shrinking::Exact => budget.try_within(allowance::SMALL, |share| {
                small_projection(graph, formula, variables, share)
            }),
            Shrinking::Hull => budget.try_within(allowance::MEDIUM, |share| {
                hull(graph, formula, variables, share)
            }),
        }?;
        match small {
            Some(_) => *self = Self::default(),
            None => self.failed_at = load,
        }
        Ok(small)
    }
}

fn small_projection(
    graph: &mut Graph,
    formula: Formula,
    variables: &[NodeId],
    budget: &Budget,
) -> Attempt<Formula> {
    let keep = |node| variables.contains(&node);
    let cubes = few_cases(graph, formula, &keep, MOST_CASES, budget)?.ok_or(Stop::Exhausted)?;
    let mut cubes = merged(graph, cubes, budget)?;
    if let [only] = &mut cubes[..] {
        let is_bound = |cube: &[_], place: usize| matches!(cube[place], Constraint::AtMost(_));
        *only = irredundant(graph, std::mem::take(only), is_bound, budget)?;
    }
    if cubes.len() > MOST_KEPT {
        return Err(Stop::Exhausted);
    }
    Ok(union_formula(graph, &cubes))
}
