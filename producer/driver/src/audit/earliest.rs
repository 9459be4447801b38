//! The earliest failure, by bisection on a bound for a counter of the steps.
//!
//! The counter keeps a flat machine flat and its loops octagonal, so there each bound is decided.

use flatcert_check::Answer;
use flatcert_formats::certificate::claims::FactItem;
use flatcert_formats::certificate::{RunItem, Value};
use flatcert_formats::graph::{Formula, Graph, Linear, Role, Sort};
use flatcert_formats::machine::{Declaration, Machine};
use num_bigint::BigInt;
use num_traits::Zero;

use super::{Auditor, work_of};
use crate::base::budget::{Attempt, Budget};
use crate::evidence::Draft;
use crate::loops::leap::{Effort, Wanted, leap};
use crate::model::{Derivation, Item, Witness, is_linear};
use crate::passes::frames::Frames;
use crate::passes::{Goal, Pass};
use crate::schedule::solve;

/// One bound may take this, and ten times what the audit has taken until the bisection.
const WORK_ON_A_BOUND: u64 = 300 * Budget::MILLISECOND;
/// The bisection ends when this many bounds were not decided.
const MOST_UNDECIDED: usize = 2;

impl Auditor<'_> {
    pub(super) fn shorten_failures(&mut self) -> Attempt<()> {
        if self.model.machine.has_calls() || !is_linear(&self.model.graph, &self.model.machine) {
            return Ok(());
        }
        let each = WORK_ON_A_BOUND + work_of(10 * self.start.elapsed());
        let properties = self.assess()?.properties.into_iter().enumerate();
        let failing = properties.filter(|(_, it)| it.answer == Some(Answer::Reachable));
        let failing = Vec::from_iter(failing.filter_map(|(index, it)| Some((index, it.fact?))));
        for (place, (property, fact)) in failing.iter().copied().enumerate() {
            // An even share, with one left over for all that follows.
            let share = work_of(self.time_left() / (1 + failing.len() - place) as u32);
            let rules = self.model.outline.properties[property].rules.clone();
            let shorten =
                |draft: &mut Draft, all: &Budget| shorten(draft, fact, rules, [share, each], all);
            if self.try_within(u64::MAX, shorten)? == Some(true) {
                self.report.earliest.insert(property);
            }
        }
        Ok(())
    }
}

/// Replaces the fact, which fires one of the rules into the error, by the shortest run that is found.
/// Tells whether no run is shorter. The search takes `in_all`, and `each` for one bound.
fn shorten(
    draft: &mut Draft,
    fact: usize,
    rules: Vec<usize>,
    [in_all, each]: [u64; 2],
    budget: &Budget,
) -> Attempt<bool> {
    let goal = Goal {
        rules,
        states: Vec::new(),
    };
    let asked = goal.machine(&draft.model.machine);
    let frames = Frames::of(&mut draft.graph, &asked, budget)?;
    let counting = Counting::of(&mut draft.graph, frames.machine().clone());
    let search = budget.share(in_all);
    // No run has fewer steps than `least`, as far as the bounds were decided.
    let (mut least, mut known) = (BigInt::ZERO, steps_to(draft, fact));
    let (mut best, mut undecided, mut is_worth_a_test) = (None, 0, true);
    while known.as_ref().is_none_or(|known| least < *known) && undecided < MOST_UNDECIDED {
        let bound = known.as_ref().map(|known| match is_worth_a_test {
            true => known - 1,
            false => (&least + known - 1) / 2,
        });
        let machine = counting.within(&mut draft.graph, bound.as_ref());
        let asked = search.try_within(each, |share| solve(&mut draft.graph, &machine, share));
        match (
            asked.or_else(|stop| budget.try_within(0, |_| Err(stop)))?,
            bound,
        ) {
            (Some(Witness::Derivation(run)), bound) => {
                let steps = counted_steps(&run);
                // A run that falls short of its bound is often the shortest.
                is_worth_a_test = !is_worth_a_test && bound.is_some_and(|bound| steps < bound);
                (known, best) = (Some(steps), Some(run));
            }
            (answer, bound) => {
                undecided += usize::from(answer.is_none() || bound.is_none());
                match bound {
                    Some(bound) if answer.is_some() || !is_worth_a_test => least = bound + 1,
                    _ => {}
                }
                is_worth_a_test = false;
            }
        }
    }
    if let Some(run) = best {
        let run = uncounted(&mut draft.graph, frames.machine(), run, budget)?;
        let run = frames.derivation_back(&mut draft.graph, &asked, run, budget)?;
        goal.rules
            .iter()
            .for_each(|rule| draft.established.fired[*rule] = None);
        draft.add_derivation(None, run, budget)?;
    }
    Ok(undecided == 0)
}

