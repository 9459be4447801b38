//! The methods that the schedule runs, and the share of the cores that each gets.

use super::unwrapped;
use crate::Engine;
use crate::engines::{
    Decide, DecideWithCalls, analysis, bounded, enumeration, explore, flat, pdr, saturation,
    simulation,
};

pub struct Method<D = Decide> {
    /// As the progress line and the explanation give it.
    pub name: &'static str,
    pub decide: D,
    /// Its share of the time, against the others that are still running.
    pub weight: u64,
    /// The same, where a loop has many switches.
    pub weight_if_wide: u64,
    pub solver: Engine,
}

/// The heaviest starts. The decision procedure keeps about a core to itself while it applies.
pub const METHODS: &[Method] = &[
    Method {
        name: "closed forms",
        decide: flat::decide,
        weight: 12,
        weight_if_wide: 4,
        solver: Engine::Lia,
    },
    Method {
        name: "abstract interpretation",
        decide: analysis::decide,
        weight: 4,
        weight_if_wide: 4,
        solver: Engine::Lia,
    },
    Method {
        name: "property-directed reachability",
        decide: pdr::decide,
        weight: 4,
        weight_if_wide: 14,
        solver: Engine::Lia,
    },
    Method {
        name: "unwrapped counters",
        decide: unwrapped::decide,
        weight: 2,
        weight_if_wide: 2,
        solver: Engine::Lia,
    },
    Method {
        name: "accelerated exploration",
        decide: explore::decide,
        weight: 3,
        weight_if_wide: 2,
        solver: Engine::Lia,
    },
    Method {
        name: "bounded search",
        decide: bounded::decide,
        weight: 3,
        weight_if_wide: 3,
        solver: Engine::Lia,
    },
    Method {
        name: "simulation",
        decide: simulation::decide,
        weight: 2,
        weight_if_wide: 3,
        solver: Engine::Lia,
    },
    Method {
        name: "enumeration of distances",
        decide: enumeration::decide_with_anchor,
        weight: 6,
        weight_if_wide: 6,
        solver: Engine::Lia,
    },
    Method {
        name: "enumeration",
        decide: enumeration::decide,
        weight: 2,
        weight_if_wide: 1,
        solver: Engine::Lia,
    },
    Method {
        name: "bit-blasting",
        decide: flat::decide_by_sat,
        weight: 1,
        weight_if_wide: 1,
        solver: Engine::Sat,
    },
    Method {
        name: "bit-blasted bounded search",
        decide: bounded::decide_by_sat,
        weight: 1,
        weight_if_wide: 1,
        solver: Engine::Sat,
    },
];

/// For a machine whose calls cannot all be inlined.
pub const WITH_CALLS: &[Method<DecideWithCalls>] = &[
    Method {
        name: "property-directed reachability",
        decide: pdr::decide_with_calls,
        weight: 4,
        weight_if_wide: 6,
        solver: Engine::Lia,
    },
    Method {
        name: "abstract interpretation",
        decide: analysis::decide_with_calls,
        weight: 2,
        weight_if_wide: 2,
        solver: Engine::Lia,
    },
    Method {
        name: "bottom-up evaluation",
        decide: saturation::decide,
        weight: 3,
        weight_if_wide: 3,
        solver: Engine::Lia,
    },
];
