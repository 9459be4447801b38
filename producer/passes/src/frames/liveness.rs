//! Live variables, by following each use backwards until a rule lists the variable.
//! That takes time in proportion to the result.

use std::collections::BTreeSet;
use std::sync::Arc;

use flatcert_formats::graph::{NodeId, Role, Sort, Variable};
use flatcert_formats::machine::{Machine, Rule};
use rustc_hash::FxHashSet;

use crate::base::budget::{Attempt, Budget};
use crate::model::{ControlFlow, components, lists};

/// A machine or a loop is small while its rules times its variables are at most this.
/// It then keeps dead variables too, since a leap and a repeat must account for all that they write.
const SMALL: usize = 50_000;

struct Liveness<'a> {
    machine: &'a Machine,
    flow: ControlFlow,
    budget: &'a Budget,
    /// By location.
    needed: Vec<FxHashSet<usize>>,
}

/// By location, the variables that it keeps, in order. `mentioned` has each rule's variables.
pub fn needed_variables(
    machine: &Machine,
    mentioned: &[Vec<(NodeId, Variable)>],
    budget: &Budget,
) -> Attempt<Vec<Arc<[usize]>>> {
    let mut liveness = Liveness {
        machine,
        flow: ControlFlow::of(machine),
        budget,
        needed: vec![FxHashSet::default(); machine.locations.len()],
    };
    for (rule, mentioned) in machine.rules.iter().zip(mentioned) {
        if let Some(source) = rule.source {
            let read = mentioned.iter().filter(|(_, it)| it.role == Role::Old);
            liveness.need(source, read.map(|(_, it)| it.index))?;
        }
        for call in &rule.calls {
            liveness.need(call.location, 0..call.arguments.len())?;
        }
    }
    let widths = machine
        .rules
        .iter()
        .map(|rule| machine.variables(rule.target).len());
    if widths.sum::<usize>() <= SMALL {
        for (location, declared) in machine.locations.iter().enumerate() {
            liveness.need_scalars(location, 0..declared.variables.len())?;
        }
    }
    // What a loop needs reaches only earlier ones, so each is left as it is made.
    for members in components(machine).iter().rev() {
        liveness.even_out(members)?;
    }
    let sorted = |needed: FxHashSet<usize>| {
        let mut variables = Vec::from_iter(needed);
        variables.sort_unstable();
        variables.into()
    };
    Ok(liveness.needed.into_iter().map(sorted).collect())
}

impl Liveness<'_> {
    fn need(&mut self, location: usize, variables: impl Iterator<Item = usize>) -> Attempt<()> {
        let mut pending = Vec::from_iter(variables.map(|variable| (location, variable)));
        while let Some((location, variable)) = pending.pop() {
            if !self.needed[location].insert(variable) {
                continue;
            }
            let entering = self.flow.entering(Some(location));
            self.budget.spend(1 + entering.len() as u64)?;
            let rules = entering.iter().map(|rule| &self.machine.rules[*rule]);
            let sources = rules
                .filter(|rule| !lists(rule, variable))
                .filter_map(|rule| rule.source);
            pending.extend(sources.map(|source| (source, variable)));
        }
        Ok(())
    }

    /// Those of the variables that the location has, and that are no arrays.
    fn need_scalars(
        &mut self,
        location: usize,
        variables: impl Iterator<Item = usize>,
    ) -> Attempt<()> {
        let declared = self.machine.variables(Some(location));
        let is_scalar = |index: &usize| {
            declared
                .get(*index)
                .is_some_and(|it| it.sort != Sort::Array)
        };
        self.need(location, variables.filter(is_scalar))
    }

    /// Gives all locations of a small loop the same variables, with all that the loop writes.
    fn even_out(&mut self, members: &[usize]) -> Attempt<()> {
        let (machine, inside) = (self.machine, FxHashSet::from_iter(members));
        let entering = members.iter().flat_map(|it| self.flow.entering(Some(*it)));
        let is_inside = |rule: &&Rule| rule.source.is_some_and(|it| inside.contains(&it));
        let rules = Vec::from_iter(entering.map(|it| &machine.rules[*it]).filter(is_inside));
        if rules.is_empty() {
            return Ok(());
        }
        let live = members.iter().flat_map(|it| &self.needed[*it]).copied();
        let written = rules
            .iter()
            .flat_map(|rule| machine.listed(rule))
            .map(|(index, _)| index);
        let variables = BTreeSet::from_iter(live.chain(written));
        if rules.len() * variables.len() <= SMALL {
            for location in members {
                self.need_scalars(*location, variables.iter().copied())?;
            }
        }
        Ok(())
    }
}
