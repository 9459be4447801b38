//! Fires as many rules as is cheap, by going on from the facts that there are.
//!
//! One step is one query. A loop is a small machine of its own, which starts in a fact's state.
//! So a chain of loops costs linear time, where a question about each exit would cost quadratic.

use std::collections::BTreeMap;

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{RunItem, Value};
use flatcert_formats::graph::{Role, Sort};
use flatcert_formats::machine::{Machine, Rule};

use super::Auditor;
use crate::base::budget::{Attempt, Budget};
use crate::evidence::Draft;
use crate::logic::GraphExt;
use crate::model::Witness;
use crate::model::components;
use crate::passes::Goal;
use crate::schedule::solve;
use crate::solver::lia::satisfy;

const WORK_ON_A_STEP: u64 = 20 * Budget::MILLISECOND;
const WORK_ON_A_LOOP: u64 = 50 * Budget::MILLISECOND;
/// A rule or a loop is left to the engines once it has failed from this many facts.
const MOST_FAILURES_OF_A_STEP: u8 = 16;
const MOST_FAILURES_OF_A_LOOP: u8 = 2;
/// With fewer loops, a question about the whole machine costs no more than one about a loop.
const FEWEST_LOOPS: usize = 4;

pub struct Coverage {
    /// The facts before this have been gone on from. `None` until the entry has.
    next_fact: Option<usize>,
    /// By location, the rules that have it as a premise.
    users: Vec<Vec<usize>>,
    /// By rule.
    step_failures: Vec<u8>,
    /// The strongly connected components that have a rule, with their failures so far.
    loops: Vec<(Vec<usize>, u8)>,
    loop_of: BTreeMap<usize, usize>,
}

impl Coverage {
    pub fn new(draft: &Draft) -> Self {
        let machine = &draft.model.machine;
        let mut users = vec![Vec::new(); machine.locations.len()];
        for (index, rule) in machine.rules.iter().enumerate() {
            rule.premises().for_each(|at| users[at].push(index));
        }
        let has_own_rule = |at: usize| {
            let mut leaving = draft.flow.leaving(Some(at)).iter();
            leaving.any(|rule| machine.rules[*rule].target == Some(at))
        };
        let mut loops = components(machine);
        loops.retain(|members| members.len() > 1 || has_own_rule(members[0]));
        if loops.len() < FEWEST_LOOPS {
            loops.clear();
        }
        let numbered = loops.iter().enumerate();
        let loop_of = numbered.flat_map(|(number, all)| all.iter().map(move |at| (*at, number)));
        Self {
            next_fact: None,
            users,
            step_failures: vec![0; machine.rules.len()],
            loop_of: loop_of.collect(),
            loops: loops.into_iter().map(|members| (members, 0)).collect(),
        }
    }
}

impl Auditor<'_> {
    pub(super) fn cover(&mut self) -> Attempt<()> {
        if self.coverage.next_fact.is_none() {
            self.try_steps(self.draft.flow.leaving(None).to_vec(), None)?;
        }
        // By loop, the latest fact in it.
        let mut entered = BTreeMap::new();
        loop {
            let fact = *self.coverage.next_fact.get_or_insert(0);
            if fact < self.draft.claims.facts.len() {
                self.coverage.next_fact = Some(fact + 1);
                if let Some(location) = self.draft.end(fact).location {
                    self.try_steps(self.coverage.users[location].clone(), Some(fact))?;
                    let number = self.coverage.loop_of.get(&location);
                    entered.extend(number.map(|number| (*number, fact)));
                }
            } else if let Some((number, fact)) = entered.pop_first() {
                self.try_loop(number, fact)?;
            } else {
                return Ok(());
            }
        }
    }

    fn is_wanted(&self, rule: usize) -> bool {
        let known = &self.draft.established;
        known.fired[rule].is_none()
            && !known.never.contains(&rule)
            && !self.zone.is_meant_not_to_fire(&self.model, rule)
    }

    fn try_steps(&mut self, rules: Vec<usize>, fact: Option<usize>) -> Attempt<()> {
        for rule in rules {
            if !self.is_wanted(rule) || self.coverage.step_failures[rule] >= MOST_FAILURES_OF_A_STEP
            {
                continue;
            }
            let location = fact.and_then(|fact| self.draft.end(fact).location);
            let answer = |premise: &usize| match Some(*premise) == location {
                true => fact,
                false => self.draft.facts_at(*premise).last().copied(),
            };
            let premises = self.zone.premises[rule].iter();
            let Some(facts) = premises.map(answer).collect::<Option<Vec<usize>>>() else {
                continue;
            };
            let stepped =
                self.try_within(WORK_ON_A_STEP, |draft, it| step(draft, rule, &facts, it))?;
            self.coverage.step_failures[rule] += u8::from(stepped != Some(true));
        }
        Ok(())
    }

    fn try_loop(&mut self, number: usize, fact: usize) -> Attempt<()> {
        let (members, failures) = &self.coverage.loops[number];
        let leaving = members
            .iter()
            .flat_map(|at| self.draft.flow.leaving(Some(*at)));
        let is_inside = |rule: usize| {
            let target = self.model.machine.rules[rule].target;
            target.and_then(|at| self.coverage.loop_of.get(&at)) == Some(&number)
        };
        let rules = leaving
            .copied()
            .filter(|it| self.model.machine.rules[*it].calls.is_empty());
        let rules = Vec::from_iter(rules.filter(|it| is_inside(*it) || self.is_wanted(*it)));
        if *failures >= MOST_FAILURES_OF_A_LOOP {
            return Ok(());
        }
        loop {
            let wanted = (0..rules.len()).filter(|place| self.is_wanted(rules[*place]));
            let goal = Goal {
                rules: wanted.collect(),
                states: Vec::new(),
            };
            if goal.rules.is_empty() {
                return Ok(());
            }
            let run = |draft: &mut Draft, it: &Budget| run_within(draft, fact, &rules, &goal, it);
            if self.try_within(WORK_ON_A_LOOP, run)? != Some(true) {
                self.coverage.loops[number].1 += 1;
                return Ok(());
            }
        }
    }
}

