//! Recognising a loop by what it means, however it is spelled.
//!
//! The loop's formula falls into conjunctive cases. Those that a run can get to are put in the
//! order in which they can follow one another, and each group of them needs a closed form.

mod accelerator;
mod affine;
mod case;
mod cases;
mod facts;
mod meaning;
mod periodic;
mod phase;
mod product;
mod respell;
mod rotation;
mod space;
mod succession;

use flatcert_formats::graph::Graph;
use flatcert_formats::machine::{Machine, Rule};

use super::arrival::States;
use crate::base::budget::{Attempt, Budget};
use crate::model::LoopNote;
use accelerator::Accelerator;
pub use phase::{Kind, Links, Phase};
pub use space::LoopSpace;

pub struct Loop {
    pub rule: usize,
    pub space: LoopSpace,
    /// Any run of the loop is some rounds of the first phase, then some of the second, and so on.
    pub phases: Vec<Phase>,
}

impl Loop {
    pub fn recognise(
        graph: &mut Graph,
        machine: &Machine,
        rule: usize,
        entered: &States,
        links: Links,
        budget: &Budget,
    ) -> Attempt<Self> {
        let written = &machine.rules[rule];
        let space = LoopSpace::of(graph, machine.variables(written.source));
        let formula = space.restate(graph, written.formula);
        let accelerator = Accelerator {
            machine,
            rule: written,
            space: &space,
            entered,
            links,
            budget,
        };
        let phases = accelerator.phases(graph, formula)?;
        Ok(Self {
            rule,
            space,
            phases,
        })
    }

    /// The phases that allow no more than the loop does, each with what the user is told of it.
    pub fn exact_phases(&self, machine: &Machine) -> impl Iterator<Item = (&Phase, LoopNote)> {
        let rule = &machine.rules[self.rule];
        let is_exact = |phase: &&Phase| phase.kind.is_exact();
        self.phases.iter().filter(is_exact).map(|phase| {
            let note = LoopNote {
                location: location_of(machine, rule).to_owned(),
                line: rule.line,
                prefix: phase.prefix.clone(),
                period: phase.period.clone(),
            };
            (phase, note)
        })
    }
}

fn location_of<'a>(machine: &'a Machine, rule: &Rule) -> &'a str {
    &machine.locations[rule.source.expect("a loop leaves a location")].name
}
