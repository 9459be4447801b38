//! The reachable states of every location, worked out from the entry onwards.

use flatcert_formats::graph::{Formula, Graph, NodeId, Role};
use flatcert_formats::machine::Machine;

use super::arrival::{Arrival, Image, States, join, saving};
use super::ghosts::Ghosts;
use super::loops::{Kind, Links, Loop};
use super::rounds::{Stage, run_loop};
use super::shrink::{Load, Shrinking};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, Rewriter, solve_equalities};
use crate::model::{ControlFlow, Invariants};
use crate::model::{LoopNote, components};

pub struct Encoding<'a> {
    pub machine: &'a Machine,
    /// For each location. `None` if plainly no run gets there.
    pub visits: Vec<Option<Visit>>,
    /// The ways into the error. The query asks whether one of them is possible.
    pub failures: Vec<Arrival>,
    pub notes: Vec<LoopNote>,
    /// For each location, what its states were widened to, over its new values.
    pub hulls: Vec<Formula>,
    pub links: Links,
    ghosts: Ghosts,
    history: History<'a>,
}

/// How much the query says about the way to each location.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum History<'a> {
    Whole,
    /// Forgotten wherever a small formula describes the same states. Elsewhere, the
    /// hulls of a widened encoding, if there are any, guide the solver.
    Shrunk(&'a [Formula]),
    /// Forgotten for a convex hull with congruences, which may hold more states.
    Widened,
}

/// All that can happen at one location.
pub struct Visit {
    pub arrivals: Vec<Arrival>,
    pub entered: States,
    /// The states that `entered` describes without their history, if it has been shrunk.
    /// The ghosts that this location made for them, and for `arrivals`, have been reused.
    pub unshrunk: Option<States>,
    /// The phases of the location's loop.
    pub stages: Vec<Stage>,
    /// After any number of rounds.
    pub reached: States,
    load: Load,
}

impl<'a> Encoding<'a> {
    pub fn of(
        graph: &mut Graph,
        machine: &'a Machine,
        history: History<'a>,
        links: Links,
        budget: &Budget,
    ) -> Attempt<Self> {
        let flow = ControlFlow::of(machine);
        let mut encoding = Self {
            machine,
            visits: machine.locations.iter().map(|_| None).collect(),
            failures: Vec::new(),
            notes: Vec::new(),
            ghosts: Ghosts::new(machine.rules.len()),
            hulls: vec![Formula::TRUE; machine.locations.len()],
            history,
            links,
        };
        for location in topological_order(machine)? {
            let rules = flow.entering(Some(location)).iter();
            let is_loop = |rule: &usize| machine.rules[*rule].source == Some(location);
            let (loops, incoming): (Vec<_>, Vec<_>) = rules.copied().partition(is_loop);
            let mut visit = encoding.enter(graph, location, &incoming, budget)?;
            if let (Some(visit), Some(&rule)) = (&mut visit, loops.first()) {
                encoding.go_round(graph, visit, rule, budget)?;
            }
            encoding.visits[location] = visit;
        }
        for image in encoding.images(graph, flow.entering(None), budget)? {
            encoding.failures.push(image.arrival(graph));
        }
        Ok(encoding)
    }

    /// Inductive in any case, and they exclude the error if no failure is possible.
    pub fn invariants(&self, graph: &mut Graph) -> Invariants {
        let mut locations = Vec::new();
        for (location, visit) in self.machine.locations.iter().zip(&self.visits) {
            let variables = graph.declared(Role::Old, &location.variables);
            let held = |visit: &Visit| visit.reached.held_by(graph, &variables);
            locations.push(visit.as_ref().map_or(Formula::FALSE, held));
        }
        Invariants {
            summary_ghosts: 0,
            ghosts: self.ghosts.sorts.clone(),
            locations,
            assignments: self.ghosts.assignments.clone(),
            ..Invariants::default()
        }
    }

    /// Whether some history is long, and could not be forgotten.
    pub fn is_heavy(&self) -> bool {
        self.visits
            .iter()
            .flatten()
            .any(|visit| visit.load.is_heavy())
    }

    pub fn has_dropped_links(&self) -> bool {
        let mut stages = self.visits.iter().flatten().flat_map(|visit| &visit.stages);
        stages.any(|stage| matches!(stage.kind, Kind::Unlinked(_)))
    }

    /// The visit to the location that a rule leaves, or `None` for the entry.
    pub fn before(&self, rule: usize) -> Option<&Visit> {
        self.visits[self.machine.rules[rule].source?].as_ref()
    }

