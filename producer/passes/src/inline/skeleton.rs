//! Tries inlining out on the shapes of the rules alone, without building a formula.
//!
//! Rules with the same premises and the same target count as one, since reduction merges them.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::budget::{Attempt, Budget};
use flatcert_formats::machine::Machine;

/// The most rules that are inlined into one another. Walks over them may recurse.
pub const DEEPEST_INLINING: usize = 100;
/// Inlining gives a rule no more premises than this, unless it had them.
const MOST_PREMISES: usize = 4;
/// The most rules that are merged into one, where inlining multiplies them.
const MOST_CASES: u64 = 16;
/// The most nodes in a rule, where inlining copies any.
const LARGEST_RULE: u64 = 1500;

/// The rules into one place, by the locations of their premises.
type Bodies = BTreeMap<Vec<usize>, Weight>;

#[derive(Clone, Copy, Default)]
struct Weight {
    cases: u64,
    nodes: u64,
    depth: usize,
}

pub struct Skeleton {
    bodies: BTreeMap<Option<usize>, Bodies>,
    /// By location, the targets of the rules that have it as a premise.
    users: Vec<BTreeSet<Option<usize>>>,
    /// By location, whether some call names it.
    is_called: Vec<bool>,
}

impl Skeleton {
    pub fn new(machine: &Machine, rules: &[usize], sizes: &[u64]) -> Self {
        let locations = machine.locations.len();
        let mut skeleton = Self {
            bodies: BTreeMap::new(),
            users: vec![BTreeSet::new(); locations],
            is_called: vec![false; locations],
        };
        for rule in rules.iter().copied() {
            let target = machine.rules[rule].target;
            for callee in machine.rules[rule].premises() {
                skeleton.users[callee].insert(target);
            }
            for call in &machine.rules[rule].calls {
                skeleton.is_called[call.location] = true;
            }
            let weight = Weight {
                cases: 1,
                nodes: sizes[rule],
                depth: 0,
            };
            let bodies = skeleton.bodies.entry(target).or_default();
            add(bodies, machine.rules[rule].premises().collect(), weight);
        }
        skeleton
    }

    /// The locations that are worth inlining. Those that are called go last, so that
    /// what stays of a cycle is a procedure's summary.
    pub fn contract(mut self, budget: &Budget) -> Attempt<Vec<usize>> {
        let mut inlined = Vec::new();
        loop {
            let before = inlined.len();
            let mut candidates = Vec::from_iter(self.bodies.keys().copied().flatten());
            let pairs = |at: usize| self.bodies[&Some(at)].len() * self.users[at].len();
            candidates.sort_by_key(|at| (self.is_called[*at], pairs(*at)));
            for location in candidates {
                if self.try_to_inline(location, budget)? {
                    inlined.push(location);
                }
            }
            if inlined.len() == before {
                return Ok(inlined);
            }
        }
    }

    fn try_to_inline(&mut self, location: usize, budget: &Budget) -> Attempt<bool> {
        if self.users[location].contains(&Some(location)) {
            return Ok(false);
        }
        let mut definition = self.bodies[&Some(location)].clone();
        // The rules without premises become one disjunction.
        if let Some(closed) = definition.get_mut(&Vec::new()) {
            closed.cases = 1;
        }
        let (mut before, mut after) = (Totals::of(&definition), Totals::default());
        let (mut changed, mut is_any_large) = (Vec::new(), false);
        for user in &self.users[location] {
            let old = &self.bodies[user];
            budget.spend(10 * (old.len() * definition.len()) as u64)?;
            let mut new = Bodies::new();
            for (premises, weight) in old {
                let Some(cases) = resolvents(premises, *weight, location, &definition) else {
                    return Ok(false);
                };
                for (resolvent, weight) in cases {
                    is_any_large |= resolvent != *premises && weight.nodes > LARGEST_RULE;
                    add(&mut new, resolvent, weight);
                }
            }
            before.add(old);
            after.add(&new);
            changed.push((*user, new));
        }
        if after.rules > before.rules || (is_any_large && after.nodes > before.nodes) {
            return Ok(false);
        }
        self.bodies.remove(&Some(location));
        for callee in definition.keys().flatten() {
            self.users[*callee].remove(&Some(location));
            self.users[*callee].extend(changed.iter().map(|(user, _)| *user));
        }
        self.bodies.extend(changed);
        Ok(true)
    }
}

#[derive(Default)]
struct Totals {
    rules: usize,
    nodes: u64,
}

impl Totals {
    fn of(bodies: &Bodies) -> Self {
        let mut totals = Self::default();
        totals.add(bodies);
        totals
    }

    fn add(&mut self, bodies: &Bodies) {
        self.rules += bodies.len();
        self.nodes += bodies.values().map(|weight| weight.nodes).sum::<u64>();
    }
}

fn add(bodies: &mut Bodies, premises: Vec<usize>, more: Weight) {
    let weight = bodies.entry(premises).or_default();
    weight.cases += more.cases;
    weight.nodes += more.nodes;
    weight.depth = weight.depth.max(more.depth);
}

/// A body with the definition in each place of the location, unless that passes a limit.
fn resolvents(
    premises: &[usize],
    weight: Weight,
    location: usize,
    definition: &Bodies,
) -> Option<Bodies> {
    let mut cases = Bodies::from([(Vec::new(), weight)]);
    for premise in premises {
        let mut longer = Bodies::new();
        for (start, outer) in cases {
            if *premise != location {
                add(&mut longer, [&start[..], &[*premise]].concat(), outer);
                continue;
            }
            for (inner_premises, inner) in definition {
                let product = Weight {
                    cases: outer.cases * inner.cases,
                    nodes: outer.nodes * inner.cases + inner.nodes * outer.cases,
                    depth: outer.depth.max(1 + weight.depth + inner.depth),
                };
                let multiplies = outer.cases.min(inner.cases) > 1 && product.cases > MOST_CASES;
                if multiplies || product.depth > DEEPEST_INLINING {
                    return None;
                }
                add(&mut longer, [&start[..], inner_premises].concat(), product);
            }
        }
        if longer.len() > definition.len().max(MOST_CASES as usize) {
            return None;
        }
        cases = longer;
    }
    let most = MOST_PREMISES.max(premises.len());
    cases.keys().all(|it| it.len() <= most).then_some(cases)
}
