//! Search-based testing (Korel): changes one input at a time, to bring a guard's distance to zero.
//!
//! A probe of an input gives the slope, and the secant method jumps to the root. It needs no solver,
//! so it works as well behind a checksum or a float. A change that spoils an earlier guard, as that
//! of a checksum, is repaired in the same way.

use flatcert_formats::graph::Graph;
use rustc_hash::FxHashSet;

use super::Search;
use super::inputs::{Key, Site, Test};
use super::runner::{Miss, Outcome, Plan};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};

/// One descent changes so many of the latest inputs, and so many others.
const LATEST_INPUTS: usize = 4;
const OTHER_INPUTS: usize = 4;
const MOST_SWEEPS: usize = 3;
/// A changed run gets so many more steps than its parent took to the guard, and a quarter more.
const SPARE_STEPS: usize = 100;

/// A test, with where it came nearest to one rule.
#[derive(Clone)]
pub struct Approach {
    test: Test,
    pub miss: Miss,
    /// The choices that may bear on it, the latest last.
    inputs: Vec<(Key, Int)>,
    /// The rules before it, each once, in order.
    path: Vec<usize>,
}

impl Approach {
    pub fn of(test: &Test, outcome: &Outcome, rule: usize) -> Option<Self> {
        let miss = outcome.misses.get(&rule)?.clone();
        let inputs = outcome.choices[..miss.choices].iter().chain(&miss.inputs);
        let mut seen = FxHashSet::default();
        let path = outcome.rules[..miss.steps]
            .iter()
            .filter(|it| seen.insert(**it));
        Some(Self {
            test: test.with(&miss.branch.0, miss.branch.1.clone()),
            inputs: inputs
                .filter(|it| !matches!(it.0.site, Site::Branch(_)))
                .cloned()
                .collect(),
            path: path.copied().collect(),
            miss,
        })
    }

    pub fn test(&self) -> &Test {
        &self.test
    }

    fn value(&self, key: &Key) -> Option<&Int> {
        self.inputs
            .iter()
            .rev()
            .find(|it| it.0 == *key)
            .map(|it| &it.1)
    }
}

#[derive(Clone, Copy)]
struct Aim<'a> {
    rule: usize,
    /// The input whose change is being repaired. A repair is not repaired in turn.
    repairing: Option<&'a Key>,
}

