//! Finding the octagon that a formula denotes, by symbolic abstraction from above.
//!
//! The octagon starts as everything. While it holds a point that the formula does not, some
//! octagonal bound must cut that point off; if none does, the formula is no octagon.

use flatcert_formats::graph::{Formula, Graph, Linear, NodeId};
use num_bigint::BigInt;

use super::respell::octagonal_forms;
use crate::base::budget::{Attempt, Budget};
use crate::logic::Valuation;
use crate::solver::Premise;

/// Octagonal terms over the nodes such that, in the context, the formula holds exactly
/// where all of them are at most zero. `None` if there are no such terms.
pub fn as_octagon(
    graph: &mut Graph,
    context: Formula,
    formula: Formula,
    nodes: &[NodeId],
    budget: &Budget,
) -> Attempt<Option<Vec<Linear>>> {
    let [inside, outside] = [formula, !formula].map(|side| graph.and([context, side]));
    let mut outside = Premise::new(graph, outside);
    let mut premise = Premise::new(graph, inside);
    let Some(sample) = premise.witness(graph, &[], budget)? else {
        return Ok(Some(vec![Linear::number(1)]));
    };
    budget.spend(10 * (nodes.len() * nodes.len()) as u64)?;
    let forms = octagonal_forms(nodes);
    let mut inside = Inside {
        highest: forms.iter().map(|form| sample.term(graph, form)).collect(),
        premise,
        forms,
        budget,
    };
    let (mut terms, mut bounds) = (Vec::new(), Vec::new());
    while let Some(stray) = outside.witness(graph, &bounds, budget)? {
        let Some(term) = inside.bound_against(graph, &stray)? else {
            return Ok(None);
        };
        bounds.push(graph.atom(term.clone()));
        terms.push(term);
    }
    Ok(Some(terms))
}

/// The points of the formula.
struct Inside<'a> {
    premise: Premise,
    forms: Vec<Linear>,
    /// For each form, its greatest value at any point seen so far.
    highest: Vec<BigInt>,
    budget: &'a Budget,
}

impl Inside<'_> {
    /// A tight bound that the stray point breaks.
    fn bound_against(&mut self, graph: &mut Graph, stray: &Valuation) -> Attempt<Option<Linear>> {
        self.budget.spend(self.forms.len() as u64)?;
        for form in 0..self.forms.len() {
            let value = stray.term(graph, &self.forms[form]);
            if !self.reaches(graph, form, &value)? {
                let maximum = self.maximum(graph, form, value)?;
                return Ok(Some(&self.forms[form] - &Linear::number(maximum)));
            }
        }
        Ok(None)
    }

    /// By bisection. Points tend to lie on the border, so both ends are tried first.
    fn maximum(&mut self, graph: &mut Graph, form: usize, mut beyond: BigInt) -> Attempt<BigInt> {
        for probe in 0.. {
            let next = &self.highest[form] + 1;
            let value = match probe {
                _ if next == beyond => break,
                0 => &beyond - 1,
                1 => next,
                _ => (next + &beyond) >> 1,
            };
            if !self.reaches(graph, form, &value)? {
                beyond = value;
            }
        }
        Ok(beyond - 1)
    }

    fn reaches(&mut self, graph: &mut Graph, form: usize, value: &BigInt) -> Attempt<bool> {
        if self.highest[form] >= *value {
            return Ok(true);
        }
        let demand = graph.at_most(&Linear::number(value.clone()), &self.forms[form]);
        let Some(point) = self.premise.witness(graph, &[demand], self.budget)? else {
            return Ok(false);
        };
        self.budget.spend(self.forms.len() as u64)?;
        for (form, highest) in self.forms.iter().zip(&mut self.highest) {
            *highest = point.term(graph, form).max(std::mem::take(highest));
        }
        Ok(true)
    }
}
