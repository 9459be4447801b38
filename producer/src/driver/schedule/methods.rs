//! The methods that the schedule runs, and the share of the cores that each gets.

use crate::Engine;
use crate::engines::{
    Decide, DecideWithCalls, analysis, bounded, explore, flat, pdr, saturation, simulation,
};

pub struct Method<D = Decide> {
    /// As the progress line and the explanation give it.
    pub name: &'static str,
    pub decide: D,
    /// Its share of the time, against the others that are still running.
    pub weight: u64,
    pub solver: Engine,
}

/// The decision procedure comes first, and keeps about a core to itself while it applies.
const METHODS: &[Method] = &[
    Method {
        name: "closed forms",
        decide: flat::decide,
        weight: 12,
        solver: Engine::Lia,
    },
    Method {
        name: "abstract interpretation",
        decide: analysis::decide,
        weight: 4,
        solver: Engine::Lia,
    },
    Method {
        name: "property-directed reachability",
        decide: pdr::decide,
        weight: 3,
        solver: Engine::Lia,
    },
    Method {
        name: "accelerated exploration",
        decide: explore::decide,
        weight: 3,
        solver: Engine::Lia,
    },
    Method {
        name: "bounded search",
        decide: bounded::decide,
        weight: 2,
        solver: Engine::Lia,
    },
    Method {
        name: "simulation",
        decide: simulation::decide,
        weight: 2,
        solver: Engine::Lia,
    },
    Method {
        name: "bit-blasting",
        decide: flat::decide_by_sat,
        weight: 1,
        solver: Engine::Sat,
    },
];

/// For a machine whose calls cannot all be inlined.
pub const WITH_CALLS: &[Method<DecideWithCalls>] = &[
    Method {
        name: "property-directed reachability",
        decide: pdr::decide_with_calls,
        weight: 4,
        solver: Engine::Lia,
    },
    Method {
        name: "abstract interpretation",
        decide: analysis::decide_with_calls,
        weight: 2,
        solver: Engine::Lia,
    },
    Method {
        name: "bottom-up evaluation",
        decide: saturation::decide,
        weight: 1,
        solver: Engine::Lia,
    },
];

pub fn chosen(engine: Engine) -> impl Iterator<Item = &'static Method> {
    let is_chosen = move |method: &&Method| engine == Engine::Auto || engine == method.solver;
    METHODS.iter().filter(is_chosen)
}
