//! What the search for termination claims.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Formula, Linear};

/// By location, a formula over its old values. The set is empty at all other locations.
pub type StateSet = BTreeMap<usize, Formula>;

/// A lexicographic ranking function, as a list of components.
/// Each gives by location a term over its old values, and is 0 where it gives none.
#[derive(Clone, Debug, Default)]
pub struct Ranking<Place = usize>(pub Vec<BTreeMap<Place, Linear>>);

impl<Place: Ord> Ranking<Place> {
    pub fn at(&self, location: Place) -> Vec<Linear> {
        let terms = self.0.iter().map(|component| component.get(&location));
        terms
            .map(|term| term.cloned().unwrap_or_default())
            .collect()
    }

    /// This one, with ties broken by the other.
    pub fn then(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    /// Takes in the ranking of other locations.
    pub fn merge(&mut self, other: Self) {
        let length = self.0.len().max(other.0.len());
        self.0.resize_with(length, BTreeMap::new);
        for (own, added) in self.0.iter_mut().zip(other.0) {
            own.extend(added);
        }
    }
}

/// The set's formula at one end of a rule.
pub fn states_at(set: &StateSet, end: Option<usize>) -> Formula {
    let states = end.and_then(|location| set.get(&location));
    states.copied().unwrap_or(Formula::FALSE)
}
