//! Arithmetic that wraps, in the forms that the engines do best with.
//!
//! ```text
//! x = (x′ − 1) mod m  ∧  0 ≤ x′ < m      becomes      x′ = (x + 1) mod m  ∧  0 ≤ x < m
//! x′ = (x + 1) mod m, if 0 ≤ x < m       becomes      x′ = ite(x + 1 < m, x + 1, x + 1 − m)
//! ```

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId, Role};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};

use super::edge::Edge;
use super::network::Network;
use crate::base::budget::Attempt;
use crate::logic::{
    GraphExt, Images, Interval, Intervals, Remainder, coefficient, cone, substituted,
};

/// A smaller modulus is left to the methods that reason about congruences.
const FEWEST_BITS: u64 = 8;
/// A quotient with more values stays one.
const MOST_CASES: usize = 4;

pub fn has_wraps(graph: &Graph, machine: &Machine) -> bool {
    let nodes = cone(
        graph,
        machine.rules.iter().map(|it| it.formula.node),
        |_| true,
    );
    nodes.into_iter().any(|it| is_wrap(&graph[it]))
}

fn is_wrap(node: &Node) -> bool {
    matches!(node, Node::Div(_, modulus) if modulus.is_positive() && modulus.bits() > FEWEST_BITS)
}

/// An equation `(±x + rest) mod m = value`.
struct Congruence {
    conjuncts: [Formula; 2],
    remainder: Remainder,
    /// The variables that it may be solved for, each with the least of its m values.
    unknowns: Vec<(NodeId, BigInt)>,
}

/// An equivalent formula, in which equations define the new values and locals that stood under a wrap.
pub fn solve_wraps(graph: &mut Graph, formula: Formula) -> Formula {
    let mut conjuncts = graph.conjuncts(formula);
    let bounds = conjuncts
        .iter()
        .filter_map(|it| Some((graph.bounded_term(*it)?, *it)));
    let bounds = Vec::from_iter(bounds);
    if !bounds
        .iter()
        .any(|(term, _)| term.nodes().any(|it| is_wrap(&graph[it])))
    {
        return formula;
    }
    let mut ranges = Intervals::default();
    for (term, _) in bounds.iter().filter(|(term, _)| term.summands().len() == 1) {
        ranges.narrow(term);
    }
    let (mut earlier, mut defined, mut found) =
        (FxHashMap::default(), FxHashSet::default(), Vec::new());
    let is_open =
        |node: NodeId| graph.has_role(node, Role::New) || graph.has_role(node, Role::Local);
    for (term, conjunct) in &bounds {
        earlier.insert(term, *conjunct);
        let Some(&opposite) = earlier.get(&-term) else {
            continue;
        };
        let remainder = [term.clone(), -term]
            .iter()
            .find_map(|it| Remainder::within(graph, it).filter(|it| it.factor.is_one()));
        let outer = remainder.as_ref().map_or(term, |it| &it.rest);
        if let Some(variable) = outer.nodes().filter(|it| is_open(*it)).last() {
            defined.insert(variable);
        } else if let Some(remainder) = remainder {
            let unknown = |(node, factor): &(NodeId, BigInt)| {
                let range = ranges.get(*node);
                let (least, greatest) = range.ends()?;
                let fits =
                    is_open(*node) && factor.abs().is_one() && greatest - least < remainder.modulus;
                fits.then(|| (*node, least.clone()))
            };
            let unknowns = remainder
                .dividend
                .summands()
                .iter()
                .filter_map(unknown)
                .collect();
            found.push(Congruence {
                conjuncts: [*conjunct, opposite],
                remainder,
                unknowns,
            });
        }
    }
    found.sort_by_key(|it| it.unknowns.len());
    for congruence in found {
        let mut unknowns = congruence.unknowns.iter().rev();
        if let Some((variable, least)) = unknowns.find(|it| !defined.contains(&it.0))
            && let Some(solved) = solved(graph, &congruence.remainder, *variable, least)
        {
            defined.insert(*variable);
            conjuncts.retain(|it| !congruence.conjuncts.contains(it));
            conjuncts.push(solved);
        }
    }
    graph.and(conjuncts)
}

/// `None` if the variable occurs once more.
fn solved(
    graph: &mut Graph,
    remainder: &Remainder,
    variable: NodeId,
    least: &BigInt,
) -> Option<Formula> {
    let (value, least) = (-&remainder.rest, Linear::number(least.clone()));
    let sign = coefficient(&remainder.dividend, variable)?;
    let congruent = &(&(&value - &remainder.dividend) * sign) + &Linear::node(variable);
    if cone(graph, congruent.nodes(), |_| true).contains(&variable) {
        return None;
    }
    let wrapped = &graph.modulo(&(&congruent - &least), &remainder.modulus) + &least;
    let is_remainder = Interval::between(0, &remainder.modulus - 1).holds_of(graph, &value);
    let is_wrapped = graph.equal(&Linear::node(variable), &wrapped);
    Some(graph.and([is_remainder, is_wrapped]))
}

