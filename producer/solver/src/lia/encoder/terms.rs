//! The definitions of `ite` and `div`.
//!
//! An `ite` that only one other uses is lifted into that one: x = ite(c, a, ite(d, b, e)) becomes
//! three cases for x. The atoms that compare x with the inner `ite` only mark the way to a case,
//! and the simplex never sees them. So a table of constants is one column, without rows.

use flatcert_formats::graph::{Formula, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_traits::Signed;

use super::super::boolean::Lit;
use super::super::proof::{Step, StepId};
use super::super::search::Cdcl;
use super::{Encoder, Source, add_definition, is_defined};
use crate::base::Int;
use crate::logic::{coefficient, substituted};

/// Lifting ends at a difference with more summands, so that their total stays linear.
const LONGEST_DIFFERENCE: usize = 8;

/// `outer − …`, with the atoms that say that it is at most zero, and at least zero.
#[derive(Debug, PartialEq)]
pub struct Difference {
    outer: NodeId,
    term: Linear,
    atoms: [Lit; 2],
}

/// The clause `before ∧ case → after`, with the steps that prove it.
type Case = ([Lit; 3], Vec<StepId>);

/// Adds both cases, and their resolvent: with that, a failure in all of a table's entries
/// travels back by propagation, and not by one conflict for each.
fn add_cases(cases: [Case; 2], search: &mut Cdcl) {
    let resolution = |clause: &[Lit], hints: &[StepId]| Step::Resolution {
        clause: clause.to_vec(),
        hints: hints.to_vec(),
    };
    let [([not_before, case, then], _), ([.., otherwise], _)] = cases;
    if search.trail.is_open(case) {
        let record = |(clause, hints): &Case| search.trace.record(|| resolution(clause, hints));
        let steps = cases.each_ref().map(record);
        let resolvent = [not_before, then, otherwise];
        search.add_clause(&resolvent, || resolution(&resolvent, &steps));
    }
    for (clause, hints) in &cases {
        search.add_clause(clause, || resolution(clause, hints));
    }
}

impl Encoder {
    /// Gives the node a column of its own, with a definition.
    pub(super) fn demand(&mut self, node: NodeId) {
        if self.demanded.insert(node) {
            self.terms.entry(node).or_default();
        }
    }

    /// `differences` mention the node, and wait to learn whether it is lifted.
    pub(super) fn define_term(
        &mut self,
        source: Source,
        node: NodeId,
        differences: &[Difference],
        search: &mut Cdcl,
    ) {
        match (&source.graph[node], differences) {
            (Node::Ite(condition, then, otherwise), [only]) if !self.demanded.contains(&node) => {
                let cases = [(*condition, then), (!*condition, otherwise)];
                let [then, otherwise] = cases.map(|it| self.lift(source, node, only, it, search));
                for (then, otherwise) in then.into_iter().zip(otherwise) {
                    add_cases([then, otherwise], search);
                }
            }
            (Node::Ite(condition, then, otherwise), _) => {
                self.demanded.insert(node);
                for atom in differences.iter().flat_map(|difference| difference.atoms) {
                    search.reveal(atom);
                }
                for (case, branch) in [(*condition, then), (!*condition, otherwise)] {
                    let case = self.lit(source, case, search);
                    let term = &Linear::node(node) - branch;
                    for atom in self.difference(source, node, term, search) {
                        add_definition(node, &[!case, atom], search);
                    }
                }
            }
            (Node::Div(dividend, divisor), _) => {
                let remainder = dividend - &(&Linear::node(node) * divisor);
                let largest = Linear::number(divisor.abs() - BigInt::from(1));
                for term in [-&remainder, &remainder - &largest] {
                    let atom = self.atom(source.graph, &term, search);
                    add_definition(node, &[atom], search);
                }
            }
            _ => unreachable!("only ite and div define a term"),
        }
    }

    /// In this case, what holds of the difference holds of it with the branch for the node.
    fn lift(
        &mut self,
        source: Source,
        node: NodeId,
        difference: &Difference,
        (case, branch): (Formula, &Linear),
        search: &mut Cdcl,
    ) -> [Case; 2] {
        let case = self.lit(source, case, search);
        let term = substituted(&difference.term, |other| (other == node).then_some(branch));
        let next = self.difference(source, difference.outer, term, search);
        let factor = coefficient(&difference.term, node).expect("the difference mentions the node");
        [0, 1].map(|side| {
            let (before, after) = (difference.atoms[side], next[side]);
            let mut hints = Vec::new();
            if search.trace.is_enabled() {
                let mut gap = branch - &Linear::node(node);
                if factor.is_positive() != (side == 0) {
                    gap = -&gap;
                }
                let inequality = self.inequality(source.graph, &gap, search);
                let link = search.hidden_atom(inequality);
                let size = Int::from(factor).abs();
                let sum = vec![(before, Int::ONE), (link, size), (!after, Int::ONE)];
                let clause = vec![!case, link];
                hints.push(search.trace.record(|| Step::Definition { node, clause }));
                hints.push(search.trace.record(|| Step::Farkas(sum)));
            }
            ([!before, !case, after], hints)
        })
    }

    /// The atoms for `term ≤ 0` and `term ≥ 0`, where `outer` has the coefficient 1.
    fn difference(
        &mut self,
        source: Source,
        outer: NodeId,
        term: Linear,
        search: &mut Cdcl,
    ) -> [Lit; 2] {
        let graph = source.graph;
        let inequality = self.inequality(graph, &term, search);
        let atoms = [inequality.clone(), inequality.reversed()].map(|it| search.hidden_atom(it));
        let is_inner = |node: &NodeId| *node != outer && is_defined(&graph[*node]);
        let inner = Vec::from_iter(term.nodes().filter(is_inner));
        for node in &inner {
            if let Node::Ite(condition, ..) = &graph[*node] {
                self.conditions.extend(atoms.map(|atom| (atom, *condition)));
            }
        }
        match inner[..] {
            [only]
                if matches!(graph[only], Node::Ite(..))
                    && !self.demanded.contains(&only)
                    && term.summands().len() <= LONGEST_DIFFERENCE =>
            {
                let difference = Difference { outer, term, atoms };
                let waiting = self.terms.entry(only).or_default();
                if waiting.first() != Some(&difference) {
                    waiting.push(difference);
                }
            }
            _ => {
                inner.into_iter().for_each(|node| self.demand(node));
                atoms.into_iter().for_each(|atom| search.reveal(atom));
            }
        }
        atoms
    }
}
