//! The states that one rule leads to from one state.

use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::{Machine, Rule};

use super::anchors::Anchor;
use super::layout::Layout;
use super::listing::State;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{Rewriter, as_number, cube_formula, implicant, solve_equalities};
use crate::solver::Premise;

/// One state for each conjunctive case of the rule, with the values that the case determines.
pub fn successors(
    graph: &mut Graph,
    machine: &Machine,
    anchor: Option<&Anchor>,
    rule: &Rule,
    state: &State,
    budget: &Budget,
) -> Attempt<Vec<State>> {
    let old = Layout::new(graph, anchor, Role::Old, machine.variables(rule.source));
    let new = Layout::new(graph, anchor, Role::New, machine.variables(rule.target));
    let mut known = Vec::new();
    for (place, number) in state.iter().enumerate().take(old.variables.len()) {
        known.extend(
            number
                .iter()
                .map(|it| (old.variables[place], old.value(graph, place, it))),
        );
    }
    let size = graph.node_count();
    let step = Rewriter::new(graph, known).formula(graph, rule.formula);
    let visited = graph.below(vec![rule.formula.node], |_| true).len();
    budget.spend((20 + 5 * visited + 10 * (graph.node_count() - size)) as u64)?;
    if step == Formula::FALSE {
        return Ok(Vec::new());
    }
    if let Some(only) = computed(graph, &new, step, budget)? {
        return Ok(vec![only]);
    }
    let range = old.range(graph);
    let step = graph.and([step, range]);
    let step = old.at_residue(graph, step, state);
    let (mut steps, mut found, mut elsewhere) = (Premise::new(graph, step), Vec::new(), Vec::new());
    let in_range = new.range(graph);
    if in_range != Formula::TRUE && steps.allows(graph, &[!in_range], budget)? {
        return Err(Stop::gave_up(None, "the anchor leaves its range"));
    }
    while let Some(sample) = steps.witness(graph, &elsewhere, budget)? {
        let case = implicant(graph, step, &sample);
        let case = cube_formula(graph, &case);
        budget.spend(200)?;
        let mut guesses = Vec::new();
        for place in 0..new.places() {
            if let Some(number) = new.number(graph, place, &sample) {
                guesses.push((place, new.has_number(graph, place, &number), number));
            }
        }
        // A follower that is outside its range has no distance.
        guesses.retain(|(_, claim, _)| sample.holds(graph, *claim));
        let determined = Premise::new(graph, case).implied(graph, guesses, |it| it.1, budget)?;
        elsewhere.push(!graph.and(determined.iter().map(|(_, claim, _)| *claim)));
        let mut next = vec![None; new.places()];
        for (place, _, number) in determined {
            next[place] = Some(number);
        }
        found.push(next);
    }
    Ok(found)
}

/// The one successor, if the step is nothing but assignments of constants.
fn computed(
    graph: &mut Graph,
    new: &Layout,
    step: Formula,
    budget: &Budget,
) -> Attempt<Option<State>> {
    if !(0..new.places()).all(|place| new.is_absolute(place)) {
        return Ok(None);
    }
    let solved = solve_equalities(graph, step, &|_, _| true, budget)?;
    if solved.rest != Formula::TRUE {
        return Ok(None);
    }
    let mut next = vec![None; new.places()];
    for (variable, value) in solved.definitions {
        if let Some(place) = new.variables.iter().position(|node| *node == variable) {
            next[place] = as_number(graph, &value).as_number().cloned();
        }
    }
    Ok(Some(next))
}
