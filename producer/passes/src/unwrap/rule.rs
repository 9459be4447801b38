//! One rule, on unbounded counters.

use std::collections::BTreeMap;

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;

use super::{Counter, in_range};
use crate::base::budget::{Attempt, Budget};
use crate::logic::{Equality, GraphExt, Rewriter, in_lowest_terms, lowest_terms};

/// Assignments are sought this deep in nested disjunctions and `ite`s.
const DEEPEST_CASE: usize = 32;

/// For each new counter, its unbounded value. The term reads the old counters as unbounded,
/// and the new ones as wrapped.
pub type Updates = BTreeMap<NodeId, Linear>;

/// Whatever step the rule takes, the result takes it too, to the values of the updates.
pub fn unwrapped(
    graph: &mut Graph,
    formula: Formula,
    old: &[Counter],
    new: &[Counter],
    budget: &Budget,
) -> Attempt<(Formula, Updates)> {
    let mut remainders = |counters: &[Counter]| {
        let remainder = |(node, modulus): &Counter| {
            (
                *node,
                Expression::Int(graph.modulo(&Linear::node(*node), modulus)),
            )
        };
        let pairs: Vec<_> = counters.iter().map(remainder).collect();
        Rewriter::new(graph, pairs)
    };
    let mut unwrapper = Unwrapper {
        before: remainders(old),
        throughout: remainders(&[old, new].concat()),
        new,
        graph,
        budget,
    };
    let (formula, updates) = unwrapper.conjunction(formula, new, 0)?;
    Ok((in_lowest_terms(graph, formula), updates))
}

struct Unwrapper<'a> {
    graph: &'a mut Graph,
    /// Put `X mod m` for each old counter, and for the new ones too.
    before: Rewriter,
    throughout: Rewriter,
    new: &'a [Counter],
    budget: &'a Budget,
}

impl Unwrapper<'_> {
    /// Gives each of the `open` counters a value: by an equation, by a disjunction, or else in its range.
    fn conjunction(
        &mut self,
        formula: Formula,
        open: &[Counter],
        depth: usize,
    ) -> Attempt<(Formula, Updates)> {
        let mut conjuncts = self.graph.conjuncts(formula);
        self.budget.spend(50 + 20 * conjuncts.len() as u64)?;
        let (mut parts, mut updates, mut open) = (Vec::new(), Updates::new(), open.to_vec());
        let is_new = |node| self.new.iter().any(|(counter, _)| *counter == node);
        for equality in Equality::among(self.graph, &conjuncts, &is_new) {
            if let Some(place) = open.iter().position(|(node, _)| *node == equality.variable)
                && let Expression::Int(value) = equality.value(self.graph)
                && !self
                    .graph
                    .below(value.nodes().collect(), |_| true)
                    .into_iter()
                    .any(is_new)
            {
                let (node, modulus) = open.remove(place);
                let value = self.before.term(self.graph, &value);
                let nodes = self.graph.below(value.nodes().collect(), |_| true);
                let value = lowest_terms(self.graph, &nodes).term(&value);
                let value = congruent(self.graph, &value, &modulus, depth, self.budget)?;
                conjuncts.retain(|conjunct| !equality.conjuncts.contains(conjunct));
                parts.push(self.graph.equal(&Linear::node(node), &value));
                updates.insert(node, value);
            }
        }
        for conjunct in conjuncts {
            let mut own = Vec::new();
            if matches!(self.graph[conjunct.node], Node::And(_))
                && depth < DEEPEST_CASE
                && !open.is_empty()
            {
                let variables = self.graph.variables(conjunct);
                own.extend(open.extract_if(.., |(node, _)| variables.contains(node)));
            }
            parts.push(match own.is_empty() {
                true => self.throughout.formula(self.graph, conjunct),
                false => self.disjunction(conjunct, &own, depth + 1, &mut updates)?,
            });
        }
        parts.push(in_range(self.graph, &open));
        updates.extend(open.iter().map(|(node, _)| (*node, Linear::node(*node))));
        Ok((self.graph.and(parts), updates))
    }

    /// The updates are those of the last case that holds.
    fn disjunction(
        &mut self,
        formula: Formula,
        open: &[Counter],
        depth: usize,
        updates: &mut Updates,
    ) -> Attempt<Formula> {
        let mut cases = Vec::new();
        for negated in self.graph.conjuncts(!formula) {
            let (case, values) = self.conjunction(!negated, open, depth)?;
            let holds = self.before.formula(self.graph, !negated);
            for (node, mut value) in values {
                if let Some(earlier) = updates.remove(&node).filter(|earlier| *earlier != value) {
                    value = self.graph.ite(holds, value, earlier);
                }
                updates.insert(node, value);
            }
            cases.push(case);
        }
        Ok(self.graph.or(cases))
    }
}

/// The term without its multiples of the modulus.
fn congruent(
    graph: &mut Graph,
    term: &Linear,
    modulus: &BigInt,
    depth: usize,
    budget: &Budget,
) -> Attempt<Linear> {
    budget.spend(10 * term.words())?;
    let mut sum = Linear::number(term.constant().clone());
    for (node, factor) in term
        .summands()
        .iter()
        .filter(|(_, factor)| !factor.is_multiple_of(modulus))
    {
        let mut summand = Linear::node(*node);
        if let Node::Ite(condition, then, otherwise) = graph[*node].clone()
            && depth < DEEPEST_CASE
        {
            let then = congruent(graph, &then, modulus, depth + 1, budget)?;
            let otherwise = congruent(graph, &otherwise, modulus, depth + 1, budget)?;
            let gap = &then - &otherwise;
            summand = match gap
                .as_number()
                .is_some_and(|gap| gap.is_multiple_of(modulus))
            {
                true => {
                    std::cmp::min_by_key(then, otherwise, |it| it.constant().magnitude().clone())
                }
                false => graph.ite(condition, then, otherwise),
            };
        }
        sum = &sum + &(&summand * factor);
    }
    Ok(sum)
}
