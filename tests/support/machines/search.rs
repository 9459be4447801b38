//! The oracle: visits every state of a small machine.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::RangeInclusive;

use super::{BOUND, Rule, SmallMachine, Sum, Test, Update};

/// A location, or `None` for the error, with the values of the counters.
pub type State = (Option<usize>, Vec<i64>);

impl SmallMachine {
    pub fn reaches_error(&self) -> bool {
        self.states().iter().any(|(at, _)| at.is_none())
    }

    /// The states are finitely many, so some run never ends just if a reachable state is on a
    /// cycle. Peels off the states all of whose successors are gone, and sees if any remain.
    pub fn has_endless_run(&self) -> bool {
        let mut predecessors: BTreeMap<State, Vec<State>> = BTreeMap::new();
        let mut successors_left = BTreeMap::new();
        for state in self.states().into_iter().filter(|(at, _)| at.is_some()) {
            let mut count = 0;
            for (_, next) in self
                .steps(&state)
                .into_iter()
                .filter(|(_, it)| it.0.is_some())
            {
                predecessors.entry(next).or_default().push(state.clone());
                count += 1;
            }
            successors_left.insert(state, count);
        }
        let mut gone = Vec::from_iter(successors_left.extract_if(.., |_, count| *count == 0));
        while let Some((state, _)) = gone.pop() {
            for earlier in predecessors.remove(&state).unwrap_or_default() {
                let count = successors_left.get_mut(&earlier).unwrap();
                *count -= 1;
                if *count == 0 {
                    gone.extend(successors_left.remove_entry(&earlier));
                }
            }
        }
        !successors_left.is_empty()
    }

    pub fn states(&self) -> BTreeSet<State> {
        self.distances().into_keys().collect()
    }

    /// Counts the step from the entry, and that into the error.
    pub fn fewest_steps_to_error(&self) -> Option<usize> {
        self.distances().get(&(None, Vec::new())).copied()
    }

    pub fn fired_rules(&self) -> BTreeSet<usize> {
        let located = self.states().into_iter().filter(|(at, _)| at.is_some());
        let states = located.chain([self.entry()]);
        states
            .flat_map(|it| self.steps(&it))
            .map(|(rule, _)| rule)
            .collect()
    }

    /// The locations with a reachable state from which there is no step.
    pub fn stuck_locations(&self) -> BTreeSet<usize> {
        let located = self.states().into_iter().filter(|(at, _)| at.is_some());
        let stuck = located.filter(|it| self.steps(it).is_empty());
        stuck.filter_map(|(at, _)| at).collect()
    }

    /// Breadth-first search.
    fn distances(&self) -> BTreeMap<State, usize> {
        let mut distances = BTreeMap::new();
        let mut pending = VecDeque::from([(self.entry(), 0)]);
        while let Some((state, distance)) = pending.pop_front() {
            for (_, next) in self.steps(&state) {
                if !distances.contains_key(&next) {
                    distances.insert(next.clone(), distance + 1);
                    pending.extend(next.0.is_some().then_some((next, distance + 1)));
                }
            }
        }
        distances
    }

    fn entry(&self) -> State {
        (None, vec![0; self.counters])
    }

    /// Each with its rule. `None` is the entry here.
    fn steps(&self, (at, values): &State) -> Vec<(usize, State)> {
        let rules = self.rules.iter().enumerate();
        let steps = rules
            .filter(|(_, rule)| rule.source == *at)
            .flat_map(|(index, rule)| {
                let successors = rule.successors(values).into_iter();
                successors.map(move |next| (index, (rule.target, next)))
            });
        steps.collect()
    }
}

impl Rule {
    pub fn successors(&self, old: &[i64]) -> Vec<Vec<i64>> {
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
