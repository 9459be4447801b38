//! A machine, made ready for analysis.

use flatcert_formats::graph::{Formula, Graph};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget};
use crate::hints::Hints;
use crate::liveness::{Live, live_variables};
use crate::order::Order;
use crate::program::Outline;

pub struct Problem<'a> {
    pub machine: &'a Machine,
    pub order: Order,
    pub outlines: Vec<Outline>,
    pub live: Live,
    pub hints: Hints,
    /// Of one array.
    pub most_segments: usize,
}

impl<'a> Problem<'a> {
    pub fn of(
        graph: &Graph,
        machine: &'a Machine,
        most_segments: usize,
        budget: &Budget,
    ) -> Attempt<Self> {
        let order = Order::of(machine);
        let mut outlines = Vec::new();
        for rule in &machine.rules {
            let outline = Outline::of(graph, machine, rule);
            budget.spend(20 + 10 * outline.nodes.len() as u64)?;
            outlines.push(outline);
        }
        Ok(Self {
            live: live_variables(machine, &outlines, &order, budget)?,
            hints: Hints::of(graph, machine, &outlines, &order),
            machine,
            order,
            outlines,
            most_segments,
        })
    }

    /// By location, whether a path leads from it to one of the rules.
    pub fn leading_to(&self, goals: &[usize]) -> Vec<bool> {
        let rules = &self.machine.rules;
        let (mut leads, mut pending) = (vec![false; self.machine.locations.len()], goals.to_vec());
        while let Some(rule) = pending.pop() {
            if let Some(source) = rules[rule]
                .source
                .filter(|_| rules[rule].formula != Formula::FALSE)
                && !std::mem::replace(&mut leads[source], true)
            {
                pending.extend(&self.order.entering[source]);
            }
        }
        leads
    }
}
