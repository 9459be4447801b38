//! State partitioning: each location's states fall into cases, with one shape for each.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Graph, Linear, NodeId};

use super::control::{control_and_data, program_counters};
use super::paths::{PathCase, Paths};
use super::splitter::Splitter;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Constraint, Valuation, simplified};
use crate::loops::domains::{Row, Space};
use crate::system::System;

/// What tells cases apart. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    Locations,
    /// Bool variables, and Int variables that are only ever given constants.
    Control,
    /// The conditions in a location's loop.
    Branches,
    /// The conditions in all rules that leave a location.
    Guards,
    /// What the rules that enter a location establish.
    Origins,
}

impl Detail {
    /// From the cheapest to the most detailed.
    pub const ALL: [Self; 5] = [
        Self::Locations,
        Self::Control,
        Self::Branches,
        Self::Guards,
        Self::Origins,
    ];
}

#[derive(PartialEq)]
pub struct Partition(Vec<LocationPartition>);

#[derive(Default, PartialEq)]
struct LocationPartition {
    control: Splitter,
    /// Further splits, each for the control states in which its key holds.
    data: BTreeMap<Vec<Constraint>, Splitter>,
    /// The bounds in the guards of the rules that leave the location, and their negations.
    thresholds: BTreeSet<Row>,
}

impl Partition {
    pub fn new(system: &System, paths: &Paths, detail: Detail, budget: &Budget) -> Attempt<Self> {
        let counters = program_counters(system, paths);
        let mut cases: Vec<LocationPartition> = Vec::new();
        cases.resize_with(system.locations.len(), LocationPartition::default);
        for (rule, paths) in system.machine.rules.iter().zip(&paths.0) {
            let is_loop = rule.source == rule.target;
            let guards_from = if is_loop {
                Detail::Branches
            } else {
                Detail::Guards
            };
            for PathCase { guard, image, .. } in paths {
                budget.spend(20 * (guard.len() + image.len()) as u64)?;
                if let Some(at) = rule.source {
                    cases[at].add_thresholds(&system.locations[at].space, guard);
                }
                if detail == Detail::Locations {
                    continue;
                }
                if let Some(at) = rule.source {
                    cases[at].add(guard, &counters[at], detail >= guards_from);
                }
                let splits_target = detail >= Detail::Origins && !is_loop;
                if let Some(at) = rule.target.filter(|_| splits_target) {
                    cases[at].add(image, &counters[at], true);
                }
            }
        }
        let rules = &system.machine.rules;
        for rule in (0..rules.len()).filter(|it| !rules[*it].calls.is_empty()) {
            let target = system.machine.rules[rule].target;
            for path in &paths.0[rule] {
                for (site, asked) in system.premises(rule).skip(1).zip(&path.arguments) {
                    let at = site.location;
                    budget.spend(20 * asked.len() as u64)?;
                    cases[at].add_thresholds(&system.locations[at].space, asked);
                    if detail > Detail::Locations {
                        let is_branch = target == Some(at) && detail >= Detail::Branches;
                        cases[at].add(asked, &counters[at], is_branch || detail >= Detail::Guards);
                    }
                }
            }
        }
        Ok(Self(cases))
    }

    /// Bounds that widening should keep at a location for as long as they hold.
    pub fn thresholds(&self, location: usize) -> &BTreeSet<Row> {
        &self.0[location].thresholds
    }

    /// The case that a state lies in. Different cases are disjoint.
    pub fn around(&self, graph: &Graph, location: usize, state: &Valuation) -> Vec<Constraint> {
        let LocationPartition { control, data, .. } = &self.0[location];
        let mut case = control.around(graph, state);
        for (key, splitter) in data {
            if key.iter().all(|part| part.holds(graph, state)) {
                case.extend(splitter.around(graph, state));
            }
        }
        simplified(case)
    }
}

impl LocationPartition {
    fn add_thresholds(&mut self, space: &Space, guard: &[Constraint]) {
        for bound in guard.iter().flat_map(Constraint::bounds) {
            let negation = &Linear::number(1) - &bound;
            self.thresholds
                .extend([space.row(&bound), space.row(&negation)]);
        }
    }

    fn add(&mut self, cube: &[Constraint], counters: &BTreeSet<NodeId>, with_data: bool) {
        let (key, rest) = control_and_data(cube, counters);
        key.iter().for_each(|part| self.control.add(part));
        if with_data && !rest.is_empty() {
            let splitter = self.data.entry(key).or_default();
            rest.iter().for_each(|part| splitter.add(part));
        }
    }
}
