//! The intervals at each block: Bourdoncle's recursive strategy, with widening by thresholds.
//!
//! A loop is a stretch of blocks from the target of a backward exit to its source. It is iterated
//! until its head's state includes all that comes in, and then once more to narrow.

use std::collections::{BTreeSet, HashMap};

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::intervals::State;
use crate::ir::{Action, Cond, Range, Relation, System, Var};

/// A loop with so many levels of loops inside forgets all that it writes, and needs one round.
const MOST_LEVELS: usize = 3;
const ROUNDS_WITH_THRESHOLDS: usize = 3;
const ROUNDS_WITH_WIDENING: usize = 6;
/// When each step has been visited so often on average, a loop's head forgets everything.
const MOST_VISITS: usize = 200;

#[derive(Clone, Copy)]
struct Loop {
    last: usize,
    levels: usize,
}

/// The values at which a variable's range may stop growing.
#[derive(Default)]
struct Thresholds {
    low: BTreeSet<BigInt>,
    high: BTreeSet<BigInt>,
}

pub struct Analysis<'a, 's> {
    system: &'s System,
    any: State<'a>,
    loops: Vec<Option<Loop>>,
    /// Each as a block and the index of its exit.
    incoming: Vec<Vec<(usize, usize)>>,
    thresholds: HashMap<Var, Thresholds>,
    entries: Vec<Option<State<'a>>>,
    exits: Vec<Vec<Option<State<'a>>>>,
    visits_left: usize,
}

impl<'a, 's> Analysis<'a, 's> {
    /// The state at the start of each block, or `None` if no run comes there.
    pub fn solve(system: &'s System, any: State<'a>) -> Vec<Option<State<'a>>> {
        let count = system.blocks.len();
        let mut incoming = vec![Vec::new(); count];
        for (source, block) in system.blocks.iter().enumerate() {
            for (index, (_, target)) in block.exits.iter().enumerate() {
                incoming[*target].push((source, index));
            }
        }
        let mut analysis = Self {
            system,
            any,
            loops: loops(&incoming),
            incoming,
            thresholds: thresholds(system),
            entries: vec![None; count],
            exits: vec![Vec::new(); count],
            visits_left: MOST_VISITS * (count + system.steps().count()),
        };
        analysis.stretch(0, count - 1);
        analysis.entries
    }

    fn arriving(&self, block: usize) -> Option<State<'a>> {
        let states = (self.incoming[block].iter())
            .map(|&(from, exit)| self.exits[from].get(exit).cloned().flatten());
        states.fold((block == 0).then(|| self.any.clone()), State::join)
    }

    fn visit(&mut self, index: usize, state: Option<State<'a>>) {
        let block = &self.system.blocks[index];
        self.visits_left = self.visits_left.saturating_sub(1 + block.steps.len());
        self.entries[index].clone_from(&state);
        let end = state.and_then(|state| {
            block
                .steps
                .iter()
                .try_fold(state, |it, step| it.after(&step.action))
        });
        self.exits[index] = block
            .exits
            .iter()
            .map(|(test, _)| end.clone()?.assume(test))
            .collect();
    }

    fn stretch(&mut self, mut block: usize, last: usize) {
        while block <= last {
            match self.loops[block] {
                Some(own) => self.stabilise(block, own),
                None => self.visit(block, self.arriving(block)),
            }
            block = self.loops[block].map_or(block, |own| own.last) + 1;
        }
    }

    fn stabilise(&mut self, head: usize, own: Loop) {
        self.exits[head..=own.last].iter_mut().for_each(Vec::clear);
        let mut state = self.arriving(head);
        for round in 0.. {
            let is_rough = own.levels >= MOST_LEVELS || round > ROUNDS_WITH_WIDENING;
            if self.visits_left == 0 {
                state = Some(self.any.clone());
            } else if is_rough && let Some(state) = &mut state {
                let blocks = &self.system.blocks[head..=own.last];
                blocks
                    .iter()
                    .flat_map(|it| &it.steps)
                    .for_each(|it| state.havoc(&it.action));
            }
            self.visit(head, state.clone());
            self.stretch(head + 1, own.last);
            let Some(mut next) = self.arriving(head) else {
                return;
            };
            let Some(current) = &mut state else {
                state = Some(next);
                continue;
            };
            let widen = |var, old: &Range, new: &Range| self.widened(var, old, new, round);
            if current.ranges.intersect(&next.ranges, &widen) {
                continue;
            }
            // What comes in is true of all runs now, and may be narrower.
            let narrowed = next.clone();
            if !is_rough
                && self.visits_left > 0
                && next
                    .ranges
                    .intersect(&current.ranges, &|_, _, it| Some(it.clone()))
            {
                self.visit(head, Some(narrowed));
                self.stretch(head + 1, own.last);
            }
            return;
        }
    }

    fn widened(&self, var: Var, old: &Range, new: &Range, round: usize) -> Option<Range> {
        let declared = &self.any.variables[var.0].range;
        let known = self
            .thresholds
            .get(&var)
            .filter(|_| round < ROUNDS_WITH_THRESHOLDS);
        let mut range = old.clone();
        if new.low < old.low {
            let next = known.and_then(|it| it.low.range(..=&new.low).next_back());
            range.low = next.unwrap_or(&declared.low).max(&declared.low).clone();
        }
        if new.high > old.high {
            let next = known.and_then(|it| it.high.range(&new.high..).next());
            range.high = next.unwrap_or(&declared.high).min(&declared.high).clone();
        }
        Some(range)
    }
}

