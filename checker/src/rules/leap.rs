//! Many rounds of a cycle at once, through the closed form of an octagon that implies it.

use flatcert_formats::certificate::{Cell, Leap, LeapRule, Segment};
use flatcert_formats::graph::{Expression, Formula, Linear, Node, NodeId, Role, Sort, Variable};
use flatcert_formats::machine::{Machine, Rule};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::Context;
use super::ind::Line;
use super::octagon::Octagon;
use super::run::follow;
use super::scope::{belongs_to_rule, selection, sorts};
use super::state::{Datum, Place, State};
use crate::allowance::{Allowance, words};
use crate::error::{Brief, Result, reject, require, within};

/// The variables that a leap ranges over, in order, or `None` for all.
type Range<'a> = Option<&'a [usize]>;

/// Changes the state into that after the leap, which ends where it starts.
pub fn check(leap: &Leap, state: &mut State, context: &mut Context) -> Result {
    let range = leap.variables.as_deref();
    let Some(variables) = selection(range, state.len()) else {
        reject!("leap.variables", "the variables are not in order");
    };
    let (mut integers, mut start, mut bools) = (Vec::new(), Vec::new(), Vec::new());
    for variable in variables {
        match state.get(variable) {
            Some(Datum::Int(value)) => {
                integers.push(variable);
                start.push(&value.constant);
            }
            Some(Datum::Bool(truth)) => bools.push(*truth),
            Some(Datum::Array(_)) | None => {}
        }
    }
    let (found, needed) = (leap.end.len(), start.len());
    require(
        found == needed,
        "leap.end",
        format_args!("there are {found} end values for {needed} Int variables"),
    )?;
    let round = round(
        &leap.cycle,
        range,
        state.place,
        &bools,
        start.len(),
        context,
    )?;
    let power = power(&round, &leap.count, &leap.segment, context.allowance)?;
    let ends: Vec<&BigInt> = start.into_iter().chain(&leap.end).collect();
    if let Some((row, column)) = power.violated_by(&ends, context.allowance)? {
        reject!(
            "leap.ends",
            "the values before and after {} rounds violate cell ({row}, {column})",
            Brief(&leap.count)
        );
    }
    for (variable, end) in integers.into_iter().zip(&leap.end) {
        state.set(variable, Datum::number(end.clone()));
    }
    Ok(())
}

/// The composition of the cycle's octagons. Each pair in it is one round of the machine.
fn round(
    cycle: &[LeapRule],
    range: Range,
    start: Place,
    start_bools: &[bool],
    integers: usize,
    context: &mut Context,
) -> Result<Octagon> {
    require(!cycle.is_empty(), "leap.cycle", "the cycle has no rule")?;
    let mut round = Octagon::identity(integers, context.allowance)?;
    let (mut place, mut bools) = (start, start_bools);
    for (position, claim) in cycle.iter().enumerate() {
        let at_position = within("position", position);
        let (rule, target) = follow(context.machine, place, claim.rule).map_err(&at_position)?;
        require(
            rule.calls.is_empty(),
            "leap.calls",
            format_args!("rule {} has calls", claim.rule),
        )?;
        let composed = match octagon(claim, rule, range, bools, context).map_err(&at_position)? {
            Some(octagon) => round.then(&octagon, context.allowance)?,
            None => None,
        };
        let Some(composed) = composed else {
            reject!("leap.empty", "no values pass position {position}");
        };
        (round, place, bools) = (composed, target, &claim.bools);
    }
    require(
        place == start,
        "leap.closed",
        format_args!("the cycle starts at {start} and ends at {place}"),
    )?;
    require(
        bools == start_bools,
        "leap.return",
        "the Bool variables do not return to their values",
    )?;
    Ok(round)
}

/// The claimed octagon, once it is shown to imply the rule. `None` if it is empty.
fn octagon(
    claim: &LeapRule,
    rule: &Rule,
    range: Range,
    source_bools: &[bool],
    context: &mut Context,
) -> Result<Option<Octagon>> {
    let mut images = locals(claim, rule, context)?;
    let old = End::new(rule.source, range, source_bools, context)?;
    let new = End::new(rule.target, range, &claim.bools, context)?;
    let mut vertices = Vec::new();
    for (role, end) in [(Role::Old, &old), (Role::New, &new)] {
        let graph = &mut *context.graph;
        let integers = end.integers.iter();
        vertices.extend(integers.map(|index| graph.variable(role, *index, Sort::Int)));
        for (index, truth) in &end.bools {
            let node = graph.variable(role, *index, Sort::Bool);
            images.push((node, Expression::Bool(Formula::constant(*truth))));
        }
    }
    let mut cells = frame(rule, range, &old, &new, context.machine)?;
    let instance = context.substitute(rule.formula, images)?;

    let premise = conjunction(&claim.octagon, &vertices, context)?;
    let (step, line) = (claim.step, rule.line);
    require(
        context.theorems.proves(step, vec![!premise, instance]),
        "leap.step",
        format_args!("step {step} does not prove that the octagon implies line {line}"),
    )?;
    cells.extend_from_slice(&claim.octagon);
    let (old, new) = (old.integers.len(), new.integers.len());
    Octagon::new(old, new, &cells, context.allowance)
}

/// The variables in the leap's range at one end of a rule, in order.
struct End {
    integers: Vec<usize>,
    /// Each with its value.
    bools: Vec<(usize, bool)>,
}

