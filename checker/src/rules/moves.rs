//! Whether a run can take a further step: always, never, or for ever within a recurrent set.

use std::collections::BTreeMap;

use flatcert_formats::certificate::claims::{Move, Moves, Recurrence};
use flatcert_formats::certificate::{Literal, Operand, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, Role, Sort};
use flatcert_formats::machine::Rule;

use super::Context;
use super::evaluation::Environment;
use super::fact::Replay;
use super::invariant::Inductive;
use super::repeat::{Rounds, size};
use super::run::compute_arrays;
use super::scope::{Images, sorts};
use super::state::{Datum, Place, State};
use crate::error::{Result, reject, require, within};

pub fn check_moves(invariant: &Inductive, at: &Moves, context: &mut Context) -> Result {
    context.location(at.location)?;
    let mut disjuncts = invariant.violations(Some(at.location), context)?;
    for way in &at.moves {
        disjuncts.push(instance(way, at.location, &[], context)?);
    }
    check_step(at.step, disjuncts, context)
}

/// By location, a formula over its variables and perhaps some ghosts. Elsewhere it is `false`.
#[derive(Default)]
pub struct StateSet(BTreeMap<usize, Formula>);

impl StateSet {
    pub fn new(
        parts: impl Iterator<Item = (usize, Literal)>,
        ghosts: &[Sort],
        context: &mut Context,
    ) -> Result<Self> {
        let mut set = BTreeMap::new();
        for (location, states) in parts {
            context.location(location)?;
            let states = context.table.formula(states)?;
            if let Some(stray) = context.stray_at(states.node, location, &[Role::Ghost])? {
                reject!("recurrence.scope", "the set mentions {stray}");
            }
            require(
                set.insert(location, states).is_none(),
                "recurrence.distinct",
                format_args!("location {location} is listed twice"),
            )?;
        }
        let roots = set.values().map(|states| states.node).collect();
        if let Some(stray) = context.stray_ghost(roots, ghosts, 1)? {
            reject!("recurrence.scope", "the set mentions {stray}");
        }
        Ok(Self(set))
    }

    pub fn at(&self, location: Option<usize>) -> Formula {
        let listed = location.and_then(|location| self.0.get(&location));
        listed.copied().unwrap_or(Formula::FALSE)
    }

    /// The fact's state must be in the set, with these values of the ghosts.
    pub fn check_start(
        &self,
        fact: usize,
        ghosts: &[Value],
        replay: &mut Replay,
        context: &mut Context,
    ) -> Result {
        let state = replay.start(Some(fact), context.allowance)?;
        let states = self.at(Some(location_of(&state)?));
        let mut environment = Environment {
            ghosts: ghosts.iter().map(Datum::given).collect(),
            ..Environment::of(&state)
        };
        let (evaluator, rounds) = (&mut replay.evaluator, &Rounds::default());
        compute_arrays(
            Role::Ghost,
            ghosts,
            &mut environment,
            evaluator,
            rounds,
            context,
        )?;
        require(
            evaluator.truth(states, &environment, rounds, context)? == Some(true),
            "recurrence.start",
            "the fact's state is not in the set",
        )
    }
}

/// A recurrent set (Gupta et al.): each state in it has a successor in it.
pub fn check_recurrence(parts: &[Recurrence], context: &mut Context) -> Result<StateSet> {
    let formulas = parts.iter().map(|part| (part.at.location, part.states));
    let set = StateSet::new(formulas, &[], context)?;
    for Recurrence { at, .. } in parts {
        check_successor(&set, at, context).map_err(within("location", at.location))?;
    }
    Ok(set)
}

fn check_successor(set: &StateSet, at: &Moves, context: &mut Context) -> Result {
    let mut disjuncts = vec![!set.at(Some(at.location))];
    for way in &at.moves {
        let rule = context.rule(way.rule)?;
        let priming = context.priming(rule)?;
        let stays = context.substitute(set.at(rule.target), priming)?;
        disjuncts.push(instance(way, at.location, &[stays], context)?);
    }
    check_step(at.step, disjuncts, context)
}

/// Returns the location at which the run is stuck.
pub fn check_stuck(state: &State, steps: &[usize], context: &mut Context) -> Result<usize> {
    let location = location_of(state)?;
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
    let formulas = Vec::from_iter(leaving.iter().map(|rule| rule.formula));
    let values = old_values(state, &formulas, context)?;
    let enabled = context.substitute_each(formulas, values)?;
    for ((rule, enabled), step) in leaving.into_iter().zip(enabled).zip(steps) {
        let line = rule.line;
        require(
            context.theorems.proves(*step, vec![!enabled]),
            "stuck.step",
            format_args!("step {step} does not prove that the rule on line {line} is disabled"),
        )?;
    }
    Ok(location)
}

/// The move's rule and the demands, under the move's values.
pub fn instance(
    way: &Move,
    location: usize,
    demands: &[Formula],
    context: &mut Context,
) -> Result<Formula> {
    let (index, rule) = (way.rule, context.rule(way.rule)?);
    require(
        rule.source == Some(location),
        "moves.source",
        format_args!("rule {index} does not leave location {location}"),
    )?;
    require(
        rule.calls.is_empty(),
        "moves.calls",
        format_args!("rule {index} has calls"),
    )?;
    let mut images = chosen(Role::New, context.machine.listed(rule), &way.state, context)?;
    images.extend(chosen(
        Role::Local,
        sorts(&rule.locals),
        &way.locals,
        context,
    )?);
    let step = context.graph.and([demands, &[rule.formula]].concat());
    context.substitute(step, images)
}

pub fn check_step(step: usize, disjuncts: Vec<Formula>, context: &Context) -> Result {
    require(
        context.theorems.proves(step, disjuncts),
        "moves.step",
        format_args!("step {step} does not prove that some move is open"),
    )
}

/// The values that a move chooses for these variables.
fn chosen(
    role: Role,
    variables: impl Iterator<Item = (usize, Sort)>,
    operands: &[Operand],
    context: &mut Context,
) -> Result<Images> {
    let values = operands.iter().map(|operand| context.operand(operand));
    let values: Vec<Expression> = values.collect::<Result<_>>()?;
    let variables = context.variables(role, variables)?;
    let sorts = variables.iter().map(|node| context.graph[*node].sort());
    require(
        values.iter().map(Expression::sort).eq(sorts),
        "moves.values",
        format_args!("the values do not fit the rule's {role:?} variables"),
    )?;
    Ok(variables.into_iter().zip(values).collect())
}

fn location_of(state: &State) -> Result<usize> {
    let Place::Location(location) = state.place else {
        reject!("fact.location", "the fact ends at {}", state.place);
    };
    Ok(location)
}

/// The state's Int and Bool values, in place of the old variables that the formulas mention.
fn old_values(state: &State, formulas: &[Formula], context: &mut Context) -> Result<Images> {
    let roots = formulas.iter().map(|formula| formula.node).collect();
    let has_old = |graph: &Graph, node| graph.mentions(node, Role::Old);
    let mut images = Images::new();
    for node in context.nodes_below(roots, has_old)? {
        let Node::Variable(variable) = context.graph[node] else {
            continue;
        };
        let value = match state.get(variable.index) {
            Some(Datum::Int(value)) => {
                context.allowance.sums(1, size(value))?;
                Expression::Int(Linear::number(value.constant.clone()))
            }
            Some(Datum::Bool(truth)) => Expression::Bool(Formula::constant(*truth)),
            Some(Datum::Array(_)) | None => continue,
        };
        images.insert(node, value);
    }
    Ok(images)
}
