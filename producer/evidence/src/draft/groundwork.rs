//! An invariant that was found before any search, and that all later ones assume.

use std::sync::Arc;

use flatcert_formats::graph::Formula;
use flatcert_formats::machine::Machine;

use super::Draft;
use crate::base::budget::{Attempt, Budget};
use crate::model::{Assumed, Invariants, Proof};

#[derive(Clone)]
pub struct Groundwork {
    locations: Arc<[Formula]>,
    /// The user's machine, with formulas that are equivalent wherever the invariant holds.
    machine: Arc<Machine>,
    /// Once it has been proved. A verdict that is a run never needs that.
    assumed: Option<Assumed>,
}

impl Draft {
    /// The invariant is a tree of `and` for each location. `rules` has their simpler formulas.
    pub fn lay_groundwork(&mut self, locations: Vec<Formula>, rules: Vec<Formula>) {
        let mut machine = self.model.machine.clone();
        for (rule, formula) in machine.rules.iter_mut().zip(rules) {
            rule.formula = formula;
        }
        self.groundwork = Some(Groundwork {
            locations: locations.into(),
            machine: Arc::new(machine),
            assumed: None,
        });
    }

    pub fn has_groundwork(&self) -> bool {
        self.groundwork.is_some()
    }

    /// By location, the groundwork's invariant.
    pub fn groundwork_facts(&self) -> Option<Arc<[Formula]>> {
        self.groundwork.as_ref().map(|it| Arc::clone(&it.locations))
    }

    /// The machine to search. It has the runs of the user's, and the same numbers for everything.
    pub fn searched(&self) -> &Machine {
        (self.groundwork.as_ref()).map_or(&self.model.machine, |it| &it.machine)
    }

    /// Whether the facts leave open that the rule fires.
    pub fn may_fire(&self, rule: usize) -> bool {
        self.searched().rules[rule].formula != Formula::FALSE
    }

    /// Proves the groundwork, if there is any, and claims the failures that it excludes.
    /// If that does not succeed, the draft goes on without it.
    pub fn prove_groundwork(&mut self, budget: &Budget) -> Attempt<Option<Assumed>> {
        let Some(mut groundwork) = self.groundwork.take() else {
            return Ok(None);
        };
        if groundwork.assumed.is_none() {
            let rules = &groundwork.machine.rules;
            let invariants = Invariants {
                proof: Proof::ByLeaves,
                ..Invariants::without_ghosts(groundwork.locations.to_vec(), rules.len())
            };
            let number = self.add_invariant(invariants, budget)?;
            for (index, rule) in rules.iter().enumerate() {
                let is_excluded = rule.target.is_none() && rule.formula == Formula::FALSE;
                if is_excluded && !self.established.never.contains(&index) {
                    self.add_never(Some(number), &[index], budget)?;
                }
            }
            let invariants = self.invariant(Some(number));
            groundwork.assumed = Some(Assumed { number, invariants });
        }
        Ok(self.groundwork.insert(groundwork).assumed.clone())
    }
}
