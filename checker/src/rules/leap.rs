//! Many rounds of a cycle at once, through the closed form of an octagon that implies it.

use flatcert_formats::certificate::{Affine, Cell, Leap, LeapRule, Segment, Value};
use flatcert_formats::graph::{Expression, Formula, Linear, Node, NodeId, Role, Sort, Variable};
use flatcert_formats::machine::{Declaration, Rule};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::Context;
use super::ind::Line;
use super::octagon::Octagon;
use super::run::{Place, follow};
use super::scope::belongs_to_rule;
use crate::allowance::{Allowance, words};
use crate::error::{Brief, Result, reject, require, within};

/// Returns the state after the leap, which ends where it starts.
pub fn check(
    leap: &Leap,
    place: Place,
    state: &[Value],
    context: &mut Context,
) -> Result<Vec<Value>> {
    let mut start = Vec::new();
    let mut bools = Vec::new();
    for value in state {
        match value {
            Value::Int(value) => start.push(&value.constant),
            Value::Bool(truth) => bools.push(*truth),
        }
    }
    let (found, needed) = (leap.end.len(), start.len());
    require(
        found == needed,
        "leap.end",
        format_args!("there are {found} end values for {needed} Int variables"),
    )?;
    let round = round(&leap.cycle, place, &bools, start.len(), context)?;
    let power = power(&round, &leap.count, &leap.segment, context.allowance)?;
    let ends: Vec<&BigInt> = start.into_iter().chain(&leap.end).collect();
    if let Some((row, column)) = power.violated_by(&ends, context.allowance)? {
        reject!(
            "leap.ends",
            "the values before and after {} rounds violate cell ({row}, {column})",
            Brief(&leap.count)
        );
    }

    let mut after = state.to_vec();
    let integers = after
        .iter_mut()
        .filter(|value| matches!(value, Value::Int(_)));
    for (value, end) in integers.zip(&leap.end) {
        *value = Value::Int(Affine {
            constant: end.clone(),
            slopes: Vec::new(),
        });
    }
    Ok(after)
}

/// The composition of the cycle's octagons. Each pair in it is one round of the machine.
fn round(
    cycle: &[LeapRule],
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
        let composed = match octagon(claim, rule, bools, context).map_err(&at_position)? {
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
    source_bools: &[bool],
    context: &mut Context,
) -> Result<Option<Octagon>> {
    let mut images = locals(claim, rule, context)?;
    let source = context.machine.variables(rule.source);
    let target = context.machine.variables(rule.target);
    let old = fix_bools(Role::Old, source, source_bools, &mut images, context)?;
    let new = fix_bools(Role::New, target, &claim.bools, &mut images, context)?;
    let instance = context.substitute(rule.formula, images)?;

    let premise = conjunction(&claim.octagon, &[&old[..], &new[..]].concat(), context)?;
    let (step, line) = (claim.step, rule.line);
    require(
        context.theorems.proves(step, vec![!premise, instance]),
        "leap.step",
        format_args!("step {step} does not prove that the octagon implies line {line}"),
    )?;
    Octagon::new(old.len(), new.len(), &claim.octagon, context.allowance)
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
    let sorts = rule.locals.iter().map(|local| local.sort);
    require(
        values.iter().map(Expression::sort).eq(sorts),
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
    if let Some(stray) = context.stray_variable(roots, 0, is_allowed)? {
        reject!("leap.scope", "a local's value mentions {stray}");
    }
    let nodes = context.variables(Role::Local, &rule.locals)?;
    Ok(nodes.into_iter().zip(values).collect())
}

/// Gives the Bool variables at one end of a rule their values, and returns the Int variables.
fn fix_bools(
    role: Role,
    declared: &[Declaration],
    values: &[bool],
    images: &mut Vec<(NodeId, Expression)>,
    context: &mut Context,
) -> Result<Vec<NodeId>> {
    let nodes = context.variables(role, declared)?.into_iter();
    let (integers, bools): (Vec<NodeId>, Vec<NodeId>) =
        nodes.partition(|node| context.graph.expression(*node).sort() == Sort::Int);
    let (found, needed) = (values.len(), bools.len());
    require(
        found == needed,
        "leap.bools",
        format_args!("there are {found} values for {needed} Bool variables"),
    )?;
    for (node, value) in bools.into_iter().zip(values) {
        images.push((node, Expression::Bool(Formula::constant(*value))));
    }
    Ok(integers)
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
