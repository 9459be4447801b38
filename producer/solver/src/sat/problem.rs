//! A formula made ready for bit-blasting.

use flatcert_formats::graph::{Expression, Formula, Graph, NodeId};

use crate::base::budget::{Attempt, Budget};
use crate::logic::{Intervals, Squeezed, Valuation, solve_equalities, squeeze};

pub struct Problem {
    pub formula: Formula,
    /// The nodes of the formula, children first.
    pub nodes: Vec<NodeId>,
    pub intervals: Intervals,
    squeezed: Vec<Squeezed>,
    eliminated: Vec<(NodeId, Expression)>,
}

impl Problem {
    pub fn of(graph: &mut Graph, formula: Formula, budget: &Budget) -> Attempt<Self> {
        let solved = solve_equalities(graph, formula, &|_, _| true, budget)?;
        let (rest, squeezed) = squeeze(graph, solved.rest, &[], &|_, _| true, budget)?;
        let mut intervals = Intervals::default();
        let is_possible = intervals.assume(graph, rest, budget)?;
        let formula = if is_possible { rest } else { Formula::FALSE };
        Ok(Self {
            formula,
            nodes: graph.below(vec![formula.node], |_| true),
            intervals,
            squeezed,
            eliminated: solved.definitions,
        })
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
                Expression::Array(_) => crate::base::not_linear(),
            }
        }
        complete
    }
}
