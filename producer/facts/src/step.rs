//! Takes a state over a rule. A rule that meets the same values again is not evaluated again.

use std::rc::Rc;

use flatcert_formats::graph::Graph;
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget};
use crate::compile::Tables;
use crate::hints::Relation;
use crate::problem::Problem;
use crate::state::State;
use crate::transfer::{Effect, Given, Outcome, Transfer};
use crate::value::Value;

/// A state with more relations drops those that say nothing, and then the last.
const MOST_RELATIONS: usize = 32;
/// A rule forgets its effects once it has so many.
const MOST_EFFECTS: usize = 256;
/// All rules do, once about so many values have been remembered.
const MOST_REMEMBERED: usize = 1_000_000;

pub struct Steps {
    tables: Tables,
    /// By rule, once it has been needed.
    transfers: Vec<Option<Transfer>>,
    /// By rule. `None` if it cannot fire.
    effects: Vec<FxHashMap<Given, Option<Rc<Effect>>>>,
    remembered: usize,
}

impl Steps {
    pub fn new(problem: &Problem) -> Self {
        let rules = &problem.machine.rules;
        Self {
            tables: Tables::default(),
            transfers: rules.iter().map(|_| None).collect(),
            effects: rules.iter().map(|_| FxHashMap::default()).collect(),
            remembered: 0,
        }
    }

    pub fn transfer(&self, rule: usize) -> Option<&Transfer> {
        self.transfers[rule].as_ref()
    }

    /// The state after the rule, or `None` if it cannot fire. It speaks only of tracked variables.
    /// A call that has no state among the premises may return anything.
    pub fn take(
        &mut self,
        graph: &mut Graph,
        problem: &Problem,
        (rule, premises): (usize, &[&State]),
        is_tracked: &dyn Fn(usize) -> bool,
        budget: &Budget,
    ) -> Attempt<Option<State>> {
        self.take_to(graph, problem, (rule, premises, None), is_tracked, budget)
    }

    /// The same, for the steps that have this outcome.
    pub fn take_to(
        &mut self,
        graph: &mut Graph,
        problem: &Problem,
        (rule, premises, outcome): (usize, &[&State], Option<Outcome>),
        is_tracked: &dyn Fn(usize) -> bool,
        budget: &Budget,
    ) -> Attempt<Option<State>> {
        let mut work = 10;
        let transfer = self.transfers[rule].get_or_insert_with(|| {
            work += 30 * problem.outlines[rule].nodes.len() as u64;
            Transfer::of(graph, &mut self.tables, problem, rule)
        });
        if self.remembered > MOST_REMEMBERED {
            self.effects.fill_with(FxHashMap::default);
            self.remembered = 0;
        }
        let effects = &mut self.effects[rule];
        if effects.len() >= MOST_EFFECTS {
            effects.clear();
        }
        let mut given = transfer.given(problem, premises);
        given.outcome = outcome;
        let effect = effects.entry(given).or_insert_with_key(|given| {
            self.remembered += 2 * given.size();
            transfer.effect(problem, given, &mut work).map(Rc::new)
        });
        let state = effect.as_ref().map(|effect| {
            work += 4 * (effect.contents.len() + premises[0].relations.len()) as u64;
            after(problem, rule, premises[0], (transfer, effect), is_tracked)
        });
        budget.spend(work).map(|()| state)
    }
}

/// The source's state, without what is no longer live after the rule.
pub fn passed_on(problem: &Problem, rule: usize, source: &State) -> State {
    let (live, rule) = (&problem.live, &problem.machine.rules[rule]);
    let is_live = |(relation, _): &&(Relation, Value)| {
        let mut variables = relation.iter();
        variables.all(|(index, _)| live.has(rule.target, *index))
    };
    State {
        values: (source.values).restricted(&live.at(rule.source), &live.at(rule.target)),
        relations: match source.relations.iter().all(|it| is_live(&it)) {
            true => Rc::clone(&source.relations),
            false => source.relations.iter().filter(is_live).cloned().collect(),
        },
    }
}

fn after(
    problem: &Problem,
    rule: usize,
    source: &State,
    (transfer, effect): (&Transfer, &Effect),
    is_tracked: &dyn Fn(usize) -> bool,
) -> State {
    let (live, listed) = (&problem.live, &problem.outlines[rule].listed);
    let mut state = passed_on(problem, rule, source);
    for index in &transfer.retyped {
        state.set(live, *index, Value::ANY.into());
    }
    for (index, content) in effect.contents.iter().filter(|it| is_tracked(it.0)) {
        state.set(live, *index, content.clone());
    }
    let is_kept = |(relation, _): &&(Relation, Value)| {
        let is_listed = |(index, _): &(usize, i128)| listed.binary_search(index).is_ok();
        !relation.iter().any(is_listed) && !transfer.changes(relation)
    };
    let changed = effect.relations.iter();
    let changed = changed.filter(|(relation, _)| relation.iter().all(|it| is_tracked(it.0)));
    let kept = state.relations.iter().filter(is_kept);
    let mut relations = Vec::from_iter(kept.chain(changed).cloned());
    relations.sort_unstable_by_key(|(relation, _)| *relation);
    if relations.len() > MOST_RELATIONS {
        relations.retain(|it| state.is_telling(live, it));
        relations.truncate(MOST_RELATIONS);
    }
    if relations[..] != state.relations[..] {
        state.relations = relations.into();
    }
    state
}
