//! A list of states as a table or a decision tree, so that a proof finds each one in a few steps.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Formula, Graph, Linear, Role};
use flatcert_formats::machine::Declaration;
use num_bigint::BigInt;

use super::anchors::Anchor;
use super::layout::Layout;
use super::listing::State;
use crate::logic::Interval;

/// A variable is a key if it has at least this many values, and leaves gaps of at most this on average.
const KEY_VALUES: usize = 8;

/// Holds in exactly the states.
pub fn of(
    graph: &mut Graph,
    anchor: Option<&Anchor>,
    declared: &[Declaration],
    mut states: Vec<State>,
) -> Formula {
    let layout = Layout::new(graph, anchor, Role::Old, declared);
    states.sort_unstable();
    let listed = match key(graph, &layout, &states) {
        Some((place, variable)) => table(graph, &layout, states, place, &variable),
        None => tree(graph, &layout, &states, 0),
    };
    let parts = [layout.range(graph), listed];
    graph.and(parts)
}

/// The place and the variable, such as a loop's counter, with the most values that lie close together.
fn key(graph: &Graph, layout: &Layout, states: &[State]) -> Option<(usize, Linear)> {
    let merit = |place: usize| {
        let values = states.iter().map(|state| state[place].as_ref());
        let values: BTreeSet<&BigInt> = values.collect::<Option<_>>()?;
        let is_dense = *values.last()? - *values.first()? < (KEY_VALUES * values.len()).into();
        let variable = layout
            .integer(graph, place)
            .filter(|_| is_dense && values.len() >= KEY_VALUES)?;
        Some((values.len(), place, variable))
    };
    let (_, place, variable) = (0..layout.places()).filter_map(merit).max()?;
    Some((place, variable))
}

/// An implication for each value of the key, so that a step from one row to the next is propagation.
fn table(
    graph: &mut Graph,
    layout: &Layout,
    states: Vec<State>,
    place: usize,
    key: &Linear,
) -> Formula {
    let mut rows: BTreeMap<BigInt, Vec<State>> = BTreeMap::new();
    for mut state in states {
        rows.entry(state[place].take().unwrap_or_default())
            .or_default()
            .push(state);
    }
    let values = Vec::from_iter(rows.keys());
    let whole = Interval::between(values[0].clone(), values[values.len() - 1].clone());
    let mut parts = vec![whole.holds_of(graph, key)];
    for pair in values.windows(2).filter(|pair| pair[0] + 1 < *pair[1]) {
        parts.push(!Interval::between(pair[0] + 1, pair[1] - 1).holds_of(graph, key));
    }
    for (value, row) in &rows {
        let (is_here, row) = (
            layout.has_number(graph, place, value),
            tree(graph, layout, row, 0),
        );
        parts.push(graph.implies(is_here, row));
    }
    graph.and(parts)
}

/// The states are sorted, and agree on all variables before the one at `first`.
fn tree(graph: &mut Graph, layout: &Layout, states: &[State], first: usize) -> Formula {
    let (Some(lowest), Some(highest)) = (states.first(), states.last()) else {
        return Formula::FALSE;
    };
    let mut parts = Vec::new();
    for place in first..lowest.len() {
        if lowest[place] != highest[place] {
            parts.push(fork(graph, layout, states, place));
            break;
        }
        parts.extend(
            lowest[place]
                .iter()
                .map(|number| layout.has_number(graph, place, number)),
        );
    }
    graph.and(parts)
}

/// Splits states that differ at the place into two halves.
fn fork(graph: &mut Graph, layout: &Layout, states: &[State], place: usize) -> Formula {
    let median = &states[states.len() / 2][place];
    let cut = match states.partition_point(|state| state[place] < *median) {
        0 => states.partition_point(|state| state[place] <= *median),
        cut => cut,
    };
    let (low, high) = states.split_at(cut);
    let halves = [low, high].map(|half| tree(graph, layout, half, place));
    match (
        layout.integer(graph, place),
        &low[0][place],
        &high[0][place],
    ) {
        (Some(variable), Some(_), Some(bound)) => {
            let is_low = graph.less(&variable, &Linear::number(bound.clone()));
            graph.choose(is_low, halves[0], halves[1])
        }
        _ => graph.or(halves),
    }
}
