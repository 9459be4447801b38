//! Quotients in lowest terms, so that different spellings of one remainder become one term.
//!
//! For positive d and g:
//!
//! ```text
//! (d·u + t) div d        =  u + t div d
//! (g·t + c) div (g·d)    =  (t + c div g) div d
//! (t div g + c) div d    =  (t + g·c) div (g·d)
//! ```
//!
//! So `(x mod 12) mod 6` is `x mod 6`, and `(2x) mod 12` is twice that.

use flatcert_formats::graph::{Expression, Formula, Graph, Linear, Node, NodeId};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;

use super::{GraphExt, Images, Rewriter, coefficient, direction, substituted};

/// The images of the nodes, which has children first, with every quotient in lowest terms.
pub fn lowest_terms(graph: &mut Graph, nodes: &[NodeId]) -> Images {
    let is_quotient = |node: &NodeId| matches!(graph[*node], Node::Div(..));
    let first = nodes.iter().position(is_quotient).unwrap_or(nodes.len());
    Images::of(graph, &nodes[first..], |graph, node| match node {
        Node::Div(dividend, divisor) => Some(Expression::Int(quotient(graph, dividend, divisor))),
        _ => None,
    })
}

pub fn in_lowest_terms(graph: &mut Graph, formula: Formula) -> Formula {
    let nodes = graph.below(vec![formula.node], |_| true);
    lowest_terms(graph, &nodes).formula(formula)
}

/// `dividend div divisor`, in lowest terms if the quotients in the dividend are.
pub fn quotient(graph: &mut Graph, dividend: &Linear, divisor: &BigInt) -> Linear {
    if divisor.is_negative() {
        return -&quotient(graph, dividend, &-divisor);
    }
    let summands = dividend.summands().iter();
    let multiples = summands.filter(|(_, factor)| factor.is_multiple_of(divisor));
    let whole = multiples.map(|(node, factor)| (*node, factor / divisor));
    let whole = Linear::new(whole.collect(), dividend.constant() / divisor);
    let rest = dividend - &(&whole * divisor);

    let factors = rest.summands().iter().map(|(_, factor)| factor);
    let common = factors.fold(divisor.clone(), |common, factor| common.gcd(factor));
    let summands = rest.summands().iter();
    let summands = summands.map(|(node, factor)| (*node, factor / &common));
    let rest = Linear::new(summands.collect(), rest.constant().div_floor(&common));
    let divisor = divisor / common;

    if let [(node, factor)] = rest.summands()
        && let Node::Div(inner, inner_divisor) = graph[*node].clone()
        && factor.is_one()
    {
        let dividend = &inner + &Linear::number(rest.constant() * &inner_divisor);
        return &whole + &graph.div(dividend, &(divisor * inner_divisor));
    }
    &whole + &graph.div(rest, &divisor)
}

/// The term that the node wraps, and the modulus, if the node is a quotient or says
/// `if t < m then t else t − m`.
pub fn wrap_of(graph: &Graph, node: NodeId) -> Option<(&Linear, BigInt)> {
    match &graph[node] {
        Node::Div(dividend, divisor) => Some((dividend, divisor.abs())),
        Node::Ite(condition, then, otherwise) => {
            let Node::Atom(test) = &graph[condition.node] else {
                return None;
            };
            let modulus = (then - otherwise).as_number()?.abs();
            let is_range_test = test.nodes().eq(then.nodes()) && modulus.bits() > 1;
            is_range_test.then_some((then, modulus))
        }
        _ => None,
    }
}

/// A term, as `factor · (dividend mod modulus) + rest`. The graph spells a remainder by its quotient.
pub struct Remainder {
    pub factor: BigInt,
    pub dividend: Linear,
    pub modulus: BigInt,
    pub rest: Linear,
}

impl Remainder {
    /// A remainder that accounts for a quotient of the term and for all of its dividend.
    pub fn within(graph: &Graph, term: &Linear) -> Option<Self> {
        let mut summands = term.summands().iter().rev();
        summands.find_map(|(node, multiple)| {
            let Node::Div(dividend, divisor) = &graph[*node] else {
                return None;
            };
            let split = |dividend: &Linear, modulus: BigInt| {
                let (factor, excess) = (-multiple).div_rem(&modulus);
                let mut inner = dividend.summands().iter();
                let cancels = inner.all(|(n, a)| coefficient(term, *n) == Some(&(a * &factor)));
                (excess.is_zero() && cancels).then(|| Self {
                    rest: &(term - &(dividend * &factor)) - &(&Linear::node(*node) * multiple),
                    dividend: dividend.clone(),
                    modulus: modulus.abs(),
                    factor,
                })
            };
            // In lowest terms, `(t div 4) mod 2` is `t div 4 − 2·(t div 8)`.
            let of_quotient = |other: NodeId| match &graph[other] {
                Node::Div(same, part) if other != *node && same == dividend => {
                    let divides = part.is_positive() && divisor.is_multiple_of(part);
                    divides.then(|| split(&Linear::node(other), divisor / part))?
                }
                _ => None,
            };
            split(dividend, divisor.clone()).or_else(|| term.nodes().find_map(of_quotient))
        })
    }
}

