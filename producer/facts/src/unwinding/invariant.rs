//! The invariant that an unwinding amounts to.

use flatcert_formats::graph::{Expression, Formula, Role};
use rustc_hash::FxHashMap;

use super::Unwinding;
use crate::base::budget::Attempt;
use crate::logic::GraphExt;
use crate::model::{Invariants, NumberedStates, Successor, Unwound, Way};

/// It is inductive if `excluded` cannot hold, which is still to be shown.
pub fn of(unwinding: Unwinding) -> Attempt<(Invariants, Unwound)> {
    let Unwinding {
        graph,
        problem,
        budget,
        matters,
        ghosts,
        copies,
        edges,
        ..
    } = unwinding;
    let machine = problem.machine;
    let mut leads_on = vec![false; machine.rules.len()];
    edges
        .iter()
        .for_each(|it| leads_on[it.rule] |= it.to.is_some());
    let (sorts, mut renaming, assignments) = ghosts.numbered(graph, problem, |it| leads_on[it]);

    let unconstrained = |matters: &bool| Vec::from_iter((!matters).then_some(Formula::TRUE));
    let mut states = Vec::from_iter(matters.iter().map(unconstrained));
    let (mut numbers, mut known) = (vec![0], FxHashMap::default());
    for copy in &copies[1..] {
        let nodes = graph.node_count();
        let values = copy.values.conjunction(
            graph,
            &mut known,
            &mut |graph, index, value: &Expression| {
                let variable = graph.variable(Role::Old, index, value.sort());
                let value = renaming.expression(graph, value);
                graph.same(&graph.expression(variable), &value)
            },
        );
        let history = renaming.formula(graph, copy.history);
        let own = &mut states[copy.location.expect("only the first copy is the entry's")];
        numbers.push(own.len());
        own.push(graph.and([history, values]));
        budget.spend(20 + 15 * (graph.node_count() - nodes) as u64)?;
    }

    let (mut successors, mut ways, mut excluded) = (
        vec![Vec::new(); machine.rules.len()],
        FxHashMap::default(),
        Vec::new(),
    );
    for edge in edges {
        let from = numbers[edge.from];
        let way = match edge.to {
            Some((to, option)) => {
                successors[edge.rule].push(Successor {
                    from,
                    value: None,
                    to: numbers[to],
                });
                Way::Option(renaming.formula(graph, option))
            }
            None => {
                excluded.push(renaming.formula(graph, edge.taken));
                Way::Excluded(excluded[excluded.len() - 1])
            }
        };
        ways.insert((edge.rule, from), way);
    }
    let mut invariants =
        NumberedStates { states, successors }.numbered_by(sorts.len(), graph, machine);
    invariants.ghosts.splice(..0, sorts);
    for (own, more) in invariants.assignments.iter_mut().zip(assignments) {
        own.splice(..0, more);
    }
    let unwound = Unwound {
        ways,
        excluded: graph.or(excluded),
        refutation: Default::default(),
    };
    Ok((invariants, unwound))
}
