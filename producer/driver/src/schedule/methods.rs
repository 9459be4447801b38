//! The portfolio: the methods that the schedule runs, and the share of the cores that each gets.
//!
//! `docs/performance.md` says what each of them buys.

use std::sync::OnceLock;

use super::unwrapped;
use crate::Engine;
use crate::engines::{
    Decide, analysis, bounded, enumeration, explore, flat, pdr, saturation, simulation,
};

pub struct Method {
    /// As `--method` and `--without` take it.
    pub key: &'static str,
    /// As the progress line and the explanation give it.
    pub name: &'static str,
    pub decide: Decide,
    /// Its share of the time, against the others that are still running.
    pub weight: u64,
    /// The same, where a loop has many switches.
    pub weight_if_wide: u64,
    /// The same, where calls are left. It is 0 for an engine that needs a linear machine.
    pub weight_with_calls: u64,
    pub solver: Engine,
}

/// The heaviest starts. The decision procedure keeps about a core to itself while it applies.
pub const METHODS: &[Method] = &[
    Method {
        key: "flat",
        name: "closed forms",
        decide: flat::decide,
        weight: 12,
        weight_if_wide: 4,
        weight_with_calls: 0,
        solver: Engine::Lia,
    },
    Method {
        key: "analysis",
        name: "abstract interpretation",
        decide: analysis::decide,
        weight: 4,
        weight_if_wide: 4,
        weight_with_calls: 2,
        solver: Engine::Lia,
    },
    Method {
        key: "pdr",
        name: "property-directed reachability",
        decide: pdr::decide,
        weight: 4,
        weight_if_wide: 14,
        weight_with_calls: 5,
        solver: Engine::Lia,
    },
    Method {
        key: "unwrap",
        name: "unwrapped counters",
        decide: unwrapped::decide,
        weight: 2,
        weight_if_wide: 2,
        weight_with_calls: 0,
        solver: Engine::Lia,
    },
    Method {
        key: "explore",
        name: "accelerated exploration",
        decide: explore::decide,
        weight: 3,
        weight_if_wide: 2,
        weight_with_calls: 0,
        solver: Engine::Lia,
    },
    Method {
        key: "bmc",
        name: "bounded search",
        decide: bounded::decide,
        weight: 3,
        weight_if_wide: 3,
        weight_with_calls: 0,
        solver: Engine::Lia,
    },
    Method {
        key: "simulate",
        name: "simulation",
        decide: simulation::decide,
        weight: 2,
        weight_if_wide: 3,
        weight_with_calls: 0,
        solver: Engine::Lia,
    },
    Method {
        key: "distances",
        name: "enumeration of distances",
        decide: enumeration::decide_with_anchor,
        weight: 6,
        weight_if_wide: 6,
        weight_with_calls: 0,
        solver: Engine::Lia,
    },
    Method {
        key: "enumerate",
        name: "enumeration",
        decide: enumeration::decide,
        weight: 2,
        weight_if_wide: 1,
        weight_with_calls: 0,
        solver: Engine::Lia,
    },
    Method {
        key: "flat-sat",
        name: "bit-blasting",
        decide: flat::decide_by_sat,
        weight: 1,
        weight_if_wide: 1,
        weight_with_calls: 0,
        solver: Engine::Sat,
    },
    Method {
        key: "bmc-sat",
        name: "bit-blasted bounded search",
        decide: bounded::decide_by_sat,
        weight: 1,
        weight_if_wide: 1,
        weight_with_calls: 0,
        solver: Engine::Sat,
    },
    Method {
        key: "bottom-up",
        name: "bottom-up evaluation",
        decide: saturation::decide,
        weight: 0,
        weight_if_wide: 0,
        weight_with_calls: 3,
        solver: Engine::Lia,
    },
];

/// The keys of the methods that are switched off.
static LEFT_OUT: OnceLock<Vec<&'static str>> = OnceLock::new();

pub fn method_keys() -> Vec<&'static str> {
    METHODS.iter().map(|method| method.key).collect()
}

/// Switches methods off for the whole process, so also for the questions that an audit or a proof
/// of termination asks on its way. Only the first call counts.
pub fn leave_out(keys: Vec<&'static str>) {
    LEFT_OUT.get_or_init(|| keys);
}

impl Method {
    pub fn is_left_out(&self) -> bool {
        LEFT_OUT.get().is_some_and(|keys| keys.contains(&self.key))
    }
}