/// A machine with one more variable at each location, which counts the steps from the entry.
struct Counting {
    machine: Machine,
}

impl Counting {
    fn of(graph: &mut Graph, mut machine: Machine) -> Self {
        for index in 0..machine.rules.len() {
            let rule = &machine.rules[index];
            if rule.target.is_some() {
                let after = counter(graph, &machine, Role::New, rule.target);
                let before = counter(graph, &machine, Role::Old, rule.source);
                let step = Linear::number(u8::from(rule.source.is_some()));
                let counts = graph.equal(&after, &(&before + &step));
                machine.rules[index].formula = graph.and([rule.formula, counts]);
            }
        }
        let steps = Declaration {
            name: "steps".into(),
            sort: Sort::Int,
            notes: None,
        };
        for location in &mut machine.locations {
            location.variables = location.variables.iter().chain([&steps]).cloned().collect();
        }
        Self { machine }
    }

    /// The machine whose runs fail only after at most so many steps.
    fn within(&self, graph: &mut Graph, bound: Option<&BigInt>) -> Machine {
        let mut machine = self.machine.clone();
        for rule in machine
            .rules
            .iter_mut()
            .filter(|rule| rule.target.is_none())
        {
            let index = self.machine.variables(rule.source).len().checked_sub(1);
            let steps = index.map(|index| graph.variable(Role::Old, index, Sort::Int));
            let steps = steps.map_or_else(Linear::default, Linear::node);
            let in_time = bound.map_or(Formula::TRUE, |bound| {
                graph.at_most(&steps, &Linear::number(bound.clone()))
            });
            rule.formula = graph.and([rule.formula, in_time]);
        }
        machine
    }
}

/// The counter, as it will stand after the variables of one end of a rule. Zero at the entry.
fn counter(graph: &mut Graph, machine: &Machine, role: Role, end: Option<usize>) -> Linear {
    let variable = end.map(|_| graph.variable(role, machine.variables(end).len(), Sort::Int));
    variable.map_or_else(Linear::default, Linear::node)
}

/// The steps between locations on the way to a fact at the error,
/// unless the count of a repeat depends on a round around it.
fn steps_to(draft: &Draft, fact: usize) -> Option<BigInt> {
    let facts = &draft.claims.facts;
    let chain = std::iter::successors(Some(fact), |it| facts[*it].from);
    steps(
        chain
            .flat_map(|it| &facts[it].items)
            .filter_map(|item| match item {
                FactItem::Run(item) => Some(item),
                _ => None,
            }),
    )
}

fn steps<'a>(items: impl Iterator<Item = &'a RunItem>) -> Option<BigInt> {
    // How often an item is run, inside each of the open repeats.
    let (mut times, mut total) = (vec![BigInt::from(1)], BigInt::ZERO);
    for item in items {
        match item {
            RunItem::Step { .. } => total += times.last()?,
            RunItem::Leap(leap) => total += &leap.count * leap.cycle.len(),
            RunItem::Repeat { count, .. } if count.slopes.iter().all(Zero::is_zero) => {
                times.push(times.last()? * &count.constant);
            }
            RunItem::Repeat { .. } => return None,
            RunItem::End => _ = times.pop(),
        }
    }
    Some(BigInt::ZERO.max(total - 2))
}

/// The counter's value before the last step of a run of the counting machine.
fn counted_steps(run: &Derivation) -> BigInt {
    let before_last = run.0[0].items.iter().nth_back(1);
    match before_last.and_then(|item| item.end().pop()) {
        Some(Value::Int(steps)) => steps.constant,
        _ => BigInt::ZERO,
    }
}

/// A run of the counting machine, as one of `machine`. Its leaps are sought again.
fn uncounted(
    graph: &mut Graph,
    machine: &Machine,
    mut run: Derivation,
    budget: &Budget,
) -> Attempt<Derivation> {
    run.for_each_item(|item| _ = item.state_mut().pop());
    let mut done: Vec<Item> = Vec::new();
    for item in run.0.into_iter().flat_map(|run| run.items) {
        let Item::Rounds(rounds) = item else {
            done.push(item);
            continue;
        };
        let wanted = Wanted {
            cycle: &rounds.cycle,
            start: &done.last().map(Item::end).unwrap_or_default(),
            count: &rounds.count,
            end: &Vec::from_iter(rounds.state.into_iter().map(Some)),
            effort: Effort::thorough(&[1]),
        };
        done.extend(leap(graph, machine, &wanted, budget)?);
    }
    Ok(Derivation::of(done))
}