impl Search<'_> {
    /// The nearest approach to the rule that it finds from this one.
    pub(super) fn descend(
        &mut self,
        graph: &mut Graph,
        rule: usize,
        start: Approach,
        budget: &Budget,
    ) -> Attempt<Approach> {
        let aim = Aim {
            rule,
            repairing: None,
        };
        self.descend_to(graph, aim, start, budget)
    }

    fn descend_to(
        &mut self,
        graph: &mut Graph,
        aim: Aim,
        mut best: Approach,
        budget: &Budget,
    ) -> Attempt<Approach> {
        let count = best.inputs.len();
        // Each order of magnitude of the way back is as likely as any other.
        let mut earlier = || {
            let span = 2 << self.random.u32(..=count.max(1).ilog2());
            count.checked_sub(1 + LATEST_INPUTS + self.random.usize(..span))
        };
        let others = (0..OTHER_INPUTS)
            .filter(|_| aim.repairing.is_none())
            .filter_map(|_| earlier());
        let places = (0..count).rev().take(LATEST_INPUTS).chain(others);
        let mut keys = Vec::from_iter(places.map(|it| best.inputs[it].0.clone()));
        keys.retain(|key| aim.repairing != Some(key));
        let mut present = best.clone();
        for _ in 0..MOST_SWEEPS {
            let mut moved = Vec::new();
            for key in keys {
                if best.miss.distance > 0.0
                    && let Some(next) = self.along(graph, aim, &present, &key, budget)?
                {
                    present = next;
                    moved.push(key);
                }
                if present.miss.distance < best.miss.distance {
                    best = present.clone();
                }
            }
            keys = moved;
        }
        Ok(best)
    }

    /// The approach with this input at the root of its secant, if the distance depends on it.
    fn along(
        &mut self,
        graph: &mut Graph,
        aim: Aim,
        from: &Approach,
        key: &Key,
        budget: &Budget,
    ) -> Attempt<Option<Approach>> {
        let (Some(value), distance) = (from.value(key), from.miss.distance) else {
            return Ok(None);
        };
        let [least, greatest] = self.range(graph, key, budget)?;
        let is_inside = |it: &Int| {
            least.as_ref().is_none_or(|end| end <= it)
                && greatest.as_ref().is_none_or(|end| it <= end)
        };
        let step = if is_inside(&(value + &Int::ONE)) {
            1
        } else {
            -1
        };
        let Some(probe) =
            self.changed(graph, aim, from, (key, value + &Int::Small(step)), budget)?
        else {
            return Ok(None);
        };
        let slope = (probe.miss.distance - distance) * step as f64;
        if slope == 0.0 || probe.miss.distance == 0.0 {
            return Ok(Some(probe).filter(|_| slope != 0.0));
        }
        let root = value - &Int::Small((distance / slope).round().clamp(-9e18, 9e18) as i64);
        // As the low byte of a word: what wraps around is left to the next input, so the distance may grow.
        let wraps = !is_inside(&root) && self.random.bool();
        let (root, may_grow) = match (least.clone(), greatest.clone()) {
            _ if is_inside(&root) => (root, false),
            (Some(least), Some(greatest)) if wraps => {
                let size = &(&greatest - &least) + &Int::ONE;
                (&least + &(&root - &least).modulo(&size), true)
            }
            (least, greatest) => (
                (if root < *value { least } else { greatest }).unwrap_or(root),
                false,
            ),
        };
        let jumped = self.changed(graph, aim, from, (key, root), budget)?;
        let is_nearer = |it: &Approach| it.miss.distance < distance;
        // An input that is at its best now may have to follow another in the next sweep.
        let kept = jumped
            .filter(|it| may_grow || is_nearer(it))
            .or(Some(probe).filter(is_nearer));
        Ok(Some(kept.unwrap_or_else(|| from.clone())))
    }

    fn range(
        &mut self,
        graph: &mut Graph,
        key: &Key,
        budget: &Budget,
    ) -> Attempt<[Option<Int>; 2]> {
        let Site::Input(rule, position) = key.site else {
            return Ok([None, None]);
        };
        let compiled = self.runner.rules.get(graph, rule, budget)?;
        let input = compiled.inputs.iter().find(|it| it.position == position);
        Ok(input.map_or([None, None], |it| it.range.clone()))
    }

    /// `None` if the changed test does not come to the rule.
    fn changed(
        &mut self,
        graph: &mut Graph,
        aim: Aim,
        from: &Approach,
        (key, value): (&Key, Int),
        budget: &Budget,
    ) -> Attempt<Option<Approach>> {
        let mut test = from.test.with(key, value);
        let plan = |rule| Plan {
            watched: Some(rule),
            ..Plan::of(from.miss.steps + from.miss.steps / 4 + SPARE_STEPS)
        };
        let mut outcome = self.try_test(graph, &test, plan(aim.rule), budget)?;
        if !outcome.misses.contains_key(&aim.rule) && aim.repairing.is_none() {
            let fired = FxHashSet::from_iter(&outcome.rules);
            let rules = &self.runner.rules.machine.rules;
            // The last rule of the old path that the new run has come beside.
            let sources = FxHashSet::from_iter(outcome.rules.iter().map(|it| rules[*it].target));
            let is_missed =
                |rule: &&usize| !fired.contains(rule) && sources.contains(&rules[**rule].source);
            let Some(&rule) = from.path.iter().rev().find(is_missed) else {
                return Ok(None);
            };
            let Some(start) = Approach::of(
                &test,
                &self.try_test(graph, &test, plan(rule), budget)?,
                rule,
            ) else {
                return Ok(None);
            };
            let repairing = Some(key);
            let repaired = self.descend_to(graph, Aim { rule, repairing }, start, budget)?;
            if repaired.miss.distance > 0.0 {
                return Ok(None);
            }
            test = repaired.test;
            outcome = self.try_test(graph, &test, plan(aim.rule), budget)?;
        }
        Ok(Approach::of(&test, &outcome, aim.rule))
    }
}