/// Adds a fact that takes the rule, with these facts for its premises, if it can be taken so.
fn step(draft: &mut Draft, index: usize, facts: &[usize], budget: &Budget) -> Attempt<bool> {
    let model = draft.model.clone();
    let (machine, rule) = (&model.machine, &model.machine.rules[index]);
    let (locals, calls) = (draft.graph.declared(Role::Local, &rule.locals), &rule.calls);
    let new = draft.graph.listed(Role::New, machine, index);
    // The draft does not know the cells of an array.
    let mentioned = draft.graph.variables(rule.formula);
    if [&locals, &new, &mentioned]
        .into_iter()
        .flatten()
        .any(|it| draft.graph.sort(*it) == Sort::Array)
    {
        return Ok(false);
    }
    let mut formulas = vec![
        facts
            .first()
            .map_or(rule.formula, |it| draft.in_state(*it, rule.formula)),
    ];
    for (call, fact) in calls.iter().zip(facts.iter().skip(1)) {
        let arguments = Vec::from_iter(call.arguments.iter().map(|it| locals[*it]));
        let values = draft.end(*fact).whole(0);
        formulas.push(draft.graph.pinned(&arguments, &values));
    }
    let Some(values) = satisfy(&draft.graph, &formulas, budget)? else {
        return Ok(false);
    };
    let [locals, state] = [locals, new].map(|variables| values.state(&draft.graph, &variables));
    let nested = facts
        .iter()
        .skip(1)
        .map(|fact| FactItem::Nest { from: Some(*fact) });
    let mut items = Vec::from_iter(nested);
    items.push(match calls.is_empty() {
        true => FactItem::Run(RunItem::Step {
            rule: index,
            locals,
            state,
        }),
        false => FactItem::Join {
            rule: index,
            premise: 0,
            locals,
            state,
        },
    });
    let from = facts.first().copied();
    draft.add_fact(Fact { from, items });
    Ok(true)
}

/// Adds a run from the fact that uses only these rules, and ends with one that the goal names
/// by its place among them, if there is one.
fn run_within(
    draft: &mut Draft,
    fact: usize,
    rules: &[usize],
    goal: &Goal,
    budget: &Budget,
) -> Attempt<bool> {
    if draft
        .end(fact)
        .values
        .iter()
        .any(|it| matches!(it, Value::Array(_)))
    {
        return Ok(false);
    }
    let part = part_from(draft, fact, rules);
    let witness = solve(&mut draft.graph, &goal.machine(&part), budget)?;
    let Witness::Derivation(mut derivation) = Goal::restated(&part, witness) else {
        return Ok(false);
    };
    derivation.0[0].items.remove(0);
    derivation.for_each_item(|item| item.rules_mut().iter_mut().for_each(|it| *it = rules[*it]));
    draft.add_derivation(Some(fact), derivation, budget)?;
    Ok(true)
}

/// The machine of these rules, in order, and of one more that enters in the fact's state.
fn part_from(draft: &mut Draft, fact: usize, rules: &[usize]) -> Machine {
    let (model, start) = (draft.model.clone(), draft.end(fact).clone());
    let whole = &model.machine;
    let new = draft
        .graph
        .declared(Role::New, whole.variables(start.location));
    let entry = Rule {
        source: None,
        target: start.location,
        locals: Vec::new(),
        calls: Vec::new(),
        formula: draft.graph.pinned(&new, &start.whole(0)),
        label: None,
        line: whole.rules[rules[0]].line,
        changes: None,
    };
    let (mut part, mut numbers) = (Machine::default(), BTreeMap::new());
    for mut rule in rules
        .iter()
        .map(|it| whole.rules[*it].clone())
        .chain([entry])
    {
        for end in [&mut rule.source, &mut rule.target].into_iter().flatten() {
            *end = *numbers.entry(*end).or_insert_with(|| {
                part.locations.push(whole.locations[*end].clone());
                part.locations.len() - 1
            });
        }
        part.rules.push(rule);
    }
    part
}
