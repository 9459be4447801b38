//! From ranks and recurrent sets at the cutpoints of a reduced machine to claims about the
//! user's rules. See `docs/internals/termination.md`.

mod interior;
mod rank;
mod recurrence;
mod view;

use std::collections::{BTreeMap, BTreeSet};

use flatcert_check::audit::Loop;
use flatcert_formats::graph::{Graph, Role};
use flatcert_formats::machine::Machine;

use super::Draft;
use crate::base::budget::{Attempt, Budget};
use crate::logic::Rewriter;
use crate::model::heights;
use crate::passes::reduce::{Purpose, Reduction, reduce_for};
pub use rank::RankedLoop;
use view::Summarise;
pub use view::View;

/// A view of the user's machine, reduced to its cutpoints.
pub struct Skeleton {
    pub view: View,
    pub reduction: Reduction,
    /// Each cycle passes one, and each loop is entered at one. The reduction has those that
    /// it found reachable, and no other location.
    cutpoints: BTreeSet<usize>,
    /// By the user's location, the reduced one.
    numbers: BTreeMap<usize, usize>,
}

impl Skeleton {
    /// `loops` are all of the draft's machine.
    pub fn of<'a>(
        draft: &mut Draft,
        loops: impl Iterator<Item = &'a Loop>,
        summarise: Summarise,
        budget: &Budget,
    ) -> Attempt<Self> {
        let (machine, mut cutpoints) = (&draft.model.machine, BTreeSet::new());
        for shape in loops {
            let is_outside = |rule: &usize| shape.rules.binary_search(rule).is_err();
            let is_entrance = |at: &usize| draft.flow.entering(Some(*at)).iter().any(is_outside);
            cutpoints.extend(locations(machine, &shape.rules).filter(is_entrance));
            cutpoints.insert(shape.head);
        }
        let purpose = Purpose::Termination {
            cutpoints: &cutpoints,
        };
        let view = View::of(draft, summarise, budget)?;
        let reduction = reduce_for(purpose, &mut draft.graph, view.machine(), budget)?;
        let heads = reduction.heads.iter().map(|head| head.location);
        let numbers = BTreeMap::from_iter(heads.zip(0..));
        cutpoints.extend(numbers.keys());
        Ok(Self {
            view,
            reduction,
            cutpoints,
            numbers,
        })
    }

    /// The reduced locations of the loop that has these rules.
    pub fn members(&self, machine: &Machine, rules: &[usize]) -> BTreeSet<usize> {
        let numbers = locations(machine, rules).filter_map(|at| self.numbers.get(&at));
        numbers.copied().collect()
    }

    /// Restates what is said of a reduced location's variables about the view's.
    fn restating(&self, graph: &mut Graph, number: usize) -> Rewriter {
        let pairs = self.reduction.originals(graph, Role::Old, Some(number));
        Rewriter::new(graph, pairs)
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

/// The locations of the loop that has these rules.
fn locations(machine: &Machine, rules: &[usize]) -> impl Iterator<Item = usize> {
    let sources = rules.iter().filter_map(|rule| machine.rules[*rule].source);
    BTreeSet::from_iter(sources).into_iter()
}
