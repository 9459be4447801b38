//! Names for the values that a merged rule has as locals.

use flatcert_formats::graph::{Graph, NodeId};
use flatcert_formats::machine::{Declaration, Machine};
use rustc_hash::FxHashMap;

use crate::logic::GraphExt;

/// A value that passes by on a run of the original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    /// A variable, as the run last left its location.
    Departure { location: usize, index: usize },
    /// A variable, as the run last entered its location.
    Arrival { location: usize, index: usize },
    /// A local, at the last use of its rule.
    Local { rule: usize, index: usize },
}

impl Place {
    pub fn declaration(self, machine: &Machine) -> &Declaration {
        match self {
            Self::Departure { location, index } | Self::Arrival { location, index } => {
                &machine.locations[location].variables[index]
            }
            Self::Local { rule, index } => &machine.rules[rule].locals[index],
        }
    }
}

/// One scratch variable for each place in use.
#[derive(Clone, Debug, Default)]
pub struct Places {
    nodes: FxHashMap<Place, NodeId>,
    places: FxHashMap<NodeId, Place>,
}

impl Places {
    pub fn node(&mut self, graph: &mut Graph, machine: &Machine, place: Place) -> NodeId {
        *self.nodes.entry(place).or_insert_with(|| {
            let node = graph.fresh(place.declaration(machine).sort);
            self.places.insert(node, place);
            node
        })
    }

    pub fn place(&self, node: NodeId) -> Option<Place> {
        self.places.get(&node).copied()
    }
}