impl Network<'_> {
    /// Spells each wrap that can happen only once or twice by its cases. Tells if there was any.
    pub fn split_wraps(&mut self) -> Attempt<bool> {
        self.rewrite_within_bounds(|network, edge, intervals| {
            let nodes = edge.nodes(network.graph);
            let mut intervals = intervals.clone();
            let conjuncts = network.graph.conjuncts(edge.guard).into_iter();
            let terms = conjuncts.filter_map(|it| network.graph.bounded_term(it));
            let is_range = |term: &Linear| {
                matches!(term.summands(), [(it, _)] if matches!(network.graph[*it], Node::Variable(_)))
            };
            for term in terms.filter(is_range) {
                intervals.narrow(&term);
            }
            intervals.evaluate(network.graph, &nodes);
            network.budget.spend(30 * nodes.len() as u64)?;
            Cases::default().rewrite(network.graph, edge, &nodes, &intervals);
            Ok(())
        })
    }
}

/// The quotients that have few values, each with those.
#[derive(Default)]
struct Cases(FxHashMap<NodeId, Vec<BigInt>>);

impl Cases {
    fn rewrite(
        mut self,
        graph: &mut Graph,
        edge: &mut Edge,
        nodes: &[NodeId],
        intervals: &Intervals,
    ) {
        let mut originals = nodes.iter();
        let images = Images::of(graph, nodes, |graph, content| {
            let range = intervals.get(*originals.next()?);
            Some(match content {
                Node::Atom(term) => Expression::Bool(self.atom(graph, term)),
                Node::Ite(condition, then, otherwise) => {
                    let [then, otherwise] = [then, otherwise].map(|it| self.term(graph, it));
                    Expression::Int(graph.ite(*condition, then, otherwise))
                }
                Node::Div(dividend, modulus) if is_wrap(content) => {
                    let (least, greatest) = range.ends()?;
                    let count = usize::try_from(greatest - least + 1)
                        .ok()
                        .filter(|it| (1..=MOST_CASES).contains(it))?;
                    let quotient = graph.div(dividend.clone(), modulus);
                    let values = (0..count).map(|it| least + it).collect();
                    self.0
                        .extend(quotient.nodes().next().map(|it| (it, values)));
                    Expression::Int(quotient)
                }
                _ => return None,
            })
        });
        edge.rewrite(&images);
        for value in edge.updates.values_mut() {
            if let Expression::Int(term) = value {
                *term = self.term(graph, term);
            }
        }
    }

    /// The outermost of the term's quotients, and its dividend.
    fn within(&self, graph: &Graph, term: &Linear) -> Option<(NodeId, Linear)> {
        let node = term.nodes().filter(|it| self.0.contains_key(it)).last()?;
        match &graph[node] {
            Node::Div(dividend, _) => Some((node, dividend.clone())),
            _ => None,
        }
    }

    /// The term under each value of the quotient, the greatest first. Each but that comes with
    /// the condition that the quotient is no greater.
    fn branches(
        &self,
        graph: &mut Graph,
        term: &Linear,
        quotient: NodeId,
    ) -> Vec<(Formula, Linear)> {
        let Node::Div(dividend, modulus) = graph[quotient].clone() else {
            return Vec::new();
        };
        let branch = |value: &BigInt| {
            let excess = &dividend - &Linear::number((value + 1) * &modulus - 1);
            let number = Linear::number(value.clone());
            (
                graph.atom(excess),
                substituted(term, |it| (it == quotient).then_some(&number)),
            )
        };
        self.0[&quotient].iter().rev().map(branch).collect()
    }

    /// A test of a wrapped term alone becomes tests of the plain one.
    fn atom(&self, graph: &mut Graph, term: &Linear) -> Formula {
        let is_alone = |(quotient, dividend): &(NodeId, Linear)| {
            term.nodes()
                .all(|it| it == *quotient || coefficient(dividend, it).is_some())
                && term.nodes().filter(|it| self.0.contains_key(it)).count() == 1
        };
        let Some((quotient, _)) = self.within(graph, term).filter(is_alone) else {
            let term = self.term(graph, term);
            return graph.atom(term);
        };
        let mut whole = None;
        for (is_here, branch) in self.branches(graph, term, quotient) {
            let own = graph.atom(branch);
            whole = Some(whole.map_or(own, |above| graph.choose(is_here, own, above)));
        }
        whole.unwrap_or(Formula::FALSE)
    }

    /// Both halves of an equation get the same `ite`.
    fn term(&self, graph: &mut Graph, term: &Linear) -> Linear {
        let Some((quotient, dividend)) = self.within(graph, term) else {
            return term.clone();
        };
        if coefficient(term, quotient).is_some_and(Signed::is_positive) {
            return -&self.term(graph, &-term);
        }
        let is_inner = |node: NodeId| {
            node == quotient
                || coefficient(&dividend, node).is_some() && !self.0.contains_key(&node)
        };
        let inner = term.summands().iter().filter(|it| is_inner(it.0));
        let inner = Linear::new(inner.cloned().collect(), term.constant().clone());
        let mut whole = None;
        for (is_here, branch) in self.branches(graph, &inner, quotient) {
            whole = Some(match whole {
                Some(above) => graph.ite(is_here, branch, above),
                None => branch,
            });
        }
        &whole.unwrap_or_default() + &self.term(graph, &(term - &inner))
    }
}
