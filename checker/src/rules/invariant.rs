//! An inductive invariant over the machine's variables and some ghosts.

use std::collections::BTreeMap;

use flatcert_formats::certificate::{Invariant, Obligation};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role, Sort, Variable};
use flatcert_formats::machine::{Call, Location, Rule};

use super::Context;
use super::scope::{Images, belongs_to_rule, is_old};
use crate::error::{Result, reject, require, within};

/// An invariant that has been checked. The default is `true` everywhere, and has no ghosts.
#[derive(Default)]
pub struct Inductive<'a> {
    pub ghosts: &'a [Sort],
    /// By location.
    formulas: Vec<Formula>,
    /// By rule, the values that it gives to ghosts.
    assignments: BTreeMap<usize, Images>,
    /// By location, its invariant after a rule that assigns nothing.
    primed: BTreeMap<usize, Formula>,
}

/// `rules` are those that have an obligation: at least all that lead to a location.
pub fn check<'a>(
    invariant: &'a Invariant,
    rules: &[usize],
    context: &mut Context,
) -> Result<Inductive<'a>> {
    let machine = context.machine;
    let (found, needed) = (invariant.locations.len(), machine.locations.len());
    require(
        found == needed,
        "invariant.locations",
        format_args!("there are {found} invariants for {needed} locations"),
    )?;
    let (found, needed) = (invariant.rules.len(), rules.len());
    require(
        found == needed,
        "invariant.rules",
        format_args!("there are {found} obligations for {needed} rules"),
    )?;
    let formulas = context.table.formulas(&invariant.locations)?;
    check_ghosts(invariant, &formulas, context)?;
    for (index, location) in machine.locations.iter().enumerate() {
        check_scope(formulas[index], location, context).map_err(within("location", index))?;
    }
    let mut inductive = Inductive {
        ghosts: &invariant.ghosts,
        formulas,
        ..Inductive::default()
    };
    for (index, obligation) in rules.iter().zip(&invariant.rules) {
        let checked = inductive.check_obligation(*index, obligation, context);
        checked.map_err(within("rule", *index))?;
    }
    Ok(inductive)
}

/// Ghosts have one scope, so one walk serves all formulas. The later walks then skip
/// the nodes that mention only ghosts, which a chain of loops shares.
fn check_ghosts(invariant: &Invariant, formulas: &[Formula], context: &mut Context) -> Result {
    let locations: Vec<NodeId> = formulas.iter().map(|formula| formula.node).collect();
    let mut all = locations.clone();
    for (_, value) in invariant.rules.iter().flat_map(|rule| &rule.assignments) {
        all.extend(context.operand(value)?.nodes());
    }
    let most_calls = context.most_calls;
    let mut walks = vec![(all, 1 + most_calls)];
    // Only assigned values may mention the calls' copies.
    walks.extend((most_calls > 0).then_some((locations, 1)));
    for (roots, copies) in walks {
        let is_allowed = |variable: Variable| {
            variable.role != Role::Ghost || is_ghost(variable, &invariant.ghosts, copies)
        };
        if let Some(stray) = context.stray_variable(roots, 0, is_allowed)? {
            reject!("invariant.ghost", "{stray} is not declared");
        }
    }
    Ok(())
}

/// Whether the variable is in one of the first copies of the ghosts, which stand end to end.
pub fn is_ghost(variable: Variable, ghosts: &[Sort], copies: usize) -> bool {
    variable.role == Role::Ghost
        && variable.index < ghosts.len().saturating_mul(copies)
        && ghosts[variable.index % ghosts.len()] == variable.sort
}

fn check_scope(formula: Formula, location: &Location, context: &mut Context) -> Result {
    let is_allowed = |variable| is_old(variable, &location.variables);
    if let Some(stray) = context.stray_variable(vec![formula.node], Graph::TOP_RANK, is_allowed)? {
        reject!("invariant.scope", "the invariant mentions {stray}");
    }
    Ok(())
}

