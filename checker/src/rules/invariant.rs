//! `unreachable`: an inductive invariant over the machine's variables and some ghosts.

use std::collections::BTreeMap;

use flatcert_formats::certificate::{Invariant, Obligation};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role, Sort, Variable};
use flatcert_formats::machine::{Location, Rule};

use super::Context;
use super::scope::{belongs_to_rule, is_declared};
use crate::error::{Result, reject, require, within};

pub fn check(invariant: &Invariant, context: &mut Context) -> Result {
    let machine = context.machine;
    let (found, needed) = (invariant.locations.len(), machine.locations.len());
    require(
        found == needed,
        "invariant.locations",
        format_args!("there are {found} invariants for {needed} locations"),
    )?;
    let (found, needed) = (invariant.rules.len(), machine.rules.len());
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
    let mut obligations = Obligations {
        ghosts: &invariant.ghosts,
        formulas: &formulas,
        primed: BTreeMap::new(),
    };
    for (index, rule) in machine.rules.iter().enumerate() {
        let checked = obligations.check(rule, &invariant.rules[index], context);
        checked.map_err(within("rule", index))?;
    }
    Ok(())
}

/// Ghosts have one scope, so one walk serves all formulas. The later walks then skip
/// the nodes that mention only ghosts, which a chain of loops shares.
fn check_ghosts(invariant: &Invariant, formulas: &[Formula], context: &mut Context) -> Result {
    let mut roots: Vec<NodeId> = formulas.iter().map(|formula| formula.node).collect();
    for (_, value) in invariant.rules.iter().flat_map(|rule| &rule.assignments) {
        roots.extend(context.operand(value)?.nodes());
    }
    let is_allowed = |variable: Variable| {
        variable.role != Role::Ghost || invariant.ghosts.get(variable.index) == Some(&variable.sort)
    };
    if let Some(stray) = context.stray_variable(roots, 0, is_allowed)? {
        reject!("invariant.ghost", "{stray} is not declared");
    }
    Ok(())
}

fn check_scope(formula: Formula, location: &Location, context: &mut Context) -> Result {
    let is_allowed = |variable: Variable| {
        variable.role == Role::Old && is_declared(variable, &location.variables)
    };
    if let Some(stray) = context.stray_variable(vec![formula.node], Graph::TOP_RANK, is_allowed)? {
        reject!("invariant.scope", "the invariant mentions {stray}");
    }
    Ok(())
}

struct Obligations<'a> {
    ghosts: &'a [Sort],
    /// The invariant of each location.
    formulas: &'a [Formula],
    /// By location, its invariant after a rule that assigns nothing.
    primed: BTreeMap<usize, Formula>,
}

impl Obligations<'_> {
    fn check(&mut self, rule: &Rule, obligation: &Obligation, context: &mut Context) -> Result {
        let values = assignments(rule, obligation, self.ghosts, context)?;
        let before = rule.source.map_or(Formula::TRUE, |at| self.formulas[at]);
        let after = match rule.target {
            Some(at) => self.after(at, values, context)?,
            None => Formula::FALSE,
        };
        let (step, line) = (obligation.step, rule.line);
        let disjuncts = [!before, !rule.formula, after];
        require(
            context.theorems.proves(step, &disjuncts),
            "invariant.step",
            format_args!("step {step} does not prove the obligation of the rule on line {line}"),
        )
    }

    /// A location's invariant, about the new values and the assigned values of the ghosts.
    fn after(
        &mut self,
        location: usize,
        mut images: BTreeMap<NodeId, Expression>,
        context: &mut Context,
    ) -> Result<Formula> {
        let assigns_nothing = images.is_empty();
        if assigns_nothing && let Some(known) = self.primed.get(&location) {
            return Ok(*known);
        }
        let declared = &context.machine.locations[location].variables;
        let old = context.variables(Role::Old, declared)?;
        let new = context.variables(Role::New, declared)?;
        for (old, new) in old.into_iter().zip(new) {
            images.insert(old, context.graph.expression(new));
        }
        let after = context.substitute(self.formulas[location], images)?;
        if assigns_nothing {
            self.primed.insert(location, after);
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
) -> Result<BTreeMap<NodeId, Expression>> {
    let mut values = BTreeMap::new();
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
