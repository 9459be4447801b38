//! Puts questions of reachability to the engines, and adds their answers to a draft.

use flatcert_formats::graph::Graph;

use crate::base::budget::{Attempt, Budget};
use crate::evidence::{Draft, Reply};
use crate::passes::Goal;
use crate::schedule::{Guest, Won, race, solve};
use crate::{Obstacle, Options};

/// With the methods side by side, until the timeout.
pub fn ask(draft: &mut Draft, goal: &Goal, options: &Options) -> Result<Won<Reply>, Vec<Obstacle>> {
    let won = ask_then(draft.clone(), goal, Vec::new(), options, |draft, reply| {
        Ok((draft, reply))
    })?;
    let ((winner, reply), won) = won.split();
    *draft = winner;
    Ok(won.with(reply))
}

/// Each method that succeeds adds its answer to a copy of the draft, and hands that to `finish`.
pub fn ask_then<T: Send + 'static>(
    mut draft: Draft,
    goal: &Goal,
    guests: Vec<Guest<T>>,
    options: &Options,
    finish: impl Fn(Draft, Reply) -> Attempt<T> + Send + Sync + 'static,
) -> Result<Won<T>, Vec<Obstacle>> {
    let (graph, machine) = (
        std::mem::take(&mut draft.graph),
        goal.machine(draft.searched()),
    );
    let goal = goal.clone();
    let record = move |graph: Graph, witness, budget: &Budget| {
        let mut draft = draft.clone();
        draft.graph = graph;
        let reply = draft.add_witness(&goal, witness, budget)?;
        finish(draft, reply)
    };
    race(graph, machine, guests, options, record)
}

/// On the caller's thread, and under its budget.
pub fn ask_within(draft: &mut Draft, goal: &Goal, budget: &Budget) -> Attempt<Reply> {
    let machine = goal.machine(draft.searched());
    let witness = solve(&mut draft.graph, &machine, budget)?;
    draft.add_witness(goal, witness, budget)
}
