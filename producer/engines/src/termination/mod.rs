//! Whether a loop ends: a ranking function, or a recurrent set that a run reaches.
//! See `docs/internals/termination.md`.

mod component;
mod edge;
mod effort;
mod explicit;
mod farkas;
mod generalise;
mod knowledge;
mod lasso;
mod rotation;
mod split;
mod trim;

use std::collections::{BTreeMap, BTreeSet};

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::system::{System, Vocabulary};
use crate::base::budget::{Attempt, Budget, Stop};
use crate::model::{Invariants, Ranking, StateSet};
use edge::{Edge, Vertex};
pub use effort::Effort;
use explicit::StateGraph;
pub use knowledge::Knowledge;

/// The locations of a loop.
type Members = BTreeSet<usize>;

/// Decides whether a run gets into a set: `None` if one does, or else an inductive invariant
/// that excludes the set.
pub type Oracle<'a> = &'a dyn Fn(&mut Graph, &StateSet, &Budget) -> Attempt<Option<Invariants>>;

#[derive(Clone, Debug)]
pub enum Ending {
    /// It falls on each step of the loop from a state that the search's `Knowledge` allows.
    Terminates(Ranking),
    /// Each state of the set has a step of the loop into the set, and some run reaches it.
    Diverges(StateSet),
    Open,
}

/// Why a loop has no answer yet.
#[derive(Clone, Debug, Default)]
pub struct Hindrance {
    /// A rule with steps that no rank was found for.
    pub rule: Option<usize>,
    /// Whether there is a recurrent set, of which it is not known whether a run reaches it.
    pub is_recurrent: bool,
}

/// The search on one machine, with one effort.
pub struct Search<'a> {
    system: System<'a>,
    knowledge: &'a mut Knowledge,
    oracle: Oracle<'a>,
    effort: Effort,
    budget: Budget,
    /// By vertex, the location whose states it has.
    locations: Vec<usize>,
    hindrance: Hindrance,
    /// Listed on first use.
    state_graph: Option<StateGraph>,
}

/// What ends the search for a rank early.
enum Halt {
    Diverges(StateSet),
    Stopped(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl<'a> Search<'a> {
    pub fn new(
        graph: &'a mut Graph,
        machine: &'a Machine,
        knowledge: &'a mut Knowledge,
        oracle: Oracle<'a>,
        effort: Effort,
        budget: &Budget,
    ) -> Attempt<Self> {
        let mut system = System::new(graph, machine);
        knowledge.analyse(&mut system, effort, budget)?;
        Ok(Self {
            system,
            knowledge,
            oracle,
            effort,
            budget: budget.clone(),
            locations: (0..machine.locations.len()).collect(),
            hindrance: Hindrance::default(),
            state_graph: None,
        })
    }

    /// For the loop that was searched last.
    pub fn hindrance(&self) -> &Hindrance {
        &self.hindrance
    }

    /// Whether a run can stay among these locations for ever.
    pub fn ending(&mut self, members: &Members) -> Attempt<Ending> {
        self.hindrance = Hindrance::default();
        let search = |search: &mut Self| {
            let edges = search.edges_among(members)?;
            match search.rank_loop(edges) {
                Ok(ranking) => Ok(ranking.map(by_locations).map(Ending::Terminates)),
                Err(Halt::Diverges(set)) => Ok(Some(Ending::Diverges(set))),
                Err(Halt::Stopped(stop)) => Err(stop),
            }
        };
        let mut ending = self.within(self.effort.work(), search)?;
        if ending.is_none() && !self.effort.is_first() {
            ending = self.ending_by_states(members)?;
        }
        if let Some(Ending::Diverges(set)) = &mut ending {
            self.generalise(set)?;
        }
        Ok(ending.unwrap_or(Ending::Open))
    }

    fn edges_among(&mut self, members: &Members) -> Attempt<Vec<Edge>> {
        let mut edges = Vec::new();
        for &source in members {
            let known = self.knowledge.at(self.system.graph, source, self.effort);
            for rule in self.system.flow.leaving(Some(source)).to_vec() {
                let step = &self.system.machine.rules[rule];
                if let Some(target) = step.target.filter(|at| members.contains(at)) {
                    let formula = self.system.graph.and([known, step.formula]);
                    edges.extend(self.edge(rule, [source, target].map(Vertex), formula)?);
                }
            }
        }
        Ok(edges)
    }

    /// Runs a task on a share of the budget. `None` also if it uses the share up.
    fn within<T>(
        &mut self,
        units: u64,
        task: impl FnOnce(&mut Self) -> Attempt<Option<T>>,
    ) -> Attempt<Option<T>> {
        let whole = self.budget.clone();
        let result = whole.try_within(units, |share| {
            self.budget = share.clone();
            task(self)
        });
        self.budget = whole;
        result.map(Option::flatten)
    }

    fn vocabulary(&self, vertex: Vertex) -> &Vocabulary {
        &self.system.locations[self.locations[vertex.0]]
    }
}

/// The ranking has no parts of locations left.
fn by_locations(ranking: Ranking<Vertex>) -> Ranking {
    let component =
        |terms: BTreeMap<Vertex, _>| terms.into_iter().map(|(at, it)| (at.0, it)).collect();
    Ranking(ranking.0.into_iter().map(component).collect())
}
