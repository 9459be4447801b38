//! Questions about a machine with calls. See `docs/internals/calls.md`.
//!
//! ```text
//! inline ─┬─ linear ──→ reduce → every engine ───────────┬─→ back to the user's rules
//!         └─ else ────→ slice  → engines for summaries ──┘
//! ```

#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Instant;

use flatcert_formats::certificate::RunItem;
use flatcert_formats::certificate::claims::FactItem;
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::ask::{Goal, Reply, decide, decide_within};
use super::schedule::{self, Won};
use crate::base::budget::{Attempt, Budget};
use crate::evidence::calls::{
    facts_of, uninlined_invariants, unsliced_derivation, unsliced_invariants,
};
use crate::evidence::{Draft, Lifted, Witness};
use crate::model::calls::{Derivation, Inlining, Slicing, Verdict};
use crate::{Obstacle, Options};

pub fn ask(draft: &mut Draft, goal: &Goal, options: &Options) -> Result<Won<Reply>, Vec<Obstacle>> {
    let start = Instant::now();
    let inline = |budget: &Budget| Question::inlined(draft, goal, budget);
    let (question, limit) = schedule::within_limits(options, inline);
    let stopped = |stop| vec![limit.unwrap_or_else(|| schedule::obstacle("inlining", stop))];
    let question = Arc::new(question.map_err(stopped)?);
    let options = Options {
        timeout: options.timeout.saturating_sub(start.elapsed()),
        ..options.clone()
    };
    if question.inlining.is_linear {
        let machine = question.inlining.machine.clone();
        return decide(draft, machine, &options, move |draft, witness, budget| {
            question.record_linear(draft, witness, budget)
        });
    }
    let mut start = draft.clone();
    let slice = {
        let (question, mut graph) = (Arc::clone(&question), std::mem::take(&mut start.graph));
        move |budget: &Budget| {
            Slicing::of(&mut graph, &question.inlining.machine, budget).map(|it| (graph, it))
        }
    };
    let certify = move |graph: Graph, slicing: &Slicing, verdict, budget: &Budget| {
        let mut draft = start.clone();
        draft.graph = graph;
        Ok((
            question.record_sliced(&mut draft, slicing, verdict, budget)?,
            draft,
        ))
    };
    let ((reply, winner), won) = schedule::race_with_calls(slice, certify, &options)?.split();
    *draft = winner;
    Ok(won.with(reply))
}

pub fn ask_within(draft: &mut Draft, goal: &Goal, budget: &Budget) -> Attempt<Reply> {
    let question = Question::inlined(draft, goal, budget)?;
    if question.inlining.is_linear {
        let witness = decide_within(draft, &question.inlining.machine, budget)?;
        return question.record_linear(draft, witness, budget);
    }
    let slicing = Slicing::of(&mut draft.graph, &question.inlining.machine, budget)?;
    let verdict = schedule::in_turn_with_calls(&mut draft.graph, &slicing.machine, budget)?;
    question.record_sliced(draft, &slicing, verdict, budget)
}

struct Question {
    goal: Goal,
    /// The user's, with the goal as its error. The user's calls hold for it.
    machine: Machine,
    inlining: Inlining,
}

impl Question {
    fn inlined(draft: &mut Draft, goal: &Goal, budget: &Budget) -> Attempt<Self> {
        let machine = goal.machine(&draft.model.machine);
        Ok(Self {
            inlining: Inlining::of(&mut draft.graph, &machine, budget)?,
            goal: goal.clone(),
            machine,
        })
    }

    fn record_linear(&self, draft: &mut Draft, found: Witness, budget: &Budget) -> Attempt<Reply> {
        match found {
            Witness::Invariants(lifted) => self.record_invariants(draft, lifted, budget),
            Witness::Run(items) => {
                self.record_derivation(draft, &Derivation::of_run(items), budget)
            }
        }
    }

    fn record_sliced(
        &self,
        draft: &mut Draft,
        slicing: &Slicing,
        verdict: Verdict,
        budget: &Budget,
    ) -> Attempt<Reply> {
        let (graph, whole) = (&mut draft.graph, &self.inlining.machine);
        match verdict {
            Verdict::Unreachable(sliced) => {
                let invariants = unsliced_invariants(graph, whole, slicing, &sliced);
                self.record_invariants(draft, invariants.into(), budget)
            }
            Verdict::Reachable(sliced) => {
                let derivation = unsliced_derivation(graph, whole, slicing, sliced, budget)?;
                self.record_derivation(draft, &derivation, budget)
            }
        }
    }

    fn record_invariants(
        &self,
        draft: &mut Draft,
        mut lifted: Lifted,
        budget: &Budget,
    ) -> Attempt<Reply> {
        let machine = &self.machine;
        let (graph, derived) = (&mut draft.graph, &lifted.invariants);
        lifted.invariants = uninlined_invariants(graph, machine, &self.inlining, derived, budget)?;
        self.goal.record(draft, Witness::Invariants(lifted), budget)
    }

    fn record_derivation(
        &self,
        draft: &mut Draft,
        derivation: &Derivation,
        budget: &Budget,
    ) -> Attempt<Reply> {
        let machine = &self.machine;
        let (graph, first) = (&mut draft.graph, draft.claims.facts.len());
        let mut facts = facts_of(graph, machine, &self.inlining, derivation, first, budget)?;
        let own_rules = draft.model.machine.rules.len();
        if let Some(last) = facts.last_mut() {
            last.items.pop_if(|item| {
                matches!(item, FactItem::Run(RunItem::Step { rule, .. }) if *rule >= own_rules)
            });
        }
        let added = facts.into_iter().map(|fact| draft.add_fact(fact));
        Ok(Reply::Reached(added.fold(first, usize::max)))
    }
}
