//! Fourier-Motzkin elimination of the integers that only stand between bounds.
//!
//! ∃y. x + 1 ≤ y ≤ x + 2 ∧ y + 1 ≤ z ≤ y + 2 is x + 2 ≤ z ≤ x + 4. A variable goes only where
//! that is exact over the integers, and adds no conjunct.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};
use rustc_hash::FxHashSet;

use super::{GraphExt, Valuation, coefficient};
use crate::base::budget::{Attempt, Budget};

/// A removed variable, with the terms around it that must be at most zero.
pub struct Squeezed {
    variable: NodeId,
    lower: Vec<Linear>,
    upper: Vec<Linear>,
}

/// A formula without some of the variables, and those in the order of their removal.
/// Each of its models extends to one of the given formula. Variables under `observed` stay.
pub fn squeeze(
    graph: &mut Graph,
    formula: Formula,
    observed: &[NodeId],
    removable: &dyn Fn(&Graph, NodeId) -> bool,
    budget: &Budget,
) -> Attempt<(Formula, Vec<Squeezed>)> {
    let (mut terms, mut others) = (Vec::new(), Vec::new());
    for conjunct in graph.conjuncts(formula) {
        match graph.bounded_term(conjunct) {
            Some(term) if term.nodes().all(|n| matches!(graph[n], Node::Variable(_))) => {
                terms.push(term)
            }
            _ => others.push(conjunct),
        }
    }
    let roots = others
        .iter()
        .map(|other| other.node)
        .chain(observed.iter().copied())
        .collect();
    let needed = FxHashSet::from_iter(graph.below(roots, |_| true));
    let mut candidates: Vec<NodeId> = terms.iter().flat_map(Linear::nodes).collect();
    candidates.retain(|node| !needed.contains(node) && removable(graph, *node));
    candidates.sort_unstable_by(|one, other| other.cmp(one));
    candidates.dedup();

    let mut removed = Vec::new();
    for variable in candidates {
        budget.spend(1 + terms.len() as u64 / 8)?;
        let around = terms.iter().filter(|t| coefficient(t, variable).is_some());
        let is_lower = |term: &Linear| coefficient(term, variable).is_some_and(Signed::is_negative);
        let (lower, upper) = around.cloned().partition(is_lower);
        let squeezed = Squeezed {
            variable,
            lower,
            upper,
        };
        if let Some(consequences) = squeezed.consequences() {
            terms.retain(|term| coefficient(term, variable).is_none());
            terms.extend(consequences);
            removed.push(squeezed);
        }
    }
    if removed.is_empty() {
        return Ok((formula, removed));
    }
    others.extend(terms.into_iter().map(|term| graph.atom(term)));
    Ok((graph.and(others), removed))
}

impl Squeezed {
    /// What the bounds say of the other variables, if that is exact over the integers and no longer.
    fn consequences(&self) -> Option<Vec<Linear>> {
        let are_units = |terms: &[Linear]| terms.iter().all(|term| self.size(term).is_one());
        let (below, above) = (self.lower.len(), self.upper.len());
        if below * above > below + above || !(are_units(&self.lower) || are_units(&self.upper)) {
            return None;
        }
        let mut sums = Vec::new();
        for lower in &self.lower {
            for upper in &self.upper {
                let parts = [(&self.size(upper), lower), (&self.size(lower), upper)];
                sums.push(Linear::combination(parts).tightened());
            }
        }
        Some(sums)
    }

    /// Gives the variable a value between its bounds. Those removed after it have theirs.
    pub fn restore(&self, graph: &Graph, model: &mut Valuation) {
        model.set_int(self.variable, BigInt::ZERO);
        let excess = |term: &Linear| model.term(graph, term).div_ceil(&self.size(term));
        let least = self.lower.iter().map(excess).max();
        let greatest = self.upper.iter().map(|term| -excess(term)).min();
        model.set_int(self.variable, least.or(greatest).unwrap_or_default());
    }

    fn size(&self, term: &Linear) -> BigInt {
        coefficient(term, self.variable).map_or(BigInt::ZERO, Signed::abs)
    }
}
