//! `closure`: the exact closed form of every power of one octagonal relation.

use std::collections::BTreeSet;

use flatcert_formats::certificate::{Cell, Group, Phase};
use flatcert_formats::graph::{Formula, Graph, Linear, Node, Role};
use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::Context;
use super::ind::Line;
use super::octagon::Octagon;
use crate::allowance::Allowance;
use crate::error::{Result, reject, require, within};

pub fn check(groups: &[Group], context: &mut Context) -> Result {
    // The reader of relations gives one location, and one rule from it to itself.
    let variables = context.machine.locations[0].variables.len();
    let formula = context.machine.rules[0].formula;
    let seats = partition(groups, variables)?;

    let mut cells = vec![Vec::new(); groups.len()];
    for term in constraints(formula, context.graph)? {
        let (group, cell) = cell(&term, &seats, context.graph)?;
        cells[group].push(cell);
    }
    for (index, group) in groups.iter().enumerate() {
        let size = group.variables.len();
        let relation = match formula {
            Formula::FALSE => None,
            _ => Octagon::new(size, size, &cells[index], context.allowance)?,
        };
        check_phases(group, relation.as_ref(), context.allowance)
            .map_err(within("group", index))?;
    }
    Ok(())
}

/// A variable's group, and its numbers there as an old and as a new value.
#[derive(Clone, Copy)]
struct Seat {
    group: usize,
    old: usize,
    new: usize,
}

/// The seat of each variable.
fn partition(groups: &[Group], variables: usize) -> Result<Vec<Seat>> {
    require(!groups.is_empty(), "closure.groups", "there is no group")?;
    let seats = groups.iter().enumerate().flat_map(|(group, members)| {
        let size = members.variables.len();
        let members = members.variables.iter().enumerate();
        members.map(move |(old, variable)| {
            let new = old + size;
            (*variable, Seat { group, old, new })
        })
    });
    // One seat too many is enough to reject.
    let mut seats: Vec<(usize, Seat)> = seats.take(variables + 1).collect();
    seats.sort_by_key(|(variable, _)| *variable);
    require(
        seats.iter().map(|(variable, _)| *variable).eq(0..variables),
        "closure.partition",
        format_args!("the groups do not hold each of the {variables} variables once"),
    )?;
    Ok(seats.into_iter().map(|(_, seat)| seat).collect())
}

/// The terms `t` of a conjunction of `t ≤ 0`. A constant formula has none.
fn constraints(formula: Formula, graph: &Graph) -> Result<Vec<Linear>> {
    let mut terms = Vec::new();
    let mut seen = BTreeSet::new();
    let mut pending = vec![formula];
    while let Some(formula) = pending.pop() {
        match (&graph[formula.node], formula.negated) {
            _ if !seen.insert(formula) => {}
            (Node::True, _) => {}
            (Node::And(conjuncts), false) => pending.extend(conjuncts),
            (Node::Atom(term), false) => terms.push(term.clone()),
            (Node::Atom(term), true) => terms.push(&Linear::number(1) - term),
            _ => reject!(
                "closure.conjunction",
                "the relation is not a conjunction of comparisons"
            ),
        }
    }
    Ok(terms)
}

/// `term ≤ 0` as a cell in the matrix of one group.
fn cell(term: &Linear, seats: &[Seat], graph: &Graph) -> Result<(usize, Cell)> {
    let vertices = term.summands().iter().map(|(node, coefficient)| {
        let Node::Variable(variable) = graph[*node] else {
            return None;
        };
        let seat = seats.get(variable.index)?;
        let number = match variable.role {
            Role::Old => seat.old,
            Role::New => seat.new,
            _ => return None,
        };
        let vertex = 2 * number + usize::from(coefficient.is_negative());
        let is_unit = coefficient.magnitude().is_one();
        is_unit.then_some((seat.group, vertex))
    });
    let bound = -term.constant();
    let ((group, row), (other_group, other), value) = match vertices.collect::<Vec<_>>()[..] {
        [Some(only)] => (only, only, bound * 2),
        [Some(first), Some(second)] => (first, second, bound),
        _ => reject!("closure.octagonal", "a constraint is not octagonal"),
    };
    require(
        group == other_group,
        "closure.independent",
        format_args!("a constraint links groups {group} and {other_group}"),
    )?;
    let column = other ^ 1;
    Ok((group, Cell { row, column, value }))
}

/// `relation` is `None` if it is empty.
fn check_phases(group: &Group, relation: Option<&Octagon>, allowance: &mut Allowance) -> Result {
    // The first power that no phase has covered yet.
    let mut next = Some(Octagon::identity(group.variables.len(), allowance)?);
    for (index, phase) in group.phases.iter().enumerate() {
        require(
            phase.last.is_some() || index + 1 == group.phases.len(),
            "closure.endless",
            format_args!("phase {index} never ends, yet another follows it"),
        )?;
        next = check_phase(phase, next, relation, allowance).map_err(within("phase", index))?;
    }
    require(
        next.is_none(),
        "closure.cover",
        "the power after the last phase is not empty",
    )?;
    Ok(())
}

/// Takes the phase's first power. Returns the one after its last, unless that is empty
/// or the phase never ends.
fn check_phase(
    phase: &Phase,
    first: Option<Octagon>,
    relation: Option<&Octagon>,
    allowance: &mut Allowance,
) -> Result<Option<Octagon>> {
    let advance = |power: &Octagon, allowance: &mut Allowance| match relation {
        Some(relation) => power.then(relation, allowance),
        None => Ok(None),
    };
    let period = phase.rates.len();
    require(period > 0, "closure.period", "the phase has no residue")?;
    let stride = match relation {
        Some(relation) => relation.power(&BigInt::from(period), allowance)?,
        None => None,
    };
    let last = phase.last.as_ref();
    let mut next = first;
    for (residue, rates) in phase.rates.iter().enumerate() {
        let Some(start) = next else {
            reject!(
                "closure.empty",
                "residue {residue} starts at an empty power"
            );
        };
        let line = Line::new(start, rates).map_err(within("residue", residue))?;
        line.confirm(stride.as_ref(), last, allowance)
            .map_err(within("residue", residue))?;
        next = match last {
            _ if residue + 1 < period => advance(&line.start, allowance)?,
            Some(last) => advance(&line.at(last, allowance)?, allowance)?,
            None => None,
        };
    }
    Ok(next)
}
