//! Forgetting how states were reached, where a small formula describes them exactly.
//!
//! This is what keeps a long machine's query, and its proof, a row of small problems.

use flatcert_formats::graph::{Formula, Graph, NodeId};

use super::arrival::States;
use super::consequences::{Premise, envelope, few_cases};
use crate::budget::{Attempt, Budget, Stop};
use crate::logic::{Constraint, cube_formula, solve_equalities};

/// A history with fewer choices than this is no trouble to the solver.
const LIGHT: usize = 2;
/// The most cases that are looked at, and the most that a small formula has.
const MOST_CASES: usize = 12;
const MOST_KEPT: usize = 3;
const ALLOWANCE: u64 = 10 * Budget::MILLISECOND;

/// How much history a condition carries.
#[derive(Clone, Copy, Default)]
pub struct Load {
    /// The loop phases and joins on the longest path since the history was last forgotten.
    choices: usize,
    /// What `choices` was when shrinking last failed. It is tried again at twice that.
    failed_at: usize,
}

impl Load {
    /// The load where some ways meet. A way from the entry has none.
    pub fn joined(ways: impl Iterator<Item = Option<Self>>) -> Self {
        let ways: Vec<Self> = ways.map(Option::unwrap_or_default).collect();
        let most = |measure: fn(&Self) -> usize| ways.iter().map(measure).max().unwrap_or(0);
        Self {
            choices: most(|way| way.choices) + usize::from(ways.len() > 1),
            failed_at: most(|way| way.failed_at),
        }
    }

    pub fn add(&mut self, choices: usize) {
        self.choices += choices;
    }
}

/// The same states over the `variables` in place of ghosts, if that is worth it and cheap.
pub fn shrink(
    graph: &mut Graph,
    states: &States,
    variables: &[NodeId],
    load: &mut Load,
    budget: &Budget,
) -> Attempt<Option<States>> {
    if load.choices < LIGHT.max(2 * load.failed_at) {
        return Ok(None);
    }
    let formula = states.held_by(graph, variables);
    let projection = |budget: &Budget| small_projection(graph, formula, variables, budget);
    let Some(small) = budget.try_within(ALLOWANCE, projection)? else {
        load.failed_at = load.choices;
        return Ok(None);
    };
    *load = Load::default();
    let solved = solve_equalities(graph, small, &|_, _| true, budget)?;
    let value = |variable: &NodeId| {
        let mut definitions = solved.definitions.iter();
        let found = definitions.find(|(defined, _)| defined == variable);
        found.map_or(graph.expression(*variable), |(_, value)| value.clone())
    };
    Ok(Some(States {
        condition: solved.rest,
        values: variables.iter().map(value).collect(),
    }))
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
