//! Whether a run can take a further step: always, never, or for ever within a recurrent set.

use std::collections::BTreeMap;

use flatcert_formats::certificate::claims::{Move, Moves, Recurrence};
use flatcert_formats::certificate::{Operand, Value};
use flatcert_formats::graph::{Expression, Formula, Linear, Role, Substitution};
use flatcert_formats::machine::{Declaration, Rule};

use super::Context;
use super::invariant::Inductive;
use super::repeat::size;
use super::run::{Place, State};
use super::scope::{Images, is_old};
use crate::error::{Result, reject, require, within};

pub fn check_moves(invariant: &Inductive, at: &Moves, context: &mut Context) -> Result {
    context.location(at.location)?;
    let premise = invariant.at(Some(at.location));
    some_move_is_open(premise, at, |_| Formula::TRUE, context)
}

/// A recurrent set (Gupta et al.): each state in it has a successor in it.
pub fn check_recurrence(start: &State, parts: &[Recurrence], context: &mut Context) -> Result {
    let (mut set, mut primed) = (BTreeMap::new(), BTreeMap::new());
    for part in parts {
        let location = part.at.location;
        let declared = &context.location(location)?.variables;
        let states = context.table.formula(part.states)?;
        let is_allowed = |variable| is_old(variable, declared);
        if let Some(stray) = context.stray_variable(vec![states.node], 0, is_allowed)? {
            reject!("recurrence.scope", "the set mentions {stray}");
        }
        require(
            set.insert(location, states).is_none(),
            "recurrence.distinct",
            format_args!("location {location} is listed twice"),
        )?;
        let priming = context.priming(declared)?;
        primed.insert(location, context.substitute(states, priming)?);
    }

    let (location, values) = as_old_values(start, context)?;
    let states = set.get(&location).copied().unwrap_or(Formula::FALSE);
    require(
        context.substitute(states, values)? == Formula::TRUE,
        "recurrence.start",
        "the fact's state is not in the set",
    )?;

    let at_target = |rule: &Rule| {
        let listed = rule.target.and_then(|target| primed.get(&target));
        listed.copied().unwrap_or(Formula::FALSE)
    };
    for Recurrence { at, .. } in parts {
        let checked = some_move_is_open(set[&at.location], at, at_target, context);
        checked.map_err(within("location", at.location))?;
    }
    Ok(())
}

/// Returns the location at which the run is stuck.
pub fn check_stuck(state: &State, steps: &[usize], context: &mut Context) -> Result<usize> {
    let (location, values) = as_old_values(state, context)?;
    let rules = &context.machine.rules;
    context.allowance.operations.spend(rules.len() as u64)?;
    let leaving = rules.iter().filter(|rule| rule.source == Some(location));
    let leaving: Vec<&Rule> = leaving.collect();
    let (found, needed) = (steps.len(), leaving.len());
    require(
        found == needed,
        "stuck.rules",
        format_args!("there are {found} steps for {needed} rules"),
    )?;
    let mut substitution = Substitution::new(context.graph, values);
    for (rule, step) in leaving.into_iter().zip(steps) {
        let work = &mut context.allowance.formulas;
        let enabled = substitution.formula(context.graph, rule.formula, work)?;
        let line = rule.line;
        require(
            context.theorems.proves(*step, vec![!enabled]),
            "stuck.step",
            format_args!("step {step} does not prove that the rule on line {line} is disabled"),
        )?;
    }
    Ok(location)
}

/// {¬premise, c₁, …, cₘ}, where cᵢ is move i's rule and its goal, under the move's values.
fn some_move_is_open(
    premise: Formula,
    at: &Moves,
    goal: impl Fn(&Rule) -> Formula,
    context: &mut Context,
) -> Result {
    let mut disjuncts = vec![!premise];
    for Move {
        rule: index,
        state,
        locals,
    } in &at.moves
    {
        let rule = context.rule(*index)?;
        require(
            rule.source == Some(at.location),
            "moves.source",
            format_args!("rule {index} does not leave location {}", at.location),
        )?;
        let target = context.machine.variables(rule.target);
        let mut images = chosen(Role::New, target, state, context)?;
        images.extend(chosen(Role::Local, &rule.locals, locals, context)?);
        let step = context.graph.and([rule.formula, goal(rule)]);
        disjuncts.push(context.substitute(step, images)?);
    }
    require(
        context.theorems.proves(at.step, disjuncts),
        "moves.step",
        format_args!("step {} does not prove that some move is open", at.step),
    )
}

/// The values that a move chooses for the declared variables.
fn chosen(
    role: Role,
    declared: &[Declaration],
    operands: &[Operand],
    context: &mut Context,
) -> Result<Images> {
    let values = operands.iter().map(|operand| context.operand(operand));
    let values: Vec<Expression> = values.collect::<Result<_>>()?;
    let sorts = declared.iter().map(|variable| variable.sort);
    require(
        values.iter().map(Expression::sort).eq(sorts),
        "moves.values",
        format_args!("the values do not fit the rule's {role:?} variables"),
    )?;
    let variables = context.variables(role, declared)?;
    Ok(variables.into_iter().zip(values).collect())
}

/// A fact's location, and its values in place of that location's variables.
fn as_old_values(state: &State, context: &mut Context) -> Result<(usize, Images)> {
    let Place::Location(location) = state.place else {
        reject!("fact.location", "the fact ends at {}", state.place);
    };
    let variables = context.variables(Role::Old, &context.location(location)?.variables)?;
    let mut images = Images::new();
    for (variable, value) in variables.into_iter().zip(&state.values) {
        let value = match value {
            Value::Int(value) => {
                context.allowance.sums(1, size(value))?;
                Expression::Int(Linear::number(value.constant.clone()))
            }
            Value::Bool(truth) => Expression::Bool(Formula::constant(*truth)),
        };
        images.insert(variable, value);
    }
    Ok((location, images))
}