/// Gives dividends that differ only in their constants one quotient, by a case for the carry:
/// for 0 < c < d, `(t + c) div d` is `t div d`, plus 1 if `t mod d ≥ d − c`.
/// The divisors are positive. An atom with more than two quotients stays as it is.
pub fn with_shared_quotients(graph: &mut Graph, formula: Formula) -> Formula {
    let nodes = graph.below(vec![formula.node], |_| true);
    let images = Images::of(graph, &nodes, |graph, node| {
        let Node::Atom(term) = node else { return None };
        let quotients = term.nodes().filter(|n| matches!(graph[*n], Node::Div(..)));
        let quotients: Vec<NodeId> = quotients.collect();
        (quotients.len() <= 2)
            .then(|| Expression::Bool(by_carries(graph, term.clone(), &quotients)))
    });
    images.formula(formula)
}

fn by_carries(graph: &mut Graph, term: Linear, quotients: &[NodeId]) -> Formula {
    let Some((first, others)) = quotients.split_first() else {
        return graph.atom(term);
    };
    let Node::Div(dividend, divisor) = graph[*first].clone() else {
        unreachable!("only quotients are listed");
    };
    let (whole, offset) = dividend.constant().div_mod_floor(&divisor);
    let shared = graph.div(direction(&dividend), &divisor);
    let mut with_carry = |carry: BigInt| {
        let value = &shared + &Linear::number(carry);
        let term = substituted(&term, |node| (node == *first).then_some(&value));
        by_carries(graph, term, others)
    };
    if offset.is_zero() {
        return with_carry(whole);
    }
    let [high, low] = [&whole + 1, whole].map(with_carry);
    let remainder = graph.modulo(&direction(&dividend), &divisor);
    let carries = graph.at_most(&Linear::number(divisor - offset), &remainder);
    graph.choose(carries, high, low)
}

/// Replaces each `removable` variable k that two conjuncts pin down as `t − d < d·k ≤ t`,
/// or more tightly, by `t div d`.
pub fn with_implicit_quotients(
    graph: &mut Graph,
    mut formula: Formula,
    removable: &dyn Fn(NodeId) -> bool,
) -> Formula {
    while let Some((variable, dividend, divisor)) = implicit_quotient(graph, formula, removable) {
        let value = Expression::Int(graph.div(dividend, &divisor));
        formula = Rewriter::new(graph, [(variable, value)]).formula(graph, formula);
    }
    formula
}

fn implicit_quotient(
    graph: &Graph,
    formula: Formula,
    removable: &dyn Fn(NodeId) -> bool,
) -> Option<(NodeId, Linear, BigInt)> {
    let conjuncts = graph.conjuncts(formula).into_iter();
    let bounds: Vec<Linear> = conjuncts.filter_map(|c| graph.bounded_term(c)).collect();
    let by_direction: FxHashMap<Linear, &Linear> =
        bounds.iter().map(|term| (direction(term), term)).collect();
    bounds.iter().find_map(|bound| {
        let opposite = by_direction.get(&-&direction(bound))?;
        let width = -(bound.constant() + opposite.constant());
        let mut summands = bound.summands().iter();
        summands.find_map(|(node, size)| {
            let is_variable = matches!(graph[*node], Node::Variable(_));
            if !is_variable || !removable(*node) || !size.is_positive() || width >= *size {
                return None;
            }
            let dividend = &(&Linear::node(*node) * size) - bound;
            let inner = graph.below(dividend.nodes().collect(), |_| true);
            (!inner.contains(node)).then(|| (*node, dividend, size.clone()))
        })
    })
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use flatcert_formats::graph::Sort;

    use super::*;
    use crate::Valuation;

    #[test]
    fn lowest_terms_keep_the_value() {
        let (mut rng, mut graph) = (Rng::with_seed(1), Graph::default());
        let x = graph.fresh(Sort::Int);
        for _ in 0..500 {
            let mut term = Linear::node(x);
            for _ in 0..3 {
                let factor = BigInt::from([1, 1, -1, 2, 6][rng.usize(..5)]);
                let divisor = BigInt::from([1, 2, 3, 4, 12, -6][rng.usize(..6)]);
                let dividend = &(&term * &factor) + &Linear::number(rng.i8(-15..15));
                term = match rng.bool() {
                    true => graph.div(dividend, &divisor),
                    false => graph.modulo(&dividend, &divisor),
                };
            }
            let nodes = graph.below(term.nodes().collect(), |_| true);
            let lowest = lowest_terms(&mut graph, &nodes).term(&term);
            let test = graph.at_most(&lowest, &Linear::number(rng.i8(-1..4)));
            let shared = with_shared_quotients(&mut graph, test);
            let mut values = Valuation::default();
            for _ in 0..10 {
                values.set_int(x, rng.i32(-500..500).into());
                assert_eq!(values.term(&graph, &lowest), values.term(&graph, &term));
                assert_eq!(values.holds(&graph, shared), values.holds(&graph, test));
            }
        }
    }

    #[test]
    fn a_remainder_of_a_remainder_is_one_remainder() {
        let mut graph = Graph::default();
        let x = Linear::node(graph.fresh(Sort::Int));
        let inner = graph.modulo(&x, &12.into());
        let outer = graph.modulo(&inner, &6.into());
        let nodes = graph.below(outer.nodes().collect(), |_| true);
        let lowest = lowest_terms(&mut graph, &nodes).term(&outer);
        assert_eq!(lowest, graph.modulo(&x, &6.into()));
    }
}
