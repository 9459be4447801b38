//! Quantifier elimination on the reachable states, where its result is small. That drops the
//! ghosts of the history: the loop counters and choices on the way to a location.
//! It keeps a long machine's query, and its proof, a row of small problems.

use flatcert_formats::graph::{Formula, Graph, NodeId};

use super::arrival::States;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Constraint, cube_formula, solve_equalities};
use crate::loops::domains::hull;
use crate::solver::{Premise, envelope, few_cases};

/// A history with fewer choices than this is no trouble to the solver.
const LIGHT: usize = 2;
/// The most cases that are looked at, and the most that a small formula has.
const MOST_CASES: usize = 12;
const MOST_KEPT: usize = 3;
const WORK_ON_A_PROJECTION: u64 = 10 * Budget::MILLISECOND;
const WORK_ON_A_HULL: u64 = 50 * Budget::MILLISECOND;

#[derive(Clone, Copy)]
pub enum Method {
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
        method: Method,
        budget: &Budget,
    ) -> Attempt<Option<Formula>> {
        let load = match method {
            Method::Exact => self.choices,
            Method::Hull => self.choices + self.forks,
        };
        if load < LIGHT.max(2 * self.failed_at) {
            return Ok(None);
        }
        let formula = states.held_by(graph, variables);
        let small = match method {
            Method::Exact => budget.try_within(WORK_ON_A_PROJECTION, |share| {
                small_projection(graph, formula, variables, share)
            }),
            Method::Hull => budget.try_within(WORK_ON_A_HULL, |share| {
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

/// The states in which the variables satisfy the formula.
pub fn described_by(
    graph: &mut Graph,
    small: Formula,
    variables: &[NodeId],
    budget: &Budget,
) -> Attempt<States> {
    let solved = solve_equalities(graph, small, &|_, _| true, budget)?;
    let value = |variable: &NodeId| {
        let mut definitions = solved.definitions.iter();
        let found = definitions.find(|(defined, _)| defined == variable);
        found.map_or(graph.expression(*variable), |(_, value)| value.clone())
    };
    Ok(States {
        condition: solved.rest,
        values: variables.iter().map(value).collect(),
    })
}

fn small_projection(
    graph: &mut Graph,
    formula: Formula,
    variables: &[NodeId],
    budget: &Budget,
) -> Attempt<Formula> {
    let keep = |node| variables.contains(&node);
    let cubes = few_cases(graph, formula, &keep, MOST_CASES, budget)?.ok_or(Stop::Exhausted)?;
    let cases: Vec<Formula> = cubes.iter().map(|cube| cube_formula(graph, cube)).collect();
    let union = graph.or(cases);
    if cubes.is_empty() {
        return Ok(union);
    }
    let cubes: Vec<&[Constraint]> = cubes.iter().map(Vec::as_slice).collect();
    let hull = match cubes[..] {
        [only] => only.to_vec(),
        _ => envelope(graph, &cubes, &mut Premise::new(graph, union), budget)?,
    };
    let whole = cube_formula(graph, &hull);
    if whole == union || !Premise::new(graph, whole).allows(graph, &[!union], budget)? {
        return irredundant(graph, &hull, budget);
    }
    if cubes.len() > MOST_KEPT {
        return Err(Stop::Exhausted);
    }
    Ok(union)
}

/// The cube without the bounds that its other constraints imply.
fn irredundant(graph: &mut Graph, cube: &[Constraint], budget: &Budget) -> Attempt<Formula> {
    let mut kept: Vec<Formula> = cube.iter().map(|part| part.formula(graph)).collect();
    let mut nothing = Premise::new(graph, Formula::TRUE);
    for (place, part) in cube.iter().enumerate() {
        if matches!(part, Constraint::AtMost(_)) {
            let bound = kept[place];
            kept[place] = !bound;
            let is_needed = nothing.allows(graph, &kept, budget)?;
            kept[place] = if is_needed { bound } else { Formula::TRUE };
        }
    }
    Ok(graph.and(kept))
}
