//! Which variables have only one value in the case of a formula that a model lies in.
//!
//! The answer is a guide and no proof: the search covers whatever a case leaves out.

use flatcert_formats::graph::{Formula, Graph, Linear, Node, NodeId};
use num_traits::Signed;
use rustc_hash::FxHashSet;

use crate::base::budget::{Attempt, Budget};
use crate::logic::Valuation;

/// An inequality that the model meets exactly: its unknowns, each with whether it is bounded from above.
type Tight = Vec<(NodeId, bool)>;

/// Adds to `known` the Bools that the case fixes, and the Ints that it bounds tightly from both sides.
pub fn determined(
    graph: &Graph,
    formula: Formula,
    values: &Valuation,
    mut known: FxHashSet<NodeId>,
    budget: &Budget,
) -> Attempt<FxHashSet<NodeId>> {
    let (mut pending, mut justified) = (vec![formula], FxHashSet::default());
    let mut bounds: Vec<Tight> = Vec::new();
    while let Some(next) = pending.pop() {
        if !justified.insert(next) {
            continue;
        }
        match &graph[next.node] {
            Node::Variable(_) => _ = known.insert(next.node),
            Node::And(parts) if next.negated => {
                let mut options = parts.iter().map(|it| !*it);
                if !options.clone().any(|it| justified.contains(&it)) {
                    pending.extend(options.find(|it| values.holds(graph, *it)));
                }
            }
            Node::And(parts) => pending.extend(parts),
            Node::Atom(term) if !term.nodes().all(|it| known.contains(&it)) => {
                let unknowns = unknowns(graph, term, !next.negated, values, &mut pending);
                let value = values.number(graph, term);
                let is_tight = if next.negated {
                    value.is_one()
                } else {
                    value.is_zero()
                };
                bounds.extend(is_tight.then_some(unknowns));
            }
            _ => {}
        }
    }
    let mut bounded = FxHashSet::default();
    loop {
        budget.spend((justified.len() + bounds.len()) as u64)?;
        justified.clear();
        let before = known.len();
        bounds.retain_mut(|bound| {
            bound.retain(|(node, _)| !known.contains(node));
            if let [(node, side)] = bound[..] {
                bounded.insert((node, side));
                known.extend(bounded.contains(&(node, !side)).then_some(node));
            }
            bound.len() > 1
        });
        if known.len() == before {
            return Ok(known);
        }
    }
}

/// The variables under the term, along the branches that the model takes. Their conditions join the case.
fn unknowns(
    graph: &Graph,
    term: &Linear,
    is_upper: bool,
    values: &Valuation,
    conditions: &mut Vec<Formula>,
) -> Tight {
    let (mut found, mut terms, mut seen) =
        (Tight::new(), vec![(term, is_upper)], FxHashSet::default());
    while let Some((term, is_upper)) = terms.pop() {
        for (node, factor) in term.summands().iter().filter(|it| seen.insert(it.0)) {
            let side = factor.is_positive() == is_upper;
            match &graph[*node] {
                Node::Ite(condition, then, otherwise) => {
                    let holds = values.holds(graph, *condition);
                    conditions.push(condition.negated_if(!holds));
                    terms.push((if holds { then } else { otherwise }, side));
                }
                Node::Div(dividend, _) => terms.push((dividend, side)),
                _ => found.push((*node, side)),
            }
        }
    }
    found
}