impl Inductive<'_> {
    pub fn at(&self, location: Option<usize>) -> Formula {
        let formula = location.and_then(|location| self.formulas.get(location));
        formula.copied().unwrap_or(Formula::TRUE)
    }

    /// {¬Inv(source), ¬rule, ¬Inv(call)…}: the rule does not apply.
    pub fn disabled(&self, index: usize, context: &mut Context) -> Result<Vec<Formula>> {
        let rule = context.rule(index)?;
        let mut disjuncts = vec![!self.at(rule.source), !rule.formula];
        for (position, call) in rule.calls.iter().enumerate() {
            disjuncts.push(!self.at_call(call, 1 + position, context)?);
        }
        Ok(disjuncts)
    }

    /// The callee's invariant, about the call's arguments and its own copy of the ghosts.
    fn at_call(&self, call: &Call, copy: usize, context: &mut Context) -> Result<Formula> {
        let declared = &context.machine.locations[call.location].variables;
        let old = context.variables(Role::Old, declared)?;
        let ghost_count = self.ghosts.len();
        context.allowance.formulas.spend(ghost_count as u64)?;
        let graph = &mut *context.graph;
        let mut images = Images::new();
        for (index, argument) in call.arguments.iter().enumerate() {
            let local = graph.variable(Role::Local, *argument, declared[index].sort);
            images.insert(old[index], graph.expression(local));
        }
        for (index, sort) in self.ghosts.iter().enumerate() {
            let ghost = graph.variable(Role::Ghost, index, *sort);
            let fresh = graph.variable(Role::Ghost, copy * ghost_count + index, *sort);
            images.insert(ghost, graph.expression(fresh));
        }
        context.substitute(self.at(Some(call.location)), images)
    }

    /// θ, which turns a statement about the rule's target into one about the rule's variables.
    pub fn after(&self, index: usize, context: &mut Context) -> Result<Images> {
        let target = context.rule(index)?.target;
        let mut images = context.priming(context.machine.variables(target))?;
        images.extend(self.assignments.get(&index).cloned().unwrap_or_default());
        Ok(images)
    }

    fn check_obligation(
        &mut self,
        index: usize,
        obligation: &Obligation,
        context: &mut Context,
    ) -> Result {
        let rule = context.rule(index)?;
        let values = assignments(rule, obligation, self.ghosts, context)?;
        if !values.is_empty() {
            self.assignments.insert(index, values);
        }
        let mut disjuncts = self.disabled(index, context)?;
        if let Some(target) = rule.target {
            disjuncts.push(self.at_target(index, target, context)?);
        }
        let (step, line) = (obligation.step, rule.line);
        require(
            context.theorems.proves(step, disjuncts),
            "invariant.step",
            format_args!("step {step} does not prove the obligation of the rule on line {line}"),
        )
    }

    /// Inv(target)θ.
    fn at_target(&mut self, index: usize, target: usize, context: &mut Context) -> Result<Formula> {
        let assigns_nothing = !self.assignments.contains_key(&index);
        if assigns_nothing && let Some(known) = self.primed.get(&target) {
            return Ok(*known);
        }
        let images = self.after(index, context)?;
        let after = context.substitute(self.formulas[target], images)?;
        if assigns_nothing {
            self.primed.insert(target, after);
        }
        Ok(after)
    }
}

/// The value that the rule gives to each ghost that it assigns.
fn assignments(
    rule: &Rule,
    obligation: &Obligation,
    ghosts: &[Sort],
    context: &mut Context,
) -> Result<Images> {
    let mut values = Images::new();
    for (ghost, operand) in &obligation.assignments {
        let value = context.operand(operand)?;
        let sort = value.sort();
        require(
            ghosts.get(*ghost) == Some(&sort),
            "assignment.ghost",
            format_args!("there is no {sort:?} ghost {ghost} to assign"),
        )?;
        let node = context.graph.variable(Role::Ghost, *ghost, sort);
        require(
            values.insert(node, value).is_none(),
            "assignment.distinct",
            format_args!("ghost {ghost} is assigned twice"),
        )?;
    }
    let machine = context.machine;
    let roots = values.values().flat_map(Expression::nodes).collect();
    let is_allowed = |variable| belongs_to_rule(variable, rule, machine);
    if let Some(stray) = context.stray_variable(roots, Graph::TOP_RANK, is_allowed)? {
        reject!("assignment.scope", "an assignment mentions {stray}");
    }
    Ok(values)
}
