//! Makes the user's machine small: merges rules, propagates constants, slices variables.
//!
//! The reduced machine reaches its error exactly if the user's does. A trail of what was
//! done lets `evidence` restate a claim about the one as a claim about the other.

mod bounds;
mod constants;
mod contract;
mod dataflow;
mod edge;
mod established;
mod finish;
mod network;
mod places;
mod routes;
mod simplify;
mod slice;
mod thresholds;

use std::collections::BTreeSet;

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget};
use contract::Scope;
pub use edge::Edge;
use network::Network;
pub use places::{Place, Places};
pub use routes::{Route, RouteId, Routes};
pub use simplify::eliminate;

/// Each round can expose more to the next, but little is left after a few.
const MOST_ROUNDS: usize = 4;

#[derive(Clone, Debug)]
pub struct Reduction {
    pub machine: Machine,
    /// For each location of the reduced machine, the user's that it stands for.
    pub heads: Vec<Head>,
    /// For each rule of the reduced machine, the user's that it stands for.
    pub blocks: Vec<Block>,
    pub routes: Routes,
    pub places: Places,
    pub trail: Vec<Event>,
    /// For the route of each edge on the trail, the number of its event and its place in that.
    joined: FxHashMap<RouteId, (usize, usize)>,
}

impl Reduction {
    /// The edge for one half of a `Route::Then`, as it was when the halves were joined.
    pub fn joined_edge(&self, half: RouteId) -> &Edge {
        let (event, place) = self.joined[&half];
        let edge = self.trail[event].edges().nth(place);
        edge.expect("the place is one of the event's")
    }
}

#[derive(Clone, Debug)]
pub struct Head {
    pub location: usize,
    /// The indices of the user's variables that are kept.
    pub variables: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub route: RouteId,
    pub locals: Vec<Place>,
}

/// One thing that was done to a location of the user's machine.
#[derive(Clone, Debug)]
pub enum Event {
    /// No run reaches it.
    Unreached(usize),
    /// No run leads from it to the error.
    Harmless(usize),
    /// The formula holds whenever a run is there.
    Fact(usize, Formula),
    /// Each edge into it was joined to each edge out of it.
    Bypassed {
        location: usize,
        incoming: Vec<Edge>,
        outgoing: Vec<Edge>,
    },
}

impl Event {
    fn edges(&self) -> impl Iterator<Item = &Edge> {
        let [incoming, outgoing]: [&[Edge]; 2] = match self {
            Self::Bypassed {
                incoming, outgoing, ..
            } => [incoming, outgoing],
            _ => [&[], &[]],
        };
        incoming.iter().chain(outgoing)
    }
}

/// What a reduction must preserve.
#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// Whether the error is reachable.
    Reachability,
    /// In which orders runs visit these locations, which all stay. The error is dropped.
    Termination { cutpoints: &'a BTreeSet<usize> },
}

pub fn reduce(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Reduction> {
    reduce_for(Purpose::Reachability, graph, machine, budget)
}

pub fn reduce_for(
    purpose: Purpose,
    graph: &mut Graph,
    machine: &Machine,
    budget: &Budget,
) -> Attempt<Reduction> {
    let mut network = Network::new(graph, machine, purpose, budget)?;
    network.slice()?;
    // Merged branches hide their updates in a disjunction, so merging comes last.
    network.contract(Scope::Chains)?;
    if network.propagate_constants()? {
        network.slice()?;
    }
    if network.drop_impossible_cases()? {
        network.contract(Scope::Chains)?;
        network.propagate_constants()?;
        network.slice()?;
    }
    for _ in 0..MOST_ROUNDS {
        if !network.contract(Scope::Branches)? {
            break;
        }
        network.propagate_constants()?;
        network.slice()?;
    }
    network.finish()
}
