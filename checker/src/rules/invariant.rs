//! An inductive invariant over the machine's variables, some ghosts and some universal indices.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use flatcert_formats::certificate::{Assignment, Instance, Invariant, Obligation, Operand};
use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role, Sort};
use flatcert_formats::machine::Rule;

use super::Context;
use super::scope::{Images, belongs_to_rule, sorts};
use crate::error::{Result, reject, require, within};

/// A formula for each stretch of locations, in order. Elsewhere it is `true`.
#[derive(Default)]
struct Formulas(Vec<(Range<usize>, Formula)>);

impl Formulas {
    fn at(&self, location: Option<usize>) -> Formula {
        let position = location.map(|at| self.0.partition_point(|(range, _)| range.end <= at));
        let stretch = position.and_then(|position| self.0.get(position));
        stretch.map_or(Formula::TRUE, |(_, formula)| *formula)
    }

    /// Each location whose formula is not `true`, with that formula.
    fn constrained(&self) -> impl Iterator<Item = (usize, Formula)> {
        let stretches = self.0.iter().filter(|(_, it)| *it != Formula::TRUE);
        stretches.flat_map(|(range, formula)| range.clone().map(|at| (at, *formula)))
    }
}

/// An invariant that has been checked. The default is `true` everywhere, and has no ghosts.
pub struct Inductive<'a> {
    pub ghosts: &'a [Sort],
    /// Its own formulas, and then those of each invariant that it assumes.
    formulas: Vec<Rc<Formulas>>,
    /// By rule, the values that it gives to ghosts.
    assignments: BTreeMap<usize, Images>,
    /// By location, its invariant after a rule that lists all variables and assigns no ghost.
    primed: BTreeMap<usize, Formula>,
}

impl Default for Inductive<'_> {
    fn default() -> Self {
        Self {
            ghosts: &[],
            formulas: vec![Rc::default()],
            assignments: BTreeMap::new(),
            primed: BTreeMap::new(),
        }
    }
}

pub fn check<'a>(
    invariant: &'a Invariant,
    earlier: &[Inductive],
    context: &mut Context,
) -> Result<Inductive<'a>> {
    let own = Rc::new(formulas(invariant, context)?);
    check_ghosts(invariant, &own, context)?;
    for (location, formula) in own.constrained() {
        check_scope(formula, location, context).map_err(within("location", location))?;
    }
    let mut inductive = Inductive {
        ghosts: &invariant.ghosts,
        formulas: vec![own],
        ..Inductive::default()
    };
    for index in &invariant.assumes {
        let Some(assumed) = earlier.get(*index).filter(|it| it.ghosts.is_empty()) else {
            reject!(
                "invariant.assumes",
                "invariant {index} is not an earlier one without ghosts"
            );
        };
        inductive.formulas.push(assumed.formulas[0].clone());
    }

    require(
        invariant.rules.is_sorted_by(|a, b| a.rule < b.rule),
        "invariant.order",
        "the obligations are not in the order of their rules",
    )?;
    for obligation in &invariant.rules {
        let checked = inductive.check_obligation(obligation, context);
        checked.map_err(within("rule", obligation.rule))?;
    }
    inductive.check_other_rules(&invariant.rules, context)?;
    Ok(inductive)
}

fn formulas(invariant: &Invariant, context: &Context) -> Result<Formulas> {
    let (mut stretches, mut found) = (Vec::new(), 0_usize);
    for stretch in &invariant.locations {
        let end = found.saturating_add(stretch.length);
        stretches.push((found..end, context.table.formula(stretch.formula)?));
        found = end;
    }
    let needed = context.machine.locations.len();
    require(
        found == needed,
        "invariant.locations",
        format_args!("there are {found} invariants for {needed} locations"),
    )?;
    Ok(Formulas(stretches))
}

/// Ghosts have one scope, so one walk serves all formulas, which a chain of loops shares.
fn check_ghosts(invariant: &Invariant, formulas: &Formulas, context: &mut Context) -> Result {
    let locations = formulas.0.iter().map(|(_, formula)| formula.node).collect();
    let mut assigned = Vec::new();
    for (_, value) in invariant.rules.iter().flat_map(|rule| &rule.assignments) {
        assigned.extend(context.operand(value)?.nodes());
    }
    // Only assigned values may mention the calls' copies.
    for (roots, copies) in [(locations, 1), (assigned, 1 + context.most_calls)] {
        if let Some(stray) = context.stray_ghost(roots, &invariant.ghosts, copies)? {
            reject!("invariant.ghost", "{stray} is not declared");
        }
    }
    Ok(())
}

fn check_scope(formula: Formula, location: usize, context: &mut Context) -> Result {
    if let Some(stray) = context.stray_at(formula.node, location, &[Role::Ghost, Role::Index])? {
        reject!("invariant.scope", "the invariant mentions {stray}");
    }
    Ok(())
}

