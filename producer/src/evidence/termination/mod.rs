//! From ranks and recurrent sets at the cutpoints of a reduced machine to claims about the
//! user's rules. See `docs/internals/termination.md`.

mod interior;
mod rank;
mod recurrence;

use std::collections::BTreeSet;

use flatcert_formats::graph::{Graph, Role};
use flatcert_formats::machine::Machine;

use crate::logic::{GraphExt, Rewriter};
use crate::model::heights;
use crate::model::reduce::Reduction;
pub use rank::RankedLoop;

/// The user's machine, reduced to its cutpoints.
pub struct Skeleton {
    pub reduction: Reduction,
    /// Each cycle passes one, and each loop is entered at one. The reduction has those that
    /// it found reachable, and no other location.
    cutpoints: BTreeSet<usize>,
}

impl Skeleton {
    pub fn new(reduction: Reduction, mut cutpoints: BTreeSet<usize>) -> Self {
        cutpoints.extend(reduction.heads.iter().map(|head| head.location));
        Self {
            reduction,
            cutpoints,
        }
    }

    /// Restates what is said of a reduced location's variables about the user's.
    fn restating(&self, graph: &mut Graph, number: usize) -> Rewriter {
        let kept = graph.declared(Role::Old, self.reduction.machine.variables(Some(number)));
        let users = kept.iter().zip(&self.reduction.heads[number].variables);
        let users = users.map(|(node, index)| graph.variable(Role::Old, *index, graph.sort(*node)));
        let users = Vec::from_iter(users);
        Rewriter::renaming(graph, &kept, &users)
    }

    /// The locations of a loop that are no cutpoints. No rule leads from one to a later one.
    fn interior(&self, machine: &Machine, rules: &[usize]) -> Vec<usize> {
        let inner = |end: Option<usize>| end.filter(|at| !self.cutpoints.contains(at));
        let arcs = rules.iter().filter_map(|rule| {
            let source = inner(machine.rules[*rule].source)?;
            Some([source, inner(machine.rules[*rule].target).unwrap_or(source)])
        });
        let mut heights = Vec::from_iter(heights(arcs));
        heights.sort_by_key(|(_, height)| *height);
        heights.into_iter().map(|(location, _)| location).collect()
    }
}
