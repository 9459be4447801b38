//! Splits the states of each location into cases, each of which gets a shape of its own.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId, Role};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::paths::{Path, Paths};
use crate::engines::system::System;
use crate::logic::{Constraint, Valuation, coefficient, direction, simplified};

const LARGEST_MODULUS: u8 = 8;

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
    Parities,
}

impl Detail {
    pub const LEVELS: [Self; 6] = [
        Self::Locations,
        Self::Control,
        Self::Branches,
        Self::Guards,
        Self::Origins,
        Self::Parities,
    ];
}

#[derive(PartialEq)]
pub struct Cases(Vec<LocationCases>);

#[derive(Default, PartialEq)]
struct LocationCases {
    control: Splitter,
    /// Further splits, each for the control states in which its key holds.
    data: BTreeMap<Vec<Constraint>, Splitter>,
}

impl Cases {
    pub fn new(system: &System, paths: &Paths, detail: Detail) -> Self {
        let counters = program_counters(system, paths);
        let mut cases: Vec<LocationCases> = Vec::new();
        cases.resize_with(system.places.len(), LocationCases::default);
        for (rule, paths) in system.machine.rules.iter().zip(&paths.0) {
            let is_loop = rule.source == rule.target;
            let guards_from = if is_loop {
                Detail::Branches
            } else {
                Detail::Guards
            };
            for Path { guard, image, .. } in paths.iter().filter(|_| detail >= Detail::Control) {
                if let Some(at) = rule.source {
                    cases[at].add(guard, &counters[at], detail >= guards_from);
                }
                if let Some(at) = rule
                    .target
                    .filter(|_| detail >= Detail::Origins && !is_loop)
                {
                    cases[at].add(image, &counters[at], true);
                }
            }
        }
        if detail >= Detail::Parities {
            for (cases, place) in cases.iter_mut().zip(&system.places) {
                let even = |node: &NodeId| (BigInt::from(2), Linear::node(*node));
                cases
                    .control
                    .residues
                    .extend(place.space.0.iter().map(even));
            }
        }
        Self(cases)
    }

    /// The case that a state lies in. Different cases are disjoint.
    pub fn around(&self, graph: &Graph, location: usize, state: &Valuation) -> Vec<Constraint> {
        let LocationCases { control, data } = &self.0[location];
        let mut case = control.around(graph, state);
        for (key, splitter) in data {
            if key.iter().all(|part| part.holds(graph, state)) {
                case.extend(splitter.around(graph, state));
            }
        }
        simplified(case)
    }
}

impl LocationCases {
    fn add(&mut self, cube: &[Constraint], counters: &BTreeSet<NodeId>, with_data: bool) {
        let is_control = |part: &Constraint| {
            let term = part.term();
            term.is_none_or(|term| term.nodes().all(|node| counters.contains(&node)))
        };
        let (key, rest): (Vec<_>, Vec<_>) = cube.iter().cloned().partition(is_control);
        key.iter().for_each(|part| self.control.add(part));
        if with_data && !rest.is_empty() {
            let splitter = self.data.entry(key).or_default();
            rest.iter().for_each(|part| splitter.add(part));
        }
    }
}

#[derive(Default, PartialEq)]
struct Splitter {
    flags: BTreeSet<NodeId>,
    /// For a direction, the values that are the last of their interval.
    cuts: BTreeMap<Linear, BTreeSet<BigInt>>,
    residues: BTreeSet<(BigInt, Linear)>,
}

impl Splitter {
    fn add(&mut self, constraint: &Constraint) {
        match constraint {
            Constraint::Literal(literal) => {
                self.flags.insert(literal.node);
            }
            Constraint::Divides(modulus, term) if *modulus <= LARGEST_MODULUS.into() => {
                self.residues.insert((modulus.clone(), direction(term)));
            }
            _ => constraint.bounds().iter().for_each(|term| self.cut(term)),
        }
    }

    fn cut(&mut self, bound: &Linear) {
        let (term, last) = if bound.summands()[0].1.is_negative() {
            (-&direction(bound), bound.constant() - 1)
        } else {
            (direction(bound), -bound.constant())
        };
        self.cuts.entry(term).or_default().insert(last);
    }

    fn around(&self, graph: &Graph, state: &Valuation) -> Vec<Constraint> {
        let mut case = Vec::new();
        for flag in self.flags.iter().copied().map(Formula::positive) {
            let holds = state.holds(graph, flag);
            case.push(Constraint::Literal(flag.negated_if(!holds)));
        }
        for (term, cuts) in &self.cuts {
            let value = state.term(graph, term);
            if let Some(below) = cuts.range(..&value).next_back() {
                case.push(Constraint::AtMost(&Linear::number(below + 1) - term));
            }
            if let Some(last) = cuts.range(&value..).next() {
                case.push(Constraint::AtMost(term - &Linear::number(last.clone())));
            }
        }
        for (modulus, term) in &self.residues {
            let residue = Linear::number(state.term(graph, term).mod_floor(modulus));
            case.push(Constraint::Divides(modulus.clone(), term - &residue));
        }
        case
    }
}

/// For each location, the old Int variables that every path sets to a constant or to another of them.
fn program_counters(system: &System, paths: &Paths) -> Vec<BTreeSet<NodeId>> {
    let all = |place: &crate::engines::system::Place| place.space.0.iter().copied().collect();
    let mut counters: Vec<BTreeSet<NodeId>> = system.places.iter().map(all).collect();
    let mut pending: BTreeSet<usize> = (0..paths.0.len()).collect();
    while let Some(index) = pending.pop_first() {
        let rule = &system.machine.rules[index];
        let Some(target) = rule.target else { continue };
        let place = &system.places[target];
        for (old, new) in place.old.iter().zip(&place.new) {
            let is_counter = |node: NodeId| {
                let is_old = system.has_role(node, Role::Old);
                is_old && rule.source.is_some_and(|at| counters[at].contains(&node))
            };
            let is_set = |path: &Path| sets(path, *old, *new, &is_counter);
            if counters[target].contains(old) && !paths.0[index].iter().all(is_set) {
                counters[target].remove(old);
                pending.extend(&place.outgoing);
            }
        }
    }
    counters
}

/// Whether the path leaves a variable a constant or a copy of a program counter.
fn sets(path: &Path, old: NodeId, new: NodeId, is_counter: &dyn Fn(NodeId) -> bool) -> bool {
    let is_constant = |part: &Constraint| match part {
        Constraint::Zero(term) => term.nodes().eq([old]),
        _ => false,
    };
    let is_copy = |part: &Constraint| match part {
        Constraint::Zero(term) if coefficient(term, new).is_some() => {
            let mut others = term.nodes().filter(|node| *node != new);
            let other = others.next().filter(|other| is_counter(*other));
            let copy = other.map(|other| &Linear::node(new) - &Linear::node(other));
            copy.is_some_and(|copy| copy == *term || -&copy == *term)
        }
        _ => false,
    };
    path.image.iter().any(is_constant) || path.relation.iter().any(is_copy)
}