    fn images(
        &mut self,
        graph: &mut Graph,
        rules: &[usize],
        budget: &Budget,
    ) -> Attempt<Vec<Image>> {
        let (machine, at_entry) = (self.machine, States::at_entry());
        let mut images = Vec::new();
        for &rule in rules {
            let source = match machine.rules[rule].source.map(|at| &self.visits[at]) {
                None => &at_entry,
                Some(Some(visit)) => &visit.reached,
                Some(None) => continue,
            };
            let image = Image::of(graph, machine, rule, source, &mut self.ghosts, budget)?;
            images.extend(image);
        }
        Ok(images)
    }

    fn enter(
        &mut self,
        graph: &mut Graph,
        location: usize,
        rules: &[usize],
        budget: &Budget,
    ) -> Attempt<Option<Visit>> {
        let upstream_ghosts = self.ghosts.sorts.len();
        let images = self.images(graph, rules, budget)?;
        if images.is_empty() {
            return Ok(None);
        }
        let new = graph.declared(Role::New, &self.machine.locations[location].variables);
        let forks = images.iter().any(|image| image.forks(graph));
        let (mut entered, arrivals) = join(graph, images, &new, &mut self.ghosts);
        let sources = arrivals.iter().map(|arrival| self.before(arrival.rule));
        let mut load = Load::joined(sources.map(|visit| visit.map(|visit| visit.load)), forks);
        let mut unshrunk = None;
        if let Some(small) = self.forget(graph, location, &mut entered, &new, &mut load, budget)? {
            let solved = solve_equalities(graph, small, &|_, _| true, budget)?;
            self.ghosts.take_back(upstream_ghosts, rules);
            let mut saving = saving(graph, &new, rules, &mut self.ghosts);
            let values = solved.values(graph, &new);
            let small = States {
                condition: saving.formula(graph, solved.rest),
                values: Vec::from_iter(values.iter().map(|it| saving.expression(graph, it))),
            };
            unshrunk = Some(std::mem::replace(&mut entered, small));
        }
        Ok(Some(Visit {
            arrivals,
            reached: entered.clone(),
            entered,
            unshrunk,
            stages: Vec::new(),
            load,
        }))
    }

    /// A small formula over the `new` values, to stand for the states.
    fn forget(
        &mut self,
        graph: &mut Graph,
        location: usize,
        states: &mut States,
        new: &[NodeId],
        load: &mut Load,
        budget: &Budget,
    ) -> Attempt<Option<Formula>> {
        match self.history {
            History::Whole => Ok(None),
            History::Widened => {
                let hull = load.shrink(graph, states, new, Shrinking::Hull, budget)?;
                self.hulls[location] = hull.unwrap_or(Formula::TRUE);
                Ok(hull)
            }
            History::Shrunk(hulls) => {
                if let Some(hull) = hulls.get(location) {
                    let values = new.iter().copied().zip(states.values.iter().cloned());
                    let guide = Rewriter::new(graph, values).formula(graph, *hull);
                    states.condition = graph.and([states.condition, guide]);
                }
                load.shrink(graph, states, new, Shrinking::Exact, budget)
            }
        }
    }

    fn go_round(
        &mut self,
        graph: &mut Graph,
        visit: &mut Visit,
        rule: usize,
        budget: &Budget,
    ) -> Attempt<()> {
        let (machine, links) = (self.machine, self.links);
        let cycle = Loop::recognise(graph, machine, rule, &visit.entered, links, budget)?;
        let entering: Vec<usize> = visit.arrivals.iter().map(|way| way.rule).collect();
        for (_, note) in cycle.exact_phases(self.machine) {
            if self.notes.last() != Some(&note) {
                self.notes.push(note);
            }
        }
        (visit.reached, visit.stages) =
            run_loop(graph, &cycle, &visit.entered, &entering, &mut self.ghosts);
        visit.load.add(visit.stages.len());
        Ok(())
    }
}

/// Every rule that is no loop leads to a later location.
fn topological_order(machine: &Machine) -> Attempt<Vec<usize>> {
    let only_member = |component: Vec<usize>| {
        let [one, other, ..] = component[..] else {
            return Ok(component[0]);
        };
        let [one, other] = [one, other].map(|at| &machine.locations[at]);
        let reason = format!(
            "the machine is not flat: the loops through {} and {} are nested",
            one.name, other.name
        );
        Err(Stop::gave_up(Some(one.line), reason))
    };
    components(machine).into_iter().map(only_member).collect()
}
