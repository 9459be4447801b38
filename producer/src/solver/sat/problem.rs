//! A formula made ready for bit-blasting.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use num_traits::Signed;

use super::ranges::Ranges;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Squeezed, Valuation, solve_equalities, squeeze};

pub struct Problem {
    /// In it, `ite` and `div` nodes count as variables: it contains what defines them.
    pub formula: Formula,
    /// The nodes of the formula, children first.
    pub nodes: Vec<NodeId>,
    pub ranges: Ranges,
    squeezed: Vec<Squeezed>,
    eliminated: Vec<(NodeId, Expression)>,
}

impl Problem {
    pub fn of(graph: &mut Graph, formula: Formula, budget: &Budget) -> Attempt<Self> {
        let solved = solve_equalities(graph, formula, &|_, _| true, budget)?;
        let (rest, squeezed) = squeeze(graph, solved.rest, &[], &|_, _| true, budget)?;
        let mut parts = vec![rest];
        for node in graph.below(vec![rest.node], |_| true) {
            budget.spend(5)?;
            parts.extend(definition(graph, node));
        }
        let formula = graph.and(parts);
        Ok(Self {
            formula,
            nodes: graph.below(vec![formula.node], |_| true),
            ranges: Ranges::of(graph, formula, budget)?,
            squeezed,
            eliminated: solved.definitions,
        })
    }

    /// The bits of the longest constant or coefficient.
    pub fn longest_number(&self, graph: &Graph) -> u64 {
        let bits = |node: &NodeId| match &graph[*node] {
            Node::Atom(term) => {
                let factors = term.summands().iter().map(|(_, factor)| factor.bits());
                factors.fold(term.constant().bits(), u64::max)
            }
            _ => 0,
        };
        self.nodes.iter().map(bits).max().unwrap_or(0)
    }

    /// Adds the values of the variables that were removed.
    pub fn completed(&self, graph: &Graph, mut model: Valuation) -> Valuation {
        for squeezed in self.squeezed.iter().rev() {
            squeezed.restore(graph, &mut model);
        }
        let mut complete = model.clone();
        for (variable, definition) in &self.eliminated {
            match definition {
                Expression::Int(term) => complete.set_int(*variable, model.term(graph, term)),
                Expression::Bool(formula) => {
                    complete.set_bool(*variable, model.holds(graph, *formula));
                }
            }
        }
        complete
    }
}

/// What fixes the value of an `ite` or a `div`.
fn definition(graph: &mut Graph, node: NodeId) -> Option<Formula> {
    let value = Linear::node(node);
    match graph[node].clone() {
        Node::Ite(condition, then, otherwise) => {
            let [then, otherwise] = [then, otherwise].map(|branch| graph.equal(&value, &branch));
            Some(graph.choose(condition, then, otherwise))
        }
        Node::Div(dividend, divisor) => {
            let remainder = &dividend - &(&value * &divisor);
            let is_natural = graph.atom(-&remainder);
            let is_small = graph.less(&remainder, &Linear::number(divisor.abs()));
            Some(graph.and([is_natural, is_small]))
        }
        _ => None,
    }
}
