//! The portfolio: the methods that the schedule runs, and the share of the cores that each gets.
//!
//! `bench/ablation.py` measures what each of them buys.

use std::sync::OnceLock;

use crate::Engine;
use crate::engines::{
    Decide, analysis, bounded, explore, flat, induction, lazy, pdr, states, templates,
};
use crate::execution::{testing, unrolling, values};
use crate::facts;

pub struct Method {
    /// As `--method` and `--without` take it.
    pub key: &'static str,
    /// As the progress line and the explanation give it.
    pub name: &'static str,
    pub decide: Decide,
    /// Its share of the time against the others that are still running: on most machines, where a
    /// loop has many switches, and where calls are left. The last is 0 if it needs a linear machine.
    /// Outside `METHODS`, the second is for a program, whose rules keep most variables.
    pub weights: [u64; 3],
    pub solver: Engine,
}

/// The heaviest starts. The decision procedure keeps about a core to itself while it applies.
pub const METHODS: &[Method] = &[
    Method {
        key: "flat",
        name: "closed forms",
        decide: flat::decide,
        weights: [12, 4, 0],
        solver: Engine::Lia,
    },
    Method {
        key: "analysis",
        name: "abstract interpretation",
        decide: analysis::decide,
        weights: [4, 4, 2],
        solver: Engine::Lia,
    },
    Method {
        key: "pdr",
        name: "property-directed reachability",
        decide: pdr::decide,
        weights: [4, 14, 5],
        solver: Engine::Lia,
    },
    Method {
        key: "explore",
        name: "accelerated exploration",
        decide: explore::decide,
        weights: [4, 2, 3],
        solver: Engine::Lia,
    },
    Method {
        key: "enumerate",
        name: "enumeration",
        decide: states::enumerate,
        weights: [4, 3, 0],
        solver: Engine::Lia,
    },
    Method {
        key: "lazy",
        name: "lazy explicit-value analysis",
        decide: lazy::decide,
        weights: [3, 10, 0],
        solver: Engine::Lia,
    },
    Method {
        key: "bmc",
        name: "bounded search",
        decide: bounded::decide,
        weights: [3, 3, 0],
        solver: Engine::Lia,
    },
    Method {
        key: "simulate",
        name: "simulation",
        decide: states::simulate,
        weights: [4, 4, 0],
        solver: Engine::Lia,
    },
    Method {
        key: "flat-sat",
        name: "bit-blasting",
        decide: flat::decide_by_sat,
        weights: [1, 1, 0],
        solver: Engine::Sat,
    },
    Method {
        key: "bmc-sat",
        name: "bit-blasted bounded search",
        decide: bounded::decide_by_sat,
        weights: [1, 1, 0],
        solver: Engine::Sat,
    },
];

/// These take a machine as it was read, with its arrays, bits, products and kept variables.
pub const UNREDUCED_METHODS: &[Method] = &[
    Method {
        key: "values",
        name: "explicit-value analysis",
        decide: values::decide,
        weights: [20, 20, 20],
        solver: Engine::Lia,
    },
    Method {
        key: "test",
        name: "coverage-guided testing",
        decide: testing::decide,
        weights: [10, 35, 10],
        solver: Engine::Lia,
    },
    Method {
        key: "unwind",
        name: "complete unwinding",
        decide: facts::unwind,
        weights: [6, 50, 6],
        solver: Engine::Lia,
    },
    Method {
        key: "paths",
        name: "symbolic execution",
        decide: facts::unwind_paths,
        weights: [1, 15, 1],
        solver: Engine::Lia,
    },
    Method {
        key: "unroll",
        name: "unrolling",
        decide: unrolling::decide,
        weights: [10, 20, 10],
        solver: Engine::Lia,
    },
];

/// These take a reduced machine with all its nodes.
pub const INDUCTION: &[Method] = &[
    Method {
        key: "induction",
        name: "induction",
        decide: induction::decide,
        weights: [10, 10, 10],
        solver: Engine::Lia,
    },
    Method {
        key: "templates",
        name: "symbolic abstraction",
        decide: templates::decide,
        weights: [6, 25, 6],
        solver: Engine::Lia,
    },
];

/// The keys of the methods that are switched off.
static LEFT_OUT: OnceLock<Vec<&'static str>> = OnceLock::new();

pub fn method_keys() -> Vec<&'static str> {
    METHODS
        .iter()
        .chain(UNREDUCED_METHODS)
        .chain(INDUCTION)
        .map(|method| method.key)
        .chain([crate::partitions::KEY])
        .collect()
}

/// Switches methods off for the whole process, so also for the questions that an audit or a proof
/// of termination asks on its way. Only the first call counts.
pub fn leave_out(keys: Vec<&'static str>) {
    LEFT_OUT.get_or_init(|| keys);
}

pub fn is_left_out(key: &str) -> bool {
    LEFT_OUT.get().is_some_and(|keys| keys.contains(&key))
}

impl Method {
    pub fn is_chosen(&self, engine: Engine) -> bool {
        !self.is_left_out() && (engine == Engine::Auto || engine == self.solver)
    }

    pub fn is_left_out(&self) -> bool {
        is_left_out(self.key)
    }
}