/// The loop that each block heads. Stretches that overlap are made to nest.
fn loops(incoming: &[Vec<(usize, usize)>]) -> Vec<Option<Loop>> {
    let mut loops: Vec<Option<Loop>> = vec![None; incoming.len()];
    for head in (0..incoming.len()).rev() {
        let sources = incoming[head].iter().map(|it| it.0);
        let Some(last) = sources.max().filter(|&last| last >= head) else {
            continue;
        };
        let (mut own, mut block) = (Loop { last, levels: 0 }, head + 1);
        while block <= own.last {
            if let Some(inner) = loops[block] {
                (own.last, own.levels) =
                    (own.last.max(inner.last), own.levels.max(inner.levels + 1));
                block = inner.last;
            }
            block += 1;
        }
        loops[head] = Some(own);
    }
    loops
}

/// One step past each bound that a branch tests, and the extremes of the constants that are assigned.
fn thresholds(system: &System) -> HashMap<Var, Thresholds> {
    let mut all: HashMap<Var, Thresholds> = HashMap::new();
    let mut assigned: HashMap<Var, Range> = HashMap::new();
    for step in system.steps() {
        if let Action::Assign(var, value)
        | Action::Store {
            array: var, value, ..
        } = &step.action
        {
            let own = assigned.entry(*var).or_insert_with(|| Range::new(0, 1));
            value
                .constant()
                .into_iter()
                .for_each(|it| *own = own.join(&Range::point(it.clone())));
        }
    }
    for (var, Range { low, high }) in assigned {
        all.insert(
            var,
            Thresholds {
                low: [low].into(),
                high: [high].into(),
            },
        );
    }
    let mut pending: Vec<_> = system
        .blocks
        .iter()
        .flat_map(|it| &it.exits)
        .map(|it| &it.0)
        .collect();
    while let Some(cond) = pending.pop() {
        match cond {
            Cond::Constant(_) => {}
            Cond::All(parts) | Cond::Any(parts) => pending.extend(parts.iter()),
            Cond::Test(relation, value) => {
                let (constant, terms) = value.parts();
                if let [(factor, term)] = &terms[..]
                    && let Some(var) = term.as_var().filter(|_| factor.magnitude().is_one())
                {
                    let (own, bound) = (all.entry(var).or_default(), -constant * factor);
                    match relation {
                        Relation::AtMost if factor.is_positive() => own.high.insert(bound + 1),
                        Relation::AtMost => own.low.insert(bound - 1),
                        _ => own.low.insert(bound.clone()) | own.high.insert(bound),
                    };
                }
            }
        }
    }
    all
}