impl End {
    fn new(
        location: Option<usize>,
        range: Range,
        values: &[bool],
        context: &mut Context,
    ) -> Result<Self> {
        let declared = context.machine.variables(location);
        let variables = selection(range, declared.len()).unwrap_or_default();
        context.allowance.sums(16 * variables.len(), 1)?;
        let of_sort = |sort: Sort| {
            let has_sort = |index: &usize| declared.get(*index).is_some_and(|it| it.sort == sort);
            Vec::from_iter(variables.iter().copied().filter(has_sort))
        };
        let bools = of_sort(Sort::Bool);
        let (found, needed) = (values.len(), bools.len());
        require(
            found == needed,
            "leap.bools",
            format_args!("there are {found} values for {needed} Bool variables"),
        )?;
        Ok(Self {
            integers: of_sort(Sort::Int),
            bools: bools.into_iter().zip(values.iter().copied()).collect(),
        })
    }
}

/// The cells of x′ = x for each kept Int variable, which the rule's formula does not mention.
fn frame(rule: &Rule, range: Range, old: &End, new: &End, machine: &Machine) -> Result<Vec<Cell>> {
    let is_in = |list: Range, index: &usize| list.is_none_or(|it| it.binary_search(index).is_ok());
    for (index, sort) in machine.listed(rule) {
        require(
            is_in(range, &index) && sort != Sort::Array,
            "leap.frame",
            format_args!("the rule changes variable {index}, which the leap does not cover"),
        )?;
    }
    let is_kept = |index: &usize| !is_in(rule.changes.as_deref(), index);
    for kept in new.bools.iter().filter(|(index, _)| is_kept(index)) {
        require(
            old.bools.binary_search(kept).is_ok(),
            "leap.frame",
            format_args!("the kept variable {} changes its value", kept.0),
        )?;
    }
    let mut cells = Vec::new();
    for (after, index) in new.integers.iter().enumerate() {
        if let (true, Ok(before)) = (is_kept(index), old.integers.binary_search(index)) {
            let (before, after) = (2 * before, 2 * (old.integers.len() + after));
            for (row, column) in [(before, after), (after, before)] {
                let value = BigInt::ZERO;
                cells.push(Cell { row, column, value });
            }
        }
    }
    Ok(cells)
}

/// The expression that stands for each local.
fn locals(
    claim: &LeapRule,
    rule: &Rule,
    context: &mut Context,
) -> Result<Vec<(NodeId, Expression)>> {
    let operands = claim.locals.iter();
    let values = operands.map(|operand| context.operand(operand));
    let values = values.collect::<Result<Vec<Expression>>>()?;
    require(
        values
            .iter()
            .map(Expression::sort)
            .eq(sorts(&rule.locals).map(|(_, sort)| sort)),
        "leap.locals",
        "the expressions do not fit the rule's locals",
    )?;
    let machine = context.machine;
    let is_allowed = |variable: Variable| {
        variable.sort == Sort::Int
            && variable.role != Role::Local
            && belongs_to_rule(variable, rule, machine)
    };
    let roots = values.iter().flat_map(Expression::nodes).collect();
    if let Some(stray) = context.stray_variable(roots, |_, _| true, is_allowed)? {
        reject!("leap.scope", "a local's value mentions {stray}");
    }
    let nodes = context.variables(Role::Local, sorts(&rule.locals))?;
    Ok(nodes.into_iter().zip(values).collect())
}

/// The formula that some cells state about these variables.
fn conjunction(cells: &[Cell], variables: &[NodeId], context: &mut Context) -> Result<Formula> {
    let signed = |vertex: usize, sign: i8| {
        let sign = if vertex.is_even() { sign } else { -sign };
        Some((*variables.get(vertex / 2)?, BigInt::from(sign)))
    };
    let mut atoms = Vec::new();
    for Cell { row, column, value } in cells {
        let (Some(plus), Some(minus)) = (signed(*row, 1), signed(*column, -1)) else {
            reject!("leap.cell", "cell ({row}, {column}) is outside the matrix");
        };
        let term = Linear::new(vec![plus, minus], -value);
        let cost = Node::COST + term.atom_cost();
        context.allowance.formulas.spend(cost)?;
        atoms.push(context.graph.atom(term));
    }
    Ok(context.graph.and(atoms))
}

/// `round` to the power `count`, read off a segment that Ind confirms.
fn power(
    round: &Octagon,
    count: &BigInt,
    segment: &Segment,
    allowance: &mut Allowance,
) -> Result<Octagon> {
    let Segment { base, period, .. } = segment;
    require(
        count.is_positive(),
        "leap.count",
        format_args!("the count is {}", Brief(count)),
    )?;
    require(
        !base.is_negative() && period.is_positive(),
        "leap.segment",
        format_args!("the base is {}, the period {}", Brief(base), Brief(period)),
    )?;
    allowance.products(1, words([count, base]), words([period]))?;
    let (k, remainder) = (count - base).div_rem(period);
    let last = segment.last.as_ref();
    require(
        remainder.is_zero() && !k.is_negative() && last.is_none_or(|last| k <= *last),
        "leap.member",
        format_args!("the segment does not contain the count {}", Brief(count)),
    )?;
    let Some(start) = round.power(base, allowance)? else {
        reject!("leap.base", "power {} is empty", Brief(base));
    };
    let line = Line::new(start, &segment.rates)?;
    line.confirm(round.power(period, allowance)?.as_ref(), last, allowance)?;
    line.at(&k, allowance)
}
