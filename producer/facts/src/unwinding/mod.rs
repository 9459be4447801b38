//! Bounded model checking with unwinding assertions (Clarke, Kroening and Lerda): each loop is
//! unwound until no run goes round it again, and then one query excludes every failure.
//!
//! The proof becomes an invariant. Each copy of a location is a numbered state, which says
//!
//! ```text
//! history(ghosts) ∧ x₁ = value₁(ghosts) ∧ … ∧ xₙ = valueₙ(ghosts)
//! ```
//!
//! The history is the path condition in static single assignment form. Constants fold as it grows.

mod ghosts;
mod invariant;
mod join;
mod refutation;
mod step;

use std::collections::BTreeMap;
use std::ops::Range;

use flatcert_formats::graph::{Expression, Formula, Graph};
use flatcert_formats::machine::Machine;
use flatcert_solver::lia;

use crate::base::allowance;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::hints::Hints;
use crate::map::Map;
use crate::model::{Solution, Witness};
use crate::problem::Problem;
use ghosts::Ghosts;

/// Beyond these, the certificate would be more than the checker takes.
const MOST_NODES: usize = 600_000;
const MOST_EDGES: usize = 60_000;
const MOST_GHOSTS: usize = 100_000;
/// A loop that may be left in so many of its rounds is taken to have no bound.
const MOST_EXITS: usize = 300;
/// One that no counter ends is taken for a main loop after fewer rounds, or after so many steps.
const MOST_UNCOUNTED_EXITS: usize = 32;
const MOST_UNCOUNTED_EDGES: usize = 4_000;
/// Where more paths meet in one round, they are all merged.
const MOST_PATHS: usize = 48;

/// One copy of a location, or of the entry.
#[derive(Clone)]
struct Copy {
    location: Option<usize>,
    history: Formula,
    /// Of the live variables.
    values: Map<Expression>,
}

/// One use of a rule.
struct Edge {
    rule: usize,
    from: usize,
    /// The history and the rule's guard, over the ghosts and the rule's own inputs.
    taken: Formula,
    /// The copy that it leads to, with its option in that one's history. `None` if no run is to take it.
    to: Option<(usize, Formula)>,
}

/// What holds after an edge.
struct Arrival {
    edge: usize,
    parts: Vec<Formula>,
    values: Map<Expression>,
}

/// By the position of their location.
type Waiting = BTreeMap<usize, Vec<Arrival>>;

struct Unwinding<'a> {
    graph: &'a mut Graph,
    problem: &'a Problem<'a>,
    budget: &'a Budget,
    /// By location, whether a path leads from it to the error.
    matters: Vec<bool>,
    ghosts: Ghosts,
    copies: Vec<Copy>,
    edges: Vec<Edge>,
    /// By loop, the rounds of its present run, and how often some rule might have left it.
    rounds: Vec<usize>,
    exits: Vec<usize>,
    solver: lia::Solver,
    most_nodes: usize,
    /// The most copies of a location in one round.
    width: usize,
}

/// All paths to a location are merged.
pub fn unwind(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    decide(graph, machine, 1, budget)
}

/// Paths stay apart while they differ in a constant, so that more of a pointer structure folds.
pub fn unwind_paths(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    decide(graph, machine, MOST_PATHS, budget)
}

fn decide(
    graph: &mut Graph,
    machine: &Machine,
    width: usize,
    budget: &Budget,
) -> Attempt<Solution> {
    let problem = &Problem::of(graph, machine, 0, budget)?;
    let failures = (0..machine.rules.len()).filter(|it| machine.rules[*it].target.is_none());
    let failures = Vec::from_iter(failures);
    let mut unwinding = Unwinding {
        matters: problem.leading_to(&failures),
        ghosts: Ghosts::new(graph, problem),
        copies: Vec::new(),
        edges: Vec::new(),
        rounds: vec![0; problem.order.loops.len()],
        exits: vec![0; problem.order.loops.len()],
        solver: lia::Solver::default(),
        most_nodes: graph.node_count() + MOST_NODES,
        width,
        graph,
        problem,
        budget,
    };
    let (mut waiting, entry) = (
        Waiting::new(),
        Copy {
            location: None,
            history: Formula::TRUE,
            values: Map::default(),
        },
    );
    unwinding.leave(entry, &mut waiting)?;
    unwinding.sweep(0..problem.order.locations.len(), &mut waiting)?;
    let (mut invariants, mut unwound) = invariant::of(unwinding)?;
    unwound.refutation = refutation::of(graph, unwound.excluded, budget)?;
    invariants.unwound = Some(unwound.into());
    Ok(Witness::Invariants(invariants).into())
}

