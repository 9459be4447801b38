//! State partitioning (Rival and Mauborgne; Das, Lerner and Seigle's ESP): a location keeps several
//! states apart, by the variables that are constant in them. That unrolls short loops, follows a
//! state machine, and tells pointers apart, where the one state of the facts joins them all.
//!
//! It is tried on the failures that are still open, with ever more variables and ever more states.

mod exploration;
mod focus;
mod groups;
mod invariant;
mod step;

use std::collections::BTreeSet;
use std::rc::Rc;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Attempt, Budget};
use crate::model::Invariants;
use crate::problem::Problem;
use crate::step::Steps;
use exploration::{Room, explore};
use focus::{Dependences, Focus, Reach, data_variables};

const MOST_SEGMENTS: usize = 100;

/// One rung of the ladder.
struct Rung {
    room: Room,
    reach: Reach,
    /// Whether each failure gets an analysis of its own variables.
    is_separate: bool,
    /// Whether only modes keep states apart.
    is_by_modes: bool,
}

const fn rung(width: usize, reach: Reach, is_separate: bool) -> Rung {
    let room = Room {
        width,
        unrolling: 60 * width,
        delay: if width < 32 { 2 } else { 10 },
        values: 1,
    };
    Rung {
        room,
        reach,
        is_separate,
        is_by_modes: false,
    }
}

impl Rung {
    const fn by_modes(mut self) -> Self {
        self.is_by_modes = true;
        self
    }

    const fn splitting(mut self, values: usize) -> Self {
        self.room.values = values;
        self
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// A few times that of the facts.
    Light,
    /// What is worth trying after that.
    Heavy,
}

/// From the cheapest to the dearest.
const LIGHT: &[Rung] = &[
    rung(4, Reach::Control, false),
    rung(4, Reach::Data, true),
    rung(64, Reach::All, false).by_modes(),
    rung(32, Reach::All, false),
    rung(32, Reach::Data, true),
];
const HEAVY: &[Rung] = &[
    rung(1024, Reach::All, false).by_modes().splitting(16),
    rung(32, Reach::Control, true),
    rung(256, Reach::All, false),
    rung(256, Reach::All, false).splitting(16),
    rung(256, Reach::Data, true),
    rung(256, Reach::Control, true),
    rung(4096, Reach::All, false),
    rung(4096, Reach::All, false).splitting(64),
];

/// An invariant, and the rules into the error that it excludes.
pub struct Proved {
    pub invariants: Invariants,
    pub rules: Vec<usize>,
}

pub struct Partitioning<'a> {
    problem: Problem<'a>,
    steps: Steps,
    dependences: Dependences,
    data: Rc<FxHashSet<usize>>,
    /// The rules into the error that were asked about, and those that are not excluded yet.
    failures: BTreeSet<usize>,
    open: BTreeSet<usize>,
    /// By a set of variables, `Room::values` and `is_by_modes`, the greatest width that was tried.
    tried: FxHashMap<(Vec<usize>, usize, bool), usize>,
    /// None excludes only what a later one does too.
    pub found: Vec<Proved>,
}

impl<'a> Partitioning<'a> {
    /// A call gives what its rule's formula says of it, so the machine should be the simplified one.
    pub fn new(
        graph: &Graph,
        machine: &'a Machine,
        failures: BTreeSet<usize>,
        budget: &Budget,
    ) -> Attempt<Self> {
        let problem = Problem::of(graph, machine, MOST_SEGMENTS, budget)?;
        Ok(Self {
            steps: Steps::new(&problem),
            dependences: Dependences::of(&problem),
            data: data_variables(graph, &problem).into(),
            problem,
            open: failures.clone(),
            failures,
            tried: FxHashMap::default(),
            found: Vec::new(),
        })
    }

    pub fn search(
        &mut self,
        graph: &mut Graph,
        effort: Effort,
        is_wanted: &dyn Fn(usize) -> bool,
        budget: &Budget,
    ) -> Attempt<()> {
        for rung in if effort == Effort::Light {
            LIGHT
        } else {
            HEAVY
        } {
            let open = Vec::from_iter(self.open.iter().copied());
            for group in open.chunks(if rung.is_separate { 1 } else { usize::MAX }) {
                self.failures.retain(|rule| is_wanted(*rule));
                self.open.retain(|rule| is_wanted(*rule));
                let goals =
                    Vec::from_iter(group.iter().copied().filter(|it| self.open.contains(it)));
                if goals.is_empty() {
                    continue;
                }
                let mut focus = self.dependences.focus(&self.problem, &goals, rung.reach);
                if rung.is_by_modes {
                    focus.data = Rc::clone(&self.data);
                }
                let variables = focus.variables();
                budget.spend(50 + 5 * variables.len() as u64)?;
                let width = self
                    .tried
                    .entry((variables, rung.room.values, rung.is_by_modes))
                    .or_default();
                if *width < rung.room.width {
                    *width = rung.room.width;
                    self.attempt(graph, &focus, rung, budget)?;
                }
            }
        }
        Ok(())
    }

    fn attempt(
        &mut self,
        graph: &mut Graph,
        focus: &Focus,
        rung: &Rung,
        budget: &Budget,
    ) -> Attempt<()> {
        let (problem, start, room) = (&self.problem, budget.spent(), rung.room);
        // Any other failure over the same variables gets its answer along the way.
        let is_covered = |rule: &usize| self.dependences.is_covered(*rule, focus);
        let goals = Vec::from_iter(self.failures.iter().copied().filter(is_covered));
        let Some(found) = explore(
            graph,
            problem,
            &mut self.steps,
            (focus, &goals),
            room,
            budget,
        )?
        else {
            return Ok(());
        };
        if !found.has_lacked_room {
            self.tried.insert(
                (focus.variables(), room.values, rung.is_by_modes),
                usize::MAX,
            );
        }
        let reached = found.reached();
        let fired = reached.iter().flat_map(|it| &found.nodes[*it].successors);
        let fired = FxHashSet::from_iter(fired.map(|edge| edge.rule));
        let mut rules = Vec::from_iter(goals.iter().copied().filter(|it| !fired.contains(it)));
        log::debug!(
            target: crate::base::budget::TARGET,
            "{:9} {:9.1}  partition: {} variables, width {}, values {}: {} states exclude {} of {} failures",
            "",
            crate::base::budget::in_milliseconds(budget.spent() - start),
            focus.variables().len(),
            room.width,
            room.values,
            reached.len(),
            rules.len(),
            goals.len()
        );
        if rules.iter().any(|it| self.open.contains(it)) {
            self.found.retain(|earlier| {
                !earlier
                    .rules
                    .iter()
                    .all(|it| rules.binary_search(it).is_ok())
            });
            rules.retain(|rule| !self.found.iter().any(|it| it.rules.contains(rule)));
            let invariants = invariant::of(graph, problem, &found, &rules, budget)?;
            self.open.retain(|rule| rules.binary_search(rule).is_err());
            self.found.push(Proved { invariants, rules });
        }
        Ok(())
    }
}
