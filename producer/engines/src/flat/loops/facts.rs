//! Houdini on one loop: of some guessed octagonal facts, the most that hold on entry and that
//! every round keeps together.

use flatcert_formats::graph::{Formula, Graph, Linear};

use super::LoopSpace;
use super::case::Case;
use crate::base::budget::{Attempt, Budget};
use crate::flat::arrival::States;
use crate::logic::Rewriter;
use crate::solver::Premise;

/// A candidate invariant: on entry to the loop, and before and after a round.
struct Guess {
    on_entry: Formula,
    before: Formula,
    after: Formula,
}

/// What holds before and after every round that a run makes.
pub fn lasting_facts(
    graph: &mut Graph,
    space: &LoopSpace,
    cases: &[Case],
    entered: &States,
    budget: &Budget,
) -> Attempt<Formula> {
    let mut starting = space.starting_in(graph, entered);
    let starts = space
        .old
        .iter()
        .map(|old| starting.term(graph, &Linear::node(*old)));
    let starts: Vec<Linear> = starts.collect();
    let mut later = Rewriter::renaming(graph, &space.old, &space.new);
    let mut guesses = Vec::new();
    for term in guessed_terms(space, cases, &starts) {
        let before = graph.atom(term);
        guesses.push(Guess {
            on_entry: starting.formula(graph, before),
            after: later.formula(graph, before),
            before,
        });
    }
    let mut on_entry = Premise::new(graph, entered.condition);
    let initial = on_entry.implied(graph, guesses, |guess| guess.on_entry, budget)?;
    let round = graph.or(cases.iter().map(|case| case.formula));
    let (before, after) = (|guess: &Guess| guess.before, |guess: &Guess| guess.after);
    let lasting =
        Premise::new(graph, round).implied_given(graph, initial, before, after, budget)?;
    Ok(graph.and(lasting.iter().flat_map(|fact| [fact.before, fact.after])))
}

/// Terms over the old values that may stay at most zero: the loop's own tests,
/// signs, and the constant values and differences that the variables start with.
fn guessed_terms(space: &LoopSpace, cases: &[Case], starts: &[Linear]) -> Vec<Linear> {
    let bounds = cases.iter().flat_map(|case| &case.octagon);
    let tests = bounds.filter(|term| term.nodes().all(|node| space.old.contains(&node)));
    let mut edges: Vec<Linear> = tests.cloned().collect();
    let mut earlier = vec![Linear::default()];
    for (variable, start) in space.old.iter().map(|old| Linear::node(*old)).zip(starts) {
        let gain = &variable - start;
        let differences = earlier.iter().map(|other| &gain - other);
        edges.extend(differences.filter(|term| term.nodes().all(|node| space.old.contains(&node))));
        edges.push(variable);
        earlier.push(gain);
    }
    let one = Linear::number(1);
    let sides = |edge: Linear| [&one - &edge, &one + &edge, -&edge, edge];
    let mut terms: Vec<Linear> = edges.into_iter().flat_map(sides).collect();
    terms.sort_unstable();
    terms.dedup();
    terms
}
