//! The machine as a graph, cut into sheets that each fit a page.

use std::collections::BTreeMap;

use flatcert_formats::machine::{Machine, Rule};

use crate::model::Digraph;

const SHEET_LOCATIONS: usize = 12;
/// More would be unreadable, and slow to lay out.
const SHEET_ARROWS: usize = 48;

/// In the order in which they are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vertex {
    Entry,
    Location { rank: usize, index: usize },
    Error,
}

/// All rules from one place to another.
#[derive(Clone, Debug)]
pub struct Bundle {
    pub from: Vertex,
    pub to: Vertex,
    pub rules: Vec<usize>,
    pub is_on_loop: bool,
}

#[derive(Default)]
pub struct Sheet {
    /// In order. Those of other sheets that the bundles lead to or from are not among them.
    pub locations: Vec<Vertex>,
    pub bundles: Vec<Bundle>,
    pub bundles_left_out: usize,
}

impl Vertex {
    pub fn sheet(self) -> Option<usize> {
        match self {
            Self::Location { rank, .. } => Some(rank / SHEET_LOCATIONS),
            Self::Entry | Self::Error => None,
        }
    }
}

/// A bundle between two sheets is on both. Where not all fit, `is_marked` rules come first.
pub fn sheets(machine: &Machine, is_marked: impl Fn(usize) -> bool) -> Vec<Sheet> {
    let (places, components) = arrange(machine);
    let mut between: BTreeMap<(Vertex, Vertex), Bundle> = BTreeMap::new();
    for (index, rule) in machine.rules.iter().enumerate() {
        let from = rule.source.map_or(Vertex::Entry, |it| places[it]);
        let to = rule.target.map_or(Vertex::Error, |it| places[it]);
        let ends = rule.source.zip(rule.target);
        let bundle = between.entry((from, to)).or_insert(Bundle {
            from,
            to,
            rules: Vec::new(),
            is_on_loop: ends.is_some_and(|(a, b)| components[a] == components[b]),
        });
        bundle.rules.push(index);
    }

    let mut sheets: Vec<Sheet> = Vec::new();
    sheets.resize_with(
        places.len().div_ceil(SHEET_LOCATIONS).max(1),
        Sheet::default,
    );
    for place in places {
        sheets[place.sheet().unwrap_or(0)].locations.push(place);
    }
    for bundle in between.into_values() {
        let home = bundle.from.sheet().or(bundle.to.sheet()).unwrap_or(0);
        if let Some(other) = bundle.to.sheet().filter(|other| *other != home) {
            sheets[other].bundles.push(bundle.clone());
        }
        sheets[home].bundles.push(bundle);
    }
    for sheet in &mut sheets {
        let marked = |bundle: &Bundle| bundle.rules.iter().any(|rule| is_marked(*rule));
        sheet
            .bundles
            .sort_by_key(|bundle| (!marked(bundle), bundle.from.sheet() != bundle.to.sheet()));
        sheet.bundles_left_out = sheet.bundles.len().saturating_sub(SHEET_ARROWS);
        sheet.bundles.truncate(SHEET_ARROWS);
    }
    sheets
}

/// For each location, its place in reverse postorder and its strongly connected component.
fn arrange(machine: &Machine) -> (Vec<Vertex>, Vec<usize>) {
    let entry = machine.locations.len();
    let arc = |rule: &Rule| Some([rule.source.unwrap_or(entry), rule.target?]);
    let flow = Digraph::new(entry + 1, machine.rules.iter().filter_map(arc));
    let order = flow.order([entry].into_iter().chain(0..entry));
    // The entry comes first.
    let ranks = order[..entry].iter().flatten().map(|position| position - 1);
    let place = |(index, rank)| Vertex::Location { rank, index };
    (ranks.enumerate().map(place).collect(), flow.stages())
}
