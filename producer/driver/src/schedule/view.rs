//! The machine that the methods are shown: the reduced one, or that unfolded and reduced again.

use flatcert_formats::certificate::RunItem;
use flatcert_formats::graph::Graph;
use flatcert_formats::machine::Machine;

use super::methods::Method;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::evidence::{Witness, restated};
use crate::model::reduce::{Reduction, reduce};
use crate::model::{Claim, Finding, TraceItem, Unfolding};

/// The most work that goes into unfolding.
const UNFOLDING: u64 = 2_000 * Budget::MILLISECOND;

pub struct View(Option<(Unfolding, Reduction)>);

impl View {
    pub fn of(graph: &mut Graph, reduced: &Machine, budget: &Budget) -> Attempt<Self> {
        let unfolded = budget.try_within(UNFOLDING, |budget| {
            let Some(unfolding) = Unfolding::of(graph, reduced, budget)? else {
                return Ok(None);
            };
            let reduction = reduce(graph, &unfolding.machine, budget)?;
            Ok(Some((unfolding, reduction)))
        })?;
        Ok(Self(unfolded.flatten()))
    }

    pub fn machine<'a>(&'a self, reduced: &'a Machine) -> &'a Machine {
        self.0.as_ref().map_or(reduced, |(_, it)| &it.machine)
    }

    /// Runs a method, and restates its finding about the reduced machine.
    pub fn decide(
        &self,
        method: &Method,
        graph: &mut Graph,
        reduced: &Machine,
        budget: &Budget,
    ) -> Attempt<Finding> {
        let finding = (method.decide)(graph, self.machine(reduced), budget)?;
        let Some((unfolding, reduction)) = &self.0 else {
            return Ok(finding);
        };
        let is_leap = |item: &RunItem| matches!(item, RunItem::Leap(_));
        let claim = match restated(graph, &unfolding.machine, reduction, &finding.claim, budget) {
            Ok(Witness::Invariants(lifted)) => {
                Claim::Unreachable(unfolding.folded_invariants(graph, reduced, &lifted.invariants))
            }
            Ok(Witness::Run(items)) if !items.iter().any(is_leap) => {
                let mut trace = TraceItem::of_items(items);
                unfolding.fold_trace(&mut trace, None);
                Claim::Reachable(trace)
            }
            // A leap has a proof about its own rules, so it cannot be carried over.
            Ok(Witness::Run(_)) | Err(Stop::GaveUp(_)) => {
                return (method.decide)(graph, reduced, budget);
            }
            Err(stop) => return Err(stop),
        };
        Ok(Finding { claim, ..finding })
    }
}
