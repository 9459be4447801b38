//! Which cases of a loop can come first, and which can follow which.

use flatcert_formats::graph::{Formula, Graph, NodeId};

use super::LoopSpace;
use super::case::Case;
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget};
use crate::flat::arrival::States;
use crate::logic::{GraphExt, Rewriter};
use crate::model::Digraph;
use crate::solver::Premise;

/// Cases that can all follow one another.
pub struct Group<'a> {
    pub cases: Vec<&'a Case>,
    /// False for a single case that cannot be taken twice in a row.
    pub repeats: bool,
}

/// The cases that a run can get to, grouped so that no round goes back to an earlier group.
pub fn groups<'a>(
    graph: &mut Graph,
    space: &LoopSpace,
    cases: &'a [Case],
    entered: &States,
    budget: &Budget,
) -> Attempt<Vec<Group<'a>>> {
    let mut reached = first_cases(graph, space, cases, entered, budget)?;
    let next_rounds = next_rounds(graph, space, cases);
    // Vertex `i` stands for the case `reached[i]`.
    let (mut arcs, mut from) = (Vec::new(), 0);
    while let Some(case) = reached.get(from) {
        let mut after = Premise::new(graph, cases[*case].formula);
        for (next, round) in next_rounds.iter().enumerate() {
            if after.allows(graph, &[*round], budget)? {
                let known = reached.iter().position(|known| *known == next);
                arcs.push([from, known.unwrap_or(reached.len())]);
                reached.extend(known.is_none().then_some(next));
            }
        }
        from += 1;
    }
    let follows = Digraph::new(reached.len(), arcs.iter().copied());
    let group = |members: Vec<usize>| Group {
        repeats: members.len() > 1 || arcs.contains(&[members[0]; 2]),
        cases: members.iter().map(|at| &cases[reached[*at]]).collect(),
    };
    Ok(follows.components().into_iter().map(group).collect())
}

/// Whether a round can lead from one state to two.
pub fn has_choices(
    graph: &mut Graph,
    space: &LoopSpace,
    round: Formula,
    budget: &Budget,
) -> Attempt<bool> {
    let mut chosen = graph.variables(round);
    chosen.retain(|node| !space.contains(*node));
    chosen.extend(&space.new);
    let copies = chosen.iter().map(|node| graph.fresh(graph.sort(*node)));
    let copies: Vec<NodeId> = copies.collect();
    let other_round = Rewriter::renaming(graph, &chosen, &copies).formula(graph, round);
    let other_end = &copies[copies.len() - space.new.len()..];
    let elsewhere = [other_round, !graph.all_same(&space.new, other_end)];
    Premise::new(graph, round).allows(graph, &elsewhere, budget)
}

/// The cases that little work does not rule out for the first round.
fn first_cases(
    graph: &mut Graph,
    space: &LoopSpace,
    cases: &[Case],
    entered: &States,
    budget: &Budget,
) -> Attempt<Vec<usize>> {
    let mut starting = space.starting_in(graph, entered);
    let mut on_entry = Premise::new(graph, entered.condition);
    let mut firsts = Vec::new();
    for (place, case) in cases.iter().enumerate() {
        let round = starting.formula(graph, case.formula);
        let is_possible = |budget: &Budget| on_entry.allows(graph, &[round], budget);
        if budget.try_within(allowance::TINY, is_possible)? != Some(false) {
            firsts.push(place);
        }
    }
    Ok(firsts)
}

/// Each case, as a round that starts in the new values.
fn next_rounds(graph: &mut Graph, space: &LoopSpace, cases: &[Case]) -> Vec<Formula> {
    let mut shift = space.a_round_later(graph);
    let shifted = cases.iter().map(|case| shift.formula(graph, case.formula));
    shifted.collect()
}