impl Unwinding<'_> {
    /// Visits the positions of the stretch at which runs arrive, and unwinds each loop among them.
    fn sweep(&mut self, whole: Range<usize>, waiting: &mut Waiting) -> Attempt<()> {
        let (order, mut stretch) = (&self.problem.order, whole.clone());
        while let Some((&position, _)) = waiting.range(stretch.clone()).next() {
            stretch.start = match order.outermost_loop(position, stretch.start) {
                Some(outermost) => {
                    self.unwind(outermost, waiting)?;
                    order.loops[outermost].stretch.end
                }
                None => {
                    self.visit(
                        position,
                        waiting.remove(&position).unwrap_or_default(),
                        waiting,
                    )?;
                    position + 1
                }
            };
        }
        // Only loops that are nested too deeply to have heads leave runs behind.
        waiting
            .range(whole)
            .next()
            .map_or(Ok(()), |_| Err(Stop::Exhausted))
    }

    fn unwind(&mut self, number: usize, waiting: &mut Waiting) -> Attempt<()> {
        let stretch = self.problem.order.loops[number].stretch.clone();
        let (head, mut next_test) = (stretch.start, 1);
        (self.rounds[number], self.exits[number]) = (0, 0);
        let Hints {
            counted,
            deciding_exits,
            ..
        } = &self.problem.hints;
        let is_counted = !counted[number].is_disjoint(&deciding_exits[number]);
        let (first_edge, mut open_rounds) = (self.edges.len(), 0);
        loop {
            // A jump into the body comes round to the head like any other run.
            self.sweep(head + 1..stretch.end, waiting)?;
            let Some(arrivals) = waiting.remove(&head) else {
                return Ok(());
            };
            let rounds = self.rounds[number];
            let may_have_ended =
                std::mem::take(&mut self.exits[number]) > 0 || deciding_exits[number].is_empty();
            open_rounds += usize::from(may_have_ended);
            // An assumption may end a loop in a round in which no rule leaves it.
            if rounds >= next_test * if may_have_ended { 1 } else { 64 } {
                next_test += 1 + next_test / 4;
                if self.is_impossible(&arrivals)? {
                    return Ok(());
                }
            }
            let is_endless = match is_counted {
                true => open_rounds > MOST_EXITS,
                false => {
                    may_have_ended
                        && (open_rounds > MOST_UNCOUNTED_EXITS
                            || self.edges.len() - first_edge > MOST_UNCOUNTED_EDGES)
                }
            };
            if is_endless {
                return Err(Stop::Exhausted);
            }
            self.rounds[number] += 1;
            self.visit(head, arrivals, waiting)?;
        }
    }

    /// A hard query gets no answer, and is asked again in a later round.
    fn is_impossible(&mut self, arrivals: &[Arrival]) -> Attempt<bool> {
        let taken = self
            .graph
            .or(arrivals.iter().map(|it| self.edges[it.edge].taken));
        let work = allowance::MEDIUM + self.budget.spent() / 2;
        let model = |share: &Budget| self.solver.model(self.graph, &[taken], share);
        Ok(matches!(self.budget.try_within(work, model)?, Some(None)))
    }

    /// Adds the copy, and takes it over each rule from its location.
    fn leave(&mut self, copy: Copy, waiting: &mut Waiting) -> Attempt<()> {
        let Problem { machine, order, .. } = self.problem;
        let (from, nodes) = (self.copies.len(), self.graph.node_count());
        self.copies.push(copy.clone());
        let leaving = match copy.location {
            Some(location) => order.users[location].clone(),
            None => (0..machine.rules.len()).collect(),
        };
        for rule in leaving
            .into_iter()
            .filter(|it| machine.rules[*it].source == copy.location)
        {
            let (target, left) = (
                machine.rules[rule].target,
                order.loops_left(machine, &machine.rules[rule]),
            );
            let matters = target.is_none_or(|it| self.matters[it]);
            if machine.rules[rule].formula == Formula::FALSE || (!matters && left.is_empty()) {
                continue;
            }
            self.budget
                .spend(30 + 4 * self.problem.outlines[rule].nodes.len() as u64)?;
            let Some(step) = self.step(rule, &copy) else {
                continue;
            };
            left.into_iter().for_each(|it| self.exits[it] += 1);
            if !matters {
                continue;
            }
            let (edge, taken) = (self.edges.len(), self.graph.and([copy.history, step.guard]));
            self.edges.push(Edge {
                rule,
                from,
                taken,
                to: None,
            });
            if let Some(position) = target
                .filter(|it| !order.is_doomed(machine, *it))
                .and_then(|it| order.positions[it])
            {
                let arrival = self.arrival(edge, step, &copy);
                waiting.entry(position).or_default().push(arrival);
            }
        }
        self.budget
            .spend(10 * (self.graph.node_count() - nodes) as u64)?;
        let has_room = self.graph.node_count() < self.most_nodes
            && self.edges.len() < MOST_EDGES
            && self.ghosts.count() < MOST_GHOSTS;
        has_room.then_some(()).ok_or(Stop::Exhausted)
    }
}
