//! The listed states of each location, as a decision diagram.

use std::cmp::Reverse;

use flatcert_formats::graph::Formula;
use rustc_hash::FxHashSet;

use super::values::{Code, UNKNOWN};
use super::{Search, Visit};
use crate::model::Invariants;

impl Search<'_> {
    pub(super) fn invariants(&mut self, visits: &[Visit]) -> Invariants {
        let mut listed = vec![Vec::new(); self.machine.locations.len()];
        for visit in visits {
            let target = self.machine.rules[visit.rule].target;
            target
                .into_iter()
                .for_each(|it| listed[it].push(&visit.state[..]));
        }
        let formula = |(location, mut states): (usize, Vec<&[Code]>)| {
            if !self.matters[location] {
                return Formula::TRUE;
            }
            // A program counter comes first, so that a rule's proof needs only its own branch.
            let mut order = Vec::from_iter(0..self.tracked[location].len());
            order.sort_by_cached_key(|place| {
                let codes = FxHashSet::from_iter(states.iter().map(|it| it[*place]));
                (codes.contains(&UNKNOWN), Reverse(codes.len()))
            });
            states.sort_by_cached_key(|state| Vec::from_iter(order.iter().map(|it| state[*it])));
            self.diagram(location, &states, &order)
        };
        let locations = listed.into_iter().enumerate().map(formula).collect();
        Invariants::without_ghosts(locations, self.machine.rules.len())
    }

    /// The states are sorted by their values at these places, and agree at all others.
    fn diagram(&mut self, location: usize, states: &[&[Code]], order: &[usize]) -> Formula {
        let (Some(first), Some(last)) = (states.first(), states.last()) else {
            return Formula::FALSE;
        };
        let shared = order
            .iter()
            .take_while(|it| first[**it] == last[**it])
            .count();
        let mut parts = Vec::new();
        for &place in order[..shared].iter().filter(|it| first[**it] != UNKNOWN) {
            parts.push(self.numbers.pinned(
                self.graph,
                self.tracked[location][place].1,
                first[place],
            ));
        }
        if let [place, rest @ ..] = &order[shared..] {
            let mut branches = Vec::new();
            for alike in states.chunk_by(|left, right| left[*place] == right[*place]) {
                let is_here = match alike[0][*place] {
                    UNKNOWN => Formula::TRUE,
                    code => self
                        .numbers
                        .pinned(self.graph, self.tracked[location][*place].1, code),
                };
                let below = self.diagram(location, alike, rest);
                branches.push(self.graph.and([is_here, below]));
            }
            parts.push(self.graph.or(branches));
        }
        self.graph.and(parts)
    }
}
