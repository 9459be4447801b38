//! A reduced machine, with the record of how it came from the original.

use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role};
use flatcert_formats::machine::Machine;
use rustc_hash::FxHashMap;

use super::edge::Edge;
use super::places::{Place, Places};
use super::routes::{RouteId, Routes};

#[derive(Clone, Debug)]
pub struct Reduction {
    pub machine: Machine,
    /// By location of the reduced machine.
    pub heads: Vec<Head>,
    /// By rule of the reduced machine.
    pub(super) blocks: Vec<Block>,
    pub(super) routes: Routes,
    pub(super) places: Places,
    /// What was done to the original's locations, in order.
    pub trail: Vec<Event>,
    /// By route, the edge that had it when it was joined to another: the number of that event on
    /// the trail, and the edge's position among the event's.
    pub(super) joined: FxHashMap<RouteId, (usize, usize)>,
}

/// The original location that a reduced one stands for.
#[derive(Clone, Debug)]
pub struct Head {
    pub location: usize,
    /// The indices of its variables that are kept.
    pub variables: Vec<usize>,
}

/// The original rules that a reduced one stands for.
#[derive(Clone, Debug)]
pub struct Block {
    pub route: RouteId,
    /// What the reduced rule's locals stand for. The arguments of its calls come after these.
    pub locals: Vec<Place>,
}

/// One thing that was done to a location of the original.
#[derive(Clone, Debug)]
pub enum Event {
    /// No run reaches it.
    Unreached(usize),
    /// No run leads from it to the error.
    Harmless(usize),
    /// The formula holds whenever a run is there.
    Fact(usize, Formula),
    /// Each edge into it was joined to each edge out of it. None of them has calls.
    Bypassed {
        location: usize,
        incoming: Vec<Edge>,
        outgoing: Vec<Edge>,
    },
}

impl Reduction {
    /// The original location for one end of a reduced rule.
    pub(super) fn location(&self, end: Option<usize>) -> Option<usize> {
        end.map(|head| self.heads[head].location)
    }

    /// The indices of the original variables that one end of a reduced rule keeps.
    pub(super) fn kept(&self, end: Option<usize>) -> &[usize] {
        end.map_or(&[], |head| &self.heads[head].variables)
    }

    /// Pairs the variables of a reduced location, in one role, with the original's.
    pub fn originals(
        &self,
        graph: &mut Graph,
        role: Role,
        end: Option<usize>,
    ) -> Vec<(NodeId, Expression)> {
        let mut pairs = Vec::new();
        for (reduced, declared) in self.machine.variables(end).iter().enumerate() {
            let indices = [reduced, self.kept(end)[reduced]];
            let [reduced, original] =
                indices.map(|index| graph.variable(role, index, declared.sort));
            pairs.push((reduced, graph.expression(original)));
        }
        pairs
    }

    /// The edge for one half of a `Route::Then`, as it was when the halves were joined.
    pub(super) fn joined_edge(&self, half: RouteId) -> &Edge {
        let (event, position) = self.joined[&half];
        let edge = self.trail[event].edges().nth(position);
        edge.expect("the position is one of the event's")
    }
}

impl Event {
    pub(super) fn edges(&self) -> impl Iterator<Item = &Edge> {
        let [incoming, outgoing]: [&[Edge]; 2] = match self {
            Self::Bypassed {
                incoming, outgoing, ..
            } => [incoming, outgoing],
            _ => [&[], &[]],
        };
        incoming.iter().chain(outgoing)
    }
}
