//! Nontermination by a fixed point: a round of the loop that changes nothing which decides its way.
//!
//! It takes the user's rules as they are, so it serves a walk over a buffer that stays at one place.

use std::collections::BTreeSet;

use flatcert_check::audit::Loop;
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Role, Sort};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter};
use crate::model::{Commands, ControlFlow, StateSet};
use crate::solver::lia::satisfy;

/// So many paths are begun.
const MOST_STEPS: usize = 400;

/// The states on the rounds that end as they began. Each has a step to another of them.
pub fn stutter(
    graph: &mut Graph,
    machine: &Machine,
    shape: &Loop,
    budget: &Budget,
) -> Attempt<StateSet> {
    let (mut commands, mut set) = (Commands::new(machine), StateSet::new());
    for round in rounds(machine, shape) {
        let mut back = |graph: &mut Graph, rules: &[usize], goal: Formula| {
            let before =
                |goal, rule: &usize| precondition(graph, &mut commands, *rule, goal, budget);
            rules.iter().rev().try_fold(goal, before)
        };
        let Some(start) = unchanged(graph, &mut |graph, goal| back(graph, &round, goal))? else {
            continue;
        };
        if satisfy(graph, &[start], budget)?.is_some() {
            let mut states = start;
            for rule in round.iter().rev() {
                states = back(graph, &[*rule], states)?;
                let source = machine.rules[*rule]
                    .source
                    .expect("a loop's rule has two ends");
                let own = if source == shape.head { start } else { states };
                let all = set.entry(source).or_insert(Formula::FALSE);
                *all = graph.or([*all, own]);
            }
        }
    }
    Ok(set)
}

/// The paths from the head back to it that pass no location twice, and no call.
fn rounds(machine: &Machine, shape: &Loop) -> Vec<Vec<usize>> {
    let (flow, mut pending, mut rounds) = (ControlFlow::of(machine), vec![Vec::new()], Vec::new());
    for _ in 0..MOST_STEPS {
        let Some(path) = pending.pop() else { break };
        let end = path
            .last()
            .map_or(Some(shape.head), |it: &usize| machine.rules[*it].target);
        for &rule in flow
            .leaving(end)
            .iter()
            .filter(|it| shape.rules.binary_search(it).is_ok())
        {
            let (target, longer) = (machine.rules[rule].target, [&path[..], &[rule]].concat());
            if machine.rules[rule].calls.is_empty()
                && !path.iter().any(|it| machine.rules[*it].target == target)
            {
                if target == Some(shape.head) {
                    &mut rounds
                } else {
                    &mut pending
                }
                .push(longer);
            }
        }
    }
    rounds
}

/// The states from which the rule leads into the goal, if each of its Int inputs is 0.
fn precondition(
    graph: &mut Graph,
    commands: &mut Commands,
    rule: usize,
    goal: Formula,
    budget: &Budget,
) -> Attempt<Formula> {
    let command = commands.get(graph, rule, budget)?;
    let zero = |(node, _): &(_, usize)| (*node, Expression::Int(Linear::default()));
    let inputs = Vec::from_iter(
        command
            .inputs
            .iter()
            .filter(|it| graph.sort(it.0) == Sort::Int)
            .map(zero),
    );
    let values = command
        .listed
        .iter()
        .zip(&command.values[command.local_count()..]);
    let pairs = Vec::from_iter(values.map(|(index, value)| {
        (
            graph.variable(Role::Old, *index, value.sort()),
            value.clone(),
        )
    }));
    let after = Rewriter::new(graph, pairs).formula(graph, goal);
    let both = graph.and([command.guard, after]);
    Ok(Rewriter::new(graph, inputs).formula(graph, both))
}

/// The states in which the round is enabled, and keeps each variable that this depends on.
/// `back` gives the round's precondition. `None` if that needs an input.
fn unchanged(
    graph: &mut Graph,
    back: &mut dyn FnMut(&mut Graph, Formula) -> Attempt<Formula>,
) -> Attempt<Option<Formula>> {
    let (mut states, mut kept) = (back(graph, Formula::TRUE)?, BTreeSet::new());
    while let Some(variable) = graph
        .variables(states)
        .into_iter()
        .find(|it| !kept.contains(it))
    {
        if !graph.has_role(variable, Role::Old) {
            return Ok(None);
        }
        kept.insert(variable);
        let earlier = graph.fresh(graph.sort(variable));
        let is_same = graph.same(&graph.expression(earlier), &graph.expression(variable));
        let is_kept = back(graph, is_same)?;
        let is_kept = Rewriter::renaming(graph, &[earlier], &[variable]).formula(graph, is_kept);
        states = graph.and([states, is_kept]);
    }
    Ok(Some(states))
}
