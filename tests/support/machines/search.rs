//! The oracle: visits every state of a small machine.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::{BOUND, Rule, SmallMachine, Sum, Test, Update};

/// A location, or `None` for the error, with the values of the counters.
pub type State = (Option<usize>, Vec<i64>);

impl SmallMachine {
    pub fn reaches_error(&self) -> bool {
        self.states().iter().any(|(at, _)| at.is_none())
    }

    pub fn states(&self) -> BTreeSet<State> {
        let mut seen = BTreeSet::new();
        let mut pending = vec![(None, vec![0; self.counters])];
        while let Some((at, values)) = pending.pop() {
            for rule in self.rules.iter().filter(|rule| rule.source == at) {
                for next in rule.successors(&values) {
                    if seen.insert((rule.target, next.clone())) && rule.target.is_some() {
                        pending.push((rule.target, next));
                    }
                }
            }
        }
        seen
    }
}

impl Rule {
    fn successors(&self, old: &[i64]) -> Vec<Vec<i64>> {
        if !self.guard.iter().all(|test| test.holds(old)) {
            return Vec::new();
        }
        let mut states = vec![Vec::new()];
        for update in self.updates.iter().take(old.len()) {
            let values = || update.values(old).filter(|value| value.abs() <= BOUND);
            let extend =
                |state: Vec<i64>| values().map(move |value| [&state[..], &[value]].concat());
            states = states.into_iter().flat_map(extend).collect();
        }
        states
    }
}

impl Update {
    fn values(&self, old: &[i64]) -> RangeInclusive<i64> {
        let (least, slack) = match self {
            Self::To(sum) => (sum, 0),
            Self::Within(sum, slack) => (sum, *slack),
            Self::If(test, then, _) if test.holds(old) => (then, 0),
            Self::If(_, _, otherwise) => (otherwise, 0),
        };
        least.value(old)..=least.value(old) + slack
    }
}

impl Test {
    fn holds(&self, old: &[i64]) -> bool {
        match self {
            Self::AtMostZero(sum) => sum.value(old) <= 0,
            Self::Zero(sum) => sum.value(old) == 0,
            Self::NotZero(sum) => sum.value(old) != 0,
            Self::Divides(divisor, sum) => sum.value(old) % divisor == 0,
            Self::Either(left, right) => left.holds(old) || right.holds(old),
        }
    }
}

impl Sum {
    fn value(&self, old: &[i64]) -> i64 {
        let products = self
            .summands
            .iter()
            .map(|(index, factor)| factor * old[*index]);
        products.sum::<i64>() + self.constant
    }
}
