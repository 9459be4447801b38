//! Which cases of a loop can come first, and which can follow which.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Space;
use super::case::Case;
use crate::base::budget::{Attempt, Budget};
use crate::flat::arrival::States;
use crate::logic::{GraphExt, Rewriter};
use crate::solver::Premise;

/// A case counts as a possible first one if this much work does not rule it out.
const ALLOWANCE: u64 = 2 * Budget::MILLISECOND;

/// Cases that can all follow one another.
pub struct Group<'a> {
    pub cases: Vec<&'a Case>,
    /// False for a single case that cannot be taken twice in a row.
    pub repeats: bool,
}

/// The cases that a run can get to, grouped so that no round goes back to an earlier group.
pub fn groups<'a>(
    graph: &mut Graph,
    space: &Space,
    cases: &'a [Case],
    entered: &States,
    budget: &Budget,
) -> Attempt<Vec<Group<'a>>> {
    let mut reached = first_cases(graph, space, cases, entered, budget)?;
    let next_rounds = next_rounds(graph, space, cases);
    // Node `i` stands for the case `reached[i]`.
    let mut follows = DiGraph::<(), ()>::new();
    let mut edges = Vec::new();
    while let Some(case) = reached.get(follows.node_count()) {
        let from = follows.add_node(());
        let mut after = Premise::new(graph, cases[*case].formula);
        for (next, round) in next_rounds.iter().enumerate() {
            if after.allows(graph, &[*round], budget)? {
                let known = reached.iter().position(|known| *known == next);
                edges.push((from, NodeIndex::new(known.unwrap_or(reached.len()))));
                reached.extend(known.is_none().then_some(next));
            }
        }
    }
    follows.extend_with_edges(edges);
    let group = |members: Vec<NodeIndex>| Group {
        repeats: members.len() > 1 || follows.contains_edge(members[0], members[0]),
        cases: members
            .iter()
            .map(|at| &cases[reached[at.index()]])
            .collect(),
    };
    Ok(kosaraju_scc(&follows)
        .into_iter()
        .rev()
        .map(group)
        .collect())
}

/// Whether a round can lead from one state to two.
pub fn has_choices(
    graph: &mut Graph,
    space: &Space,
    round: Formula,
    budget: &Budget,
) -> Attempt<bool> {
    let mut chosen = graph.variables(round);
    chosen.retain(|node| !space.contains(*node));
    chosen.extend(&space.new);
    let copies = chosen.iter().map(|node| graph.fresh(graph.sort(*node)));
    let copies: Vec<NodeId> = copies.collect();
    let mut copying = Rewriter::renaming(graph, &chosen, &copies);
    let mut same_end = Vec::new();
    for new in space.new.iter().copied().map(Linear::node) {
        let copy = copying.term(graph, &new);
        same_end.push(graph.equal(&new, &copy));
    }
    let elsewhere = [copying.formula(graph, round), !graph.and(same_end)];
    Premise::new(graph, round).allows(graph, &elsewhere, budget)
}

fn first_cases(
    graph: &mut Graph,
    space: &Space,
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
        if budget.try_within(ALLOWANCE, is_possible)? != Some(false) {
            firsts.push(place);
        }
    }
    Ok(firsts)
}

/// Each case, as a round that starts in the new values.
fn next_rounds(graph: &mut Graph, space: &Space, cases: &[Case]) -> Vec<Formula> {
    let mut shift = space.a_round_later(graph);
    let shifted = cases.iter().map(|case| shift.formula(graph, case.formula));
    shifted.collect()
}
