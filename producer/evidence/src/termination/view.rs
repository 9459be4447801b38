//! The machine on which termination is studied: linear, without calls, and with explicit frames.
//!
//! It has every step that a run of the user's machine takes, under the same numbers. So its
//! invariants and ranks hold there. It may have more, so an endless run of it is only a hint.

use flatcert_formats::graph::{Formula, Graph, Role};
use flatcert_formats::machine::Machine;

use crate::Draft;
use crate::base::budget::{Attempt, Budget};
use crate::draft::ranges::old_indices;
use crate::logic::{GraphExt, Rewriter};
use crate::model::{Invariants, StateSet, Witness};
use crate::passes::frames::Frames;
use crate::passes::{Pass, Pipeline, abstraction};

/// Finds an invariant of a linear machine with calls: a formula for each location.
pub type Summarise<'a> = &'a dyn Fn(&mut Graph, &Machine, &Budget) -> Attempt<Vec<Formula>>;

pub struct View {
    /// From the user's machine with the groundwork's facts, to one without arrays, bits and products.
    abstracted: Pipeline,
    frames: Frames,
    /// That of `frames`, with the summary of each callee in the place of its call.
    machine: Machine,
    /// Empty without calls.
    summaries: Vec<Formula>,
}

/// The user's machine, in which each rule also states the known ranges of what it reads.
/// Only variables that come to a guard get one, so that the others can be sliced.
fn with_facts(draft: &mut Draft, budget: &Budget) -> Attempt<Machine> {
    let mut machine = draft.model.machine.clone();
    if !draft.has_groundwork() {
        return Ok(machine);
    }
    let onward = machine.rules.iter().filter(|it| it.target.is_some());
    let mut guards = Vec::from_iter(onward.flat_map(|it| draft.graph.conjuncts(it.formula)));
    guards.retain(|it| !draft.graph.mentions(it.node, Role::New));
    let tested = draft.sources_of(guards, 0..machine.rules.len());
    for (index, rule) in machine.rules.iter_mut().enumerate() {
        if draft.searched().rules[index].formula == Formula::FALSE {
            rule.formula = Formula::FALSE;
        } else if let Some(source) = rule.source {
            let read = &old_indices(&draft.graph, [rule.formula]) & &tested;
            let facts = draft.facts_about(source, &read, budget)?;
            rule.formula = draft.graph.and([rule.formula, facts]);
        }
    }
    Ok(machine)
}

impl View {
    pub fn of(draft: &mut Draft, summarise: Summarise, budget: &Budget) -> Attempt<Self> {
        let (known, graph) = (with_facts(draft, budget)?, &mut draft.graph);
        let abstracted =
            Pipeline::new(known).through(&[("abstraction", abstraction::forget)], graph, budget)?;
        let frames = Frames::of(graph, abstracted.machine(), budget)?;
        let (mut machine, mut summaries) = (frames.machine().clone(), Invariants::default());
        if machine.has_calls() {
            summaries.locations = summarise(graph, &machine, budget)?;
        }
        for (index, rule) in machine.rules.iter_mut().enumerate() {
            if !std::mem::take(&mut rule.calls).is_empty() {
                let known = summaries.at_premises(graph, frames.machine(), index);
                rule.formula = graph.and(known.into_iter().chain([rule.formula]));
            }
        }
        Ok(Self {
            abstracted,
            frames,
            machine,
            summaries: summaries.locations,
        })
    }

    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// Restates what is said of a location's variables about the user's.
    pub fn state_back(&self, graph: &mut Graph, location: usize) -> Rewriter {
        self.frames.state_back(graph, location)
    }

    pub fn set_back(&self, graph: &mut Graph, set: &StateSet) -> StateSet {
        let restated = |(at, states): (&usize, &Formula)| {
            (*at, self.state_back(graph, *at).formula(graph, *states))
        };
        set.iter().map(restated).collect()
    }

    /// The result is inductive where the groundwork holds.
    pub fn invariants_back(
        &self,
        graph: &mut Graph,
        mut invariants: Invariants,
        budget: &Budget,
    ) -> Attempt<Invariants> {
        for (own, summary) in invariants.locations.iter_mut().zip(&self.summaries) {
            *own = graph.and([*own, *summary]);
        }
        let framed =
            self.frames
                .invariants_back(graph, self.abstracted.machine(), invariants, budget)?;
        match self
            .abstracted
            .back(graph, Witness::Invariants(framed), budget)?
        {
            Witness::Invariants(invariants) => Ok(invariants),
            _ => unreachable!("invariants come back as invariants"),
        }
    }
}
