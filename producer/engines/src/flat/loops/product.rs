//! Groups of variables that no constraint connects, each accelerated alone, with one shared count.
//!
//! One group may be octagonal and another affine, and their periods do not multiply.

use flatcert_formats::graph::{Formula, Graph};
use num_integer::Integer;

use super::case::Case;
use super::cases::connected;
use super::{Kind, Links, LoopSpace, Phase};
use crate::base::budget::{Attempt, Budget};
use crate::logic::GraphExt;

/// `None` unless the case has several groups, and each has a closed form.
pub fn by_groups(
    graph: &mut Graph,
    space: &LoopSpace,
    case: &Case,
    budget: &Budget,
) -> Attempt<Option<Phase>> {
    let spaces = independent_spaces(graph, space, case.formula);
    if spaces.len() < 2 {
        return Ok(None);
    }
    let mut factors = Vec::new();
    for part in &spaces {
        budget.spend(20 * space.old.len() as u64)?;
        let case = case.within(graph, part);
        let (guard, others) = case.split_rest(graph, part);
        if others.is_empty() {
            factors.push(Phase::octagonal(
                graph,
                part,
                &case,
                guard,
                Links::Kept,
                budget,
            )?);
        } else if let Some(factor) = Phase::affine(graph, part, &case, budget)? {
            factors.push(factor);
        } else {
            return Ok(None);
        }
    }
    Ok(Some(product(graph, space, case, &factors)))
}

fn independent_spaces(graph: &Graph, space: &LoopSpace, formula: Formula) -> Vec<LoopSpace> {
    let mut mentions = vec![Vec::new(); space.old.len()];
    for conjunct in graph.conjuncts(formula) {
        for place in graph
            .variables(conjunct)
            .into_iter()
            .filter_map(|node| space.place_of(node))
        {
            mentions[place].push(conjunct);
        }
    }
    let groups = connected((0..mentions.len()).collect(), |place| {
        mentions[*place].iter()
    });
    groups.iter().map(|places| space.part(places)).collect()
}

fn product(graph: &mut Graph, space: &LoopSpace, case: &Case, factors: &[Phase]) -> Phase {
    let mut summary = factors[0].summary.clone();
    let mut parts = vec![summary.formula];
    for Phase { summary: other, .. } in &factors[1..] {
        parts.extend([other.formula, graph.equal(&other.count, &summary.count)]);
        summary.counters.extend(&other.counters);
        summary.advanced.extend(other.advanced.iter().cloned());
    }
    summary.formula = graph.and(parts);

    let periods = factors.iter().map(|factor| factor.period.clone());
    let period = periods
        .reduce(|one, other| Some(one?.lcm(&other?)))
        .flatten();
    let prefixes = factors.iter().map(|factor| &factor.prefix);
    let dying = factors.iter().filter(|factor| factor.period.is_none());
    let prefix = dying.map(|factor| &factor.prefix).min().or(prefixes.max());
    let own_periods = factors.iter().flat_map(|factor| factor.kind.periods());
    Phase {
        rounds: case.formula,
        kind: Kind::counted(space, case, &summary, own_periods.collect()),
        summary,
        strides: case.strides(space),
        prefix: prefix.cloned().unwrap_or_default(),
        period,
    }
}
