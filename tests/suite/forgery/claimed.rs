//! The states that facts say are reachable, taken on trust.

use flatcert_formats::certificate::claims::{Fact, FactItem};
use flatcert_formats::certificate::{RunItem, Value};
use flatcert_formats::graph::Sort;
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

/// A value is `None` if it is an array or a long number.
type Values = Vec<Option<i64>>;

/// Each location and its values, in the first round of all open repeats. The list ends where the
/// facts stop making sense.
pub fn claimed_states(facts: &[Fact], machine: &Machine) -> Vec<(usize, Values)> {
    let (mut states, mut ends) = (Vec::new(), Vec::new());
    for fact in facts {
        match follow(fact, &ends, machine, &mut states) {
            Some(end) => ends.push(end),
            None => break,
        }
    }
    states
}

/// A location, or `None` for the entry and the error.
type Run = (Option<usize>, Values);

fn follow(
    fact: &Fact,
    ends: &[Run],
    machine: &Machine,
    states: &mut Vec<(usize, Values)>,
) -> Option<Run> {
    let start = |from: Option<usize>| from.map_or(Some(Run::default()), |it| ends.get(it).cloned());
    let (mut runs, mut repeats) = (vec![start(fact.from)?], Vec::new());
    for item in &fact.items {
        let mut run = runs.pop()?;
        match item {
            FactItem::Nest { from } => runs.push(std::mem::replace(&mut run, start(*from)?)),
            FactItem::Fork => runs.push(run.clone()),
            FactItem::Join {
                rule,
                premise,
                state,
                ..
            } => {
                runs.push(run);
                let calls = machine.rules.get(*rule)?.calls.len();
                let joined = runs.split_off(runs.len().checked_sub(calls + 1)?);
                let source = joined.into_iter().nth(usize::from(*premise > 0))?;
                run = step(source, *rule, state, machine)?;
            }
            FactItem::Run(RunItem::Step { rule, state, .. }) => {
                run = step(run, *rule, state, machine)?
            }
            FactItem::Run(RunItem::Repeat {
                count,
                variables,
                start,
            }) => repeats.push((&count.constant, range(variables, &run), start)),
            FactItem::Run(RunItem::End) => {
                let (count, variables, start) = repeats.pop()?;
                for (variable, value) in variables.into_iter().zip(start) {
                    *run.1.get_mut(variable)? = at_round(value, count);
                }
            }
            FactItem::Run(RunItem::Leap(leap)) => {
                let declared = machine.variables(run.0);
                let is_int = |it: &usize| declared.get(*it).is_some_and(|it| it.sort == Sort::Int);
                let integers = range(&leap.variables, &run).into_iter().filter(is_int);
                for (variable, end) in integers.zip(&leap.end) {
                    run.1[variable] = end.try_into().ok();
                }
            }
        }
        states.extend(run.0.map(|at| (at, run.1.clone())));
        runs.push(run);
    }
    runs.pop()
}

fn range(variables: &Option<Vec<usize>>, (_, values): &Run) -> Vec<usize> {
    let all = || (0..values.len()).collect();
    variables.clone().unwrap_or_else(all)
}

fn step((at, mut values): Run, rule: usize, state: &[Value], machine: &Machine) -> Option<Run> {
    let rule = machine.rules.get(rule)?;
    if rule.source != at || machine.listed(rule).count() != state.len() {
        return None;
    }
    values.resize(machine.variables(rule.target).len(), None);
    for ((variable, _), value) in machine.listed(rule).zip(state) {
        values[variable] = at_round(value, &BigInt::ZERO);
    }
    Some((rule.target, values))
}

/// In this round of the innermost repeat, and the first of the others.
pub fn at_round(value: &Value, round: &BigInt) -> Option<i64> {
    match value {
        Value::Int(it) => {
            let slope = it.slopes.last().unwrap_or(&BigInt::ZERO);
            i64::try_from(&it.constant + round * slope).ok()
        }
        Value::Bool(truth) => Some(i64::from(*truth)),
        Value::Array(_) => None,
    }
}
