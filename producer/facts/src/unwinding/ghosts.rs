//! The ghosts of an unwinding: the inputs and the values that its history speaks of.
//!
//! A rule has one assignment for all its copies. So a ghost holds its latest value, and each step
//! back to a loop's head hands the values on to ghosts that are one round older, as in a shift register.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Graph, NodeId, Role, Sort};
use rustc_hash::FxHashMap;

use crate::logic::{GraphExt, Rewriter};
use crate::model::Assignments;
use crate::problem::Problem;

/// What gives a ghost its value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    /// A rule, which copies one of its variables.
    Step { rule: usize, variable: NodeId },
    /// Each rule into a location, which copies the variable with this index: a φ-function.
    Join { location: usize, index: usize },
    /// Each rule back to the head of a loop, which copies a younger ghost.
    Round { of_loop: usize, younger: NodeId },
}

/// Orders ghosts by the time at which they got their values. For each loop around, from the outermost
/// inwards, it has the loop's position and the ghost's age, negated. Then comes its own position.
type Time = Vec<(usize, isize)>;

/// Until the end each is a fresh variable, since their order is not known before.
pub struct Ghosts {
    by_origin: FxHashMap<Origin, NodeId>,
    all: BTreeMap<NodeId, (Origin, Time)>,
    /// By loop, its ghosts of the present rounds of the outer loops that have no older ghost yet.
    oldest: Vec<Vec<NodeId>>,
    /// By loop, from each ghost to its older one.
    pub ageing: Vec<Rewriter>,
}

impl Ghosts {
    pub fn new(graph: &Graph, problem: &Problem) -> Self {
        let loops = &problem.order.loops;
        Self {
            by_origin: FxHashMap::default(),
            all: BTreeMap::new(),
            oldest: vec![Vec::new(); loops.len()],
            ageing: loops.iter().map(|_| Rewriter::new(graph, [])).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Of a step or a join.
    pub fn of(
        &mut self,
        graph: &mut Graph,
        problem: &Problem,
        origin: Origin,
        sort: Sort,
    ) -> NodeId {
        if let Some(known) = self.by_origin.get(&origin) {
            return *known;
        }
        let (location, turn) = match origin {
            Origin::Step { rule, .. } => (problem.machine.rules[rule].source, 2),
            Origin::Join { location, .. } => (Some(location), 1),
            Origin::Round { .. } => unreachable!("older ghosts are made by `age`"),
        };
        let (order, mut time) = (&problem.order, Time::new());
        if let Some(position) = location.and_then(|it| order.positions[it]) {
            time.push((position, turn));
            time.extend(
                order
                    .loops_around(position)
                    .map(|it| (order.loops[it].stretch.start, 0)),
            );
            time.reverse();
        }
        self.add(graph, problem, (origin, time), sort)
    }

    fn add(
        &mut self,
        graph: &mut Graph,
        problem: &Problem,
        own: (Origin, Time),
        sort: Sort,
    ) -> NodeId {
        let (ghost, loops) = (graph.fresh(sort), own.1.len().saturating_sub(1));
        // An inner loop leaves alone what is of an earlier round of an outer one.
        let first_aged = own.1[..loops].iter().position(|(_, age)| *age != 0);
        for (head, _) in &own.1[..first_aged.map_or(loops, |it| it + 1)] {
            let of_loop = problem.order.innermost[*head].expect("a head is in its loop");
            self.oldest[of_loop].push(ghost);
        }
        self.by_origin.insert(own.0, ghost);
        self.all.insert(ghost, own);
        ghost
    }

    /// Makes the loop's `ageing` know each ghost that is at most so many rounds old.
    pub fn age(&mut self, graph: &mut Graph, problem: &Problem, of_loop: usize, rounds: usize) {
        let head = problem.order.loops[of_loop].stretch.start;
        let depth = problem.order.loops_around(head).count() - 1;
        let is_due = |ghost: &mut NodeId| self.all[ghost].1[depth].1.unsigned_abs() <= rounds;
        for younger in Vec::from_iter(self.oldest[of_loop].extract_if(.., is_due)) {
            let mut time = self.all[&younger].1.clone();
            time[depth].1 -= 1;
            let origin = Origin::Round { of_loop, younger };
            let older = self.add(graph, problem, (origin, time), graph.sort(younger));
            self.ageing[of_loop].define(graph, younger, graph.expression(older));
        }
    }

    /// Numbers the ghosts from the oldest on, so that a rule's substitution passes over all that was
    /// before it. Gives their sorts, the renaming, and what each of the `rules` assigns.
    pub fn numbered(
        self,
        graph: &mut Graph,
        problem: &Problem,
        takes: impl Fn(usize) -> bool,
    ) -> (Vec<Sort>, Rewriter, Vec<Assignments>) {
        let Problem {
            machine,
            order,
            outlines,
            ..
        } = problem;
        let mut fresh = Vec::from_iter(self.all.keys().copied());
        fresh.sort_by_key(|it| &self.all[it].1);
        let sorts = Vec::from_iter(fresh.iter().map(|it| graph.sort(*it)));
        let ghosts = sorts
            .iter()
            .zip(0..)
            .map(|(sort, it)| graph.variable(Role::Ghost, it, *sort));
        let ghosts = Vec::from_iter(ghosts);
        let mut renaming = Rewriter::renaming(graph, &fresh, &ghosts);
        let mut assignments = vec![Assignments::new(); machine.rules.len()];
        for (number, ghost) in fresh.iter().enumerate() {
            let mut assign = |graph: &Graph, rule: usize, value: NodeId| {
                assignments[rule].extend(takes(rule).then(|| (number, graph.expression(value))));
            };
            match self.all[ghost].0 {
                Origin::Step { rule, variable } => assign(graph, rule, variable),
                Origin::Join { location, index } => {
                    for &rule in &order.entering[location] {
                        let role = outlines[rule].role_after(index);
                        let value = graph.variable(role, index, sorts[number]);
                        assign(graph, rule, value);
                    }
                }
                Origin::Round { of_loop, younger } => {
                    let head = order.locations[order.loops[of_loop].stretch.start];
                    let held = renaming
                        .expression(graph, &graph.expression(younger))
                        .nodes()[0];
                    for &rule in order.entering[head]
                        .iter()
                        .filter(|it| order.leads_back(machine, **it))
                    {
                        match self.all[&younger].0 {
                            Origin::Step {
                                rule: own,
                                variable,
                            } if own == rule => assign(graph, rule, variable),
                            _ => assign(graph, rule, held),
                        }
                    }
                }
            }
        }
        (sorts, renaming, assignments)
    }
}