impl Inductive<'_> {
    /// The negations of this invariant and of those that it assumes, at a location.
    pub fn violations(
        &self,
        location: Option<usize>,
        context: &mut Context,
    ) -> Result<Vec<Formula>> {
        context.allowance.sums(4 * self.formulas.len(), 1)?;
        Ok(self.formulas.iter().map(|it| !it.at(location)).collect())
    }

    /// {¬rule, ¬Inv(source), ¬Inv(call)…, ¬instance…}: the ways in which the rule may not apply.
    pub fn escapes(
        &self,
        rule: &Rule,
        instances: &[Instance],
        context: &mut Context,
    ) -> Result<Vec<Formula>> {
        let mut premises = vec![self.violations(rule.source, context)?];
        for position in 0..rule.calls.len() {
            premises.push(self.violations_at_call(rule, position, context)?);
        }
        let mut escapes = premises.concat();
        escapes.push(!rule.formula);
        for instance in instances {
            let Some(violations) = premises.get(instance.premise) else {
                reject!(
                    "instance.premise",
                    "the rule has no premise {}",
                    instance.premise
                );
            };
            let position = instance.assumed.map_or(0, |it| it.saturating_add(1));
            let Some(violation) = violations.get(position) else {
                reject!(
                    "instance.assumed",
                    "the invariant does not assume so many others"
                );
            };
            let mut images = Images::new();
            for (index, term) in instance.indices.iter().enumerate() {
                context.allowance.formulas.spend(Node::COST)?;
                let universal = context.graph.variable(Role::Index, index, Sort::Int);
                images.insert(universal, context.operand(&Operand::Int(term.clone()))?);
            }
            escapes.push(context.substitute(*violation, images)?);
        }
        Ok(escapes)
    }

    /// Those at the callee, about the call's arguments and its own copy of the ghosts.
    fn violations_at_call(
        &self,
        rule: &Rule,
        position: usize,
        context: &mut Context,
    ) -> Result<Vec<Formula>> {
        let call = &rule.calls[position];
        let declared = &context.machine.locations[call.location].variables;
        let old = context.variables(Role::Old, sorts(declared))?;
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
            let copy = graph.variable(Role::Ghost, (1 + position) * ghost_count + index, *sort);
            images.insert(ghost, graph.expression(copy));
        }
        let violations = self.violations(Some(call.location), context)?;
        context.substitute_each(violations, images)
    }

    /// θ, which turns a statement about the rule's target into one about the rule's variables.
    pub fn after(&self, index: usize, context: &mut Context) -> Result<Images> {
        let mut images = context.priming(context.rule(index)?)?;
        images.extend(self.assignments.get(&index).cloned().unwrap_or_default());
        Ok(images)
    }

    fn check_obligation(&mut self, obligation: &Obligation, context: &mut Context) -> Result {
        let rule = context.rule(obligation.rule)?;
        let values = assignments(rule, &obligation.assignments, self.ghosts, context)?;
        if !values.is_empty() {
            self.assignments.insert(obligation.rule, values);
        }
        let mut disjuncts = self.escapes(rule, &obligation.instances, context)?;
        disjuncts.push(self.at_target(obligation.rule, context)?);
        let (step, line) = (obligation.step, rule.line);
        require(
            context.theorems.proves(step, disjuncts),
            "invariant.step",
            format_args!("step {step} does not prove the obligation of the rule on line {line}"),
        )
    }

    /// Inv(target)θ.
    fn at_target(&mut self, index: usize, context: &mut Context) -> Result<Formula> {
        let rule = context.rule(index)?;
        let Some(target) = rule.target else {
            return Ok(Formula::FALSE);
        };
        let only_primes = rule.changes.is_none() && !self.assignments.contains_key(&index);
        if only_primes && let Some(known) = self.primed.get(&target) {
            return Ok(*known);
        }
        let formula = self.formulas[0].at(rule.target);
        let mut theta = context.priming_under(formula.node, rule)?;
        theta.extend(self.assignments.get(&index).cloned().unwrap_or_default());
        let after = context.substitute(formula, theta)?;
        if only_primes {
            self.primed.insert(target, after);
        }
        Ok(after)
    }

    /// Each rule without an obligation must be trivial.
    fn check_other_rules(&self, proved: &[Obligation], context: &mut Context) -> Result {
        let (machine, incoming) = (context.machine, context.incoming);
        // A formula's node, and an old variable that it does not mention.
        let mut absent = HashSet::new();
        for (target, formula) in self.formulas[0].constrained() {
            let span = context.graph.old_span(formula.node);
            for index in &incoming[target] {
                context.allowance.operations.spend(4)?;
                let rule = &machine.rules[*index];
                if proved.binary_search_by_key(index, |it| it.rule).is_ok()
                    || rule.formula == Formula::FALSE
                    || self
                        .violations(rule.source, context)?
                        .contains(&Formula::TRUE)
                {
                    continue;
                }
                let mut is_trivial = self.formulas[0].at(rule.source) == formula;
                for (variable, _) in machine.listed(rule) {
                    context.allowance.operations.spend(2)?;
                    let is_near = span.as_ref().is_some_and(|it| it.contains(&variable));
                    if is_trivial && is_near && absent.insert((formula.node, variable)) {
                        is_trivial = !mentions_old(formula.node, variable, context)?;
                    }
                }
                require(
                    is_trivial,
                    "invariant.missing",
                    format_args!("rule {index}, on line {}, has no obligation", rule.line),
                )?;
            }
        }
        Ok(())
    }
}

fn mentions_old(root: NodeId, index: usize, context: &mut Context) -> Result<bool> {
    let may_mention =
        |graph: &Graph, node| graph.old_span(node).is_some_and(|it| it.contains(&index));
    let found = context.stray_variable(vec![root], may_mention, |_| false)?;
    Ok(found.is_some())
}

/// The value that the rule gives to each ghost that it assigns.
pub fn assignments(
    rule: &Rule,
    assignments: &[Assignment],
    ghosts: &[Sort],
    context: &mut Context,
) -> Result<Images> {
    let mut values = Images::new();
    for (ghost, operand) in assignments {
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
    let roles = [Role::Old, Role::New, Role::Local, Role::Index];
    let has_others = |graph: &Graph, node| roles.iter().any(|role| graph.mentions(node, *role));
    let is_allowed = |variable| belongs_to_rule(variable, rule, machine);
    if let Some(stray) = context.stray_variable(roots, has_others, is_allowed)? {
        reject!("assignment.scope", "an assignment mentions {stray}");
    }
    Ok(values)
}
