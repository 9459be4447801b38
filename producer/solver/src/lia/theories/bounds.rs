//! The linear facts that a candidate rests on, as material for products.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::candidate::Candidate;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, coefficient};

/// Elimination drops an equation that grows longer.
const LONGEST_EQUATION: usize = 12;

/// Terms that are not negative, by a relevant atom or by the definition of an `ite` or a `div`.
pub fn true_bounds(graph: &Graph, candidate: &Candidate) -> Vec<Linear> {
    let mut bounds = Vec::new();
    for &node in &candidate.arithmetic {
        let holds = |formula| candidate.values.holds(graph, formula);
        match &graph[node] {
            Node::Ite(condition, then, otherwise) => {
                let gap = &Linear::node(node) - if holds(*condition) { then } else { otherwise };
                bounds.extend([-&gap, gap]);
            }
            Node::Div(dividend, divisor) => {
                let remainder = dividend - &(&Linear::node(node) * divisor);
                bounds.extend([&Linear::number(divisor.abs() - 1) - &remainder, remainder]);
            }
            _ => {
                let atom = Formula::positive(node);
                bounds.extend(
                    graph
                        .bounded_term(atom.negated_if(!holds(atom)))
                        .map(|it| -&it),
                );
            }
        }
    }
    bounds.sort_unstable();
    bounds.dedup();
    bounds
}

/// Gaussian elimination: the equations over the factors alone that opposite bounds imply.
/// Each is a term that is zero, under its newest node. `bounds` is in order.
pub fn equations_among(
    factors: &FxHashSet<NodeId>,
    bounds: &[Linear],
    budget: &Budget,
) -> Attempt<FxHashMap<NodeId, Linear>> {
    let is_equation = |term: &&Linear| {
        term.summands()[0].1.is_positive() && bounds.binary_search(&-*term).is_ok()
    };
    let pivot = |term: &Linear| term.nodes().max_by_key(|it| (!factors.contains(it), *it));
    let mut rows: FxHashMap<NodeId, Linear> = FxHashMap::default();
    for mut term in bounds.iter().filter(is_equation).cloned() {
        while let Some(node) = pivot(&term).filter(|_| term.summands().len() <= LONGEST_EQUATION) {
            budget.spend(5 * term.words())?;
            let Some(row) = rows.get(&node) else {
                rows.insert(node, term);
                break;
            };
            let [own, theirs] = [&term, row].map(|it| coefficient(it, node).expect("it occurs"));
            // The candidate solves it, so the gcd divides its constant too.
            term = (&(&term * theirs) - &(row * own)).tightened();
        }
    }
    rows.retain(|node, _| factors.contains(node));
    Ok(rows)
}
