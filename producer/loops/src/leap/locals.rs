//! Terms that stand for a rule's Int locals within one of its cases.

use flatcert_formats::graph::{Graph, Linear, NodeId};
use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Attempt, Budget};
use crate::logic::{
    Constraint, Solution, coefficient, equations_and_bounds, solved_for, substitute, substituted,
};
use crate::octagon::{Matrix, Vertices};

/// Here a local is any node outside the two states. A `div` is one too, since
/// a term that meets its two bounds is equal to it.
pub struct Locals {
    state: FxHashSet<NodeId>,
    /// For the locals that have an equation, over the states and the other locals.
    solved: Solution,
    /// Over the states alone.
    terms: FxHashMap<NodeId, Linear>,
}

impl Locals {
    pub fn besides(state: &[NodeId]) -> Self {
        Self {
            state: state.iter().copied().collect(),
            solved: Solution::default(),
            terms: FxHashMap::default(),
        }
    }

    /// Solves the cube's equations for locals. Returns what remains, each as `term ≤ 0`.
    pub fn solve(&mut self, cube: &[Constraint], budget: &Budget) -> Attempt<Vec<Linear>> {
        // An implicant has no `Divides`, and the Bools keep their sampled values.
        let [mut equations, mut bounds] = equations_and_bounds(cube);
        while let Some(equation) = equations.pop() {
            let mut summands = equation.summands().iter();
            let unit = summands.find(|(node, a)| !self.state.contains(node) && a.abs().is_one());
            let Some((local, _)) = unit else {
                bounds.extend([-&equation, equation]);
                continue;
            };
            let (local, value) = (*local, solved_for(*local, &equation));
            budget.spend((equations.len() + bounds.len()) as u64)?;
            for term in equations.iter_mut().chain(&mut bounds) {
                substitute(term, local, &value);
            }
            self.solved.replace(local, value);
        }
        Ok(bounds)
    }

    /// The locals that the terms mention, in order.
    pub fn among(&self, terms: &[Linear]) -> Vec<NodeId> {
        let nodes = terms.iter().flat_map(Linear::nodes);
        let mut locals: Vec<NodeId> = nodes.filter(|node| !self.state.contains(node)).collect();
        locals.sort_unstable();
        locals.dedup();
        locals
    }

    /// Gives each local that is `open` in turn its least value in an octagon over the state and
    /// then those locals, or else its greatest. The solved ones follow from them.
    pub fn choose(
        &mut self,
        graph: &mut Graph,
        octagon: &Matrix,
        [state, open]: [&[NodeId]; 2],
        budget: &Budget,
    ) -> Attempt<()> {
        let vertices = Vertices::new(state, open);
        for (place, local) in open.iter().enumerate() {
            let cells = octagon.projected(state.len(), place + 1).reduced(budget)?;
            let terms: Vec<Linear> = cells.iter().map(|cell| vertices.term(cell)).collect();
            let mut signs = [-1, 1].map(BigInt::from).into_iter();
            let value = signs.find_map(|sign| self.extreme(graph, &terms, *local, &sign));
            self.terms.insert(*local, value.unwrap_or_default());
        }
        Ok(())
    }

    /// The term without locals. One that nothing constrains is 0.
    pub fn term(&self, term: &Linear) -> Linear {
        let zero = Linear::default();
        substituted(&self.solved.term(term), |node| {
            (!self.state.contains(&node)).then(|| self.terms.get(&node).unwrap_or(&zero))
        })
    }

    /// The value that takes `sign · local` as high as the terms allow, if they bound it.
    fn extreme(
        &self,
        graph: &mut Graph,
        terms: &[Linear],
        local: NodeId,
        sign: &BigInt,
    ) -> Option<Linear> {
        let bounding = terms.iter().filter(|t| coefficient(t, local) == Some(sign));
        // The local has no term yet, so it drops out.
        let limits = bounding.map(|term| -&self.term(term));
        let least = limits.reduce(|one, other| {
            let is_less = graph.at_most(&one, &other);
            graph.ite(is_less, one, other)
        });
        least.map(|least| &least * sign)
    }
}
